"""Choosing the riders that a move takes out.

Strings follow Christiaens and Vanden Berghe (2020); related, worst and random removal, Ropke and Pisinger (2006).
"""

import math

from extraboard.core.optim.compiled import step
from extraboard.ondemand.search.moves import below, chance, copy, loosen, touch
from extraboard.ondemand.search.tables import NONE, Scratch, Tables
from extraboard.ondemand.search.timing import between

STRINGS, TAILS, RELATED, WORST, RANDOM = RUINS = range(5)
_MOST_ROUTES = 4
_LONGEST_STRING = 10
_MOST_RIDERS = 14


@step
def _some_call(t: Tables, s: Scratch) -> tuple[int, int]:
    """A bus and a position, with each rider's call as likely as another."""
    total = 0
    for bus in range(len(t.buses)):
        total += max(0, t.buses[bus].size - 2)
    left = below(s, total)
    for bus in range(len(t.buses)):
        if left < t.buses[bus].size - 2:
            return bus, left + 1
        left -= max(0, t.buses[bus].size - 2)
    return NONE, NONE


@step
def _measure_buses(t: Tables, s: Scratch, stop: int, time: float) -> None:
    """Find the call of each bus that is nearest in place and time. Each move weighs the two afresh."""
    haste = 0.05 + 0.5 * chance(s)
    for bus in range(len(t.buses)):
        least, nearest = math.inf, 0
        for k in range(t.buses[bus].size - 1):
            call = t.calls[bus, k]
            if haste * (call.early - time) > least:
                break
            apart = t.times[stop, call.stop] + haste * abs(call.early - time)
            if apart < least:
                least, nearest = apart, k
        s.nearness[bus], s.nearest[bus] = least * (0.5 + chance(s)), nearest


@step
def _next_bus(s: Scratch) -> int:
    """The nearest bus not yet taken."""
    least, chosen = math.inf, NONE
    for bus in range(len(s.nearness)):
        if s.nearness[bus] < least:
            least, chosen = s.nearness[bus], bus
    if chosen != NONE:
        s.nearness[chosen] = math.inf
    return chosen


@step
def _cut_strings(t: Tables, s: Scratch, routes: int, longest: int) -> None:
    for _ in range(routes):
        bus = _next_bus(s)
        if bus == NONE:
            return
        length = 1 + below(s, longest)
        first = max(1, s.nearest[bus] - below(s, length))
        for k in range(first, min(first + length, t.buses[bus].size - 1)):
            loosen(t, s, t.orders[bus, k] // 2)


@step
def _free_tail(t: Tables, s: Scratch, bus: int, cut: int) -> bool:
    """Loosen whoever rides across the cut, and whoever is tied to the bus beyond it."""
    order, size = t.orders[bus], t.buses[bus].size
    touch(t, s, bus)
    for k in range(size):
        t.nodes[order[k]].position = k
    for k in range(cut, size - 1):
        rider = order[k] // 2
        if (t.riders[rider].pinned != NONE or t.nodes[2 * rider].position < cut) and not loosen(t, s, rider):
            return False
    return True


@step
def _exchange_tails(t: Tables, s: Scratch, one: int, time: float, cut: int) -> None:
    """Two buses swap all that they do after a moment."""
    s.nearness[one] = math.inf
    other = _next_bus(s)
    if other == NONE:
        return
    size, other_size, other_cut = t.buses[one].size, t.buses[other].size, 1
    while other_cut < other_size - 1 and t.calls[other, other_cut].early < time:
        other_cut += 1
    tail, other_tail = size - 1 - cut, other_size - 1 - other_cut
    if max(cut + other_tail, other_cut + tail) >= len(t.trial_order):
        return
    if _free_tail(t, s, one, cut) and _free_tail(t, s, other, other_cut):
        copy(s.saved_orders[other, other_cut:], t.orders[one, cut:], other_tail)
        copy(s.saved_orders[one, cut:], t.orders[other, other_cut:], tail)
        t.orders[one, cut + other_tail] = s.saved_orders[one, size - 1]
        t.orders[other, other_cut + tail] = s.saved_orders[other, other_size - 1]
        t.buses[one].size, t.buses[other].size = cut + other_tail + 1, other_cut + tail + 1


@step
def _score(t: Tables, s: Scratch, ruin: int, seed: int, time: float) -> None:
    """Add up a score for each rider over its calls."""
    for rider in range(len(t.riders)):
        s.scores[rider] = 0.0
    for bus in range(len(t.buses)):
        calls = t.calls[bus]
        for k in range(1, t.buses[bus].size - 1):
            node, score = t.orders[bus, k], 1.0
            if ruin == RELATED:
                score = t.times[t.nodes[2 * seed + node % 2].stop, calls[k].stop] + 0.2 * abs(calls[k].early - time)
            elif ruin == WORST:
                direct = between(t.times, t.homeward, calls[k - 1].stop, calls[k + 1].stop)
                score = direct - calls[k - 1].leg - calls[k].leg
            s.scores[node // 2] += score * (chance(s) + (0.5 if ruin == RELATED else 0.0))


@step
def _take_lowest(t: Tables, s: Scratch, count: int) -> None:
    for _ in range(count):
        least, chosen = math.inf, NONE
        for rider in range(len(t.riders)):
            if s.scores[rider] < least and t.riders[rider].weight and t.riders[rider].bus != NONE:
                least, chosen = s.scores[rider], rider
        if chosen != NONE:
            loosen(t, s, chosen)


@step
def choose_riders(t: Tables, s: Scratch, ruin: int) -> None:
    bus, position = _some_call(t, s)
    if bus == NONE:
        return
    node, time = t.orders[bus, position], t.calls[bus, position].early
    if ruin != TAILS and s.tally[0].loose and chance(s) < 0.5:  # Make room where an unserved rider needs it.
        node = 2 * s.loose[0] + below(s, 2)
        time = min(max(time, t.nodes[node].earliest), t.nodes[node].latest)
    if ruin > TAILS:
        _score(t, s, ruin, node // 2, time)
        _take_lowest(t, s, 2 + below(s, _MOST_RIDERS - 1))
        return
    _measure_buses(t, s, t.nodes[node].stop, time)
    if ruin == STRINGS:
        _cut_strings(t, s, 1 + below(s, _MOST_ROUTES), _LONGEST_STRING)
    else:
        _exchange_tails(t, s, bus, time, position)


@step
def close_up(t: Tables, bus: int) -> None:
    """Take the loose riders' nodes out of the order."""
    order, size = t.orders[bus], 0
    for k in range(t.buses[bus].size):
        if t.riders[order[k] // 2].bus != NONE:
            order[size] = order[k]
            size += 1
    t.buses[bus].size = size
