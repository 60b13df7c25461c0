"""Carrying stranded riders: the offer, its booking on approval, and its withdrawal."""

import uuid
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from extraboard.core.model.bookings import BookingRecord, BookingState, RideRequest
from extraboard.core.model.bridging import Bridge, BridgeState, Stranding
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.ondemand.booking.schedule import Schedule
from extraboard.ondemand.booking.terms import Quote

_CHANGED = "The offer has changed since it was made."
_NEEDLESS = "The repair that it was booked for no longer strands these riders."


def settle(schedule: Schedule, bridges: Sequence[Bridge]) -> list[Bridge]:
    """Each bridge's next state, in the same order. Seats are freed before any are taken or offered."""
    settled = {one.id: _withdrawn(schedule, one) for one in bridges if one.state is BridgeState.WITHDRAWING}
    settled |= {one.id: _booked(schedule, one) for one in bridges if one.state is BridgeState.APPROVED}
    settled |= {one.id: _followed(schedule, one) for one in bridges if one.state is BridgeState.BOOKED}
    undecided = [one for one in bridges if one.id not in settled]
    for revision_id in dict.fromkeys(one.revision_id for one in undecided):
        trial = schedule.copy()  # A revision's offers must hold together.
        settled |= {one.id: _offered(trial, one) for one in undecided if one.revision_id == revision_id}
    return [settled[one.id] for one in bridges]


def _offered(trial: Schedule, bridge: Bridge) -> Bridge:
    offer = _covered(trial, bridge)
    return replace(offer, state=BridgeState.OFFERED if offer.carried else BridgeState.REFUSED, booking_ids=())


def _booked(schedule: Schedule, bridge: Bridge) -> Bridge:
    """An offer holds no seat, so it is worked out again."""
    booked = _covered(schedule, bridge)
    outcome = booked.outcome if bridge.outcome in ("", booked.outcome) else f"{_CHANGED} {booked.outcome}"
    return replace(booked, state=BridgeState.BOOKED if booked.carried else BridgeState.REFUSED, outcome=outcome)


def _followed(schedule: Schedule, bridge: Bridge) -> Bridge:
    """The words keep up with the bookings, whose buses may change."""
    told = _told(schedule, bridge, bridge.booking_ids)
    return replace(told, outcome=f"{_CHANGED} {told.outcome}") if bridge.outcome.startswith(_CHANGED) else told


def _withdrawn(schedule: Schedule, bridge: Bridge) -> Bridge:
    outcome = "That no longer holds, and the on-demand ride is called off."
    for booking in map(schedule.booking, bridge.booking_ids):
        is_midway = booking.origin != booking.request.from_stop  # Its bus broke down, and it waits for another.
        if booking.state is BookingState.BOOKED and not is_midway:
            schedule.cancel(booking.id, _NEEDLESS)
        elif booking.is_live or booking.state is BookingState.COMPLETED:
            outcome = "That no longer holds, but those who have boarded an on-demand bus finish their ride."
    return replace(bridge, state=BridgeState.WITHDRAWN, outcome=outcome)


def _covered(schedule: Schedule, bridge: Bridge) -> Bridge:
    who = bridge.stranding
    booking_ids = [
        schedule.take(uuid.uuid5(uuid.NAMESPACE_OID, f"{bridge.id}/{number}").hex, ride, quote, who.trip_id).id
        for number, (ride, quote) in enumerate(_parties(schedule, who))
    ]
    return _told(schedule, bridge, tuple(booking_ids))


def _told(schedule: Schedule, bridge: Bridge, booking_ids: tuple[str, ...]) -> Bridge:
    who, parties = bridge.stranding, [party for party in map(schedule.booking, booking_ids) if party.bus]
    carried = sum(party.request.riders for party in parties)
    sentences = [_in_words(schedule, party) for party in parties]
    if carried < who.riders:
        whom = f"the other {who.riders - carried}" if carried else "them"
        sentences.append(f"No on-demand bus fetches {whom} by {_minute(who.until)}.")
    return replace(bridge, outcome=" ".join(sentences), carried=carried, booking_ids=booking_ids)


def _parties(schedule: Schedule, who: Stranding) -> Iterator[tuple[RideRequest, Quote]]:
    """Each the largest that there is room for, once the one before is booked."""
    left = who.riders if schedule.area.has(who.from_stop) and schedule.area.has(who.to_stop) else 0
    seats = max((bus.seats for bus in schedule.area.buses.values()), default=0)
    room_for = partial(_room_for, schedule, who)
    while most := min(left, seats):
        fits = most if room_for(most) else bisect_left(range(1, most), True, key=lambda size: not room_for(size))
        if not (found := fits and room_for(fits)):
            return
        yield found
        left -= fits


def _room_for(schedule: Schedule, who: Stranding, riders: int) -> tuple[RideRequest, Quote] | None:
    ride = RideRequest(who.from_stop, who.to_stop, pick_up_after=who.time, riders=riders)
    found = schedule.search(ride).attempt(who.until)
    return (ride, found) if isinstance(found, Quote) else None


def _in_words(schedule: Schedule, party: BookingRecord) -> str:
    name = schedule.area.day.place_name
    return (
        f"On-demand bus {party.bus} takes {party.request.riders} from {name(party.origin)} between "
        f"{_minute(party.pick_up_from)} and {_minute(party.pick_up_by + MINUTE - 1)}, and reaches "
        f"{name(party.request.to_stop)} at about {_minute(party.arrive_at or party.arrive_by)}."
    )


def _minute(time: float) -> str:
    return spoken_time(int(time // MINUTE) * MINUTE)
