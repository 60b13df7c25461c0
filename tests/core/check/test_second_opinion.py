"""The plans that these tests call legal are legal to the independent referee too, where it is at hand."""

import csv
import io
import json
import subprocess
import sys
import zipfile
from dataclasses import asdict
from pathlib import Path

import pytest

from extraboard.core.formats.folder import write_folder
from extraboard.core.model.times import MINUTE, format_time
from tests.core.check.first_plans import FIRST_PLANS
from tests.core.check.repairs import REPAIRS

REFEREE = Path(__file__).parents[4] / "shared" / "referee" / "plan.py"

pytestmark = pytest.mark.skipif(not REFEREE.exists(), reason="the referee is not beside this checkout")


def within_its_scope(plan):
    """It judges only a first repair, made at the time of its one report."""
    reports = [(report.at, repair.disruption.now) for repair in plan.repairs for report in repair.disruption.reports]
    return len(reports) <= 1 and all(at == now for at, now in reports)


LEGAL = {
    name: plan for name, (plan, faults) in (FIRST_PLANS | REPAIRS).items() if not faults and within_its_scope(plan)
}


def write_feed(day, path):
    tables = {
        "calendar_dates": [("service_id", "date", "exception_type"), ("s", f"{day.date:%Y%m%d}", 1)],
        "routes": [("route_id", "route_type"), *((route.id, route.route_type) for route in day.routes)],
        "stops": [("stop_id", "stop_lat", "stop_lon"), *((stop.id, stop.lat, stop.lon) for stop in day.stops)],
        "trips": [("service_id", "trip_id", "route_id", "block_id")],
        "stop_times": [("trip_id", "stop_sequence", "stop_id", "arrival_time")],
    }
    for trip in day.trips:
        tables["trips"].append(("s", trip.id, trip.route_id, trip.feed_block_id))
        tables["stop_times"].append((trip.id, 1, trip.origin_id, format_time(trip.departure)))
        tables["stop_times"].append((trip.id, 2, trip.destination_id, format_time(trip.arrival)))
    with zipfile.ZipFile(path, "w") as archive:
        for name, rows in tables.items():
            csv.writer(text := io.StringIO()).writerows(rows)
            archive.writestr(f"{name}.txt", text.getvalue())


def write_rules(rules, path):
    """The sections that the referee reads."""
    sections = rules.model_dump(include={"depots", "travel", "vehicles", "crew", "repair"}, exclude_none=True)
    tables = [("[[depots]]", depot) for depot in sections.pop("depots")]
    tables += [(f"[{name}]", settings) for name, settings in sections.items()]
    lines = ([heading, *(f"{key} = {json.dumps(value)}" for key, value in table.items())] for heading, table in tables)
    path.write_text("\n".join(map("\n".join, lines)))


def write_events(report, path):
    events = [{**asdict(event), "minutes": getattr(event, "seconds", 0) // MINUTE} for event in report.events]
    path.write_text(json.dumps({"at": format_time(report.at), "events": events}))


def verdict(plan, folder):
    write_feed(plan.day, folder / "feed.zip")
    write_rules(plan.rules, folder / "rules.toml")
    write_folder(plan.revision(0), folder / "first")
    arguments = ["feed.zip", str(plan.day.date), "rules.toml", "first"]
    if plan.repairs:
        write_events(plan.repairs[0].disruption.reports[0], folder / "events.json")
        write_folder(plan, folder / "repaired")
        arguments += ["events.json", "repaired"]
    run = subprocess.run([sys.executable, "-B", REFEREE, *arguments], cwd=folder, capture_output=True, text=True)
    assert not run.stderr
    return run.stdout.splitlines()[:-1]


@pytest.mark.parametrize("plan", LEGAL.values(), ids=LEGAL)
def test_the_referee_passes_what_the_checker_passes(plan, tmp_path):
    assert verdict(plan, tmp_path) == []


@pytest.mark.parametrize("name", ["a break would mend it", "held too long"])
def test_the_referee_does_see_faults_in_these_files(name, tmp_path):
    plan, faults = (FIRST_PLANS | REPAIRS)[name]
    assert len(verdict(plan, tmp_path)) == len(faults)
