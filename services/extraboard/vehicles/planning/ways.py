"""The three ways in which a vehicle can spend the time between two trips, and their prices."""

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.tables import NONE, Tables

AHEAD, BEHIND, DEPOT = range(3)
"""It stands where its next trip starts, where its last one ended, or in its depot."""

WAY = np.dtype(
    [
        ("kind", "i4"),
        *((name, "i4") for name in ("place", "start", "end")),  # Of its standing.
        *((name, "i4") for name in ("metres_before", "metres_after")),
        *((name, "i4") for name in ("plug_from", "plug_until")),  # In whole minutes.
        ("price", "f8"),
    ],
    align=True,
)
_DETOUR = 2.0
"""Settles a tie in favour of the usual way."""


@step
def may_follow(tables: Tables, before: int, after: int) -> bool:
    """NONE stands for the depot, at the start or the end of the day."""
    if before == NONE or after == NONE:
        is_first = after == NONE or tables.trips[after].must_follow == NONE
        return bool(is_first and (before == NONE or tables.trips[before].must_precede == NONE))
    first, second = tables.trips[before], tables.trips[after]
    if first.must_precede != NONE or second.must_follow != NONE:
        return bool(first.must_precede == after)
    if first.trusted == after and second.departure - first.arrival >= first.trusted_gap:
        return True
    running = tables.seconds[first.network, first.destination, second.origin]
    return bool(first.fleet == second.fleet and first.ready + running <= second.departure)


@step
def empty_price(tables: Tables, home: Record, start: int, end: int) -> float:
    seconds, metres = tables.seconds[home.network, start, end], tables.metres[home.network, start, end]
    return float(tables.prices.empty_second * seconds + home.empty_metre_price * metres)


@step
def bonus_for(tables: Tables, before: int, after: int) -> float:
    bonus = 0.0
    for reason in range(len(tables.bonus)):
        bonus += tables.bonus[reason] * (tables.preferred[before, reason] == after)
    return bonus


@step
def _describe(way: Record, kind: int, place: int, start: int, end: int, before: int, after: int, price: float) -> None:
    way.kind, way.place, way.start, way.end, way.price = kind, place, start, end, price
    way.metres_before, way.metres_after, way.plug_from, way.plug_until = before, after, 0, 0


@step
def list_ways(tables: Tables, home: Record, before: int, after: int, stays_out: bool, ways: Records) -> int:
    """Describe all three, with an infinite price where the rules bar one. Gives the usual one.

    Any other costs no less, so that a flow over the usual ways gives a true bound.
    """
    first, second, prices, habits = tables.trips[before], tables.trips[after], tables.prices, tables.habits
    seconds, metres = tables.seconds[home.network], tables.metres[home.network]
    here, there, depot, came, goes = first.destination, second.origin, home.depot, first.arrival, second.departure
    running = min(goes - came, seconds[here, there])  # A trusted connection may beat the estimate.
    standing, length = goes - came - running, metres[here, there]
    direct = prices.empty_second * running + home.empty_metre_price * length + prices.standing_second * standing
    pulled_in, pulls_out = came + seconds[here, depot], goes - seconds[depot, there]
    by_depot = empty_price(tables, home, here, depot) + empty_price(tables, home, depot, there)

    is_joined, fits = first.must_precede == after, pulled_in <= pulls_out
    is_kept = first.in_kept_block or second.in_kept_block
    must_go_in = not is_joined if is_kept else fits and standing > habits.max_wait
    frees_driver = pulls_out - pulled_in >= habits.short_stay and by_depot < direct and not (stays_out or is_joined)
    usual = DEPOT if must_go_in or frees_driver else AHEAD
    by_depot = np.inf if not fits else by_depot if usual == DEPOT else max(by_depot, direct) + _DETOUR
    direct = np.inf if must_go_in else direct
    moves = seconds[here, there] > 0
    _describe(ways[AHEAD], AHEAD, there if moves else here, came + running, goes, length, 0, direct)
    _describe(ways[BEHIND], BEHIND, here, came, goes - running, 0, length, direct + _DETOUR if moves else np.inf)
    _describe(ways[DEPOT], DEPOT, depot, pulled_in, pulls_out, metres[here, depot], metres[depot, there], by_depot)
    return usual


@kernel
def connection_prices(tables: Tables, home: int, befores: Ints, afters: Ints, ways: Records) -> Floats:
    """Each by its usual way, less its bonus. Infinite for one that cannot be made."""
    prices = np.full(len(befores), np.inf)
    for number in range(len(befores)):
        before, after = befores[number], afters[number]
        if may_follow(tables, before, after):
            usual = list_ways(tables, tables.homes[home], before, after, False, ways)
            changes = tables.trips[before].route != tables.trips[after].route
            prices[number] = ways[usual].price + changes * tables.prices.route_change - bonus_for(tables, before, after)
    return prices
