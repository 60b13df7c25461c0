"""The forms that exporters and spreadsheets give a feed: each reads as the clean feed, or is named."""

import datetime as dt
import random

import pytest

from extraboard.core.formats import values
from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.formats.events import read_report
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import write_feed
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, read, zipped
from tests.core.formats.forms import rewritten
from tests.core.formats.test_gtfs import FREQUENCIES, codes, pattern, with_calls

REPEATING = TABLES | {"frequencies.txt": FREQUENCIES + "back,06:00:00,07:00:00,1200\nback,23:30:00,24:30:00,1800\n"}


def timetable(day):
    """Patterns are numbered in the order of the rows, which a shuffle changes."""
    trips = [(trip.id, trip.route_id, trip.departure, trip.feed_block_id, trip.headsign) for trip in day.trips]
    return day.date, day.agency_name, day.stops, day.routes, trips, [day.patterns[trip.pattern] for trip in day.trips]


@pytest.fixture(scope="module")
def clean():
    return timetable(read(REPEATING, None).day)


@pytest.mark.parametrize("seed", range(40))
def test_a_feed_in_any_mixture_of_forms_gives_the_same_trips(seed, clean):
    feed = read(rewritten(random.Random(seed), REPEATING), None)
    assert timetable(feed.day) == clean
    assert set(codes(feed)) <= {"invalid_encoding", "duplicate_key", "time_wraps_at_midnight", "busiest_day"}


@pytest.mark.parametrize(
    ("zone", "encoding", "name"),
    [
        ("Europe/Vilnius", "cp1257", "Žirmūnų"),
        ("Europe/Prague", "cp1250", "Úštěk"),
        ("Europe/Kyiv", "cp1251", "Вокзал"),
        ("Europe/Athens", "cp1253", "Σύνταγμα"),
        ("Asia/Tokyo", "cp932", "表参道"),
    ],
)
def test_a_legacy_code_page_is_that_of_the_agency_s_country(zone, encoding, name):
    tables = TABLES | {"agency.txt": f"agency_name,agency_timezone\n{name},{zone}\n"}
    tables = {table: text.replace("Café", name).replace("back", name) for table, text in tables.items()}
    saved = {table: text.encode("utf-8" if table == "trips.txt" else encoding) for table, text in tables.items()}
    assert read(saved).day == read(tables).day
    assert read(saved).day.trip_by_id[name].headsign == name


@pytest.mark.parametrize(
    "tables",
    [
        edited("stops.txt", 'NA,"Market, north",48.01,2.0,', '"NA,""Market, north"",48.01,2.0,"'),
        TABLES | {"trips.txt": TABLES["trips.txt"].replace("\n", ";;\n")},
        edited("trips.txt", "R2,week", "\ufeffR2,\u200bweek"),
        edited("calendar.txt", "20260302,20260327", "02/03/2026,27/03/2026"),
        edited("calendar.txt", "20260302,20260327", "3/2/2026,3/27/2026 12:00:00 AM"),
        edited("calendar.txt", "20260302", "02.03.2026"),
        edited("stops.txt", '"Market', '\t"Market'),
        edited("stops.txt", '"Market', '\xa0"Market'),
        edited("trips.txt", "block_id", '"block\nid"'),
        TABLES | {"frequencies.txt": "sep=;\r\n;;;\r\n"},
    ],
)
def test_what_a_spreadsheet_does_changes_nothing(tables):
    assert read(tables, None) == read(date=None)


def test_dates_in_both_orders_are_refused():
    with pytest.raises(InputError, match=r"calendar\.txt, row 2: start_date is '13/02/2026'"):
        read(edited("calendar.txt", "20260302,20260327", "13/02/2026,03/27/2026"))


@pytest.mark.parametrize("text", ["7.05", "0.295", "705", "13:05 AM", "0:05 PM", "1900-01-01 01:10:00", "1 day"])
def test_an_ambiguous_time_is_not_guessed(text):
    assert values.time(text) is None


@pytest.mark.parametrize(
    "tables",
    [
        edited("stop_times.txt", ",007,", ",7,"),
        edited("stop_times.txt", ",007,", ",7.0,"),
        edited("trips.txt", "1e5", "1.00E+05"),
        edited("calendar.txt", "week", "WEEK"),
    ],
)
def test_an_id_spelled_another_way_is_matched_and_noted(tables):
    feed = read(tables)
    assert (feed.day, codes(feed)) == (read().day, ["respelled_id"])


def test_an_export_moves_a_trip_whose_id_became_a_number():
    tables = {name: text.replace("night", "12" if name == "trips.txt" else "12.0") for name, text in TABLES.items()}
    written = write_feed(zipped(tables), read(tables).day, {"12": 85_860}, {})
    assert read_feed(written.data, WEDNESDAY).day.trip_by_id["12"].departure == 85_860


def test_a_holiday_of_an_unused_service_is_not_taken_for_one_of_its_namesake():
    weekly = TABLES["calendar.txt"] + "WEEK,1,1,1,1,1,0,0,20260302,20260327\n"
    feed = read(
        TABLES | {"calendar.txt": weekly, "calendar_dates.txt": "service_id,date,exception_type\nWEEK,20260304,2"}
    )
    assert feed.day == read().day


def test_a_stray_byte_leaves_the_rest_of_its_line_in_unicode():
    trips = TABLES["trips.txt"].encode().replace("Café".encode(), "Café".encode() + b"\x92s")
    assert read(TABLES | {"trips.txt": trips}).day.trip_by_id["back"].headsign == "Café\u2019s"


def test_ids_that_a_feed_tells_apart_are_never_merged():
    feed = read(edited("stop_times.txt", "23:50:00,007", "23:50:00,7"))
    assert (codes(feed), [trip.id for trip in feed.day.trips]) == (["unknown_terminal"], ["out", "back"])


@pytest.mark.parametrize(
    ("rows", "departure", "arrivals", "notices"),
    [
        (["23:50,,007", "24:00,,NA", "0:10,,C"], "23:50", (0, 600, 1200), ["time_wraps_at_midnight"]),
        (["23:50,,007", "0:05,,NA", "24:10,,C"], "23:50", (0, 900, 1200), ["time_wraps_at_midnight"]),
        (["23:59,0:01,007", "0:21,,C"], "24:01", (0, 1200), ["time_wraps_at_midnight"]),
        (["0:00,14:00,007", "14:20,0:00,C"], "14:00", (0, 1200), []),
        (["?,8:00,007", "8:20,?,C"], "8:00", (0, 1200), ["invalid_time"]),
        (["8:00,,007", "0:00,,NA", "8:20,,C"], "8:00", (0, 300, 1200), ["decreasing_time"]),
        (
            ["14:00,,007", "0:00,,NA", "14:20,,C"],
            "14:00",
            (0, 300, 1200),
            ["time_wraps_at_midnight", "decreasing_time"],
        ),
        (["8:00,,007", "18:05,,NA", "8:20,,C", "8:35,,NA"], "8:00", (0, 300, 1200, 2100), ["decreasing_time"]),
        (["0:00,,007", "14:00,,NA", "14:20,,C"], "0:00", (0, 50_400, 51_600), ["suspect_end_time"]),
        (
            ["14:00,,007", "14:20,,NA", "0:00,,C"],
            "14:00",
            (0, 1200, 36_000),
            ["suspect_end_time", "time_wraps_at_midnight"],
        ),
    ],
)
def test_clocks_that_wrap_and_zeros_that_stand_for_no_time(rows, departure, arrivals, notices):
    feed = with_calls(*rows)
    assert (feed.day.trips[0].departure, pattern(feed, "out").arrivals) == (values.time(departure), arrivals)
    assert codes(feed) == notices


def test_a_frequency_may_end_after_midnight():
    feed = read(TABLES | {"frequencies.txt": FREQUENCIES + "out,23:30:00,00:30:00,1800\n"})
    assert [trip.id for trip in feed.day.trips if trip.template_id] == ["out@23:30:00", "out@24:00:00"]


def test_a_word_for_no_station_does_not_make_one_place_of_the_town():
    feed = read(edited("stops.txt", ",\n", ",NULL\n"))
    assert (feed.day, codes(feed)) == (read().day, ["foreign_key_violation"])


def test_a_station_that_is_not_listed_holds_stops_that_lie_together():
    assert read(edited("stops.txt", "hub,Hub", "other,Hub")).day.stop_by_id["007"].station_id == "hub"


@pytest.mark.parametrize(
    ("tables", "code", "place"),
    [
        (TABLES | {"stops.csv": "stop_id\n"}, "duplicate_file", "stops.csv row 1"),
        (TABLES | {"frequencies.txt": FREQUENCIES + "ghost,6:00,7:00,60"}, "foreign_key_violation", "'ghost'"),
        (edited("calendar.txt", "27\n", "27\nweek,1,1,1,1,1,0,0,20260303,20260305\n"), "repeated_service", "row 3"),
        (
            edited("calendar.txt", "27\n", "27\nfair,1,1,1,1,1,0,0,20260327,20260302\n"),
            "start_and_end_range_out_of_order",
            "row 3",
        ),
        (edited("agency.txt", "Paris\n", "Paris\n,Europe/Lisbon\n"), "inconsistent_agency_timezone", "'Europe/Lisbon'"),
        (
            edited("trips.txt", "headsign\n1e5,week,out,b1,Hill", "headsign,direction_id\n1e5,week,out,b1,Hill,N"),
            "unexpected_enum_value",
            "'N'",
        ),
        (edited("trips.txt", "R2,fair,extra,,", "R2,fair,extra,,,,,x"), "invalid_row_length", "row 5"),
    ],
)
def test_a_fault_that_leaves_the_day_as_it_is_is_noted_with_its_place(tables, code, place):
    feed = read(tables, None)
    assert (feed.day, codes(feed)) == (read(date=None).day, [code, "busiest_day"])
    assert place in str(feed.notices[0])


def test_calls_with_one_sequence_number_go_by_their_times():
    rows = "back,08:44:00,08:45:00,NA,2\nback,08:50:00,08:50:00,007,3\n"
    feed = read(edited("stop_times.txt", rows, "back,08:50:00,08:50:00,007,2\nback,08:44:00,08:45:00,NA,2\n"))
    assert (feed.day, codes(feed)) == (read().day, ["repeated_stop_sequence"])


def test_a_stop_that_lost_its_sign_is_noted():
    assert codes(read(edited("stops.txt", "48.01", "-48.01"))) == ["fast_travel_between_far_stops"]


def test_every_trip_within_a_longer_one_of_its_block_is_counted():
    tables = edited("stop_times.txt", "08:20:00", "25:00:00") | {"trips.txt": TABLES["trips.txt"].replace(",,", ",b1,")}
    assert [sample.value for sample in read(tables).notices[0].samples] == ["back", "night"]


def test_a_repeated_row_does_not_make_its_day_the_busiest():
    tables = edited("trips.txt", "R2,fair,extra,,\n", "R2,fair,extra,,\n" * 5)
    assert read(
        tables | {"calendar_dates.txt": "service_id,date,exception_type\nfair,20260301,1"}, None
    ).day.date == dt.date(2026, 3, 2)


def test_a_network_too_wide_for_one_depot_is_told_its_settings():
    assert not any("too wide" in note for note in assumptions(read().day, Rules()))
    (note,) = (
        note for note in assumptions(read(edited("stops.txt", "48.04", "49")).day, Rules()) if "too wide" in note
    )
    assert "1 of its trips start so far away, up to 111 km" in note
    assert "[[crew.groups]]" in note


def test_capitals_in_a_configuration_change_nothing_but_ids_keep_theirs():
    text = "[crew]\nmax_spells = 3\n[vehicles]\nmethod = 'aco'\n[[depots]]\nid = 'NORTH'\nlat = 1\nlon = 2"
    assert read_rules(text.upper().encode()) == read_rules(text.encode())
    with pytest.raises(InputError, match="MAX_SPELLS is not a setting"):
        read_rules(b"[crew]\nMAX_SPELLS = 2\nmax_spells = 3")


def test_capitals_and_padding_in_an_events_file_change_nothing():
    report = read_report(b'{"At": "1:05 PM", " EVENTS": [{"Type": "Cancel ", "Trip_ID ": "Ab"}]}')
    assert report == read_report(b'{"at": "13:05:00", "events": [{"type": "cancel", "trip_id": "Ab"}]}')
    with pytest.raises(InputError, match='"at" is given 2 times'):
        read_report(b'{"at": "8:00", "AT": "9:00"}')


@pytest.mark.parametrize(
    ("reader", "text", "mark"),
    [(read_rules, "[crew]\nmax_spells\xa0= 3", "no-break space"), (read_report, "{“at”: 1}", "left double quotation")],
)
def test_a_word_processor_s_mark_is_named(reader, text, mark):
    with pytest.raises(InputError, match=f"where it has a {mark}"):
        reader(text.encode())
