import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from extraboard.core.formats.gtfs import Severity, read_feed
from extraboard.core.model.day import Pattern, Route, Stop, Trip
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import FeedRules
from extraboard.core.model.times import parse_time
from tests.core.formats.feeds import TABLES, WEDNESDAY, edited, read, without, zipped

STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def pattern(feed, trip_id):
    return feed.day.patterns[feed.day.trip_by_id[trip_id].pattern]


def codes(feed):
    return [notice.code for notice in feed.notices]


def with_calls(*rows):
    """The feed with the one trip `out`, from rows of arrival, departure, stop and distance."""
    cells = [(f"{row},".split(",")) for row in rows]
    text = "".join(f"out,{a},{d},{stop},{n},{far}\n" for n, (a, d, stop, far, *_) in enumerate(cells))
    trips = "route_id,service_id,trip_id\nR2,week,out\n"
    return read(TABLES | {"stop_times.txt": STOP_TIMES + text, "trips.txt": trips})


def test_a_clean_feed_gives_its_day_and_no_notice():
    feed = read()
    day = feed.day
    assert (day.date, day.timezone, day.agency_name) == (WEDNESDAY, "Europe/Paris", "Val-d'Été Transit")
    assert day.routes == (Route("1e5", "1", 3, "C8102E"), Route("R2", "Hill", 3))
    assert day.stops == (
        Stop("007", "Café", 48.0, 2.0, "hub"),
        Stop("NA", "Market, north", 48.01, 2.0),
        Stop("C", "Hill", 48.04, 2.0),
    )
    assert day.trips == (
        Trip("out", "1e5", "007", "C", 28_800, 30_000, 0, "b1", "Hill"),
        Trip("back", "1e5", "C", "007", 30_600, 31_800, 1, "b1", "Café"),
        Trip("night", "R2", "007", "C", 85_800, 87_000, 2),
    )
    assert pattern(feed, "back") == Pattern(("C", "NA", "007"), (0, 840, 1200), (0, 900, 1200))
    assert feed.notices == ()


def test_trips_that_differ_only_in_departure_share_a_pattern():
    day = read(date=dt.date(2026, 3, 12)).day
    assert day.trip_by_id["extra"].pattern == day.trip_by_id["night"].pattern
    assert len(day.patterns) == 3


@pytest.mark.parametrize(
    ("distances", "seconds"),
    [(("", "", ""), 300), (("0", "3", "4"), 900), (("0", "", "4"), 300), (("0", "9", "4"), 300), (("0",) * 3, 300)],
)
def test_a_blank_time_follows_the_shape_if_it_is_sound_and_else_the_map(distances, seconds):
    first, middle, last = distances
    feed = with_calls(f"8:00,8:00,007,{first}", f",,NA,{middle}", f"8:20,8:20,C,{last}")
    assert pattern(feed, "out").arrivals == pattern(feed, "out").departures == (0, seconds, 1200)


@pytest.mark.parametrize(
    ("rows", "arrivals", "departures", "notices"),
    [
        (["7:50,8:00,007", "8:20,8:40,C"], (0, 1200), (0, 1200), []),
        ([",8:00,007", "8:20,,C"], (0, 1200), (0, 1200), []),
        (["8:00,8:00,007", ",,NA", "8:00,8:00,C"], (0, 0, 0), (0, 0, 0), []),
        (["23:59,23:59,007", "0:05,0:05,C"], (0, 360), (0, 360), ["time_wraps_at_midnight"]),
        (["23:50,,007", "23:59,0:01,NA", "0:05,,C"], (0, 540, 900), (0, 660, 900), ["time_wraps_at_midnight"]),
        (["8:00,,007", "7:55,,NA", "8:20,,C"], (0, 0, 1200), (0, 0, 1200), ["decreasing_time"]),
        (["8:00,,007", "8:25,,NA", "8:20,,C"], (0, 1200, 1200), (0, 1200, 1200), ["decreasing_time"]),
        (["8:00,,007", "soon,,NA", "8:20,,C"], (0, 300, 1200), (0, 300, 1200), ["invalid_time"]),
        (["8:00,,007", "8:05,,lost", "8:20,,C"], (0, 1200), (0, 1200), ["unknown_stop"]),
        ([",,007", "8:05,,NA", "8:20,,C", ",,NA"], (0, 900), (0, 900), ["missing_trip_edge"]),
    ],
)
def test_awkward_stop_times(rows, arrivals, departures, notices):
    feed = with_calls(*rows)
    assert (pattern(feed, "out").arrivals, pattern(feed, "out").departures) == (arrivals, departures)
    assert codes(feed) == notices


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        (edited("stop_times.txt", "night,24:10:00,24:10:00,C,2\n", ""), "unusable_trip"),
        (edited("stop_times.txt", "night,", "extra,"), "unusable_trip"),
        (edited("stop_times.txt", "24:10:00,C", "24:10:00,lost"), "unknown_terminal"),
        (edited("stop_times.txt", "24:10:00,C,2", "24:10:00,C,last"), "invalid_stop_sequence"),
        (edited("stop_times.txt", "24:10:00,C,2", '24:10:00,C,"2,000"'), "invalid_stop_sequence"),
        (edited("stop_times.txt", "24:10:00", "24h10"), "invalid_terminal_time"),
        (edited("stop_times.txt", "24:10:00", "23:10:00"), "trip_ends_before_start"),
        (edited("routes.txt", "Hill,3", "Hill,bus"), "unknown_route"),
        (edited("trips.txt", "R2,week", "R9,week"), "unknown_route"),
        (TABLES | {"frequencies.txt": FREQUENCIES + "night,20:00:00,21:00:00,0\n"}, "invalid_frequency"),
        (TABLES | {"frequencies.txt": FREQUENCIES + "night,21:00:00,20:00:00,600\n"}, "invalid_frequency"),
    ],
)
def test_an_unusable_trip_is_left_out_and_named(tables, code):
    feed = read(tables)
    assert [trip.id for trip in feed.day.trips] == ["out", "back"]
    (notice,) = feed.notices
    assert (notice.code, notice.severity, notice.count) == (code, Severity.ERROR, 1)
    assert f"trip_id 'night' in {notice.samples[0].file} row {notice.samples[0].row}" in str(notice)


def test_an_on_demand_trip_is_named_as_such():
    text = TABLES["stop_times.txt"].replace("stop_sequence", "stop_sequence,start_pickup_drop_off_window")
    text = text.replace("23:50:00,23:50:00,007,1", ",,,1,20:00:00").replace("24:10:00,24:10:00,C,2", ",,,2,20:00:00")
    assert codes(read(TABLES | {"stop_times.txt": text})) == ["flexible_trip"]


def test_counts_are_true_and_every_trip_left_out_is_kept():
    trips = TABLES["trips.txt"] + "".join(f"R2,week,bare{n},,\nR2,never,idle{n},,\n" for n in range(30))
    error, warning = read(TABLES | {"trips.txt": trips}).notices
    assert [sample.value for sample in error.samples] == [f"bare{n}" for n in range(30)]
    assert (warning.code, warning.count, len(warning.samples)) == ("unknown_service", 30, 20)
    assert str(warning).endswith("trip_id 'idle2' in trips.txt row 11; and 27 more.")


def test_a_day_with_no_usable_trip_is_refused_with_the_causes():
    with pytest.raises(InputError, match=r"None of the feed's trips on 2026-03-04 .* Mend stops\.txt"):
        read(edited("stops.txt", "48.04,2.0", "0,0"))


@pytest.mark.parametrize(("position", "noted"), [(",", False), ("0,0", True), ("n/a,2", True), ("91,2", True)])
def test_a_platform_with_no_position_takes_its_station_s(position, noted):
    feed = read(edited("stops.txt", "48.0,2.0,hub", f"{position},hub"))
    assert (feed.day.stop_by_id["007"].lat, codes(feed)) == (48.0001, ["invalid_position"] * noted)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        (edited("trips.txt", "R2,week,night,,\n", "1e5,week,night,,\nR2,week,night,,\n"), "duplicate_key"),
        (edited("stop_times.txt", "out,,,NA,2\n", "out,,,NA,2\n" * 2), "duplicate_key"),
        (edited("stop_times.txt", "out,,,NA,2\n", "out,,,NA,2\nghost,,,NA,2\n"), "unknown_trip"),
        (edited("trips.txt", "R2,fair,extra,,", "R2,fair,extra,,Fair, north gate"), "invalid_row_length"),
        (edited("trips.txt", "R2,fair,extra,,", "R2,fair,extra,,\nR2,week,,,"), "missing_trip_id"),
    ],
)
def test_stray_rows_change_nothing_but_are_noted(tables, code):
    feed = read(tables)
    assert (feed.day, codes(feed)) == (read().day, [code])


def test_a_block_that_overlaps_itself_is_noted():
    feed = read(edited("stop_times.txt", "08:30:00", "08:15:00"))
    assert codes(feed) == ["block_trips_with_overlapping_stop_times"]
    assert feed.notices[0].samples[0].value == "back"


@pytest.mark.parametrize("tables", [without("agency.txt"), edited("agency.txt", "Europe/Paris", "../Paris")])
def test_an_unknown_time_zone_is_utc(tables):
    feed = read(tables)
    assert (feed.day.timezone, codes(feed)) == ("UTC", ["invalid_timezone"])


def test_frequencies_are_expanded_up_to_but_not_at_their_end():
    windows = "out,6:00:00,6:30:00,900\nout,6:15:00,6:16:00,900\nout,24:00:00,24:10:01,600\n"
    feed = read(TABLES | {"frequencies.txt": FREQUENCIES + windows})
    instances = [trip for trip in feed.day.trips if trip.id.startswith("out")]
    assert [trip.id for trip in instances] == ["out@06:00:00", "out@06:15:00", "out@24:00:00", "out@24:10:00"]
    for trip in instances:
        assert (trip.departure, trip.arrival - trip.departure, trip.feed_block_id) == (
            parse_time(trip.id[4:]),
            1200,
            "",
        )
    assert codes(feed) == ["overlapping_frequency"]


def test_frequencies_that_expand_too_far_are_refused():
    with pytest.raises(InputError, match="3,596,402 trips, which is more than the limit of 500,000"):
        read(TABLES | {"frequencies.txt": FREQUENCIES + "out,0:00:00,999:00:00,1\n"})


def test_with_no_date_the_busiest_day_is_taken_and_said():
    feed = read(date=None)
    assert feed.day.date == dt.date(2026, 3, 12)
    assert "Thursday 2026-03-12, the busiest day" in str(feed.notices[0])


def test_either_calendar_file_is_enough():
    assert read(without("calendar_dates.txt"), None).day.date == dt.date(2026, 3, 2)
    assert [trip.id for trip in read(without("calendar.txt"), None).day.trips] == ["extra"]


def test_a_calendar_with_no_end_is_read():
    assert len(read(edited("calendar.txt", "20260327", "99991231"), dt.date(9999, 12, 31)).day.trips) == 3


@pytest.mark.parametrize(
    ("date", "nearest"),
    [
        ("2026-03-10", r"2026-03-09 \(Monday\) or 2026-03-11 \(Wednesday\),"),
        ("2020-01-01", r"service, 2026-03-02 \(Monday\),"),
        ("2030-01-01", r"service, 2026-03-27 \(Friday\),"),
    ],
)
def test_a_date_without_service_names_the_range_and_the_nearest(date, nearest):
    with pytest.raises(InputError, match=f"no service on .* {date}. It runs from 2026-03-02 to 2026-03-27.*{nearest}"):
        read(date=dt.date.fromisoformat(date))


def test_a_date_that_lost_its_service_to_a_mistyped_id_says_so():
    with pytest.raises(InputError, match=r"no service on .* in neither calendar file .* 'out' in trips\.txt row 2"):
        read(
            edited("calendar.txt", "week", "weak")
            | {"calendar_dates.txt": "service_id,date,exception_type\nfair,20260312,1"}
        )


def test_an_ambiguous_date_stops_the_reading():
    with pytest.raises(InputError, match=r"calendar\.txt, row 2: start_date is '02/03/2026'\. Write a date with"):
        read(edited("calendar.txt", "20260302", "02/03/2026"))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    weekly=st.dictionaries(
        st.sampled_from(["week", "fair"]), st.tuples(st.sets(st.integers(0, 6)), st.integers(1, 20), st.integers(1, 31))
    ),
    exceptions=st.dictionaries(st.tuples(st.sampled_from(["week", "fair"]), st.integers(1, 31)), st.booleans()),
)
def test_the_busiest_day_is_the_one_that_counting_each_day_finds(weekly, exceptions):
    def trips_on(day):
        def runs(service):
            weekdays, first, last = weekly.get(service, ((), 0, 0))
            return exceptions.get((service, day), first <= day <= last and dt.date(2026, 3, day).weekday() in weekdays)

        return 3 * runs("week") + runs("fair")

    calendar, dates = (TABLES[name].splitlines()[:1] for name in ("calendar.txt", "calendar_dates.txt"))
    for service, (weekdays, first, last) in weekly.items():
        flags = ",".join(str(int(day in weekdays)) for day in range(7))
        calendar.append(f"{service},{flags},202603{first:02},202603{last:02}")
    dates += [f"{service},202603{day:02},{2 - added}" for (service, day), added in exceptions.items()]
    tables = TABLES | {"calendar.txt": "\n".join(calendar), "calendar_dates.txt": "\n".join(dates)}
    busiest = max(range(1, 32), key=trips_on)
    if trips_on(busiest):
        day = read(tables, None).day
        assert (day.date.day, len(day.trips)) == (busiest, trips_on(busiest))
    else:
        with pytest.raises(InputError, match="no date with service"):
            read(tables, None)


@pytest.mark.parametrize(
    ("longest", "times"), [(None, ("0:00", "23:00")), (600, ("14:46", "23:00")), (120, ("14:46", "15:00"))]
)
def test_a_stray_first_or_last_time_is_ignored_only_when_the_user_says_how_far_is_too_far(longest, times):
    calls = enumerate([("00:00:00", "007"), ("14:46:00", "NA"), ("15:00:00", "007"), ("23:00:00", "NA")])
    tables = {
        "stop_times.txt": STOP_TIMES + "".join(f"out,{time},{time},{stop},{n},\n" for n, (time, stop) in calls),
        "trips.txt": "route_id,service_id,trip_id\nR2,week,out\n",
    }
    feed = read_feed(zipped(TABLES | tables), WEDNESDAY, FeedRules(max_hop_minutes=longest))
    assert (feed.day.trips[0].departure, feed.day.trips[0].arrival) == tuple(map(parse_time, times))
    assert ("stray_end_time" in codes(feed)) == bool(longest)
