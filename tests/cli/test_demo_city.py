import csv
import io
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise

import pytest

from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.core.model.times import HOUR, parse_time


@pytest.fixture(params=range(4))
def feed(request, tmp_path):
    write_city(tmp_path / "city.zip", request.param)
    with zipfile.ZipFile(tmp_path / "city.zip") as archive:
        return {
            name.removesuffix(".txt"): list(csv.DictReader(io.StringIO(archive.read(name).decode())))
            for name in archive.namelist()
        }


def column(rows, name):
    return [row[name] for row in rows]


def times_by_trip(feed):
    times = defaultdict(list)
    for call in feed["stop_times"]:
        times[call["trip_id"]].append(parse_time(call["departure_time"]))
    return times


def test_ids_are_unique_and_every_reference_resolves(feed):
    for table, key in (("stops", "stop_id"), ("routes", "route_id"), ("trips", "trip_id")):
        assert len(set(column(feed[table], key))) == len(feed[table])
    for table, key in (("routes", "route_id"), ("calendar", "service_id"), ("shapes", "shape_id")):
        assert set(column(feed["trips"], key)) == set(column(feed[table], key))
    stations = {stop["stop_id"] for stop in feed["stops"] if stop["location_type"] == "1"}
    assert set(column(feed["stops"], "parent_station")) - {""} == stations != set()
    assert set(column(feed["stop_times"], "stop_id")) == set(column(feed["stops"], "stop_id")) - stations


def test_time_runs_forward_in_every_trip_and_block(feed):
    times, blocks = times_by_trip(feed), defaultdict(list)
    for trip in feed["trips"]:
        blocks[trip["block_id"]] += times[trip["trip_id"]]
    assert all(earlier < later for block in blocks.values() for earlier, later in pairwise(block))


def test_weekdays_have_peaks_and_weekends_are_thinner(feed):
    trips, times = Counter(column(feed["trips"], "service_id")), times_by_trip(feed)
    assert 300 <= trips["weekday"] <= 450
    assert trips["weekday"] > trips["saturday"] > trips["sunday"] > 0
    hours = Counter(times[trip["trip_id"]][0] // HOUR for trip in feed["trips"] if trip["service_id"] == "weekday")
    assert min(hours[8], hours[17]) > hours[12] > hours[22]


def test_the_demo_date_has_the_weekday_service(feed):
    (service,) = (row for row in feed["calendar"] if row[f"{DEMO_DATE:%A}".lower()] == "1")
    assert service["service_id"] == "weekday"
    assert service["start_date"] <= f"{DEMO_DATE:%Y%m%d}" <= service["end_date"]


def test_the_seed_alone_decides_the_file(tmp_path):
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        write_city(tmp_path / name, seed)
    assert (tmp_path / "first").read_bytes() == (tmp_path / "again").read_bytes() != (tmp_path / "other").read_bytes()
