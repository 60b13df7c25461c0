"""When a trip will be at each of its stops, by the plan in force and the latest sighting."""

from collections.abc import Iterator
from typing import NamedTuple

from extraboard.core.model.day import Pattern, Trip
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.live import Sighting
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Leg


class Call(NamedTuple):
    number: int
    delay: int
    """Against the timetable."""
    is_skipped: bool


def unserved(plan: Plan, trip: Trip, leg: Leg) -> set[int]:
    """The calls that a short turn, a breakdown or a closure takes out."""
    pattern, shift = plan.day.patterns[trip.pattern], plan.departure(leg)
    numbers = range(len(pattern.stop_ids))
    last = numbers[-1] - leg.skips_last
    if leg.cut_short:
        reached = (number for number in numbers if pattern.stop_ids[number] == leg.to_id)
        last = min(reached, key=lambda number: abs(shift + pattern.arrivals[number] - leg.end), default=0)
    closed = {
        number
        for held, calls in plan.circumstances.closed_calls(plan.day, trip)
        for number in calls
        if held.covers(shift + pattern.arrivals[number])
    }
    return closed | {number for number in numbers if not leg.skips_first <= number <= last}


def predict(plan: Plan, trip: Trip, sighting: Sighting | None, slip: int) -> list[Call]:
    """Every call. `slip` is what the vehicle's earlier legs will cost a trip that has not been sighted."""
    pattern, (_, leg) = plan.day.patterns[trip.pattern], plan.runs[trip.id]
    delays = [planned + slip for planned in _planned(plan, trip, leg, pattern)]
    skipped = unserved(plan, trip, leg)
    if sighting and not leg.cut_short:
        skipped.update(sighting.skipped)
        delays = [_sighted(pattern, sighting, number, planned) for number, planned in enumerate(delays)]
    return [Call(number, delay, number in skipped) for number, delay in enumerate(delays)]


def _planned(plan: Plan, trip: Trip, leg: Leg, pattern: Pattern) -> Iterator[int]:
    """A reported delay moves what was still ahead. Any other lost time, as by slow running, is spread evenly."""
    shift, (start, end) = (
        plan.departure(leg) - trip.departure,
        plan.day.timetabled(trip, leg.skips_first, leg.skips_last),
    )
    steps = [
        (held.at, held.event.seconds) for held in plan.circumstances.standing(Delay, trip.id) if held.at > leg.start
    ]
    rest = 0 if leg.cut_short else leg.end - end - shift - sum(seconds for _, seconds in steps)
    if not steps and not rest:
        yield from [shift] * len(pattern.arrivals)
        return
    for offset in pattern.arrivals:
        due, delay = trip.departure + offset, shift
        for at, seconds in steps:
            delay += seconds * (due + delay >= at or due >= end)
        yield delay + round(rest * min(1, max(0, (due - start) / max(1, end - start))))


def _sighted(pattern: Pattern, sighting: Sighting, number: int, planned: int) -> int:
    """Ahead of the vehicle, delay runs evenly to what is predicted for the end, and is no less than the plan's."""
    if sighting.begun and pattern.departures[number] < sighting.progress:
        return sighting.delay
    share = max(0, pattern.arrivals[number] - sighting.progress) / max(1, pattern.arrivals[-1] - sighting.progress)
    delay = round(sighting.delay + share * (sighting.end_delay - sighting.delay))
    return max(delay, planned) if planned > 0 or not sighting.begun else delay
