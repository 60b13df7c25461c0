"""An estimate of what a vehicle's day adds to the cost of duties, beyond the time that it is out of the depot.

Each block is cut into spells at the least cost, by dynamic programming over its reliefs. A relief costs the drivers'
travel. A spell costs a changeover and a share of a duty, and more if it is too short to fill one or too long to drive.
"""

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.planning.tables import NONE, Habits, Tables
from extraboard.vehicles.planning.ways import DEPOT

_CLOCK, _LEAST = range(2)


@step
def rest_between(tables: Tables, trip: Record, place: int, empty_seconds: int) -> int:
    """How long to stand between a day's first or last trip and its run from or to the depot, to give a break."""
    too_long = empty_seconds > 0 and empty_seconds + trip.arrival - trip.departure > tables.habits.stretch
    return tables.habits.rest if too_long and tables.terminal_at[place] == NONE else 0


@kernel
def rests_at_the_ends(tables: Tables, home: int, first: int, last: int) -> tuple[int, int]:
    """After the pull-out for a day's first trip, and before the pull-in from its last."""
    row, one, other = tables.homes[home], tables.trips[first], tables.trips[last]
    before = rest_between(tables, one, one.origin, tables.seconds[row.network, row.depot, one.origin])
    return before, rest_between(
        tables, other, other.destination, tables.seconds[row.network, other.destination, row.depot]
    )


@step
def _relieve(habits: Habits, reliefs: Floats, count: int, clock: float, travel: float) -> int:
    """Add a relief to those of the block, with the least cost of the spells up to it. Gives their number."""
    least, wages = np.inf, habits.wages
    for earlier in range(count - 1, -1, -1):
        length = clock - reliefs[earlier, _CLOCK]
        misfit = wages.too_short * max(0.0, habits.short_spell - length) + wages.too_long * max(
            0.0, length - habits.stretch
        )
        least = min(least, reliefs[earlier, _LEAST] + misfit)
        if length > habits.stretch:
            break
    reliefs[count, _CLOCK], reliefs[count, _LEAST] = clock, least + wages.spell + wages.travel * travel
    return count + 1


@step
def spell_seconds(tables: Tables, home: Record, trips: Ints, taken: Records, reliefs: Floats) -> float:
    """`taken` has the way to each trip but the first."""
    habits, seconds, first = tables.habits, tables.seconds[home.network], tables.trips[trips[0]]
    reliefs[0, _CLOCK] = reliefs[0, _LEAST] = 0
    count, clock = 1, float(seconds[home.depot, first.origin])
    if rest_between(tables, first, first.origin, seconds[home.depot, first.origin]):
        count = _relieve(habits, reliefs, count, clock, 0.0)
    for position in range(len(trips)):
        trip = tables.trips[trips[position]]
        clock += trip.arrival - trip.departure
        if position + 1 == len(trips):
            rests = rest_between(tables, trip, trip.destination, seconds[trip.destination, home.depot])
            count = _relieve(habits, reliefs, count, clock, 0.0 if rests else trip.relief)
            count = _relieve(habits, reliefs, count, clock + seconds[trip.destination, home.depot], 0.0)
            break
        way, leaves = taken[position + 1], tables.trips[trips[position + 1]].departure
        if trip.relief < np.inf:
            count = _relieve(habits, reliefs, count, clock, trip.relief)
        clock += way.start - trip.arrival
        if way.kind == DEPOT or 0 < habits.rest <= way.end - way.start:
            count = _relieve(habits, reliefs, count, clock, 0.0)
        if way.kind == DEPOT:
            reliefs[0, _CLOCK], reliefs[0, _LEAST], count = clock, reliefs[count - 1, _LEAST], 1
        elif habits.standing_is_driving:
            clock += way.end - way.start
        clock += leaves - way.end
    return float(reliefs[count - 1, _LEAST])
