"""Who stands at each terminal and charges at each charger, minute by minute."""

from typing import NamedTuple

from extraboard.core.optim.arrays import Ints, Record
from extraboard.core.optim.compiled import step
from extraboard.vehicles.planning.tables import NONE, Tables
from extraboard.vehicles.planning.ways import DEPOT


class Occupancy(NamedTuple):
    """A vehicle takes up a terminal for every minute that it touches, and charges only for whole minutes."""

    vehicles: Ints
    """By site and minute."""
    first_minute: int


@step
def crowding(tables: Tables, occupancy: Occupancy, way: Record, change: int) -> int:
    """Add this vehicle to its terminal and its plug, remove it, or with 0 do neither. Gives its minutes of overflow."""
    vehicles, first = occupancy
    for minute in range(way.plug_from - first, way.plug_until - first):
        vehicles[tables.charger_at[way.place], minute] += change
    site, minutes = tables.terminal_at[way.place], 0
    if site != NONE and way.kind != DEPOT and way.start < way.end:
        for minute in range(way.start // 60 - first, (way.end + 59) // 60 - first):
            minutes += vehicles[site, minute] + min(change, 0) >= tables.room[site]
            vehicles[site, minute] += change
    return minutes


@step
def find_plug(tables: Tables, occupancy: Occupancy, way: Record) -> None:
    """Give the way the longest run of minutes in which a plug is free where it stands."""
    site = tables.charger_at[way.place]
    if site != NONE:
        free_from = (way.start + 59) // 60
        for minute in range(free_from, way.end // 60):
            if occupancy.vehicles[site, minute - occupancy.first_minute] >= tables.room[site]:
                free_from = minute + 1
            elif minute + 1 - free_from > way.plug_until - way.plug_from:
                way.plug_from, way.plug_until = free_from, minute + 1
