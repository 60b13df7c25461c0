"""The [telemetry] section: when what the fleet reports amounts to an incident."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from extraboard.core.model.sections import PositiveMinutes, Section

_Repairable = Literal["late", "stalled", "no_pull_out", "bunching", "cancelled", "fault", "no_sign_on"]


class TelemetryRules(Section):
    late_minutes: PositiveMinutes = 5
    """A next trip or a relief is missed when it would be this late."""
    overrun_minutes: PositiveMinutes = 3
    """A duty overruns when it would pass a limit by this much."""
    stalled_minutes: PositiveMinutes = 5
    """A vehicle has stalled when it has stood this long after it should have moved on."""
    breakdown_minutes: PositiveMinutes = 10
    """After standing this long, it is taken to have broken down."""
    no_show_minutes: PositiveMinutes = 5
    """How long a pull-out or a sign-on may be overdue."""
    bunching_share: Annotated[float, Field(ge=0, le=0.4)] = 0.25
    """Two vehicles bunch when the gap between them is under this share of the planned one."""
    silent_seconds: Annotated[int, Field(ge=30, le=600)] = 120
    """After this long without news, a vehicle's state is unknown, and a whole feed is down."""
    propose: tuple[_Repairable, ...] = get_args(_Repairable)
    """The causes for which a repair is started. The others are only listed."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.breakdown_minutes < self.stalled_minutes:
            raise ValueError("breakdown_minutes is less than stalled_minutes; raise it")
        return self
