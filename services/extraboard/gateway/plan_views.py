"""A plan's trips and blocks, as the API shows them. Times are service time, in seconds."""

from collections import defaultdict
from dataclasses import dataclass

from extraboard.core.formats.realtime.calls import predict
from extraboard.core.model.day import Trip
from extraboard.core.model.plan import Plan, TripStatus
from extraboard.core.model.work import Leg


@dataclass(frozen=True, slots=True)
class PlanTrip:
    """`departure` and `arrival` are as first published; `start` and `end` are as now planned, unless it is cancelled.

    `pattern` is an index into the network's patterns. `duty_ids` are its drivers, in order.
    """

    id: str
    route_id: str
    pattern: int
    origin_id: str
    destination_id: str
    departure: int
    arrival: int
    status: TripStatus
    headsign: str = ""
    direction: int | None = None
    feed_block_id: str = ""
    start: int | None = None
    end: int | None = None
    vehicle_id: str = ""
    block_id: str = ""
    duty_ids: tuple[str, ...] = ()
    reason: str = ""


@dataclass(frozen=True, slots=True)
class PlanCall:
    """A trip at one stop, as now planned."""

    stop_id: str
    arrival: int
    departure: int
    skipped: bool


@dataclass(frozen=True, slots=True)
class Block:
    """A vehicle's work from a pull-out to a pull-in."""

    id: str
    vehicle_id: str
    depot_id: str
    start: int
    end: int
    legs: tuple[Leg, ...]


def trips(plan: Plan) -> dict[str, PlanTrip]:
    """By id, in the order of the feed's departures."""
    return {trip.id: _trip(plan, trip) for trip in plan.day.trips}


def blocks(plan: Plan) -> dict[str, Block]:
    """By id, in the order of their vehicles."""
    legs = defaultdict(list)
    for vehicle in plan.vehicles:
        for leg in vehicle.legs:
            legs[leg.block_id, vehicle.id, vehicle.depot_id].append(leg)
    return {names[0]: Block(*names, own[0].start, own[-1].end, tuple(own)) for names, own in legs.items()}


def calls(plan: Plan, trip_id: str) -> list[PlanCall]:
    """A cancelled trip has none."""
    trip = plan.day.trip_by_id[trip_id]
    pattern = plan.day.patterns[trip.pattern]
    return [
        PlanCall(
            pattern.stop_ids[call.number],
            trip.departure + pattern.arrivals[call.number] + call.delay,
            trip.departure + pattern.departures[call.number] + call.delay,
            call.is_skipped,
        )
        for call in (predict(plan, trip, None, 0) if trip_id in plan.runs else ())
    ]


def _trip(plan: Plan, trip: Trip) -> PlanTrip:
    due = plan.due(trip.id)
    way = trip.route_id, trip.pattern, trip.origin_id, trip.destination_id
    times = due, due + trip.arrival - trip.departure
    known = trip.id, *way, *times, plan.status(trip.id), trip.headsign, trip.direction, trip.feed_block_id
    if trip.id not in plan.runs:
        return PlanTrip(*known, reason=plan.cancellations.get(trip.id, ""))
    vehicle, leg = plan.runs[trip.id]
    drivers = tuple(stint.duty_id for stint in plan.stints[vehicle.id, leg] if stint.duty_id)
    return PlanTrip(*known, leg.start, leg.end, vehicle.id, leg.block_id, drivers)
