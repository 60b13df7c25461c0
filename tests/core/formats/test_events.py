import json
import re

import pytest

from extraboard.core.formats.events import read_report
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
    ("text", "message"),
    [
        ("", "is not valid JSON"),
        ('{"at": "8:00",\n "events": [}', "line 2 column 13"),
        ("[" * 100_000, "is not valid JSON"),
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
        (one(type="absence", duty_id=None), "duty_id is null. Write the id in quotes"),
        (one(type="absence", duty_id="\ud800"), "Write the id in quotes"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_report(text.encode())
