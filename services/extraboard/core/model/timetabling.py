"""The [timetabling] section: which trips should meet, how far they may move, and what a repair does for transfers."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from extraboard.core.model.sections import Amount, Name, Section, Share
from extraboard.core.model.times import MINUTE

Wait = Annotated[int, Field(ge=0, le=240)]
LinkWait = Annotated[float, Field(ge=0, le=1680)]
"""It may stand for any min_transfer_time of transfers.txt, which is in seconds and at most a day."""
Headway = Annotated[float, Field(gt=0, le=1440)]
Weight = Annotated[float, Field(ge=0, le=1_000_000)]
Direction = Annotated[int, Field(ge=0, le=1)]
Method = Literal[
    "default", "exact", "ilsa", "ilsb", "ilsc", "ilsd", "cilsa", "cilsb", "vnsa", "vnsb", "construct", "lconstruct",
    "f_trip_i", "f_trip_j", "f_trip_ij", "f_line_i", "f_line_j", "f_line_ij", "f_line_min",
    "g_trip_i", "g_trip_j", "g_trip_ij", "g_line_i", "g_line_j", "g_line_ij", "g_line_min",
]  # fmt: skip


def require_ordered(section: Section, least: str, most: str) -> None:
    low, high = getattr(section, least), getattr(section, most)
    if low is not None and high is not None and low > high:
        raise ValueError(f"{least} is above {most}; swap or change them")


class LinkRule(Section):
    from_route: Name
    """The route_id that riders arrive on."""
    to_route: Name
    """The route_id that they go on with."""
    stop: Name
    """A stop_id or a station's id. The stops within walk_metres of it count too."""
    to_stop: Name | None = None
    """Where to_route calls, if that is further away."""
    from_direction: Direction | None = None
    """Only the trips of from_route with this direction_id."""
    to_direction: Direction | None = None
    """Likewise for to_route."""
    start: Amount | None = None
    """Only the arrivals from this time on."""
    end: Amount | None = None
    """Only the arrivals before this time."""
    min_wait_minutes: LinkWait | None = None
    """Replaces that of [timetabling]."""
    max_wait_minutes: LinkWait | None = None
    """Likewise."""
    weight: Weight = 1
    """What each synchronization counts, such as the riders who change. 0 removes the link."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_ordered(self, "start", "end")
        require_ordered(self, "min_wait_minutes", "max_wait_minutes")
        return self


class HeadwayRule(Section):
    route: Name
    """A route_id."""
    direction: Direction | None = None
    """Only its trips with this direction_id."""
    start: Amount | None = None
    """Only the headways that begin from this time on."""
    end: Amount | None = None
    """Only those that begin before this time."""
    min_minutes: Headway | None = None
    """The least headway."""
    max_minutes: Headway | None = None
    """The greatest headway."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_ordered(self, "start", "end")
        require_ordered(self, "min_minutes", "max_minutes")
        return self


def within(rule: LinkRule | HeadwayRule, time: int) -> bool:
    return (rule.start is None or MINUTE * rule.start <= time) and (rule.end is None or time < MINUTE * rule.end)


@dataclass(frozen=True, slots=True)
class Frequency:
    """What a line plan asks of one line in one period, in seconds."""

    name: str
    start: int
    end: int
    trips: int
    min_headway: float | None = None
    max_headway: float | None = None


class Formulation(Section):
    preprocess: bool = True
    """Tighten each trip's window, and drop the pairs of trips that cannot be synchronized."""
    tight_constants: bool = True
    """Give each pair's rows their own least constant, and not one large constant for all."""
    synchronization_inequalities: bool = True
    """Limit how many trips of a line one trip can meet at a node."""
    headway_inequalities: bool = True
    """Limit how many pairs can be met among a pair and the later, or earlier, pairs of its two trips."""
    lifted_synchronization_inequalities: bool = False
    """State what meeting one pair rules out of the synchronization inequalities of other links."""
    lifted_headway_inequalities: bool = False
    """Likewise for their headway inequalities."""


class TimetablingRules(Section):
    synchronize: bool = False
    """Retime the trips as the first stage of a plan."""
    method: Method = "default"
    """The solver."""
    max_shift_minutes: Annotated[int, Field(ge=0, le=60)] = 5
    """The furthest that a trip moves from the feed's time, either way."""
    locked_routes: tuple[Name, ...] = ()
    """The routes whose trips do not move."""
    max_vehicles: Annotated[int, Field(gt=0)] | None = None
    """The most vehicles that the timetable may need. With none, as many as the feed's needs."""
    headway_slack: Share = 0.25
    """How far a headway may differ from its period's even headway, as a share of it. One minute is always allowed."""
    min_wait_minutes: Wait = 2
    """The least time from an arrival to a departure that makes a transfer."""
    max_wait_minutes: Wait = 10
    """The longest wait that counts as synchronized."""
    walk_metres: float = Field(150, ge=0, le=2000)
    """The stops this close to a busier one, or in its station, form one node with it."""
    max_nodes: Annotated[int, Field(ge=0, le=1000)] = 20
    """How many transfer nodes are looked for, beyond those of transfers.txt and [[timetabling.links]]."""
    timed_weight: Annotated[Weight, Field(gt=0)] = 3
    """The weight of a timed transfer of transfers.txt. Other transfers have 1."""
    bunching_weight: Weight = 1
    """The weight of two trips that share a stretch of road and are well spaced on it. 0 ignores bunching."""
    synchronization_minutes: Annotated[float, Field(gt=0, le=10_000)] = 2
    """For timetable --plan, the paid minutes that one unit of weight is worth."""
    vehicle_minutes: Annotated[float, Field(ge=0, le=100_000)] = 240
    """Likewise, the paid minutes that a vehicle costs."""
    protect_transfers: bool = False
    """A repair puts a price on the transfers that it breaks, and holds a connecting trip where that costs less."""
    transfer_share: Annotated[Share, Field(gt=0)] = 0.1
    """In a repair, the share of a trip's riders that one unit of weight stands for."""
    respace_headway_minutes: Headway | None = None
    """A repair evens out the trips around a gap in a route that runs at least this often."""
    exact: Formulation = Formulation()
    links: tuple[LinkRule, ...] = ()
    headways: tuple[HeadwayRule, ...] = ()

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        require_ordered(self, "min_wait_minutes", "max_wait_minutes")
        return self
