"""What agencies share and agree on, as control tells it and the gateway serves it. An instant is in POSIX seconds."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from pydantic import ConfigDict, Field, with_config

from extraboard.core.runtime.access import AGENCY_NAME

NAME = AGENCY_NAME.pattern
LINKED = "@"
"""Begins the name of a partner on another installation. No agency's own name can."""
STRICT = ConfigDict(extra="forbid")

FeedId = Annotated[str, Field(min_length=1, max_length=1000)]
TenantUrl = Annotated[str, Field(min_length=1, max_length=2000)]
SharedId = Annotated[str, Field(pattern="^[0-9a-f]{32}$")]
_Instant = Annotated[int, Field(ge=0, le=2**33)]
_Count = Annotated[int, Field(ge=0, le=10**6)]


@dataclass(frozen=True, slots=True)
class PartnerGrant:
    """The routes that one agency lets another see. `partner` is that other agency, from the reader's side."""

    partner: str
    route_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class PartnerLink:
    """The way to an agency on another installation, and how the messages to it are faring."""

    name: str
    url: str
    key_id: str
    waiting: int
    error: str | None


class ConnectionRole(StrEnum):
    FEEDER = "feeder"
    CONNECTING = "connecting"


class ConnectionState(StrEnum):
    """A connection only moves down this list."""

    PROPOSED = "proposed"
    ACTIVE = "active"
    ENDED = "ended"


@with_config(STRICT)
@dataclass(frozen=True, slots=True)
class ConnectionSide:
    """A route at a stop or a station, by the ids of the agency that runs it."""

    route_id: FeedId
    stop_id: FeedId
    direction_id: Annotated[int, Field(ge=0, le=1)] | None = None


@with_config(STRICT)
@dataclass(frozen=True, slots=True)
class ConnectionTerms:
    """A feeder connects to the first trip that is timetabled to leave within `max_wait_minutes` of the walk's end."""

    feeder: ConnectionSide
    connecting: ConnectionSide
    max_hold_minutes: Annotated[int, Field(ge=1, le=60)]
    walk_minutes: Annotated[int, Field(ge=0, le=60)] = 2
    max_wait_minutes: Annotated[int, Field(ge=0, le=120)] = 15


@with_config(STRICT)
@dataclass(frozen=True, slots=True)
class HoldPolicy:
    """What is decided with no dispatcher. The feeder's agency never sees it."""

    approve_up_to_loss: _Count | None = None
    decline_the_rest: bool = False


@dataclass(frozen=True, slots=True)
class ProtectedConnection:
    """A transfer that two agencies protect. `role` is the reader's own."""

    id: str
    partner: str
    role: ConnectionRole
    state: ConnectionState
    is_our_proposal: bool
    terms: ConnectionTerms
    policy: HoldPolicy
    warning: str | None


class HoldState(StrEnum):
    PENDING = "pending"
    HELD = "held"
    NOT_NEEDED = "not_needed"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"


class HoldRefusal(StrEnum):
    """All that a partner learns of why. The words of a repair may name duties."""

    NO_TRIP = "no_trip"
    DEPARTED = "departed"
    TOO_LONG = "too_long"
    TOO_MANY = "too_many"
    NO_REPAIR = "no_repair"
    POLICY = "policy"
    DISPATCHER = "dispatcher"


@dataclass(frozen=True, slots=True)
class HoldRequest:
    """A feeder was `due` and is now `expected`, or null if it will not come. A higher `number` is a later request."""

    trip_id: FeedId
    due: _Instant
    expected: _Instant | None
    number: _Count
    chain: Annotated[tuple[SharedId, ...], Field(max_length=10)] = ()
    """The connections whose holds have made the feeder late."""


@dataclass(frozen=True, slots=True)
class HoldAnswer:
    """What became of the request numbered `request`. A higher `number` is a later answer."""

    hold_id: SharedId
    request: _Count
    number: _Count
    state: HoldState
    refusal: HoldRefusal | None = None
    trip_id: FeedId | None = None
    departure: _Instant | None = None
    held_seconds: _Count = 0


@dataclass(frozen=True, slots=True)
class ProtectedHold:
    """One feeder's arrival, its latest request and answer. Only the connecting agency has the job and the price."""

    id: str
    connection_id: str
    partner: str
    role: ConnectionRole
    date: dt.date
    state: HoldState
    request: HoldRequest
    answer: HoldAnswer | None
    job_id: str | None
    price: dict[str, Any] | None


@dataclass(frozen=True, slots=True)
class ConnectionNews:
    """The state of a connection at the sender, and the sender's role."""

    state: ConnectionState
    role: ConnectionRole
    terms: ConnectionTerms


@dataclass(frozen=True, slots=True)
class PartnerMessage:
    """What one agency tells another about a connection. One that is repeated or overtaken changes nothing."""

    connection_id: SharedId
    news: ConnectionNews | None = None
    request: HoldRequest | None = None
    answer: HoldAnswer | None = None
