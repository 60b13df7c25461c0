"""The configuration: geography, vehicle rules, the labour agreement and the limits of a repair."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.fleet import DeadheadTime
from extraboard.core.model.fleet import Depot as Depot
from extraboard.core.model.fleet import VehicleRules as VehicleRules
from extraboard.core.model.labour import CrewRules, Group
from extraboard.core.model.ondemand_rules import OnDemandRules
from extraboard.core.model.repair_rules import RepairRules, Standby
from extraboard.core.model.sections import Amount, Minutes, Name, PositiveMinutes, Section, Share, require_distinct
from extraboard.core.model.telemetry_rules import TelemetryRules
from extraboard.core.model.timetabling import TimetablingRules

Speed = Annotated[float, Field(ge=1, le=1000)]


def _switched_off(value: bool) -> bool:
    if value:
        raise ValueError("this version does not support it; set it to false")
    return value


class FeedRules(Section):
    max_hop_minutes: PositiveMinutes | None = None
    """A trip's first or last time is taken to be a mistake if the next lies further from it than this."""


class DriverTime(Section):
    from_id: Name
    """A depot's id, a stop_id or a station's id."""
    to_id: Name
    """Likewise. The time holds for the way back too, unless that has its own."""
    minutes: Minutes
    """How long a driver takes. From a place to itself, the least gap between two spells there."""


class TravelRules(Section):
    same_place_metres: float = Field(200, ge=0)
    """Two places this close, or in one station, need no travel between them."""
    detour: float = Field(1.3, ge=1, le=10)
    """Road distance divided by great-circle distance."""
    route_detour: float = Field(1.1, ge=1, le=10)
    """A trip's length divided by the great-circle distance from stop to stop along it."""
    deadhead_kmh: Speed = 30
    """The speed of a vehicle that runs empty."""
    driver_kmh: Speed = 20
    """The speed of a driver without a vehicle."""
    ride_trips: bool = False
    """Drivers may travel as passengers on the timetable's trips, where that is quicker."""
    ride_change_minutes: Minutes = 3
    """The least time that such a passenger needs between two trips."""
    driver_times: tuple[DriverTime, ...] = ()
    deadhead_times: tuple[DeadheadTime, ...] = ()

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        for whose, rows in (("drivers' time", self.driver_times), ("deadhead time", self.deadhead_times)):
            known: dict[tuple[str, str], float] = {}
            for row in rows:
                if (first := known.setdefault((row.from_id, row.to_id), row.minutes)) != row.minutes:
                    way = f"from {row.from_id!r} to {row.to_id!r}"
                    raise ValueError(f"the {whose} {way} is given as both {first:g} and {row.minutes:g}; keep one")
        lengths: dict[tuple[str, str], float | None] = {}
        for run in self.deadhead_times:
            if lengths.setdefault((run.from_id, run.to_id), run.km) != run.km:
                raise ValueError(
                    f"the deadhead from {run.from_id!r} to {run.to_id!r} has rows that differ in km; keep one"
                )
        return self


class ReliefRules(Section):
    stops: tuple[Name, ...] = ()
    """The stops or stations where drivers may also change in the middle of a trip."""
    at_every_terminal: bool = True
    """A plan may change drivers wherever a leg ends, and not only at depots and the stops listed."""
    method: Literal["arrivals", "all", "cross", "reduce", "random"] = "arrivals"
    """How the reliefs that the crew solver tries first are chosen."""
    keep_share: Annotated[Share, Field(gt=0)] = 0.7
    """The share of the reliefs open to choice that the methods cross and random keep."""
    horizon: Annotated[Amount, Field(gt=4 * 60)] = 12 * 60
    """For cross, when the morning ends. The evening is as long as the time from 4:00 to then."""
    peak: Literal["long", "short", "none"] = "long"
    """For cross, the time in which it avoids mealbreaks."""


class Rules(Section):
    feed: FeedRules = FeedRules()
    travel: TravelRules = TravelRules()
    timetabling: TimetablingRules = TimetablingRules()
    vehicles: VehicleRules = VehicleRules()
    relief: ReliefRules = ReliefRules()
    crew: CrewRules = CrewRules()
    repair: RepairRules = RepairRules()
    telemetry: TelemetryRules = TelemetryRules()
    ondemand: OnDemandRules = OnDemandRules()
    depots: tuple[Depot, ...] = ()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        require_distinct("depots", (depot.id for depot in self.depots), "id")
        self.vehicles.require_depots(self.depots)
        self.ondemand.require_depots([depot.id for depot in self.depots])
        if len(self.repair.standbys) > self.repair.standby_drivers:
            raise ValueError("[[repair.standbys]] lists more drivers than [repair] standby_drivers; raise that")
        known = [group.name for group in self.crew.groups]
        for name in (standby.group for standby in self.repair.standbys):
            if name and name not in known:
                raise ValueError(f"a standby's group {name!r} is not in [[crew.groups]].{did_you_mean(name, known)}")
        return self

    @property
    def groups(self) -> tuple[Group, ...]:
        """Where none is configured, each depot has one that has no name and is qualified for everything."""
        return self.crew.groups or tuple(Group.model_construct(name="", base=depot.id) for depot in self.depots)

    @property
    def standbys(self) -> dict[str, tuple[Standby, Group]]:
        """Each standby driver, by duty id. Those beyond [[repair.standbys]] have its defaults."""
        listed, groups = self.repair.standbys, {group.name: group for group in self.crew.groups}
        drivers = listed + (Standby(),) * (self.repair.standby_drivers - len(listed))
        return {f"standby{n}": (one, groups.get(one.group, self.groups[0])) for n, one in enumerate(drivers, 1)}

    def for_day(self, day: Day) -> Rules:
        """These rules with at least one depot: where none is given, one is assumed at `busiest_origin`."""
        for depot in self.depots:
            if depot.id in day.stop_by_id:
                raise InputError(f"Depot {depot.id!r} has the id of a stop in the feed. Give the depot another id.")
        stop, name = day.stop_by_id[busiest_origin(day)], "depot"
        while name in day.stop_by_id:
            name += "_"
        settled = self.model_copy(update={"depots": self.depots or (Depot(id=name, lat=stop.lat, lon=stop.lon),)})
        settled._require_places(day)
        return settled

    def _require_places(self, day: Day) -> None:
        """One configuration serves many days, so a listed place may have no service. But a base must be found."""
        places = [*(depot.id for depot in self.depots), *day.stop_by_id]
        for group in self.crew.groups:
            if group.base not in places:
                raise InputError(
                    f"The base of [[crew.groups]] {group.name!r}, {group.base!r}, is neither a depot nor a stop "
                    f"that is served on {day.date}.{did_you_mean(group.base, places)} Name one, or add a depot."
                )


def busiest_origin(day: Day) -> str:
    """The stop at which most trips start; the lowest id on a tie."""
    starts = Counter(trip.origin_id for trip in day.trips)
    return min(starts, key=lambda stop_id: (-starts[stop_id], stop_id))
