"""The settings of the fleet: depots, vehicle types, chargers, layovers, prices and departure windows."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from extraboard.core.model.day import Day, Route
from extraboard.core.model.errors import did_you_mean
from extraboard.core.model.sections import WEEK_MINUTES, Minutes, Name, Section, Share, require_distinct

Count = Annotated[int, Field(ge=0, le=100_000)]
Rate = Annotated[float, Field(ge=0, le=1000)]
DailyPrice = Annotated[float, Field(ge=0, le=1_000_000)]
Kilowatts = Annotated[float, Field(gt=0, le=10_000)]

MAX_DEADHEAD_KM = 10_000
_TOP_KMH = 400
_ROAD_ROUTE_TYPES = frozenset({3, *range(200, 300), *range(700, 800), *range(1500, 1600)})
"""Buses, coaches and taxis, in GTFS's basic and extended numbering."""


class Depot(Section):
    id: str = Field(min_length=1)
    """The depot's name in the tables. It must differ from every stop_id."""
    lat: float = Field(ge=-90, le=90)
    """Latitude in degrees."""
    lon: float = Field(ge=-180, le=180)
    """Longitude in degrees."""
    capacity: Count | None = None
    """The most vehicles that a plan may base there, spares aside."""
    pools: tuple[Name, ...] = ()
    """The pools whose vehicles it houses; all, if none is listed."""

    def houses(self, pool: str, kind: VehicleType) -> bool:
        return (not self.pools or pool in self.pools) and (not kind.depots or self.id in kind.depots)


class DeadheadTime(Section):
    from_id: Name
    """A depot's id, a stop_id or a station's id."""
    to_id: Name
    """Likewise. The row holds for the way back too, unless that has its own."""
    minutes: float = Field(ge=0, le=WEEK_MINUTES)
    """How long an empty vehicle takes. It is rounded up to a whole minute."""
    km: float | None = Field(None, ge=0, le=MAX_DEADHEAD_KM)
    """How far it runs, in place of the estimate."""

    @model_validator(mode="after")
    def _can_be_driven(self) -> Self:
        if self.km and self.km > _TOP_KMH * max(1, self.minutes) / 60:
            raise ValueError(
                f"{self.km:g} km in {self.minutes:g} minutes from {self.from_id!r} to {self.to_id!r} is over "
                f"{_TOP_KMH} km/h; give the distance in kilometres and the time in minutes"
            )
        return self


class Layover(Section):
    place: str = ""
    """The stop or station at which the trip ends; any, if none is named."""
    route: str = ""
    """The route_id of the trip that ends; any, if none is named."""
    minutes: Minutes = 0
    """The least standing time after the trip..."""
    share: Share = 0
    """...or this share of its running time, if that is more."""


class Terminal(Section):
    place: Name
    """A stop_id or a station's id. It includes the stops that count as the same place."""
    capacity: Count
    """The most vehicles that may stand there at once."""


class Charger(Section):
    place: Name
    """A depot's id, a stop_id or a station's id. It serves the places that count as the same."""
    kw: Kilowatts
    """The power that each plug puts into a battery."""
    plugs: Annotated[Count, Field(gt=0)] = 1
    """The most vehicles that charge there at once."""


class VehicleType(Section):
    name: Name
    """The type's name in the tables."""
    count: Count | None = None
    """The most that a plan may use, spares aside."""
    routes: tuple[Name, ...] = ()
    """The route_ids that it may run; all, if none is listed."""
    pools: tuple[Name, ...] = ()
    """The pools that it may belong to; all, if none is listed."""
    depots: tuple[Name, ...] = ()
    """The depots that house it; all, if none is listed."""
    vehicle_cost: DailyPrice | None = None
    """Replaces that of [vehicles]."""
    km_cost: Rate = 0
    """The cost of each kilometre, in service or empty."""
    battery_kwh: float | None = Field(None, gt=0, le=100_000)
    """What its battery holds. It begins the day full."""
    kwh_per_km: float = Field(1.2, gt=0, le=1000)
    """What it draws from the battery."""
    reserve_share: float = Field(0.2, ge=0, lt=1)
    """The share of the battery that must always be left."""
    max_charge_kw: Kilowatts | None = None
    """The most power that it takes from a charger."""

    @model_validator(mode="after")
    def _has_a_battery(self) -> Self:
        for name in ("kwh_per_km", "reserve_share", "max_charge_kw"):
            if self.battery_kwh is None and getattr(self, name) != VehicleType.model_fields[name].default:
                raise ValueError(f"{name} is given without battery_kwh; add that, or remove {name}")
        return self

    def may_run(self, route_id: str, pool: str) -> bool:
        return (not self.routes or route_id in self.routes) and (not self.pools or pool in self.pools)


UNTYPED = VehicleType.model_construct(name="")
"""The vehicles of a pool that no configured type serves. They are unlimited, and may run all of its routes."""


class Spare(Section):
    pool: str = ""
    """The pool that the entry is for; each, if none is named."""
    depot: str = ""
    """Where the spare waits; at the first depot that houses it, if none is named."""
    type: str = ""
    """Its entry in [[vehicles.types]]; the one that may run most of the pool's routes, if none is named."""


class SpareHome(NamedTuple):
    pool: str
    depot_id: str
    vehicle_type: str


class VehicleRules(Section):
    method: Literal["default", "greedy", "pbu", "aco", "aco-trips", "aco-scaled"] = "default"
    """How blocks are planned, unless the feed's are kept."""
    pools: Literal["route_type", "route"] = "route_type"
    """Which trips may share a vehicle: those of one route_type, or those of one route."""
    min_layover_minutes: Minutes = 3
    """The least standing time between two trips..."""
    layover_share: Share = 0
    """...or this share of the first one's running time, if that is more."""
    trust_feed_connections: bool = True
    """Allow every connection that the feed's own blocks make, however short."""
    max_wait_minutes: Minutes = 45
    """A vehicle that would stand longer goes to its depot, if the round trip fits."""
    keep_blocks: bool = False
    """Keep the feed's own blocks, as --keep-blocks does."""
    keep_to_network: bool = False
    """Trains, trams, trolleybuses and ferries run empty only along the routes of their own route_type."""
    keep_stay_seated: bool = False
    """Keep every stay-seated transfer of the feed, and not only those that the layover allows at no extra vehicle."""
    interline_groups: tuple[tuple[Name, ...], ...] = ()
    """Lists of route_ids. A vehicle changes only between the routes of one list, or between those of none."""
    max_route_changes: Count | None = None
    """How often in its day a vehicle's next trip may be on another route."""
    fewest_first: bool = True
    """Use the fewest vehicles, and let the costs decide only among such plans."""
    vehicle_cost: DailyPrice = 0
    """The cost of using a vehicle for the day."""
    empty_minute_cost: Rate = 1.25
    """The cost of each minute of running empty."""
    empty_km_cost: Rate = 0
    """The cost of each kilometre of running empty."""
    standing_minute_cost: Rate = 1
    """The cost of each minute of standing away from the depot."""
    route_change_cost: Rate = 0
    """The cost of a vehicle's next trip being on another route."""
    driver_minute_cost: Rate = 1
    """What a minute of drivers' pay is worth when blocks are shaped to suit duties. 0 ignores the drivers."""
    window_minutes: Annotated[int, Field(ge=0, le=60)] = 0
    """A trip may leave this much earlier or later than timetabled, where that saves a vehicle."""
    max_headway_change: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """The share by which moving trips may lengthen or shorten a headway."""
    layovers: tuple[Layover, ...] = ()
    terminals: tuple[Terminal, ...] = ()
    types: tuple[VehicleType, ...] = ()
    chargers: tuple[Charger, ...] = ()
    spares: tuple[Spare, ...] = ()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        require_distinct("vehicle types", (kind.name for kind in self.types))
        require_distinct("terminals", (terminal.place for terminal in self.terminals), "place")
        require_distinct("chargers", (charger.place for charger in self.chargers), "place")
        grouped = [route_id for group in self.interline_groups for route_id in set(group)]
        for route_id in sorted({route_id for route_id in grouped if grouped.count(route_id) > 1}):
            raise ValueError(f"route {route_id!r} is in two lists of interline_groups; merge them, or keep it in one")
        named = (spare.type for spare in self.spares)
        _require_known("a spare's type", named, "[[vehicles.types]]", [kind.name for kind in self.types])
        return self

    def require_depots(self, depots: Sequence[Depot]) -> None:
        """Raises ValueError if a setting names a depot that is not among these."""
        known = [depot.id for depot in depots]
        _require_known("a type's depot", (name for kind in self.types for name in kind.depots), "[[depots]]", known)
        _require_known("a spare's depot", (spare.depot for spare in self.spares), "[[depots]]", known)

    @property
    def has_batteries(self) -> bool:
        return any(kind.battery_kwh for kind in self.types)

    def pool(self, route: Route) -> str:
        """The name of the pool whose vehicles may run the route."""
        return route.id if self.pools == "route" else str(route.route_type)

    def is_guided(self, route: Route) -> bool:
        """Whether the route's vehicles keep to the network of their route_type."""
        return self.keep_to_network and route.route_type not in _ROAD_ROUTE_TYPES

    def interline_group(self, route_id: str) -> int:
        """A vehicle's consecutive trips have the same number. It is 0 for the routes of no list."""
        return next((number for number, group in enumerate(self.interline_groups, 1) if route_id in group), 0)

    def type_named(self, name: str) -> VehicleType:
        return next((kind for kind in self.types if kind.name == name), UNTYPED)

    def routes_by_pool(self, day: Day) -> dict[str, list[str]]:
        """The ids of the routes that have trips, with the pools in order of name."""
        pools: dict[str, list[str]] = {}
        for route_id in sorted({trip.route_id for trip in day.trips} & day.route_by_id.keys()):
            pools.setdefault(self.pool(day.route_by_id[route_id]), []).append(route_id)
        return dict(sorted(pools.items()))

    def types_of(self, pool: str, route_ids: Sequence[str]) -> list[VehicleType]:
        """The types that a pool's vehicles may have, given its routes."""
        return [kind for kind in self.types if any(kind.may_run(name, pool) for name in route_ids)] or [UNTYPED]

    def spare_homes(self, day: Day, depots: Sequence[Depot], each_pool: int) -> list[SpareHome]:
        """Every spare vehicle of the day, in order."""
        homes = []
        for pool, route_ids in self.routes_by_pool(day).items():
            listed = [spare for spare in self.spares if spare.pool in ("", pool)] + [Spare()] * each_pool
            homes += [self._home(spare, pool, route_ids, depots) for spare in listed[:each_pool]]
        return homes

    def _home(self, spare: Spare, pool: str, route_ids: Sequence[str], depots: Sequence[Depot]) -> SpareHome:
        """What an entry names is passed over for a pool that cannot have it."""

        def merit(choice: tuple[Depot, VehicleType]) -> tuple[int, ...]:
            depot, kind = choice
            routes = sum(kind.may_run(route_id, pool) for route_id in route_ids)
            named = (kind.name == spare.type) + (depot.id == spare.depot)
            return depot.houses(pool, kind), named, kind.count != 0, routes, not kind.battery_kwh

        depot, kind = max(((depot, kind) for depot in depots for kind in self.types_of(pool, route_ids)), key=merit)
        return SpareHome(pool, depot.id, kind.name)


def _require_known(what: str, names: Iterable[str], table: str, known: Sequence[str]) -> None:
    for name in names:
        if name and name not in known:
            raise ValueError(f"{what} {name!r} is not in {table}.{did_you_mean(name, known)}")
