"""Following one vehicle through its day: the way that it takes between trips, where it charges, and what it costs.

A pass backwards finds the charge that the rest of the day needs at each departure, if every chance to charge is taken.
A pass forwards then takes the cheapest way that leaves so much, and charges as early as it can, but no more than it
will use. So a vehicle goes out of its way only when it must, and holds a plug only for energy that it needs.
"""

import math
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Record, Records
from extraboard.core.optim.compiled import step
from extraboard.vehicles.planning.sites import Occupancy, crowding, find_plug
from extraboard.vehicles.planning.spells import rest_between, spell_seconds
from extraboard.vehicles.planning.tables import Tables
from extraboard.vehicles.planning.ways import WAY, bonus_for, empty_price, list_ways, may_follow

VERDICT = np.dtype([(name, "f8") for name in ("price", "bonus", "cost", "flat_kwh", "extra_changes", "fault")])
"""`cost` is the price less bonuses, with what drivers and ties add. `fault` is in about the vehicles that it takes to
mend a flat battery and too many route changes. Crowding is not in it, since that is shared with other vehicles."""

FAULT_PER_CROWDED_MINUTE = 1 / 200
_FAULT_PER_CHANGE, _FAULT_OF_ANY_SHORTFALL = 0.2, 0.01
_ROUTE_TIE = 0.25
"""Of two plans that cost the same, the one with fewer route changes is easier to run."""
_DOMINANT, _HAIR = 1e12, 1e-9
_CONNECTION = np.dtype([("usual", "i8"), ("needed", "f8"), ("to_use", "f8")])
"""As the trip after it leaves: the least charge that will do, and all that the vehicle has yet to use."""


class Notepad(NamedTuple):
    """By position in the day."""

    ways: Records
    connections: Records
    reliefs: Floats


def notepad_for(trips: int) -> Notepad:
    return Notepad(np.zeros((trips, 3), WAY), np.zeros(trips, _CONNECTION), np.zeros((2 * trips + 3, 2)))


@step
def _per_minute(tables: Tables, home: int, way: Record) -> float:
    if way.plug_from == way.plug_until:
        return 0.0
    return float(60 * tables.charge_per_second[home, tables.charger_at[way.place]])


@step
def _look_back(tables: Tables, occupancy: Occupancy, home: int, trips: Ints, pad: Notepad) -> None:
    battery = tables.homes[home]
    needed = battery.per_metre * tables.metres[battery.network, tables.trips[trips[-1]].destination, battery.depot]
    to_use = needed
    for position in range(len(trips) - 1, 0, -1):
        connection, drawn = pad.connections[position], battery.per_metre * tables.trips[trips[position]].metres
        connection.needed, connection.to_use, needed = needed + drawn, to_use + drawn, np.inf
        for kind in range(3):
            way = pad.ways[position, kind]
            if way.price < np.inf:
                find_plug(tables, occupancy, way)
                wanted = connection.needed + battery.per_metre * way.metres_after
                gained = min(wanted, battery.usable, _per_minute(tables, home, way) * (way.plug_until - way.plug_from))
                needed = min(needed, wanted - gained + battery.per_metre * way.metres_before)
        usual = pad.ways[position, connection.usual]
        to_use = connection.to_use + battery.per_metre * (usual.metres_before + usual.metres_after)


@step
def _best_way(tables: Tables, occupancy: Occupancy, home: int, charge: float, needed: float, ways: Records) -> int:
    battery, best, least = tables.homes[home], 0, np.inf
    for kind in range(3):
        way = ways[kind]
        if way.price < np.inf:
            fault = FAULT_PER_CROWDED_MINUTE * crowding(tables, occupancy, way, 0)
            if battery.per_metre:
                came = charge - battery.per_metre * way.metres_before
                gained = _per_minute(tables, home, way) * (way.plug_until - way.plug_from)
                left = min(battery.usable, max(came, 0.0) + gained) - battery.per_metre * way.metres_after
                fault += (max(0.0, -came - _HAIR) + max(0.0, needed - left - _HAIR)) / battery.usable
            if way.price + _DOMINANT * fault < least:
                best, least = kind, way.price + _DOMINANT * fault
    return best


@step
def _draw(charge: float, kwh: float, verdict: Record) -> float:
    verdict.flat_kwh += max(0.0, kwh - charge - 10 * _HAIR)
    return max(0.0, charge - kwh)


@step
def _take(tables: Tables, home: int, way: Record, charge: float, wanted: float, verdict: Record) -> float:
    """Gives the charge after the way, whose session ends once the vehicle would set off with what is wanted."""
    battery, per_minute = tables.homes[home], _per_minute(tables, home, way)
    charge, onward = _draw(charge, battery.per_metre * way.metres_before, verdict), battery.per_metre * way.metres_after
    if per_minute:
        lacking = max(0.0, min(battery.usable, wanted + onward) - charge)
        minutes = min(way.plug_until - way.plug_from, math.ceil(lacking / per_minute))
        way.plug_until, charge = way.plug_from + minutes, min(battery.usable, charge + minutes * per_minute)
    return _draw(charge, onward, verdict)


@step
def _ends_price(tables: Tables, home: Record, first: Record, last: Record) -> float:
    seconds = tables.seconds[home.network]
    rests = rest_between(tables, first, first.origin, seconds[home.depot, first.origin])
    rests += rest_between(tables, last, last.destination, seconds[last.destination, home.depot])
    runs = empty_price(tables, home, home.depot, first.origin) + empty_price(tables, home, last.destination, home.depot)
    return float(home.vehicle_price + runs + tables.prices.standing_second * rests)


@step
def _list_all_ways(tables: Tables, home: int, trips: Ints, stays_out: Flags, pad: Notepad) -> bool:
    """False if the vehicle cannot run these trips at all."""
    for position in range(len(trips)):
        if not tables.may_run[home, trips[position]]:
            return False
        if position:
            before, after, ways = trips[position - 1], trips[position], pad.ways[position]
            usual = list_ways(tables, tables.homes[home], before, after, stays_out[after], ways)
            pad.connections[position].usual = usual
            if ways[usual].price == np.inf or not may_follow(tables, before, after):
                return False
    return True


@step
def walk(
    tables: Tables,
    occupancy: Occupancy,
    home: int,
    trips: Ints,
    stays_out: Flags,
    tops_up: bool,
    pad: Notepad,
    taken: Records,
    verdict: Record,
) -> bool:
    """Fill in the verdict and the way taken to each trip but the first. False if the vehicle cannot run them at all."""
    if not _list_all_ways(tables, home, trips, stays_out, pad):
        return False
    row, first, last = tables.homes[home], tables.trips[trips[0]], tables.trips[trips[-1]]
    if row.per_metre:
        _look_back(tables, occupancy, home, trips, pad)
    verdict.price, verdict.bonus, verdict.flat_kwh, changes = _ends_price(tables, row, first, last), 0, 0, 0
    charge = _draw(row.usable, row.per_metre * tables.metres[row.network, row.depot, first.origin], verdict)
    for position in range(len(trips)):
        trip, connection = tables.trips[trips[position]], pad.connections[position]
        if position:
            kind = connection.usual
            if len(tables.room):
                kind = _best_way(tables, occupancy, home, charge, connection.needed, pad.ways[position])
            taken[position] = pad.ways[position, kind]
            wanted = np.inf if tops_up else max(connection.needed, connection.to_use)
            charge = _take(tables, home, taken[position], charge, wanted, verdict)
            changes += trip.route != tables.trips[trips[position - 1]].route
            verdict.price += taken[position].price
            verdict.bonus += bonus_for(tables, trips[position - 1], trips[position])
        verdict.price += row.service_metre_price * trip.metres
        charge = _draw(charge, row.per_metre * trip.metres, verdict)
    _draw(charge, row.per_metre * tables.metres[row.network, last.destination, row.depot], verdict)

    verdict.price += tables.prices.route_change * changes
    verdict.cost = verdict.price - verdict.bonus + _ROUTE_TIE * changes
    if tables.prices.driver_second:
        verdict.cost += tables.prices.driver_second * spell_seconds(tables, row, trips, taken, pad.reliefs)
    verdict.extra_changes = max(0, changes - tables.habits.max_route_changes)
    verdict.fault = _FAULT_PER_CHANGE * verdict.extra_changes
    if verdict.flat_kwh:
        verdict.fault += _FAULT_OF_ANY_SHORTFALL + verdict.flat_kwh / row.usable
    return True
