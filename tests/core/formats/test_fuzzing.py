"""Damaged files give a sound result or a refusal, and never another error. FUZZ_SEEDS=0:5000 tries more of them."""

import json
import os
import random
import re
from contextlib import suppress

import pytest

from extraboard.core.formats.config import read_rules
from extraboard.core.formats.events import read_report, read_reports
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.formats.gtfs.survey import survey_feed
from extraboard.core.model.errors import InputError
from tests.core.formats.feeds import zipped
from tests.core.formats.forms import rewritten
from tests.core.formats.test_events import EVENTS
from tests.core.formats.test_feed_forms import REPEATING

SEEDS = range(*map(int, os.environ.get("FUZZ_SEEDS", "0:25").split(":")))
TOKENS = [
    *'",;\t|\n\r \0\ufeff\u200b\u2028\x85=[]{}.-#\\é²٣',
    *(
        "",
        "",
        '""',
        '="',
        "NA",
        "nan",
        "inf",
        "-1",
        "0",
        "1",
        "2",
        "1.0",
        "1e99",
        "1e308",
        "9" * 30,
        "9" * 5000,
        "^.*$",
        "*",
    ),
    *("0:00:00", "23:59", "24:00", "999:59:59", "-5:00", "9 days 1:00", "00010101", "99991231", "31/12/9999", "row"),
    *("true", "null", "[]", "{}", "1979-05-27", '"\\ud800"', "out", "back", "week", "007", "7", "hub", "trip_id"),
]
FEED = REPEATING | {"transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n007,C,2,60\n"}
CONFIGURATION = """[crew]
max_spells = 3
[travel]
deadhead_times_file = "runs.csv"
[vehicles]
method = "aco"
[[depots]]
id = "north"
lat = 48.0
lon = 2.5
"""


def mangled(rng, text):
    """With some words or marks replaced, and some lines repeated or lost."""
    parts = re.split(r'([,\n"]| = |: )', text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice(["", "", parts[at]]) + rng.choice([*TOKENS, *parts])
    lines = "".join(parts).splitlines(keepends=True) or [""]
    at = rng.randrange(len(lines))
    lines[at : at + 1] = [lines[at]] * rng.choice([0, 1, 1, 1, 2])
    return "".join(lines)


def assert_sound(day):
    for trip in day.trips:
        calls = day.patterns[trip.pattern]
        times = [time for call in zip(calls.arrivals, calls.departures, strict=True) for time in call]
        assert times == sorted(times)
        assert (times[0], times[-1]) == (0, trip.arrival - trip.departure)
        assert set(calls.stop_ids) <= day.stop_by_id.keys()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_feed(seed):
    rng = random.Random(seed)
    name = rng.choice([*FEED, "stop_times.txt", "stop_times.txt"])
    data = zipped(FEED | {name: mangled(rng, FEED[name])})
    with suppress(InputError):
        day = read_feed(data).day
        assert_sound(day)
        read_references(data, day)
        sizes = [kind.trips for kind in survey_feed(data, day.date).day_types if day.date in kind.dates]
        assert sizes == [len(day.trips)]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_feed_s_bytes(seed):
    rng = random.Random(seed)
    entries = rewritten(rng, REPEATING)
    name = rng.choice(sorted(entries))
    for whole, pack in ((entries[name], lambda data: zipped(entries | {name: data})), (zipped(entries), bytes)):
        data = bytearray(whole)
        for _ in range(rng.randint(1, 4)):
            data[-rng.randint(1, min(len(data), 700))] = rng.choice([0, 255, rng.randrange(256)])
        with suppress(InputError):
            assert_sound(read_feed(pack(bytes(data))).day)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_configuration_its_table_and_an_events_file(seed, tmp_path):
    rng = random.Random(seed)
    for _ in range(5):
        files = {"rules.toml": CONFIGURATION, "runs.csv": "from_id,to_id,minutes,km\n007,C,12,4.5\nC,NA,3,\n"}
        name = rng.choice(sorted(files))
        for each, text in (files | {name: mangled(rng, files[name])}).items():
            (tmp_path / each).write_text(text, encoding="utf-8")
        with suppress(InputError):
            assert all(run.minutes >= 0 for run in read_rules(tmp_path / "rules.toml").travel.deadhead_times)
        events = mangled(rng, json.dumps({"at": "8:00", "events": EVENTS})).encode()
        with suppress(InputError):
            reports = read_reports(events)
            assert read_report(events) in reports
