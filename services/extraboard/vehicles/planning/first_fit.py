"""Legal chains in a moment, for when there is no time to find the least fleet."""

import numpy as np

from extraboard.core.optim.arrays import Longs, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.tables import NONE, Tables
from extraboard.vehicles.planning.ways import empty_price, list_ways, may_follow


@step
def _may_run_all(tables: Tables, home: int, trip: int) -> bool:
    """With the trips that must follow it."""
    while trip != NONE and tables.may_run[home, trip]:
        trip = tables.trips[trip].must_precede
    return trip == NONE


@step
def _nearest_home(tables: Tables, trip: int, room: Longs) -> int:
    nearest, least = NONE, np.inf
    for home in range(len(tables.homes)):
        row, has_room = tables.homes[home], True
        for limit in range(len(room)):
            has_room &= room[limit] > 0 or not tables.counted[limit, home]
        price = row.vehicle_price + empty_price(tables, row, row.depot, tables.trips[trip].origin)
        if has_room and price < least and _may_run_all(tables, home, trip):
            nearest, least = home, price
    return nearest


@kernel
def first_fit(tables: Tables, order: Longs, room: Longs, ways: Records) -> tuple[Longs, Longs]:
    """Each trip in turn takes the vehicle that can reach it with the least time lost, or a new one.

    Gives each trip's vehicle, or NONE, and each vehicle's home.
    """
    vehicle_of, vehicles = np.full(len(tables.trips), NONE, np.int64), 0
    homes, last = vehicle_of.copy(), vehicle_of.copy()
    for trip in order:
        chosen, least, row = NONE, np.inf, tables.trips[trip]
        for vehicle in range(vehicles):
            before, home = tables.trips[last[vehicle]], homes[vehicle]
            lost = tables.seconds[row.network, before.destination, row.origin] - before.arrival
            if lost < least and may_follow(tables, last[vehicle], trip) and _may_run_all(tables, home, trip):
                usual = list_ways(tables, tables.homes[home], last[vehicle], trip, False, ways)
                if ways[usual].price < np.inf:
                    chosen, least = vehicle, lost
        home = _nearest_home(tables, trip, room) if chosen == NONE and row.must_follow == NONE else NONE
        if home != NONE:
            chosen, homes[vehicles], vehicles = vehicles, home, vehicles + 1
            for limit in range(len(room)):
                room[limit] -= tables.counted[limit, home]
        if chosen != NONE:
            vehicle_of[trip], last[chosen] = chosen, trip
    return vehicle_of, homes[:vehicles]
