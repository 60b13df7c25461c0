"""An untidy feed exports as the clean one does. The export is read strictly, as another program would read it."""

import csv
import datetime as dt
import io
import random
import zipfile

import pytest

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import write_feed
from extraboard.core.formats.tods.reading import read_tods
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, zipped
from tests.core.formats.forms import rewritten
from tests.exports.feeds import write_files

INFO = "feed_publisher_name,feed_lang,feed_start_date,feed_end_date\nTown,fr,20260302,20260327\n"
WHOLE = TABLES | {"feed_info.txt": INFO}


def export(tables):
    source = zipped(tables)
    return write_feed(source, read_feed(source, WEDNESDAY).day, {"out": 7 * 3600}, {"out": "V1", "night": "V1"}).data


def entries(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def strictly(data):
    def rows(content):
        table = csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True)
        return sorted(str(sorted(row.items(), key=str)).replace("'8:", "'08:") for row in table)

    return {name: rows(content) for name, content in entries(data).items()}


def but(name, old, new):
    assert old in WHOLE[name]
    return WHOLE | {name: WHOLE[name].replace(old, new)}


def saved_as(name):
    return TABLES | {name: INFO}


UNTIDY = {
    "guarded id": but("stops.txt", "007,", '="007",'),
    "padded id": but("routes.txt", "R2,", " R2 ,"),
    "id in other capitals": but("stops.txt", ",hub\n", ",HUB\n"),
    "short row": but("routes.txt", "3,\n", "3\n"),
    "trailing separators": but("routes.txt", "C8102E", "C8102E,,"),
    "blank row": but("routes.txt", "R2,", ",,,,\nR2,"),
    "header again": but("routes.txt", "R2,", f"{TABLES['routes.txt'].split()[0]}\nR2,"),
    "title that is a column": but("trips.txt", "route_id", "Trip ID\nroute_id"),
    "quoted lines": WHOLE | {"routes.txt": "".join(f'"{line}"\n' for line in TABLES["routes.txt"].split())},
    "repeated stop": but("stops.txt", "hub,Hub", "C,Hill,48.04,2.0,\nhub,Hub"),
    "repeated trip": but("trips.txt", "R2,week,night,,\n", "R2,week,night,,\n" * 2),
    "repeated call": but("stop_times.txt", "out,,,NA,2\n", "out,,,NA,2\n" * 2),
    "day first": but("calendar.txt", "20260302,20260327", "02/03/2026,27/03/2026"),
    "dotted date": but("calendar_dates.txt", "20260310", "10.03.2026"),
    "month first": but("feed_info.txt", "20260302,20260327", "3/2/2026,3/27/2026"),
    "blank weekday": but("calendar.txt", "0,0,", ",,"),
    "wrapped trip": but("stop_times.txt", "24:10:00", "00:10:00"),
    "saved as csv": saved_as("feed_info.csv"),
    "spaced name": saved_as("Feed Info.txt.csv"),
    "system files": WHOLE | {"Thumbs.db": b"\0", "desktop.ini": "[.Shell]", "~$stops.txt": b"\0"},
}


@pytest.mark.parametrize("form", UNTIDY)
def test_one_untidy_thing_leaves_no_trace(form):
    assert strictly(export(UNTIDY[form])) == strictly(export(WHOLE))


@pytest.mark.parametrize("seed", range(6))
def test_nor_does_a_mixture(seed):
    assert strictly(export(rewritten(random.Random(seed), WHOLE))) == strictly(export(WHOLE))


def test_tidy_tables_and_other_files_keep_their_bytes():
    routes = '\ufeff"route_id","route_type","line_group"\r\n"1e5",3,"A, B"\r\n"R2",3,""\r\n\r\n'.encode()
    kept = {"routes.txt": routes, "license": b"CC0", "notes.pdf": b"%PDF", "extra.txt": b"a;b\r1;2"}
    assert kept.items() <= entries(export(TABLES | kept)).items()


def test_a_trip_that_is_listed_under_two_services_keeps_both():
    sundays = TABLES["calendar_dates.txt"] + "sun,20260308,1\n"
    tables = edited("trips.txt", "R2,fair", "1e5,sun,out,b9,Hill\nR2,fair") | {"calendar_dates.txt": sundays}
    trips = read_feed(export(tables), dt.date(2026, 3, 8)).day.trips
    assert [(trip.departure, trip.feed_block_id) for trip in trips] == [(8 * 3600, "b9")]


def test_a_zero_that_may_stand_for_no_time_is_not_made_midnight():
    assert b"night,00:00:00" in entries(export(but("stop_times.txt", "24:10:00", "00:00:00")))["stop_times.txt"]


def test_translations_that_name_no_table_are_kept():
    table = b"record_id,translation\nout,aller\n"
    assert entries(export(TABLES | {"translations.txt": table}))["translations.txt"] == table


def test_a_tods_set_may_lie_beside_the_workbooks_that_it_was_saved_from(tmp_path):
    events = "service_id;run_id;event_sequence;start_location;start_time;end_location;end_time\nweek;1;1;C;8:00;NA;9:00"
    write_files(tmp_path, {"Run Events.csv": events, "vehicles.txt": "vehicle_id\n1", "vehicles.xlsx": "PK"})
    assert [event.to_id for event in read_tods(tmp_path).events] == ["NA"]
