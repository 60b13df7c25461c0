"""What a rider's request means under the rules: the windows to try, the promise, or the refusal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import TYPE_CHECKING, NamedTuple

from extraboard.core.model.bookings import RideRequest
from extraboard.core.model.errors import did_you_mean
from extraboard.core.model.ondemand import Offer, Promise, Reason, Refusal, Request, Roads, Window
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking.records import latest_arrival

if TYPE_CHECKING:
    from extraboard.ondemand.dispatcher import Dispatcher

_TRIAL = "trial"


class Ground(StrEnum):
    """Why a ride is refused. The names are public."""

    NO_SERVICE = auto()
    UNKNOWN_STOP = auto()
    SAME_STOP = auto()
    PARTY_TOO_LARGE = auto()
    IN_THE_PAST = auto()
    NO_ROOM = auto()


class Quote(NamedTuple):
    terms: Request
    """The request to book, which holds its promise."""
    offer: Offer


class RefusedError(Exception):
    def __init__(self, ground: Ground, detail: str, nearest: int | None = None) -> None:
        """`nearest` is a time to ask for in place of the one that was."""
        super().__init__(
            detail if nearest is None else f"{detail} The nearest time that works is {spoken_time(nearest)}."
        )
        self.ground, self.nearest = ground, nearest


def screen(area: Area, ride: RideRequest) -> None:
    """Refuses what no time and no empty bus would mend."""
    if not area.buses:
        raise no_service()
    for stop in (ride.from_stop, ride.to_stop):
        if stop not in area.stops:
            fault = "is not served on demand" if stop in area.day.stop_by_id else f"has no service on {area.day.date}"
            hint = did_you_mean(stop, area.stops) or " Use an id from the list of on-demand stops."
            raise RefusedError(Ground.UNKNOWN_STOP, f"The stop {stop!r} {fault}.{hint}")
    if ride.from_stop == ride.to_stop:
        raise RefusedError(Ground.SAME_STOP, "The ride begins and ends at the same stop. Name two stops.")
    roomy = [bus.seats for bus in area.buses.values() if bus.wheelchairs >= ride.wheelchairs]
    if not roomy:
        most = max(bus.wheelchairs for bus in area.buses.values())
        fault = f"Wheelchair places: the party needs {ride.wheelchairs}, and no bus has more than {most}."
        raise RefusedError(Ground.PARTY_TOO_LARGE, fault + " Book it as smaller parties." * (most > 0))
    if (seats := ride.riders - ride.wheelchairs) > max(roomy):
        which = "bus with its wheelchair places" if ride.wheelchairs else "bus"
        fault = f"Seats: the party needs {seats}, and no {which} has more than {max(roomy)}."
        raise RefusedError(Ground.PARTY_TOO_LARGE, f"{fault} Book it as smaller parties.")


def promised(area: Area, request: Request, pickup: float) -> Request:
    """With a window around the planned pick-up, inside the request's own, and the arrival that follows from it."""
    width, allowed = area.rules.window_minutes * MINUTE, request.pickup
    opens = max(allowed.earliest, min(pickup, _next_minute(pickup - width / 2)))
    narrowed = replace(request, pickup=Window(opens, min(opens + width, allowed.latest)), promise=None)
    return replace(narrowed, promise=Promise(narrowed.pickup, Window(latest=latest_arrival(narrowed))))


def no_service() -> RefusedError:
    return RefusedError(Ground.NO_SERVICE, "The day has no on-demand buses. Plan it with [[ondemand.buses]].")


@dataclass(frozen=True)
class Search:
    """Looks for room for a ride, and changes nothing."""

    area: Area
    dispatcher: Dispatcher
    roads: Roads
    ride: RideRequest

    def quote(self) -> Quote:
        """Raises RefusedError."""
        found = self.attempt()
        if isinstance(found, Quote):
            return found
        if found is None:
            soonest = replace(self, ride=replace(self.ride, pick_up_after=None, arrive_by=None)).attempt()
            pickup = soonest.offer.pickup if isinstance(soonest, Quote) else soonest.nearest if soonest else None
            raise RefusedError(Ground.IN_THE_PAST, self._too_late(), self._nearest(pickup))
        detail = "Every bus that could make the ride then is taken."
        if found.reason is not Reason.FULLY_BOOKED:
            detail = "No bus can make the ride then, given where the buses are, their shifts and their range."
        raise RefusedError(Ground.NO_ROOM, detail, self._nearest(found.nearest))

    def attempt(self, until: float = math.inf) -> Quote | Refusal | None:
        """With a pick-up by `until`. None if the time has passed."""
        refusal = None
        for request in self._requests(until):
            answer = self.dispatcher.quote(request)
            if isinstance(answer, Offer):
                return Quote(self._promised(request, answer, until), answer)
            refusal = answer
        return refusal

    def _requests(self, until: float) -> Iterator[Request]:
        """First close to the time asked for, so that no rider waits long only to save a bus some driving."""
        ride, rules, now = self.ride, self.area.rules, self.dispatcher.now
        request = self._request()
        longest_wait = rules.max_wait_minutes * MINUTE if until == math.inf else math.inf
        for wait in sorted({min(rules.window_minutes * MINUTE, longest_wait), longest_wait}):
            if ride.arrive_by is not None:
                latest = ride.arrive_by - self._shortest()
                pickup, dropoff = Window(max(now, latest - wait), latest), Window(latest=ride.arrive_by)
            elif self._is_stale() and until == math.inf:
                return
            else:
                earliest = now if ride.pick_up_after is None else max(now, ride.pick_up_after)
                pickup, dropoff = Window(earliest, min(earliest + wait, until)), Window()
            if pickup.earliest <= pickup.latest:
                yield replace(request, pickup=pickup, dropoff=dropoff)

    def _is_stale(self) -> bool:
        """A time that passed while the rider was speaking still means now."""
        after = self.ride.pick_up_after
        return after is not None and after + self.area.rules.window_minutes * MINUTE < self.dispatcher.now

    def _promised(self, request: Request, offer: Offer, until: float) -> Request:
        """The promise may reach beyond the window that was tried, but not beyond the longest wait."""
        opens, closes = request.pickup
        if self.ride.arrive_by is None:
            closes = opens + self.area.rules.max_wait_minutes * MINUTE if until == math.inf else until
        return promised(self.area, replace(request, pickup=Window(opens, closes)), offer.pickup)

    def _nearest(self, pickup: float | None) -> int | None:
        """What to ask for to get the ride with that pick-up. It is tried first, so that it is sure to work."""
        if pickup is None:
            return None
        request = self._request()
        by_arrival = self.ride.arrive_by is not None
        for offset in (self._shortest(), request.dwell + request.longest_ride) if by_arrival else (0,):
            for time in dict.fromkeys((_next_minute(pickup + offset), math.floor(pickup + offset))):
                ride = replace(self.ride, arrive_by=time) if by_arrival else replace(self.ride, pick_up_after=time)
                if isinstance(replace(self, ride=ride).attempt(), Quote):
                    return time
        return None

    def _too_late(self) -> str:
        now, ride = math.floor(self.dispatcher.now), self.ride
        clock = f"It is {spoken_time(now - now % MINUTE)} on this service day"
        if ride.arrive_by is not None and ride.arrive_by >= now:
            minutes = math.ceil(self._shortest() / MINUTE)
            return f"{clock}, and the ride takes {minutes} min, so it cannot end by {spoken_time(ride.arrive_by)}."
        return f"{clock}, so {spoken_time(ride.arrive_by or ride.pick_up_after or 0)} is in the past."

    def _request(self) -> Request:
        ride, party = self.ride, {"riders": self.ride.riders, "wheelchairs": self.ride.wheelchairs}
        return self.area.request(self.roads, _TRIAL, ride.from_stop, ride.to_stop, Window(), Window(), **party)

    def _shortest(self) -> float:
        """From the pick-up to the arrival."""
        return self.area.dwell(self.ride.wheelchairs) + self.roads.time(self.ride.from_stop, self.ride.to_stop)


def _next_minute(time: float) -> int:
    return MINUTE * math.ceil(time / MINUTE)
