"""What a caller sends to book a ride, or to report an on-demand bus."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from extraboard.core.model.bookings import BusReportKind, RideRequest
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import parse_time

_Stop = Annotated[str, Field(min_length=1, max_length=255, description="A stop_id.")]
_Count = Annotated[int, Field(strict=True, le=100_000)]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class RideWanted(_Body):
    """A party that travels together. With neither time, it leaves now."""

    from_stop: _Stop
    to_stop: _Stop
    pick_up_after: str | None = Field(None, max_length=20)
    """A time of the service day, such as 13:05 or 25:10:00."""
    arrive_by: str | None = Field(None, max_length=20)
    """Likewise."""
    riders: _Count = Field(1, ge=1)
    wheelchairs: _Count = Field(0, ge=0)
    """How many of the riders are in wheelchairs."""
    reference: str = Field("", max_length=200)
    """The caller's own words, which come back with the booking."""

    def as_request(self) -> RideRequest:
        if self.pick_up_after is not None and self.arrive_by is not None:
            raise InputError("The ride has both pick_up_after and arrive_by. Give one, or neither to leave now.")
        if self.wheelchairs > self.riders:
            raise InputError("There are more wheelchairs than riders. Count those in wheelchairs among the riders too.")
        times = _time("pick_up_after", self.pick_up_after), _time("arrive_by", self.arrive_by)
        return RideRequest(self.from_stop, self.to_stop, *times, self.riders, self.wheelchairs, self.reference)


class BusNews(_Body):
    """What has happened to an on-demand bus."""

    type: BusReportKind
    minutes: int | None = Field(None, strict=True, ge=1, le=1440)
    """For a late bus, how much later it reaches the stop that it is driving to, or how long it is held."""

    @model_validator(mode="after")
    def _minutes_fit(self) -> Self:
        if (self.type is BusReportKind.LATE) != (self.minutes is not None):
            raise ValueError("give minutes for a late bus, and only for that")
        return self


def _time(name: str, text: str | None) -> int | None:
    try:
        return None if text is None else parse_time(text)
    except ValueError:
        raise InputError(f"{name} is not a time of the service day. Write it as in 13:05 or 25:10:00.") from None
