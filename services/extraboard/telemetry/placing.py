"""Places a vehicle along its trip.

Where a course passes a position more than once, the passes compete: the nearest wins that keeps the delay steady,
agrees with the stop that the vehicle names, and runs the way that it points.
"""

import cmath
import math
from typing import NamedTuple

from extraboard.core.model.times import MINUTE
from extraboard.telemetry.course import Course
from extraboard.telemetry.network import Run
from extraboard.telemetry.track import LOST, Passage

_TERMINAL = 400
"""Metres from its first stop within which a vehicle may lay over."""
_LEFT = 120
_ARRIVED, _PARKED = 50, 250
_BACKWARDS = 60
_ON_COURSE = 180
_EARLIEST_START, _PLAUSIBLY_EARLY, _EARLIEST = MINUTE, 5 * MINUTE, 15 * MINUTE
_METRES_A_POINT, _SECONDS_A_POINT, _DISAGREEMENT = 30, 120, 4


class Clues(NamedTuple):
    at: int
    point: complex | None
    call: int | None = None
    """The call that the vehicle says it is at, or nearing."""
    is_at_call: bool = False
    bearing: float | None = None
    standing: int = 0
    """For how many seconds."""


def place(passage: Passage, run: Run, course: Course, clues: Clues, top_speed: float) -> bool:
    """Moves the passage on. False if the report does not fit the trip."""
    elapsed = clues.at - run.day.origin - run.trip.departure
    leg = planned[1] if (planned := run.day.plan.runs.get(run.trip.id)) else None
    first, last = (leg.skips_first, len(course.calls) - 1 - leg.skips_last) if leg else (0, len(course.calls) - 1)
    if passage.ended:
        passage.at, passage.on_course = clues.at, _is_within(clues, course.point(passage.along), _ON_COURSE)
        return True
    along = _locate(passage, course, clues, elapsed, first, top_speed)
    if along is None:
        passage.misses, passage.on_course = passage.misses + 1, False
        return False
    passage.at, passage.along, passage.misses = clues.at, along, 0
    passage.on_course = _is_within(clues, course.point(along), _ON_COURSE) or along > course.calls[first]
    to_go, half_way = course.calls[last] - along, (course.calls[last] - course.calls[first]) / 2
    passage.begun = along > course.calls[first]
    is_parked = to_go <= _PARKED and clues.standing >= MINUTE
    passage.ended = passage.begun and to_go <= half_way and (to_go <= _ARRIVED or is_parked)
    if passage.ended:
        passage.progress = course.pattern.arrivals[last]
        passage.delay = elapsed - clues.standing - passage.progress
    elif passage.begun:
        passage.progress = round(course.progress(along, elapsed))
        passage.delay = elapsed - passage.progress
    else:
        passage.progress = course.pattern.departures[first]
        passage.delay = max(0, elapsed - passage.progress)
    return True


def _locate(passage: Passage, course: Course, clues: Clues, elapsed: int, first: int, speed: float) -> float | None:
    start, is_due = course.calls[first], elapsed >= course.pattern.departures[first] - _EARLIEST_START
    if passage.begun and passage.misses < LOST:
        reach = passage.along + _TERMINAL + speed * (clues.at - passage.at)
        along = _best(course, clues, elapsed, passage.delay, passage.along - _BACKWARDS, reach)
        return None if along is None else max(along, passage.along)
    if 2 * passage.along > start + course.calls[-1] and passage.delay > -_PLAUSIBLY_EARLY:
        # If it turns up further back, it has finished unseen and is running empty along the same streets.
        return _best(course, clues, elapsed, passage.delay, passage.along, math.inf)
    if not is_due and passage.is_stated:  # Wherever it is, it has the time to get to its first stop.
        return start
    along = _best(course, clues, elapsed, passage.delay, start, math.inf) if is_due else None
    is_about = _is_within(clues, course.stops[first], _TERMINAL)
    if along is None:
        return start if is_about else None
    # One that was waiting has left only if it moves. A loop ends where it begins, and was not driven in an instant.
    is_out_of_reach = along - start > _TERMINAL + speed * (clues.at - passage.at)
    still_waits = is_about and passage.at and not passage.begun and (clues.standing or is_out_of_reach)
    return start if along - start <= _LEFT or still_waits else along


def _best(course: Course, clues: Clues, elapsed: int, delay: int, low: float, high: float) -> float | None:
    costs = []
    pointing = None if clues.bearing is None or clues.standing else cmath.rect(1, math.radians(90 - clues.bearing))
    for along, off, heading in course.passes(clues.point, low, high) if clues.point is not None else ():
        late = elapsed - course.progress(along, elapsed)
        if late >= min(delay, 0) - _EARLIEST:
            is_elsewhere = clues.call is not None and not -2 <= course.call_before(along) - clues.call <= 0
            is_opposed = pointing is not None and (pointing / heading).real < -0.5
            cost = off / _METRES_A_POINT + math.log1p(abs(late - delay) / _SECONDS_A_POINT) * 2
            costs.append((cost + _DISAGREEMENT * (is_elsewhere + is_opposed), along))
    if costs:
        return min(costs)[1]
    if clues.point is None and clues.call is not None:
        return (course.calls[clues.call] + course.calls[max(0, clues.call - (not clues.is_at_call))]) / 2
    return None


def _is_within(clues: Clues, point: complex, metres: float) -> bool:
    return clues.point is not None and abs(clues.point - point) <= metres
