"""The plan folder of a first plan that has moved trips."""

import io
import json
import zipfile

import pytest

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model.rules import Rules
from tests.builders import DATE
from tests.cascades import effort, plan_of
from tests.core.formats.feeds import zipped
from tests.timetabling.design.days import TIGHT_FEED


@pytest.fixture(scope="module")
def moved():
    day = read_feed(zipped(TIGHT_FEED), DATE).day
    rules = Rules(timetabling={"synchronize": True, "locked_routes": ["1e5"]})
    return plan_of(day, rules, effort(300))


def folder_of(door, plan, feed):
    revision = door.rig.job(door.rig.plan(plan, feed=feed)).revision
    answer = door.get(f"days/{DATE}/plan.zip", params={"revision": revision}).raise_for_status()
    return zipfile.ZipFile(io.BytesIO(answer.content))


def test_it_has_the_feed_at_the_new_times(door, moved):
    written = read_feed(folder_of(door, moved, zipped(TIGHT_FEED)).read("gtfs.zip"), DATE).day
    departures = {trip.id: trip.departure for trip in written.trips}
    assert departures == {trip_id: leg.start for trip_id, (_, leg) in moved.runs.items()}
    assert departures != {trip.id: trip.departure for trip in moved.day.trips}


def test_a_feed_that_cannot_be_written_again_does_not_cost_the_plan(door, moved):
    folder = folder_of(door, moved, b"no zip")
    assert "gtfs.zip" not in folder.namelist()
    assert "the feed could not be written" in json.loads(folder.read("summary.json"))["notices"][-1]
