"""When a day's trips are due at a connection's stop, and when they are now expected. Times are service time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from extraboard.core.formats.realtime.calls import predict
from extraboard.core.model.circumstances import calls_at
from extraboard.core.model.day import Trip
from extraboard.core.model.forecast import leading, slips
from extraboard.core.model.live import Picture, Sighting
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, day_origin
from extraboard.core.runtime.partners import ConnectionRole, ConnectionSide, ConnectionTerms


@dataclass(frozen=True, slots=True)
class Visit:
    """A feeder's arrival, or a connecting trip's departure."""

    trip: Trip
    call: int
    offset: int
    """From the trip's start."""
    due: int
    """As riders were promised."""


def origin_of(plan: Plan) -> int:
    return int(day_origin(plan.day.date, plan.day.timezone).timestamp())


def visits(plan: Plan, terms: ConnectionTerms, role: ConnectionRole) -> Iterator[Visit]:
    """Those of one side at which riders can get off, or on."""
    is_feeder = role is ConnectionRole.FEEDER
    side: ConnectionSide = getattr(terms, role)
    for trip in plan.day.trips:
        if trip.route_id == side.route_id and side.direction_id in (None, trip.direction):
            pattern = plan.day.patterns[trip.pattern]
            barred = (0, *pattern.no_alighting) if is_feeder else (len(pattern.stop_ids) - 1, *pattern.no_boarding)
            for call in calls_at(plan.day, trip, side.stop_id):
                if call not in barred:
                    offset = (pattern.arrivals if is_feeder else pattern.departures)[call]
                    yield Visit(trip, call, offset, plan.due(trip.id) + offset)


def connecting_visit(plan: Plan, terms: ConnectionTerms, feeder_due: int) -> Visit | None:
    """The departure that the feeder's riders would take if all ran to time. The feeder's time is an instant."""
    ready = feeder_due - origin_of(plan) + MINUTE * terms.walk_minutes
    departures = visits(plan, terms, ConnectionRole.CONNECTING)
    made = (visit for visit in departures if 0 <= visit.due - ready <= MINUTE * terms.max_wait_minutes)
    return min(made, key=lambda visit: visit.due, default=None)


def planned(plan: Plan, visit: Visit, sighting: Sighting | None = None, slip: int = 0) -> int | None:
    """None if the trip does not call there after all."""
    if visit.trip.id not in plan.runs:
        return None
    call = predict(plan, visit.trip, sighting, slip)[visit.call]
    return None if call.is_skipped else visit.trip.departure + visit.offset + call.delay


@dataclass(frozen=True)
class Running:
    """The plan in force with what the fleet reports, just as the trip updates have it."""

    plan: Plan
    picture: Picture
    clock: int

    @cached_property
    def origin(self) -> int:
        return origin_of(self.plan)

    @cached_property
    def now(self) -> int:
        """A replay, or a report made in advance, may be ahead of the clock."""
        return max(self._feed_time, self.plan.repaired_at)

    def expected(self, visit: Visit) -> int | None:
        seen = self._sightings.get(visit.trip.id)
        return planned(self.plan, visit, seen, 0 if seen else self._slips.get(visit.trip.id, 0))

    @cached_property
    def _feed_time(self) -> int:
        return max(self.clock, self.picture.at - self.origin)

    @cached_property
    def _sightings(self) -> dict[str, Sighting]:
        since = self.origin + self._feed_time - self.plan.rules.telemetry.silent_seconds
        fresh = (seen for seen in self.picture.sightings if seen.date == self.plan.day.date and seen.at >= since)
        return {seen.trip_id: seen for seen in fresh if seen.trip_id in self.plan.runs}

    @cached_property
    def _slips(self) -> dict[str, int]:
        latest = leading(self.plan, self._sightings.values()).values()
        return {leg.trip_id: slip for seen in latest for leg, slip in list(slips(self.plan, seen))[1:]}
