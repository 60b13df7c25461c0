import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.core.formats.feeds import TABLES, edited, zipped


@pytest.fixture
def inspect(at_the_desk):
    def command(tables, options=""):
        Path("feed.zip").write_bytes(zipped(tables))
        return at_the_desk(f"inspect feed.zip {options}")

    return command


def test_it_shows_the_dates_and_the_size_of_each_day(inspect):
    status, out, _ = inspect(TABLES)
    words = " ".join(out.split())
    assert status == 0
    assert "Service on 19 dates, from 2026-03-02 to 2026-03-27. The busiest is Thursday 2026-03-12" in words
    assert "1: Mon 2026-03-02 18 3 0 2 1 1 1 08:00 24:10 2: Thu 2026-03-12 1 4 0 2 1 1 1 08:00 24:10" in words
    assert "1: Mon Tue Wed Thu Fri: 2026-03-02 to 2026-03-09, 2026-03-11, 2026-03-13 to 2026-03-27" in words
    assert "No notices" in out


def test_it_finds_the_faults_of_every_date(inspect):
    tables = edited("stop_times.txt", "12:20:00,C", "12:20:00,lost")
    assert "- trip_id 'extra' in stop_times.txt row 11" in inspect(tables)[1]
    document = json.loads(inspect(tables, "--json")[1])
    assert (document["format"], document["version"], document["date_count"]) == ("extraboard-inspection", 1, 19)
    (notice,) = document["notices"]
    assert (notice["code"], notice["severity"], notice["count"]) == ("unknown_terminal", "error", 1)
    assert notice["samples"] == [{"file": "stop_times.txt", "row": 11, "field": "trip_id", "value": "extra"}]
    assert document["day_types"][1] == {
        "dates": ["2026-03-12"],
        "trips": 3,
        "left_out": 1,
        "routes": 2,
        "blocks": 1,
        "peak_trips": 1,
        "service_hours": 1.0,
        "start": "08:00:00",
        "end": "24:10:00",
    }


def test_a_block_overlaps_only_on_a_date_that_has_both_trips(inspect):
    tables = edited("stop_times.txt", "12:00:00", "08:10:00")
    tables["trips.txt"] = TABLES["trips.txt"].replace("extra,,", "extra,b1,")
    apart = tables | {"calendar_dates.txt": "service_id,date,exception_type\nfair,20260314,1"}
    assert "No notices" in inspect(apart)[1]
    assert "block_trips_with_overlapping_stop_times: 2 cases" in inspect(tables)[1]


def test_a_feed_with_no_usable_trip_is_still_explained(inspect):
    status, out, _ = inspect(TABLES | {"stop_times.txt": ""})
    assert (status, "error unusable_trip: 4 cases" in out) == (0, True)


def test_a_calendar_with_no_end_is_listed_in_part(inspect):
    out = inspect(edited("calendar.txt", "20260327", "99991231"), "--from 9999-12-01")[1]
    assert "Only those from 9999-12-01 to 9999-12-31 are listed" in out


@pytest.mark.parametrize(
    ("options", "message"), [("--from soon", "is not a date"), ("--from 2027-01-01", "2026-03-27")]
)
def test_a_wrong_date_is_refused(inspect, options, message):
    status, _, errors = inspect(TABLES, options)
    assert (status, message in errors) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_feed_that_expands_too_far_is_refused_within_1_gib_of_address_space(tmp_path):
    windows = "trip_id,start_time,end_time,headway_secs\nout,0:00,999:00,1\n"
    (tmp_path / "feed.zip").write_bytes(zipped(TABLES | {"frequencies.txt": windows}))
    capped = ["sh", "-c", 'ulimit -v 1048576; exec "$@"', "sh", Path(sys.executable).with_name("extraboard")]
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"), "2")
    done = subprocess.run(
        [*capped, "inspect", tmp_path / "feed.zip"],
        capture_output=True,
        text=True,
        env=os.environ | threads,
        check=False,
    )
    assert (done.returncode, "limit of 500,000" in done.stderr) == (2, True)
