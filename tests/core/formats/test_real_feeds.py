"""Real feeds give the trips that the referee's reader, written apart from ours, finds in them."""

import datetime as dt
import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.referee import DATES
from extraboard.core.formats.gtfs import read_feed

SHARED = Path(__file__).parents[4] / "shared"
LIST_TRIPS = "import gtfs, json, sys; print(json.dumps([vars(t) for t in gtfs.trips(*sys.argv[1:]).values()]))"


@pytest.mark.skipif(not (SHARED / "data" / "gtfs").is_dir(), reason="the real feeds are not in ../shared")
@pytest.mark.parametrize(("name", "date"), DATES.items())
def test_trips_equal_the_referee_s(name, date):
    feed = SHARED / "data" / "gtfs" / f"{name}.zip"
    listed = subprocess.check_output([sys.executable, "-B", "-c", LIST_TRIPS, feed, date], cwd=SHARED / "referee")
    theirs = sorted(json.loads(listed), key=lambda trip: (trip["start"], trip["end"]))
    day = read_feed(feed, dt.date.fromisoformat(date)).day
    assert theirs == [
        {
            "id": trip.id,
            "route": trip.route_id,
            "pool": str(day.route_by_id[trip.route_id].route_type),
            "block": trip.feed_block_id,
            "start": trip.departure,
            "end": trip.arrival,
            "origin": trip.origin_id,
            "destination": trip.destination_id,
        }
        for trip in day.trips
    ]
