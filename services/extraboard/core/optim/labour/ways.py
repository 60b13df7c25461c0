"""How a driver gets from one place to the next, and where that leaves time to rest."""

from typing import NamedTuple

from extraboard.core.optim.arrays import Flags, Ints
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.terms import NONE


class Journeys(NamedTuple):
    """Riding as a passenger. For each pair of places, the journeys that no other beats, in order of time."""

    first: Ints
    """Those from a to b begin at first[a * places + b] and end before the next entry. Empty if drivers do not ride."""
    leaves: Ints
    arrives: Ints


class Ways(NamedTuple):
    road: Ints
    """Seconds between places. This and the other arrays are indexed by place."""
    journeys: Journeys
    least_gap: Ints
    """Between two spells at the one place."""
    has_canteen: Flags
    canteen_between: Ints
    """For each pair of places, the canteen that makes the least travel. Empty if every place has one."""
    sign_on: Ints
    sign_off: Ints
    changeover: int
    worth_a_detour: int
    """The least time at a canteen for which a driver goes out of the way."""
    rests_first: bool
    returns_to_base: bool


@step
def _first_at_or_after(times: Ints, low: int, high: int, time: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle] < time else (low, middle)
    return low


@step
def travel_from(ways: Ways, origin: int, destination: int, leaves: int) -> int:
    """The seconds that a driver needs who sets out at this time."""
    seconds, journeys, pair = int(ways.road[origin, destination]), ways.journeys, origin * len(ways.road) + destination
    if len(journeys.first):
        found = _first_at_or_after(journeys.leaves, journeys.first[pair], journeys.first[pair + 1], leaves)
        if found < journeys.first[pair + 1]:
            seconds = min(seconds, journeys.arrives[found] - leaves)
    return seconds


@step
def travel_by(ways: Ways, origin: int, destination: int, due: int) -> int:
    """How long before this time a driver must set out."""
    seconds, journeys, pair = int(ways.road[origin, destination]), ways.journeys, origin * len(ways.road) + destination
    if len(journeys.first):
        found = _first_at_or_after(journeys.arrives, journeys.first[pair], journeys.first[pair + 1], due + 1) - 1
        if found >= journeys.first[pair]:
            seconds = min(seconds, due - journeys.leaves[found])
    return seconds


@step
def lead_in(ways: Ways, base: int, place: int, time: int) -> tuple[int, int]:
    """The seconds of signing on, and then of travel, before a first spell."""
    if not ways.returns_to_base:
        return int(ways.sign_on[place]), 0
    return int(ways.sign_on[base]), travel_by(ways, base, place, time)


@step
def lead_out(ways: Ways, base: int, place: int, time: int) -> tuple[int, int]:
    """The seconds of signing off, and before that of travel, after a last spell."""
    if not ways.returns_to_base:
        return int(ways.sign_off[place]), 0
    return int(ways.sign_off[base]), travel_from(ways, place, base, time)


@step
def cross(ways: Ways, origin: int, leaves: int, destination: int, due: int) -> tuple[int, int, int, int]:
    """The way through the gap between two spells, as docs/geography.md sets it out.

    Gives by how much the gap is too short, the travel, and where and from when the driver is free. The place is NONE
    if the driver only waits.
    """
    gap, here, there = due - leaves, ways.has_canteen[origin], ways.has_canteen[destination]
    stays = here and (ways.rests_first or not there)
    travel = travel_by(ways, origin, destination, due) if stays else travel_from(ways, origin, destination, leaves)
    too_soon = max(0, ways.least_gap[origin] - gap) if origin == destination else 0
    short = max(too_soon, travel + ways.changeover - gap)
    if stays:
        return short, travel, origin, leaves
    if there:
        return short, travel, destination, leaves + travel
    canteen = int(ways.canteen_between[origin, destination])
    if canteen != NONE:
        detour = ways.road[origin, canteen] + ways.road[canteen, destination]
        if gap - detour >= ways.worth_a_detour:
            # By a user's own times, this may be quicker than the direct road.
            return too_soon, int(detour), canteen, leaves + ways.road[origin, canteen]
    return short, travel, NONE, leaves + travel
