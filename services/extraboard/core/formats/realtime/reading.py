"""Reads one message of telemetry: a FeedMessage, or signals as JSON."""

import codecs
import json
from typing import Annotated, Any, Literal

from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from extraboard.core.model.errors import InputError

MAX_MIB = 15
"""A little under what a topic takes."""

_Id = Annotated[str, Field(min_length=1, max_length=255)]
_MOST_SIGNALS = 10_000


class TooLargeError(InputError):
    pass


def in_seconds(instant: int) -> int:
    """Logs and programs often give milliseconds. As seconds, such a number would be thousands of years away."""
    return instant // 1000 if instant >= 10**11 else instant


class _Signal(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)
    timestamp: Annotated[int, Field(ge=0, lt=2**63), AfterValidator(in_seconds)] | None = None


class SignOn(_Signal):
    type: Literal["sign_on"]
    duty_id: _Id
    vehicle_id: _Id | None = None


class Fault(_Signal):
    type: Literal["fault"]
    vehicle_id: _Id
    severity: Literal["critical", "warning"]
    text: str | None = Field(None, max_length=500)


class FaultCleared(_Signal):
    type: Literal["fault_cleared"]
    vehicle_id: _Id


Signal = SignOn | Fault | FaultCleared

_SIGNALS = TypeAdapter(Annotated[list[Annotated[Signal, Field(discriminator="type")]], Field(max_length=_MOST_SIGNALS)])


def read_message(payload: bytes) -> FeedMessage | list[Signal]:
    """Raises InputError for anything else."""
    if len(payload) > MAX_MIB * 2**20:
        raise TooLargeError(f"The message is larger than the limit of {MAX_MIB} MiB. Send the feed in parts.")
    # A feed may well begin with a line feed and a brace, which are a field's tag and length, so it is tried first.
    try:
        feed = FeedMessage.FromString(payload)
    except DecodeError:
        feed = FeedMessage()
    if feed.header.HasField("gtfs_realtime_version"):
        return feed
    if payload.removeprefix(codecs.BOM_UTF8).lstrip()[:1] in (b"{", b"["):
        return _signals(payload)
    raise InputError(
        "The message is neither a GTFS-Realtime FeedMessage with a header, nor signals in JSON. "
        "Send the feed's protobuf bytes, whole and not compressed."
    )


def _signals(payload: bytes) -> list[Signal]:
    try:
        given: Any = json.loads(payload)
        signals: list[Signal] = _SIGNALS.validate_python(given if isinstance(given, list) else [given])
    except ValidationError as error:
        fault = error.errors()[0]
        number, *path = fault["loc"] or (0,)
        field = f"{str(path[-1])[:60]}: " if path[1:] else ""
        raise InputError(
            f"Signal {int(number) + 1} is not valid ({field}{fault['msg'][:200]}). "
            "Give a sign_on, a fault or a fault_cleared, or send a FeedMessage as protobuf."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"The message is not valid JSON ({error}). Mend it, and send it again.") from None
    return signals


def text_of(value: str | bytes) -> str:
    """A proto2 string that is not UTF-8 arrives as bytes. No id is long, and none may fill the memory."""
    return (value if isinstance(value, str) else value.decode(errors="replace"))[:255]
