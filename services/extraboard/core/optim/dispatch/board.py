"""The board's tables.

Its nodes are the jobs in order of time, then the vehicles, then the drivers. Each vehicle and each driver heads a
ring of its jobs in that order. A node's `state` says where its vehicle and driver are after it; a head's says where
they are now. Empty legs are not stored: they follow from the rings. Costs are in seconds of late departure.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Records
from extraboard.core.optim.compiled import step
from extraboard.core.optim.terms import Terms, terms_of

NONE = -1
NEVER = 1 << 29
VEHICLE, DRIVER = 0, 1

TRIP, POSITION, HOME = 0, 1, 2
"""Kinds of job. The last two are errands: optional empty legs, to a stop or to the depot, with their own driver.

Otherwise a trip's driver also brings the vehicle to it and, if it is due there, takes it on to the depot.
"""


def _table(*fields: str) -> np.dtype[np.void]:
    return np.dtype([(field, np.int32) for field in fields])


JOB = _table(
    "kind",
    "trip",  # Its number in the day, or NONE.
    "origin",
    "destination",
    "earliest",
    "latest",
    "length",
    "loss",  # The cost of leaving it undone.
    "trusted_after",  # After this trip, the feed's own `trusted_gap` is always time enough...
    "trusted_before",  # ...for an errand, so long as this job comes next.
    "trusted_gap",
    "usual_vehicle",  # Change is counted from these two.
    "usual_driver",
    "vehicle_before",  # While a job follows these two nodes, as in the plan, it is worked as in the plan:
    "driver_before",
    "leaves",  # when the vehicle sets off for it,
    "via_depot",  # whether from the depot,
    "new_spell",  # and whether its driver starts a spell.
    "near_from",  # The range of jobs near in time.
    "near_to",
)

HEAD = _table(
    "usable",
    "pool",
    "home",  # A vehicle's depot, or a driver's base.
    "reserve",  # A spare or a standby.
    "earliest_begin",
    "planned_end",
    "latest_end",
    "bound_for",  # A driver between spells may be on the way to this place, and there by `due`.
    "due",
    "promised",  # The job that a vehicle has already set off for by the feed's own short cut, or NONE.
)

LINK = _table("owner", "before", "after")

STATE = _table(
    "wanted",  # The search has not cancelled the job.
    # The vehicle afterwards.
    "place",
    "free",
    "parked",
    "last_trip",
    "last_stop",
    "last_arrival",
    "last_driver",
    # The driver afterwards.
    "driver_place",
    "driver_free",
    "driver_vehicle",
    "working",  # The driver has been given something new.
    "begin",
    "spells",
    "driving",
    "stretch",
    "overrun",  # The most by which a new stretch has passed its limit.
    # How the job is worked.
    "leaves",
    "arrives",
    "start",
    "pulls_in",
    "new_spell",
    "driver_ready",
    # The verdict.
    "changes",  # For a head, the trips that it has gained or lost.
    "cost",
    "fault",  # Zero if legal, and otherwise larger the further from legal.
    "stranded",
)


class Prices(NamedTuple):
    duty_change: float
    vehicle_change: float
    trip_moved: float
    overtime: float
    """This and the rest are for each second."""
    empty_running: float
    unattended: float


class Board(NamedTuple):
    jobs: Records
    heads: Records
    """Indexed by node, like the next two."""
    links: Records
    """By axis, VEHICLE or DRIVER, and node."""
    states: Records
    deadheads: Ints
    walks: Ints
    terms: Terms
    prices: Prices
    now: int
    layover: int
    max_wait: int
    first_driver: int
    blocks_fixed: bool
    """Each job is a leg with its vehicle and its time, and only drivers may change."""
    # What a move has touched, so that it can be priced and undone.
    old_links: Records
    old_states: Records
    touched: Ints
    is_touched: Flags
    stale: Ints
    is_stale: Flags
    tally: Records
    """One row, of TALLY."""


TALLY = np.dtype([(field, np.int64) for field in ("touched", "stale", "cost", "fault", "stranded")])


def blank_board(
    rules: Rules, deadheads: Ints, walks: Ints, now: int, jobs: int, vehicles: int, drivers: int, blocks_fixed: bool
) -> Board:
    nodes, change = jobs + vehicles + drivers, float(rules.repair.duty_change_cost_minutes * MINUTE)
    return Board(
        jobs=np.zeros(jobs, JOB),
        heads=np.zeros(nodes, HEAD),
        links=np.zeros((2, nodes), LINK),
        states=np.zeros(nodes, STATE),
        deadheads=deadheads,
        walks=walks,
        terms=terms_of(rules.crew),
        # Beside lateness and changed duties, the other prices are small: they choose the tidier of two repairs.
        prices=Prices(change, change / 3, trip_moved=10.0, overtime=0.1, empty_running=0.05, unattended=0.02),
        now=now,
        layover=rules.repair.min_layover_minutes * MINUTE,
        max_wait=rules.vehicles.max_wait_minutes * MINUTE,
        first_driver=jobs + vehicles,
        blocks_fixed=blocks_fixed,
        old_links=np.zeros((2, nodes), LINK),
        old_states=np.zeros(nodes, STATE),
        touched=np.zeros(nodes, np.int32),
        is_touched=np.zeros(nodes, bool),
        stale=np.zeros(nodes, np.int32),
        is_stale=np.zeros(nodes, bool),
        tally=np.zeros(1, TALLY),
    )


@step
def runs(board: Board, job: int) -> bool:
    """Whether a job is done at all: one left with a broken vehicle or an absent driver is not."""
    vehicle, driver = board.links[VEHICLE, job].owner, board.links[DRIVER, job].owner
    return bool(board.states[job].wanted and board.heads[vehicle].usable and board.heads[driver].usable)


@step
def is_job(board: Board, node: int) -> bool:
    return node < len(board.jobs)


@step
def next_running(board: Board, axis: int, node: int) -> int:
    """The next job of the ring that is done, or else its head."""
    node = board.links[axis, node].after
    while is_job(board, node) and not runs(board, node):
        node = board.links[axis, node].after
    return int(node)


@step
def last_running(board: Board, axis: int, node: int) -> int:
    node = board.links[axis, node].before
    while is_job(board, node) and not runs(board, node):
        node = board.links[axis, node].before
    return int(node)
