"""A watch over a small plan, and the messages that its buses would send."""

import json
from dataclasses import replace

from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.formats.archive import zipped
from extraboard.core.formats.realtime.descriptors import new_feed
from extraboard.core.formats.table import write_table
from extraboard.core.model.live import LiveDay, References, Situation
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time, parse_time
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.telemetry.network import Network
from extraboard.telemetry.watch import Watch
from tests.builders import make_rules, small_plan


def seconds(time):
    return parse_time(time) if isinstance(time, str) else time


def one_bus_a_trip(day, **sections):
    """A plan with no drivers, in which vehicle V-T runs trip T and nothing else."""
    legs = [Leg(LegKind.TRIP, "", t.origin_id, t.destination_id, t.departure, t.arrival, t.id) for t in day.trips]
    return Plan(
        day, make_rules(**sections), tuple(Vehicle(f"V-{leg.trip_id}", "3", "depot", (leg,)) for leg in legs), ()
    )


def gtfs_of(day, **more):
    """The day as a feed, whose calls are numbered 10, 20, 30..."""
    calls = [
        (trip.id, format_time(trip.departure + at), format_time(trip.departure + at), stop_id, 10 * (number + 1))
        for trip in day.trips
        for pattern in [day.patterns[trip.pattern]]
        for number, (stop_id, at) in enumerate(zip(pattern.stop_ids, pattern.arrivals, strict=True))
    ]
    stops = [(one.id, one.name, f"{one.lat + 1e-7:.7f}", f"{one.lon:.7f}") for one in day.stops]  # 0,0 is no place.
    tables = {
        "agency": ("agency_name agency_url agency_timezone", [("Test", "https://example.org", day.timezone)]),
        "calendar_dates": ("service_id date exception_type", [("s", f"{day.date:%Y%m%d}", 1)]),
        "routes": ("route_id route_short_name route_type", [(one.id, one.name, one.route_type) for one in day.routes]),
        "stops": ("stop_id stop_name stop_lat stop_lon", stops),
        "trips": ("trip_id route_id service_id shape_id", [(trip.id, trip.route_id, "s", "") for trip in day.trips]),
        "stop_times": ("trip_id arrival_time departure_time stop_id stop_sequence", calls),
        **more,
    }
    return zipped({f"{name}.txt": write_table([head.split(), *rows]) for name, (head, rows) in tables.items()})


class Radio:
    """Makes messages. Times are service time, as text or seconds."""

    def __init__(self, plan=None, references=None):
        self.day = LiveDay("first", plan or small_plan(), references or References())
        self._network = Network(self.day)

    def bus(self, name, trip_id, due, named=True, **fields):
        """An entity for a bus that is where the timetable has the trip at `due`."""
        trip = self.day.plan.day.trip_by_id[trip_id]
        course = self._network.course(trip)
        lat, lon = self._network.plane.degrees(course.point(course.along(seconds(due) - trip.departure)))
        report = {"vehicle": {"id": name}, "position": {"latitude": lat, "longitude": lon}}
        return {"id": name, "vehicle": report | ({"trip": {"trip_id": trip_id}} if named else {}) | fields}

    def feed(self, time, *entities):
        header = new_feed(self.day.origin + seconds(time)).header
        return FeedMessage(header=header, entity=entities).SerializeToString()


def update(trip_id, *stops, relationship="SCHEDULED", **fields):
    trip = {"trip_id": trip_id, "schedule_relationship": relationship}
    return {"id": trip_id, "trip_update": {"trip": trip, "stop_time_update": stops, **fields}}


class Fleet(Radio):
    """A watch whose clock keeps time with its messages."""

    def __init__(self, plan=None, references=None):
        super().__init__(plan, references)
        self.watch, self.findings, self.other_days, self.time = Watch(), [], (), 0

    @property
    def situation(self):
        days = sorted([self.day, *self.other_days], key=lambda day: day.date)
        return Situation(self.day.origin + self.time, tuple(days))

    def apply(self, plan):
        self.day = replace(self.day, revision_id=f"{len(plan.repairs)}", plan=plan)

    def hear(self, time, payload):
        self.time = seconds(time)
        self.watch.take(payload, self.situation)
        self.wait(time)

    def wait(self, time):
        self.time = seconds(time)
        self.findings += self.watch.look(self.situation)

    def send(self, time, *entities):
        self.hear(time, self.feed(time, *entities))

    def signal(self, time, **signal):
        self.hear(time, json.dumps(signal).encode())

    def drive(self, start, end, entities_at):
        for time in range(seconds(start), seconds(end) + 1, 30):
            self.send(time, *entities_at(time))

    @property
    def picture(self):
        return self.watch.picture(self.situation)

    def seen(self, trip_id):
        return next((one for one in self.picture.sightings if one.trip_id == trip_id), None)

    @property
    def left_out(self):
        return {count.reason: count.count for count in self.picture.left_out}

    @property
    def story(self):
        return [f"{format_time(one.at)} {one.cause} {one.subject_id} {one.state}" for one in self.findings]
