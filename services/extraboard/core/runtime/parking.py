"""Keeps the messages that could not be handled, each with its reason."""

import datetime as dt
import hashlib
from contextlib import suppress

from google.protobuf.message import DecodeError

from extraboard.core.runtime.bus import DEAD_LETTERS, Bus, Delivery
from extraboard.v1.events_pb2 import CascadeEvent, Parked

NO_EVENT = "It is not an event that this release knows."
_REASON_LENGTH = 4000


def event_in(payload: bytes) -> CascadeEvent | None:
    try:
        event = CascadeEvent.FromString(payload)
    except DecodeError:
        return None
    return event if event.cascade.id and event.WhichOneof("fact") else None


def park(bus: Bus, delivery: Delivery, reason: str, given_up: bool) -> str:
    """Gives its id. Parking a delivery again replaces what was said of it."""
    letter = Parked(
        id=_id_of(delivery),
        topic=delivery.topic,
        key=delivery.key,
        payload=delivery.payload,
        reason=reason[:_REASON_LENGTH],
        at=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        given_up=given_up,
    )
    bus.publish(DEAD_LETTERS, letter.id, letter.SerializeToString())
    return letter.id


def parked(bus: Bus) -> list[Parked]:
    """Oldest first."""
    return list({letter.id: letter for letter in map(_letter_in, bus.dead_letters())}.values())


def unpark(bus: Bus, letter_id: str) -> None:
    for delivery in bus.dead_letters():
        if _letter_in(delivery).id == letter_id:
            bus.forget(delivery)


def _letter_in(delivery: Delivery) -> Parked:
    with suppress(DecodeError):
        if delivery.key and (letter := Parked.FromString(delivery.payload)).id == delivery.key:
            return letter
    # A bus from an earlier release holds the bare message, with no word of its topic.
    return Parked(id=_id_of(delivery), key=delivery.key, payload=delivery.payload, reason=NO_EVENT)


def _id_of(delivery: Delivery) -> str:
    place = f"{delivery.topic} {delivery.partition} {delivery.offset} "
    return hashlib.sha256(place.encode() + delivery.payload).hexdigest()[:12]
