"""What the four stages of a cascade take and give.

Each engine is ``solve(problem, limits, seed) -> result``. A `Problem` carries the results of the stages before.
"""

from dataclasses import dataclass
from enum import StrEnum

from extraboard.core.model.day import Day
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.errors import InputError
from extraboard.core.model.front import Front
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.work import Cancellation, Duty, Uncovered, Vehicle


class Stage(StrEnum):
    """In the order of the cascade. Each is also the name of a service and of a field of `Problem`."""

    TIMETABLING = "timetabling"
    VEHICLES = "vehicles"
    RELIEF = "relief"
    CREW = "crew"


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Nothing is better."""
    FEASIBLE = "feasible"
    """The search ended by itself, with no proof."""
    OUT_OF_TIME = "out_of_time"
    """The deadline or an interruption ended the search. The answer is still legal."""
    PARTIAL = "partial"
    """Some work is left undone."""


@dataclass(frozen=True, slots=True)
class Saving:
    """A fleet that moving departures allows, and all the moves that it needs."""

    vehicles: int
    trips_moved: int
    shift_seconds: int


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a solve went. The cost counts vehicles when planning blocks, and minutes everywhere else."""

    status: Status
    cost: float = 0
    bound: float | None = None
    """No answer costs less."""
    notes: tuple[str, ...] = ()
    """What the user should know about this answer, as whole sentences."""
    fleet_cost: float | None = None
    """When planning blocks, what they cost at the prices of [vehicles]."""
    fleet_bound: float | None = None
    """No blocks for the same times cost less; with fewest_first, none with as few vehicles."""
    savings: tuple[Saving, ...] = ()
    """With departure windows, the fleet with no trip moved, and then each smaller one."""


@dataclass(frozen=True, slots=True)
class Course:
    """One way to run a trip in a repair. Prices are in seconds of late departure."""

    earliest: int
    latest: int
    """Both for its departure from the first stop that it serves."""
    seconds: int
    """Its running time."""
    price: int = 0
    """Of taking this course at its earliest. Each second after that costs the window's weight."""
    skips_first: int = 0
    skips_last: int = 0


@dataclass(frozen=True, slots=True)
class Window:
    """When a trip may leave and, in a repair, how it may run and at what price."""

    trip_id: str
    earliest: int
    latest: int
    courses: tuple[Course, ...] = ()
    """The ways to choose from. With none, it runs whole, in the timetable's running time, at no price."""
    weight: float | None = None
    """What a second's lateness costs, if not 1."""
    drop_price: int | None = None
    """What cancelling costs, if not `cancellation_cost_minutes` times the weight."""


@dataclass(frozen=True, slots=True)
class TimetablingResult:
    outcome: Outcome
    windows: tuple[Window, ...]
    """One for each trip that is still to run."""
    begun: tuple[Vehicle, ...] = ()
    """In a repair, every vehicle with only the legs that it has begun, as the events leave them."""
    cancellations: tuple[Cancellation, ...] = ()
    front: Front | None = None


@dataclass(frozen=True, slots=True)
class Suggestion:
    """A new spell that the vehicle stage counted on. It begins with the leg that starts then, and lasts until the
    vehicle's next. Legs before a vehicle's first suggestion stay with the driver who has it now.
    """

    vehicle_id: str
    start: int
    duty_id: str


@dataclass(frozen=True, slots=True)
class VehiclesResult:
    outcome: Outcome
    vehicles: tuple[Vehicle, ...]
    """Every vehicle with its whole day, spares included."""
    suggestions: tuple[Suggestion, ...] = ()
    cancellations: tuple[Cancellation, ...] = ()
    stranded: tuple[Uncovered, ...] = ()


@dataclass(frozen=True, slots=True)
class Piece:
    """A vehicle's work from one relief opportunity to the next."""

    vehicle_id: str
    from_id: str
    to_id: str
    start: int
    end: int
    trip_ids: tuple[str, ...] = ()
    standing: bool = False
    """The vehicle does not move, so the piece is no spell by itself."""
    continues: bool = False
    """The piece before it is of the same block, so one spell may cover both."""
    promising: bool = True
    """The mask: a relief at the start of this piece is among those to try first."""


@dataclass(frozen=True, slots=True)
class ReliefResult:
    outcome: Outcome
    pieces: tuple[Piece, ...]
    """Vehicle by vehicle, in order. In a repair, only the work not yet begun."""


@dataclass(frozen=True, slots=True)
class CrewResult:
    outcome: Outcome
    duties: tuple[Duty, ...]
    """Every duty with its whole day, standbys included."""
    uncovered: tuple[Uncovered, ...] = ()


Result = TimetablingResult | VehiclesResult | ReliefResult | CrewResult


@dataclass(frozen=True, slots=True)
class Problem:
    """A day to plan or, with a parent and a disruption, a plan to repair."""

    day: Day
    rules: Rules
    """With its depots settled by `Rules.for_day`."""
    parent: Plan | None = None
    disruption: Disruption | None = None
    round: int = 0
    sent_back: tuple[Uncovered, ...] = ()
    """The work that earlier rounds left without a driver, oldest first."""
    timetabling: TimetablingResult | None = None
    vehicles: VehiclesResult | None = None
    relief: ReliefResult | None = None
    crew: CrewResult | None = None
    start: Plan | None = None
    """In planning, an earlier plan whose blocks and duties are kept where a change gains little."""
    trace_front: bool = False
    """In planning with `synchronize`, timetabling also gives the best timetable for each number of vehicles."""

    @property
    def crew_method(self) -> str:
        return self.rules.crew.method if self.parent is None else self.rules.repair.method


def required[T](value: T | None, name: str) -> T:
    """A part of the problem that the caller cannot do without."""
    if value is None:
        raise InputError(f"The problem has no {name!r}. Run the stages in order, and pass on each one's result.")
    return value
