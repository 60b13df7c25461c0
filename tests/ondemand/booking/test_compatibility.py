"""The records in data/ are as a release stored them. Never write them again: add a file for a new format."""

import re
from pathlib import Path

from prometheus_client.metrics import MetricWrapperBase

from extraboard.core.model.bookings import BookingRecord, BusRecord
from extraboard.core.model.bridging import Bridge
from extraboard.core.model.times import HOUR
from extraboard.core.runtime.wire import decode
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking import metrics, records
from extraboard.ondemand.booking.schedule import Schedule
from extraboard.v1 import schedules_pb2
from tests.ondemand.booking.office import VAN, with_buses

DATA = Path(__file__).parent / "data"


def test_a_stored_schedule_opens_and_its_day_goes_on():
    stored = schedules_pb2.GetScheduleResponse.FromString((DATA / "schedule-1.binpb").read_bytes())
    bridge = decode(schedules_pb2.Bridge.FromString((DATA / "bridge-1.binpb").read_bytes()), Bridge)
    buses = {one.id: decode(one, BusRecord) for one in stored.buses}
    bookings = {one.id: decode(one, BookingRecord) for one in stored.bookings}
    plan = with_buses(VAN | {"count": 2})
    schedule = Schedule(Area(plan.day, plan.rules), stored.changed_at, buses, bookings)
    assert (schedule.bookings, records.violations(*schedule.posed())) == (bookings, [])
    assert [one.state for one in bookings.values()] == ["completed", "on_board", "booked", "cancelled", "booked"]
    assert (bookings["aboard"].request.reference, buses["van-2"].in_service) == ("Zoë", False)
    schedule.advance(24 * HOUR)
    assert [schedule.booking(name).state for name in ("aboard", "later", *bridge.booking_ids)] == ["completed"] * 3


def test_the_manual_lists_every_metric_with_its_labels():
    manual = (Path(__file__).parents[3] / "docs" / "ondemand.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(extraboard_\w+?)(?:_total)?` \|(.*?)\|", manual, re.MULTILINE)
    found = (one for one in vars(metrics).values() if isinstance(one, MetricWrapperBase))
    assert {name: tuple(re.findall(r"\w+", labels)) for name, labels in listed} == {
        one._name: one._labelnames for one in found
    }
