"""The board's tables.

Its nodes are the jobs in order of time, then the vehicles, then the drivers. Each vehicle and each driver heads a
ring of its jobs in that order. A node's `state` says where its vehicle and driver are after it; a head's says where
they are now. Empty legs are not stored: they follow from the rings. Costs are in seconds of late departure.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.rules import Rules
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Ints, Record, Records
from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.prices import Prices

NONE = -1
NEVER = 1 << 29
VEHICLE, DRIVER = 0, 1
FAULT = 600
"""Any fault counts this much, plus the seconds by which the rule is missed."""

TRIP, POSITION, HOME, RELIEF = 0, 1, 2, 3
"""Kinds of job. POSITION and HOME are errands: optional empty legs, to a stop or to the depot, with their own driver.
Otherwise a trip's driver also brings the vehicle to it and, if it is due there, takes it on to the depot.

A RELIEF is the part of a trip that follows a change of driver on the way. It is in no vehicle's ring: its vehicle, its
time and whether it runs are those of the trip's own job, its `lead`. So a trip cannot come apart.
"""

GOES_ON, MAY_OPEN, USUALLY_OPENS, OPENS = 0, 1, 2, 3
"""Whether work begins a spell. The middle two are for a driver who could either stay with the vehicle or leave it."""


UNIT_WEIGHT = 1000
PART_OF_A_TRIP = NEVER - 1
"""Stands for a vehicle's last trip if that ended early, so that no connection from it is trusted."""


def table(*fields: str, bits: tuple[str, ...] = ()) -> np.dtype[np.void]:
    return np.dtype([(field, np.int32) for field in fields] + [(field, np.int64) for field in bits], align=True)


def fill(row: Record, **values: int) -> None:
    for name, value in values.items():
        row[name] = value


COURSE = table(
    "origin",
    "destination",
    "earliest",
    "latest",
    "length",
    "price",
    "skips_first",
    "skips_last",
    "drives",  # For how long, and as far as where, the job's own driver has it.
    "drives_to",
)
"""One way to do a job. Only a trip has more than one."""

JOB = table(
    "kind",
    "trip",  # Its number in the day, or NONE.
    "time",  # About when it starts.
    "courses_from",  # Its range of courses. The first is the one that it has unless the search changes that.
    "courses_to",
    "least_price",  # Among them.
    "weight",  # What a second's lateness costs, in parts of UNIT_WEIGHT.
    "loss",  # The cost of leaving it undone.
    "locked",
    "trusted_after",  # After this trip, the feed's own `trusted_gap` is always time enough...
    "trusted_before",  # ...for an errand, so long as this job comes next.
    "trusted_gap",
    "usual_vehicle",  # Change is counted from these two.
    "usual_driver",
    "first_vehicle",  # These two had it in the day's first plan.
    "first_driver",
    "vehicle_before",  # While a job follows these two nodes, as in the plan, it is worked as in the plan:
    "driver_before",
    "leaves",  # when the vehicle sets off for it,
    "via_depot",  # whether from the depot,
    "new_spell",  # and whether its driver starts a spell.
    "near_from",  # The range of jobs near in time.
    "near_to",
    "takes_over",  # When and where the usual driver's planned spell begins, if this is its first job, or NEVER.
    "takes_over_at",
    "hands_over",  # Likewise for its end, or -NEVER.
    "hands_over_at",
    # The parts of a trip.
    "lead",  # The first of them on the board: for most jobs, the job itself.
    "next_part",
    "offset",  # A relief's time, counted from the lead's start. For a trip under way, the time itself.
    "aboard",  # The driver who has a trip under way, or NONE if it is not.
    bits=("skills", "kinds"),  # The groups that may drive it, and the types of vehicle that may run it.
)

HEAD = table(
    "usable",
    "pool",
    "home",  # A vehicle's depot, or a driver's base.
    "reserve",  # A spare or a standby.
    "locked",
    "change_price",  # Of changing its trips at all.
    "network",  # Which of the board's `deadheads` a vehicle runs by.
    "shut_from",  # When it cannot pull out.
    "shut_until",
    "earliest_begin",
    "planned_end",
    "told_end",  # The later of that and the end that the driver now expects.
    "latest_end",
    "bound_for",  # A driver between spells may be on the way to this place, and there by `due`.
    "due",
    "promised",  # The job that a vehicle has already set off for by the feed's own short cut, or NONE.
    "last_driver",  # Of a vehicle.
    "duty_type",
    "pay",  # As in the plan, like the penalty.
    "penalty",
    "driven_elsewhere",
    "past_from",  # The driver's range of `Hours.past`...
    "past_to",
    "too_tight",  # ...and by how much the gaps in it were too short.
    bits=("skill",),  # A driver's group, or a vehicle's type.
)

LINK = table("owner", "before", "after")

STATE = table(
    "wanted",  # The search has not cancelled the job.
    "course",
    # The vehicle afterwards.
    "place",
    "free",
    "parked",
    "last_trip",
    "last_stop",
    "last_arrival",
    "driven_until",  # Whoever has had it until then can stay with it.
    # The driver afterwards.
    "driver_place",
    "driver_free",
    "driver_vehicle",
    "working",  # The driver has been given something new.
    "on_duty",  # The driver has had a spell.
    # How the job is worked.
    "door",  # Where its first movement starts.
    "leaves",
    "arrives",
    "start",
    "pulls_in",
    "runs_home",  # The seconds of pull-in that its driver adds.
    "opens",  # NONE if it needs no driver.
    "takes_over",  # The job's own, if that is still possible.
    "driver_ready",  # For a new spell.
    # For a driver's head, how the day is cut into spells. `hours.write_down` explains them.
    "keeps_standing",
    "as_usual",
    "rests_from",
    # The verdict.
    "changes",  # For a head, the trips that it has gained or lost.
    "cost",
    "fault",  # Zero if legal, and otherwise larger the further from legal.
    "stranded",
)


class Fleet(NamedTuple):
    """For the rules on a vehicle's whole day, whose tables `vehicles` describes. All are empty if there are none."""

    jobs: Records
    vehicles: Records
    plugs: Records
    metres: Ints
    """Like the board's `deadheads`."""
    charger_at: Ints
    most_route_changes: int


class Board(NamedTuple):
    jobs: Records
    courses: Records
    heads: Records
    """Indexed by node, like the next two."""
    links: Records
    """By axis, VEHICLE or DRIVER, and node."""
    states: Records
    deadheads: Ints
    """By network, and from each place to each. The first network is the road."""
    fleet: Fleet
    least_travel: Ints
    """A driver is hardly ever quicker than this between two places."""
    prices: Prices
    now: int
    layover: int
    max_wait: int
    usual_rest: int
    """A driver leaves a vehicle that stands for this long."""
    first_driver: int
    blocks_fixed: bool
    """Each job is a leg with its vehicle and its time, and only drivers may change."""
    rejoins: bool
    """The search also looks at jobs that earlier repairs took from those who first had them."""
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


class Size(NamedTuple):
    jobs: int = 0
    courses: int = 0
    vehicles: int = 0
    drivers: int = 0


def blank_board(
    rules: Rules,
    size: Size,
    deadheads: Ints,
    walks: Ints,
    fleet: Fleet,
    prices: Prices,
    now: int,
    blocks_fixed: bool = False,
    rejoins: bool = False,
) -> Board:
    nodes = size.jobs + size.vehicles + size.drivers
    by_road = rules.crew.return_to_base and not rules.travel.ride_trips
    return Board(
        jobs=np.zeros(size.jobs, JOB),
        courses=np.zeros(size.courses, COURSE),
        heads=np.zeros(nodes, HEAD),
        links=np.zeros((2, nodes), LINK),
        states=np.zeros(nodes, STATE),
        deadheads=deadheads,
        fleet=fleet,
        least_travel=np.minimum(deadheads.min(axis=0), walks) if by_road else np.zeros_like(walks),
        prices=prices,
        now=now,
        layover=rules.repair.min_layover_minutes * MINUTE,
        max_wait=rules.vehicles.max_wait_minutes * MINUTE,
        usual_rest=rules.crew.min_break_minutes * MINUTE,
        first_driver=size.jobs + size.vehicles,
        blocks_fixed=blocks_fixed,
        rejoins=rejoins,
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
    """Whether a job is done at all: one left with a broken vehicle or an absent driver is not.

    A trip under way goes on, unless the plan already had nobody on it.
    """
    aboard, lead = board.jobs[job].aboard, board.jobs[job].lead
    if aboard != NONE:
        return bool(aboard != board.first_driver or board.links[DRIVER, job].owner != aboard)
    vehicle, driver = board.links[VEHICLE, lead].owner, board.links[DRIVER, lead].owner
    return bool(board.states[lead].wanted and board.heads[vehicle].usable and board.heads[driver].usable)


@step
def course_of(board: Board, job: int) -> Record:
    return board.courses[board.states[job].course]


@step
def deadhead(board: Board, vehicle: int, origin: int, destination: int) -> int:
    return int(board.deadheads[board.heads[vehicle].network, origin, destination])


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
