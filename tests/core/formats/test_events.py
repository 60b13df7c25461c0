import json
import re

import pytest

from extraboard.core.formats.events import read_report, report_as_json
from extraboard.core.model import disruptions as model
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Report
from extraboard.core.model.errors import InputError

EVENTS = [
    {"type": "delay", "trip_id": "Té", "minutes": 1.5},
    {"type": "cancel", "trip_id": 702359},
    {"type": "breakdown", "vehicle_id": "007"},
    {"type": "Absence", "duty_id": " D1 "},
]


def one(**event):
    return json.dumps({"at": "8:00", "events": [event]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_all_four_events_are_read(encoding):
    text = json.dumps({"at": "25:10", "events": EVENTS}, ensure_ascii=False)
    events = Delay("Té", 90), Cancel("702359"), Breakdown("007"), Absence("D1")
    assert read_report(text.encode(encoding)) == Report(90_600, events)


@pytest.mark.parametrize(
    ("given", "event"),
    [
        ({"type": "delay", "vehicle_id": "V", "minutes": 2}, model.VehicleDelay("V", 120)),
        (
            {"type": "extra_trip", "trip_id": "X", "like_trip_id": "T", "departure": "25:00:00"},
            model.ExtraTrip("X", "T", 90_000),
        ),
        ({"type": "vehicle_back", "vehicle_id": "V", "at_depot": False}, model.VehicleBack("V", False)),
        ({"type": "driver_late", "duty_id": "D", "until": "09:00:00"}, model.DriverLate("D", 32_400)),
        ({"type": "driver_back", "duty_id": "D"}, model.DriverBack("D")),
        (
            {"type": "closure", "stop_id": "A", "to_stop_id": "B", "detour_minutes": 0.5, "from": "10:00:00"},
            model.Closure("A", "B", detour_seconds=30, start=36_000),
        ),
        ({"type": "slowdown", "route_id": "1", "percent": 20}, model.Slowdown("1", 20)),
        ({"type": "depot_closure", "depot_id": "Y", "until": "10:00:00"}, model.DepotClosure("Y", until=36_000)),
        ({"type": "lock", "duty_id": "D"}, model.Lock(model.SubjectKind.DUTY, "D")),
        ({"type": "assignment", "trip_id": "T", "duty_id": "D"}, model.Assignment("T", duty_id="D")),
        (
            {"type": "overrun", "duty_id": "D", "rule": "r", "minutes": 1, "by": "desk", "reason": "snow"},
            model.Overrun("D", "r", 60, "desk", "snow"),
        ),
        ({"type": "withdrawal", "of": "delay", "vehicle_id": "V"}, model.withdrawal_of(model.VehicleDelay("V", 0))),
    ],
)
def test_each_further_event_is_read_and_written(given, event):
    assert read_report(one(**given).encode()).events == (event,)
    assert report_as_json(Report(0, (event,)))["events"] == [given]


def test_a_correction_is_a_withdrawal_and_a_new_event():
    events = read_report(one(type="delay", trip_id="T", minutes=1, corrects=True).encode()).events
    assert events == (model.Withdrawal("delay", model.SubjectKind.TRIP, "T"), Delay("T", 60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not valid JSON"),
        ('{"at": "8:00",\n "events": [}', "line 2 column 13"),
        ("[" * 100_000, "the limit is 20 levels"),
        ("[]", "must hold one object"),
        ('{"events": []}', 'the report has no "at"'),
        ('{"at": "8:00", "event": []}', "unknown field \"event\". Did you mean 'events'?"),
        ('{"at": "8:00", "at": "9:00"}', '"at" is given 2 times'),
        ('{"at": 800, "events": []}', '"at" is 800. Write a time'),
        ('{"at": "8:61", "events": []}', '"at" is "8:61"'),
        ('{"at": "8:00", "events": []}', "one or more events"),
        ('{"at": "8:00", "events": [7]}', 'event 1 must be an object with a "type"'),
        (one(type="dealy"), "Did you mean 'delay'?"),
        (one(type="delay", trip_id="T"), 'event 1 (delay) has no "minutes"'),
        (one(type="delay", trip="T", minutes=1), "Did you mean 'trip_id'?"),
        (one(type="delay", trip_id="T", minutes=-5), "minutes is -5. Write a number from 0 to 1440"),
        (one(type="delay", trip_id="T", minutes=True), "minutes is true"),
        (one(type="delay", trip_id="T", minutes="5"), 'minutes is "5"'),
        (one(type="delay", trip_id="T", minutes=float("nan")), "minutes is NaN"),
        (one(type="lock", trip_id="T", duty_id="D"), "must name one subject"),
        (one(type="withdrawal", of="closed", stop_id="S"), "Did you mean 'closure'?"),
        (one(type="closure", stop_id="S", until=15), "event 1 (closure): until is 15. Write a time"),
        (one(type="closure", stop_id="S", blocked="yes"), "Write true or false"),
        (one(type="cancel", trip_id="T", corrects=True), 'unknown field "corrects"'),
        (one(type="overrun", duty_id="D", rule="r", minutes=5, reason="x"), 'has no "by"'),
        (one(type="absence", duty_id=None), "duty_id is null. Write the id in quotes"),
        (one(type="absence", duty_id="\ud800"), "Write the id in quotes"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_report(text.encode())
