"""The cheapest feasible place for a rider.

Constant-time tests on the earliest and latest times, the free places and the room for detours throw out nearly every
pair of positions. A pair that passes them and beats the best so far is then timed exactly.
"""

import math

from extraboard.core.optim.arrays import Ints, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.ondemand.search.tables import NONE, SLACK, Tables
from extraboard.ondemand.search.timing import between, in_range, time_early


@step
def splice(t: Tables, rider: int, bus: int, boards: int, alights: int, into: Ints) -> int:
    """Write the bus's order with the rider's nodes after these positions, in place if need be. Returns the size."""
    order, waiting = t.orders[bus], 0 if t.riders[rider].aboard else 1
    size: int = t.buses[bus].size
    for k in range(size - 1, alights, -1):
        into[k + waiting + 1] = order[k]
    into[alights + waiting + 1] = 2 * rider + 1
    for k in range(alights, boards, -1):
        into[k + waiting] = order[k]
    if waiting:
        into[boards + 1] = 2 * rider
    for k in range(boards + 1):
        into[k] = order[k]
    return size + waiting + 1


@step
def _fits(t: Tables, rider: int, bus: int, boards: int, alights: int) -> bool:
    size = splice(t, rider, bus, boards, alights, t.trial_order)
    return time_early(t, t.trial_order, t.trial_calls, size) <= SLACK and in_range(t, bus, t.trial_order, size, SLACK)


@step
def _last_before(calls: Records, size: int, time: float) -> int:
    """The last position whose call cannot be put off until this time, or else the start."""
    low, high = 0, size - 1
    while high - low > 1:
        middle = (low + high) // 2
        if calls[middle].late + SLACK < time:
            low = middle
        else:
            high = middle
    return low


@step
def _cheapest_dropoff(t: Tables, rider: int, bus: int, boards: int, free: float, bound: float) -> tuple[float, int]:
    """Carry the rider on from a pickup that ends at `free`, and try the drop-off after each call."""
    pickup, dropoff, calls = t.nodes[2 * rider], t.nodes[2 * rider + 1], t.calls[bus]
    stop, ride, chosen = pickup.stop, pickup.dwell, NONE
    onward = between(t.times, t.homeward, stop, calls[boards + 1].stop)
    for alights in range(boards, t.buses[bus].size - 1):
        here, following = calls[alights], calls[alights + 1]
        there = t.times[stop, dropoff.stop]
        time = max(dropoff.earliest, free + there)
        if time > dropoff.latest + SLACK or ride + there > dropoff.span + SLACK:
            break
        if here.seats < pickup.seats or here.wheelchairs < pickup.wheelchairs:
            break
        back = between(t.times, t.homeward, dropoff.stop, following.stop)
        detour = there + back - onward
        in_time = time + dropoff.dwell + back <= following.late + SLACK and detour + dropoff.dwell <= here.room + SLACK
        if detour < bound and in_time and _fits(t, rider, bus, boards, alights):
            bound, chosen = detour, alights
        free = max(following.early, free + onward) + following.dwell
        ride += onward + following.dwell
        stop, onward = following.stop, following.leg
    return bound, chosen


@step
def cheapest_in_bus(t: Tables, rider: int, bus: int, bound: float) -> tuple[float, int, int]:
    """The added driving, if it is under the bound, and the positions after which to board and alight. Else NONE."""
    pickup, calls, size = t.nodes[2 * rider], t.calls[bus], t.buses[bus].size
    boards, alights, pinned = NONE, NONE, t.riders[rider].pinned
    if (pinned != NONE and pinned != bus) or size + 2 > len(t.trial_order):
        return bound, boards, alights
    for k in range(_last_before(calls, size, pickup.earliest + pickup.dwell), size - 1):
        here, following = calls[k], calls[k + 1]
        if here.early > pickup.latest + SLACK or (k > 0 and t.riders[rider].aboard):
            break
        there, back = t.times[here.stop, pickup.stop], between(t.times, t.homeward, pickup.stop, following.stop)
        time, detour = max(pickup.earliest, here.early + here.dwell + there), there + back - here.leg
        if detour >= bound or time > pickup.latest + SLACK or detour + pickup.dwell > here.room + SLACK:
            continue
        if time + pickup.dwell + back <= following.late + SLACK:
            further, position = _cheapest_dropoff(t, rider, bus, k, time + pickup.dwell, bound - detour)
            if position != NONE:
                bound, boards, alights = detour + further, k, position
    return bound, boards, alights


@kernel
def insert(t: Tables, rider: int, commit: bool) -> int:
    """The bus where the rider adds least, or NONE. On `commit` the rider joins its order, which needs a refresh."""
    bound, chosen, boards, alights = math.inf, NONE, NONE, NONE
    for bus in range(len(t.buses)):
        cost, first, second = cheapest_in_bus(t, rider, bus, bound)
        if first != NONE:
            bound, chosen, boards, alights = cost, bus, first, second
    if commit and chosen != NONE:
        t.buses[chosen].size = splice(t, rider, chosen, boards, alights, t.orders[chosen])
    return chosen
