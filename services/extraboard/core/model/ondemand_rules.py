"""The [ondemand] section: the buses that go where riders ask, what riders are promised, and bridging."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from extraboard.core.model.errors import did_you_mean
from extraboard.core.model.sections import Amount, Minutes, Name, PositiveMinutes, Section, require_distinct

MAX_BUSES = 1000
MAX_PLACES = 500
"""The most seats, or wheelchair places, that a bus may have."""

Seconds = Annotated[int, Field(ge=0, le=3600)]
Places = Annotated[int, Field(ge=0, le=MAX_PLACES)]


class OnDemandBus(Section):
    id: Name
    """The bus's name. With a count above 1, the buses are called id-1, id-2 and so on."""
    count: Annotated[int, Field(ge=1, le=MAX_BUSES)] = 1
    """How many such buses there are."""
    seats: Places = 12
    """Seats for riders."""
    wheelchair_places: Places = 1
    """Places for riders in wheelchairs, who take no seat."""
    range_km: float | None = Field(None, gt=0, le=10_000)
    """The most that it may drive in its shift, the way to its end depot included."""
    start: Annotated[Amount, Field(ge=0)] = 5 * 60
    """When it may leave its depot, as a time of the service day."""
    end: Amount = 26 * 60
    """When it must be back. A bus with two shifts has two tables."""
    depot: str = ""
    """Where it begins; at the first depot, if none is named."""
    end_depots: tuple[Name, ...] = ()
    """Where it may end; where it began, if none is listed."""

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if self.end <= self.start:
            raise ValueError('end is not after start; write a time past midnight as "25:30"')
        if not self.seats + self.wheelchair_places:
            raise ValueError("the bus has no seats and no wheelchair places; give it some")
        return self

    @property
    def ids(self) -> list[str]:
        return [self.id] if self.count == 1 else [f"{self.id}-{number}" for number in range(1, self.count + 1)]


class BridgingRules(Section):
    enabled: bool = True
    """A repair that strands riders asks the on-demand buses to carry them."""
    gap_minutes: PositiveMinutes = 45
    """Riders are stranded if the next trip that can take them leaves this much later, or there is none."""
    riders: Annotated[Places, Field(gt=0)] = 6
    """The seats held for a trip that has no entry in [[repair.boardings]]."""
    pick_up_stops: Annotated[int, Field(ge=1, le=20)] = 1
    """Those riders are shared between this many stops, evenly spaced from where the trip fails them."""
    max_wait_minutes: Minutes = 30
    """How long after the cancelled trip's time the bus may come."""


class OnDemandRules(Section):
    method: Literal["alns", "insertion", "milp", "genetic"] = "alns"
    """How routes are improved between requests."""
    stops: tuple[Name, ...] = ()
    """The stops or stations that riders may book between; all that have service, if none is listed."""
    dwell_seconds: Seconds = 60
    """How long a party takes to board, and to alight."""
    wheelchair_dwell_seconds: Seconds = 180
    """Added to that for each wheelchair."""
    max_wait_minutes: Minutes = 30
    """How long after the time asked for a pick-up may be, or how long before it an arrival."""
    window_minutes: PositiveMinutes = 10
    """The width of the pick-up window that a rider is promised."""
    ride_factor: float = Field(1.5, ge=1, le=10)
    """The longest ride is this many times the direct drive..."""
    ride_extra_minutes: Minutes = 10
    """...and this much more."""
    improve_seconds: float = Field(1, ge=0, le=60)
    """How long the routes are improved after a change. 0 turns this off."""
    buses: tuple[OnDemandBus, ...] = ()
    bridging: BridgingRules = BridgingRules()

    @model_validator(mode="after")
    def _buses_differ(self) -> Self:
        if sum(bus.count for bus in self.buses) > MAX_BUSES:
            raise ValueError(f"there are over {MAX_BUSES:,} on-demand buses; list fewer")
        require_distinct("on-demand buses", (name for bus in self.buses for name in bus.ids), "id")
        return self

    def require_depots(self, known: Collection[str]) -> None:
        for bus in self.buses:
            for name in (bus.depot, *bus.end_depots):
                if name and name not in known:
                    hint = did_you_mean(name, known)
                    raise ValueError(f"the depot {name!r} of on-demand bus {bus.id!r} is not in [[depots]].{hint}")
