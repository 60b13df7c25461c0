"""Placing the loose riders again: one by one in some order, or by regret (Ropke and Pisinger, 2006)."""

import math

from extraboard.core.optim.compiled import step
from extraboard.ondemand.search.insertion import cheapest_in_bus, splice
from extraboard.ondemand.search.moves import chance, touch
from extraboard.ondemand.search.tables import NONE, Scratch, Tables
from extraboard.ondemand.search.timing import refresh

SHUFFLED, EARLIEST, LATEST, LONGEST, REGRET = REPAIRS = range(5)
_BLINK = 0.03
"""How often a bus is overlooked, so that the same riders do not always fall back into the same places."""


@step
def _key(t: Tables, s: Scratch, repair: int, rider: int) -> float:
    pickup, dropoff = t.nodes[2 * rider], t.nodes[2 * rider + 1]
    key: float = chance(s)
    if repair == EARLIEST:
        key = pickup.earliest
    elif repair == LATEST:
        key = -pickup.earliest
    elif repair == LONGEST:
        key = -t.times[pickup.stop, dropoff.stop] * (1 + key)
    return key


@step
def _weigh_regrets(t: Tables, s: Scratch, first: int, changed: int, bound: float) -> None:
    """A rider's regret is what its second best bus costs over its best. Only the changed bus is priced again."""
    for k in range(first, s.tally[0].loose):
        best, second = bound, bound
        for bus in range(len(t.buses)):
            if changed in (NONE, bus):
                s.prices[k, bus] = cheapest_in_bus(t, s.loose[k], bus, bound)[0]
            best, second = min(best, s.prices[k, bus]), min(second, max(best, s.prices[k, bus]))
        s.keys[k] = best - second if best < bound else -math.inf


@step
def _bring_forward(s: Scratch, first: int) -> None:
    """Swap the rider with the lowest key to the head of those that are left."""
    lowest = first
    for k in range(first + 1, s.tally[0].loose):
        if s.keys[k] < s.keys[lowest]:
            lowest = k
    s.loose[first], s.loose[lowest] = s.loose[lowest], s.loose[first]
    s.keys[lowest] = s.keys[first]
    for bus in range(s.prices.shape[1]):
        s.prices[lowest, bus] = s.prices[first, bus]


@step
def recreate(t: Tables, s: Scratch, repair: int, budget: float, penalty: float) -> tuple[bool, int]:
    """Say whether the added driving and the penalties stayed in the budget, and how many routes were searched.

    The budget is known beforehand, so a move that will be refused is given up as soon as that is certain.
    """
    count, changed, work = s.tally[0].loose, NONE, 0
    for k in range(count):
        s.keys[k] = _key(t, s, repair, s.loose[k])
    for k in range(count):
        if repair == REGRET:
            _weigh_regrets(t, s, k, changed, budget)
            work += 3 * (count - k) * (len(t.buses) if changed == NONE else 1)  # No better bus cuts these short.
        _bring_forward(s, k)
        rider, chosen, boards, alights = s.loose[k], NONE, NONE, NONE
        bound = min(budget, penalty * t.riders[rider].weight)
        for bus in range(len(t.buses)):
            if chance(s) > _BLINK:
                cost, first, second = cheapest_in_bus(t, rider, bus, bound)
                if first != NONE:
                    bound, chosen, boards, alights = cost, bus, first, second
        work += len(t.buses)
        budget -= bound
        if chosen != NONE:
            touch(t, s, chosen)
            t.buses[chosen].size = splice(t, rider, chosen, boards, alights, t.orders[chosen])
            refresh(t, chosen)
            changed = chosen
        elif budget <= 0:
            return False, work
    return budget >= 0, work
