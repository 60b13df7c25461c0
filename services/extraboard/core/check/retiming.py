"""How far a repair may move a trip."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.check.case import Case
from extraboard.core.check.trips import departure_faults, running_time_faults
from extraboard.core.check.violations import Violation
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.times import MINUTE

_Delays = dict[str, tuple[int, int]]
"""When each trip's delay was reported, and its seconds."""


def judge(case: Case, parent: Case) -> Iterator[Violation]:
    plan = case.plan
    delays: _Delays = {event.trip_id: (at, event.seconds) for at, event in case.disruption.events(Delay)}
    delayed_so_far: Counter[str] = Counter()
    for repair in plan.repairs:
        delayed_so_far.update({event.trip_id: event.seconds for _, event in repair.disruption.events(Delay)})
    knock_on = _knock_on(case, parent, delays)

    for trip in plan.day.trips:
        if trip.id not in plan.runs:
            continue
        leg, was = plan.runs[trip.id][1], parent.plan.runs.get(trip.id)
        start, end = (was[1].start, was[1].end) if was else (trip.departure, trip.arrival)
        at, delay = delays.get(trip.id, (start, 0))
        on_the_way = delay if leg.start == start < at else 0
        earliest = max(trip.departure, start + delay - on_the_way)
        by_choice = trip.departure + delayed_so_far[trip.id] + plan.rules.repair.max_delay_minutes * MINUTE
        yield from departure_faults(leg, earliest, max(earliest, by_choice, knock_on.get(trip.id, earliest)))
        if not leg.cut_short:
            yield from running_time_faults(leg, max(end - start, trip.arrival - trip.departure) + on_the_way)


def _knock_on(case: Case, parent: Case, delays: _Delays) -> dict[str, int]:
    """When each trip would leave if every vehicle kept its trips, however late."""
    layover, departures = case.plan.rules.repair.min_layover_minutes, {}
    for vehicle in parent.plan.vehicles:
        last_id, arrived = "", 0
        for leg in (leg for leg in vehicle.legs if leg.trip_id):
            at, delay = delays.get(leg.trip_id, (leg.start, 0))
            on_the_way = delay if leg.start < at else 0
            start = leg.start + delay - on_the_way
            if last_id and leg.start >= case.first_report:
                start = max(start, arrived + case.network.turn(last_id, leg.trip_id, layover))
            departures[leg.trip_id] = start
            last_id, arrived = leg.trip_id, start + leg.end - leg.start + on_the_way
    return departures
