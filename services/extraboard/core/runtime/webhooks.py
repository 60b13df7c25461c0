"""Webhooks as control tells of them and the gateway serves them. A time is UTC, in ISO 8601."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Webhook:
    """A subscription. Only its URL's origin is shown, since the rest may be a secret."""

    id: str
    origin: str
    events: tuple[str, ...]
    description: str
    created_at: str
    paused: str | None
    """Why nothing is being sent."""


@dataclass(frozen=True, slots=True)
class WebhookAttempt:
    """`status` is null if no answer came, and `error` if the attempt succeeded."""

    at: str
    seconds: float
    status: int | None
    error: str | None


@dataclass(frozen=True, slots=True)
class WebhookDelivery:
    """One message to one subscriber, with its last ten attempts, oldest first. `message_id` is its webhook-id."""

    number: int
    message_id: str
    event_type: str
    event_id: int | None
    is_pending: bool
    next_attempt_at: str | None
    attempts: tuple[WebhookAttempt, ...]
