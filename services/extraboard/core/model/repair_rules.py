"""The [repair] section: what a repair may do, and what it weighs."""

from collections.abc import Iterable
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from extraboard.core.model.day import Trip
from extraboard.core.model.sections import Amount, Minutes, Name, Section, require_distinct

MAX_BOARDINGS = 100_000
_LIGHTEST, _HEAVIEST = 0.1, 10

Reserve = Annotated[int, Field(ge=0, le=1000)]
Price = Annotated[float, Field(ge=0, le=1000)]


class Standby(Section):
    group: str = ""
    """The driver's entry in [[crew.groups]]; the first, if none is named."""
    last_sign_off: Amount | None = None
    """When the driver last signed off, as a time of the service day before."""
    driven_minutes: Minutes = 0
    """Driving already done today, outside the plan."""


class Boardings(Section):
    trip_id: Name
    """A trip. The id of a frequency stands for all its instances."""
    boardings: float = Field(ge=0, le=MAX_BOARDINGS)
    """How many riders usually board it."""


class RepairRules(Section):
    method: Literal["annealing", "macs"] = "annealing"
    """How drivers are found for the repaired blocks."""
    min_layover_minutes: Minutes = 0
    """Replaces the planning layover once the day is being repaired."""
    max_delay_minutes: Minutes = 15
    """The longest that a trip is held by choice."""
    max_overtime_minutes: Minutes = 60
    """How much later than first planned a duty may end."""
    short_turns: bool = False
    """A trip not yet begun may leave out stops at either end."""
    turn_stops: tuple[Name, ...] = ()
    """The stops or stations at which such a trip may begin or end; any, if none is listed."""
    notice_minutes: Minutes = 10
    """The least notice that riders get of a trip that runs after all, or sooner than last published."""
    spare_vehicles: Reserve = 2
    """Vehicles of each pool that wait at the first depot."""
    standby_drivers: Reserve = 3
    """Drivers who wait at their base, signed on."""
    loss_weight: Annotated[float, Field(ge=0.01, le=10)] = 1
    """Multiplies all that riders lose, against overtime and change."""
    cancellation_cost_minutes: Annotated[Price, Field(gt=0)] = 60
    """A cancelled trip is as bad as this many minutes of late departure."""
    duty_change_cost_minutes: Price = 6
    """Changing which trips a driver works is as bad as this many minutes of late departure."""
    repeat_change_cost_minutes: Price = 3
    """Added to that for a driver whose trips an earlier repair has changed."""
    overtime_cost_minutes: Annotated[float, Field(ge=0, le=100)] = 0.1
    """A minute of overtime is as bad as this many minutes of late departure."""
    options: tuple[Literal["least_loss", "fewest_changes", "no_overtime"], ...] = (
        "least_loss",
        "fewest_changes",
        "no_overtime",
    )
    """The options that are offered beside a proposal."""
    auto_apply: bool = False
    """On a server, apply each repair at once, with no dispatcher's approval."""
    standbys: tuple[Standby, ...] = ()
    boardings: tuple[Boardings, ...] = ()

    def weights(self, trips: Iterable[Trip]) -> dict[str, float]:
        """For each trip whose boardings are listed, their ratio to the mean of those."""
        listed = {row.trip_id: row.boardings for row in self.boardings}
        riders = {t.id: listed[name] for t in (trips if listed else ()) for name in (t.feed_id, t.id) if name in listed}
        mean = fmean(riders.values()) if riders else 0
        return {name: min(max(count / mean, _LIGHTEST), _HEAVIEST) for name, count in riders.items() if mean}

    @model_validator(mode="after")
    def _listed_once(self) -> Self:
        require_distinct("entries of [[repair.boardings]]", (row.trip_id for row in self.boardings), "trip_id")
        return self
