"""How far each trip that has not begun may move."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.model.cascade import LAST_ROUND
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.stages import Problem, Window
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.model.work import Cancellation, Leg, Vehicle
from extraboard.core.optim.facts import Facts
from extraboard.core.optim.geography import Geography, Turns


def open_windows(
    problem: Problem, facts: Facts, begun: tuple[Vehicle, ...]
) -> tuple[tuple[Window, ...], tuple[Cancellation, ...]]:
    """A window for each trip that may still run, and the reason for each that may not."""
    sent_back = {trip_id: work for work in problem.sent_back for trip_id in work.trip_ids}
    windows, cancellations = [], []
    for window in _windows(problem, facts, begun):
        trip_id = window.trip_id
        if trip_id in facts.cancelled:
            cancellations.append(
                Cancellation(trip_id, f"Reported cancelled at {spoken_time(facts.cancelled[trip_id])}.")
            )
        elif trip_id not in sent_back:
            windows.append(window)
        elif (ready := sent_back[trip_id].driver_ready) is None or ready > window.latest or problem.round >= LAST_ROUND:
            cancellations.append(Cancellation(trip_id, sent_back[trip_id].reason))
        else:
            windows.append(Window(trip_id, max(window.earliest, ready), window.latest))
    return tuple(windows), tuple(cancellations)


def _windows(problem: Problem, facts: Facts, begun: tuple[Vehicle, ...]) -> Iterator[Window]:
    """A trip never leaves before the time last published. The limit on holding counts from the timetable, so that
    repairs cannot add hold to hold; a trip may pass it only as far as its own vehicle forces it to.
    """
    day, rules = problem.day, problem.rules
    turns = Turns(day, rules, Geography(day, rules), rules.repair.min_layover_minutes)
    reported = Counter(facts.delays)
    for repair in facts.parent.repairs:
        reported.update({event.trip_id: event.seconds for _, event in repair.disruption.events(Delay)})
    for vehicle, so_far in zip(facts.parent.vehicles, begun, strict=True):
        for leg, forced in _knock_on(vehicle, len(so_far.legs), facts, turns):
            by_choice = day.trip_by_id[leg.trip_id].departure + reported[leg.trip_id]
            by_choice += rules.repair.max_delay_minutes * MINUTE
            yield Window(
                leg.trip_id, max(facts.now, leg.start + facts.delays.get(leg.trip_id, 0)), max(by_choice, forced)
            )


def _knock_on(vehicle: Vehicle, legs_begun: int, facts: Facts, turns: Turns) -> Iterator[tuple[Leg, int]]:
    """Each trip not begun, with its departure if the vehicle simply carried on late."""
    last_id, arrival = "", 0
    for number, leg in enumerate(vehicle.legs):
        if not leg.trip_id:
            continue
        departure = leg.start + facts.delays.get(leg.trip_id, 0)
        if number >= legs_begun:
            if last_id:
                departure = max(departure, arrival + turns.needed(last_id, leg.trip_id))
            yield leg, departure
        last_id, arrival = leg.trip_id, departure + leg.end - leg.start
