"""A feed that is written again reads back with the changes, and with nothing else changed."""

import datetime as dt
import io
import zipfile

import pytest

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import write_feed
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, read, without, zipped

FAIR_DAY = dt.date(2026, 3, 12)
"""It has one more service, and so keeps its old times."""


def rewritten(tables=TABLES, block_ids=None, **shifts):
    day = read(tables).day
    times = {trip.id: trip.departure + 60 * shifts.get(trip.feed_id, 0) for trip in day.trips}
    return write_feed(zipped(tables), day, times, block_ids or {}), day.retimed(times)


def text_of(written, name):
    return zipfile.ZipFile(io.BytesIO(written.data)).read(name).decode()


def timetable(day):
    return sorted((trip.route_id, trip.departure, trip.arrival, day.patterns[trip.pattern]) for trip in day.trips)


def test_trips_move_whole_and_blank_times_stay_blank():
    written, wanted = rewritten(out=3, night=15)
    feed = read_feed(written.data, WEDNESDAY)
    assert (feed.day.trips, feed.day.patterns, feed.notices) == (wanted.trips, wanted.patterns, read().notices)
    assert "out,08:03:00,08:03:00,007,1\nout,,,NA,2\n" in text_of(written, "stop_times.txt")
    assert "night,24:05:00,24:05:00,007,1" in text_of(written, "stop_times.txt")


def test_dates_with_other_services_stay_as_they_were():
    written, wanted = rewritten(out=3)
    assert (written.dates, written.date_count, written.copies) == ((dt.date(2026, 3, 2), dt.date(2026, 3, 27)), 18, 1)
    assert timetable(read_feed(written.data, FAIR_DAY).day) == timetable(read(date=FAIR_DAY).day)
    assert timetable(read_feed(written.data, dt.date(2026, 3, 27)).day) == timetable(wanted)


def test_a_feed_that_lists_every_date_gets_no_calendar():
    dates = "service_id,date,exception_type\nweek,20260304,1\nweek,20260312,1\nfair,20260312,1\n"
    written, wanted = rewritten(without("calendar.txt") | {"calendar_dates.txt": dates}, out=3)
    assert "calendar.txt" not in zipfile.ZipFile(io.BytesIO(written.data)).namelist()
    assert read_feed(written.data, WEDNESDAY).day.trips == wanted.trips


def test_other_files_keep_their_bytes():
    tables = TABLES | {"shapes.txt": "shape_id\r\n  odd ,\r\n"}
    assert all(text_of(rewritten(tables)[0], name) == text for name, text in tables.items())
    assert text_of(rewritten(tables, out=1)[0], "shapes.txt") == tables["shapes.txt"]


@pytest.mark.parametrize("tables", [TABLES, edited("trips.txt", "block_id", "remark")])
def test_blocks_are_written(tables):
    written, _ = rewritten(tables, {"out": "x", "night": "x", "back": "y"})
    blocks = read_feed(written.data, WEDNESDAY).day.feed_blocks
    assert {name: [trip.id for trip in trips] for name, trips in blocks.items()} == {
        "x": ["out", "night"],
        "y": ["back"],
    }


def test_a_retimed_frequency_becomes_trips():
    tables = TABLES | {"frequencies.txt": "trip_id,start_time,end_time,headway_secs\nnight,10:00:00,11:00:00,1200\n"}
    written, wanted = rewritten(tables, night=2)
    again = read_feed(written.data, WEDNESDAY).day
    assert timetable(again) == timetable(wanted)
    assert [trip.template_id for trip in again.trips] == [""] * 5
    assert timetable(read_feed(written.data, FAIR_DAY).day) == timetable(read(tables, FAIR_DAY).day)


def test_a_transfer_rule_follows_the_copy_of_its_trip():
    rows = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nC,C,out,back,1\n"
    written, _ = rewritten(TABLES | {"transfers.txt": rows}, out=3)
    rules = [read_feed(written.data, date).day.transfers for date in (WEDNESDAY, FAIR_DAY)]
    assert [[rule.from_trip_id for rule in own] for own in rules] == [["out"], ["out-other"]]
