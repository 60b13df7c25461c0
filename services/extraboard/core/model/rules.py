"""The configuration: geography, vehicle rules, the labour agreement and the limits of a repair."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from extraboard.core.model.day import Day, Route
from extraboard.core.model.errors import InputError

_WEEK_MINUTES = 7 * 24 * 60

Minutes = Annotated[int, Field(ge=0, le=_WEEK_MINUTES)]
PositiveMinutes = Annotated[int, Field(gt=0, le=_WEEK_MINUTES)]
Speed = Annotated[float, Field(ge=1, le=1000)]
Reserve = Annotated[int, Field(ge=0, le=1000)]
Price = Annotated[float, Field(ge=0, le=1000)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def _switched_off(value: bool) -> bool:
    if value:
        raise ValueError("this version does not support it; set it to false")
    return value


class Depot(_Section):
    id: str = Field(min_length=1)
    """The depot's name in the tables. It must differ from every stop_id."""
    lat: float = Field(ge=-90, le=90)
    """Latitude in degrees."""
    lon: float = Field(ge=-180, le=180)
    """Longitude in degrees."""


class TravelRules(_Section):
    same_place_metres: float = Field(200, ge=0)
    """Two places this close, or in one station, need no travel between them."""
    detour: float = Field(1.3, ge=1, le=10)
    """Road distance divided by great-circle distance."""
    deadhead_kmh: Speed = 30
    """The speed of a vehicle that runs empty."""
    driver_kmh: Speed = 20
    """The speed of a driver without a vehicle."""


class VehicleRules(_Section):
    pools: Literal["route_type", "route"] = "route_type"
    """Which trips may share a vehicle: those of one route_type, or those of one route."""
    min_layover_minutes: Minutes = 3
    """The least standing time between two trips."""
    trust_feed_connections: bool = True
    """Allow every connection that the feed's own blocks make, however short."""
    max_wait_minutes: Minutes = 45
    """A vehicle that would stand longer goes to its depot, if the round trip fits."""
    keep_blocks: bool = False
    """Keep the feed's own blocks, as --keep-blocks does."""
    keep_to_network: bool = False
    """Must be false: trams and trains run empty between any two places, as buses do."""

    _unsupported = field_validator("keep_to_network")(_switched_off)

    def pool(self, route: Route) -> str:
        """The name of the pool whose vehicles may run the route."""
        return route.id if self.pools == "route" else str(route.route_type)


class CrewRules(_Section):
    sign_on_minutes: Minutes = 10
    """Paid time at the base before the first spell."""
    sign_off_minutes: Minutes = 5
    """Paid time at the base after the last spell."""
    changeover_minutes: Minutes = 5
    """The least free time between two spells."""
    max_spells: int = Field(4, ge=1, le=12)
    """The most spells in a duty."""
    max_driving_minutes: PositiveMinutes = 540
    """The most driving in a duty. All of a spell counts."""
    max_spread_minutes: PositiveMinutes = 720
    """The longest time from sign-on to sign-off."""
    max_stretch_minutes: PositiveMinutes = 300
    """The most driving between breaks."""
    min_break_minutes: Minutes = 30
    """Free time this long is a break."""
    unpaid_break_minutes: Minutes = 60
    """Free time this long is not paid."""
    guarantee_minutes: Minutes = 360
    """The least pay for a duty."""
    duty_cost_minutes: Minutes = 60
    """What each duty costs beyond its pay."""


class RepairRules(_Section):
    min_layover_minutes: Minutes = 0
    """Replaces the planning layover once the day is being repaired."""
    max_delay_minutes: Minutes = 15
    """The longest that a trip is held by choice."""
    max_overtime_minutes: Minutes = 60
    """How much later than first planned a duty may end."""
    short_turns: bool = False
    """Must be false: a trip runs whole or is cancelled."""
    spare_vehicles: Reserve = 2
    """Vehicles of each pool that wait at the first depot."""
    standby_drivers: Reserve = 3
    """Drivers who wait at the first depot, signed on."""
    cancellation_cost_minutes: Annotated[Price, Field(gt=0)] = 60
    """A cancelled trip is as bad as this many minutes of late departure."""
    duty_change_cost_minutes: Price = 6
    """Changing which trips a driver works is as bad as this many minutes of late departure."""
    auto_apply: bool = False
    """On a server, apply each repair at once, with no dispatcher's approval."""

    _unsupported = field_validator("short_turns")(_switched_off)


class Rules(_Section):
    travel: TravelRules = TravelRules()
    vehicles: VehicleRules = VehicleRules()
    crew: CrewRules = CrewRules()
    repair: RepairRules = RepairRules()
    depots: tuple[Depot, ...] = ()

    @model_validator(mode="after")
    def _depot_ids_differ(self) -> Self:
        for name, count in Counter(depot.id for depot in self.depots).items():
            if count > 1:
                raise ValueError(f"two depots are called {name!r}; give each its own id")
        return self

    def for_day(self, day: Day) -> "Rules":
        """These rules with at least one depot: where none is given, one is assumed at `busiest_origin`."""
        for depot in self.depots:
            if depot.id in day.stop_by_id:
                raise InputError(f"Depot {depot.id!r} has the id of a stop in the feed. Give the depot another id.")
        if self.depots:
            return self
        stop, name = day.stop_by_id[busiest_origin(day)], "depot"
        while name in day.stop_by_id:
            name += "_"
        return self.model_copy(update={"depots": (Depot(id=name, lat=stop.lat, lon=stop.lon),)})


def busiest_origin(day: Day) -> str:
    """The stop at which most trips start; the lowest id on a tie."""
    starts = Counter(trip.origin_id for trip in day.trips)
    return min(starts, key=lambda stop_id: (-starts[stop_id], stop_id))
