"""The timetable command as a user runs it, on the example line plan and on a feed of two trips."""

import csv
import datetime as dt
import json
from html.parser import HTMLParser
from pathlib import Path

import pytest

from benchmarks.recount import Timetable
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.timetable_folder import COLUMNS
from extraboard.core.model.times import HOUR, MINUTE
from tests.cli.test_commands import run  # noqa: F401 (a fixture)
from tests.core.formats.feeds import zipped
from tests.timetabling.design.days import MARKUP, TIGHT_FEED

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "examples" / "line-plan.toml").read_text(encoding="utf-8")
LOCKED = """
[timetabling]
locked_routes = ["1e5", "R3"]
links = [{ from_route = "1e5", to_route = "R2", stop = "C", weight = 5 }]
"""


@pytest.fixture
def timetable(run):  # noqa: F811
    def command(source, *options, rules=""):
        name = "lines.toml" if isinstance(source, str) else "feed.zip"
        Path(name).write_bytes(source.encode() if isinstance(source, str) else zipped(source))
        Path("rules.toml").write_text(rules)
        return run("timetable", name, "--config", "rules.toml", "--out", "out", *options)

    return command


def summary():
    return json.loads(Path("out/timetable.json").read_text(encoding="utf-8"))


def rows(name):
    return list(csv.DictReader(Path("out", name).read_text(encoding="utf-8-sig").splitlines()))


def test_a_line_plan_becomes_a_feed_whose_transfers_bear_counting_again(timetable):
    assert timetable(EXAMPLE, "--time-limit", "1")[0] == 0
    feed, figures = read_feed(Path("out/gtfs.zip"), dt.date(2027, 6, 25)), summary()
    assert (feed.notices, len(feed.day.trips), len(feed.day.feed_blocks)) == ((), 154, figures["after"]["vehicles"])
    assert Timetable(Path("out/gtfs.zip"), figures["date"]).transfers(Path("out"))[0] == figures["after"]["transfers"]
    assert figures["after"]["weight"] >= figures["before"]["weight"]
    morning = [
        trip for trip in feed.day.trips if (trip.route_id, trip.direction) == ("1", 0) and trip.departure < 9 * HOUR
    ]
    assert [trip.arrival - trip.departure for trip in morning] == [27 * MINUTE] * 9
    for period in (row for row in rows("periods.csv") if row["route_id"] == "2"):
        assert 25 <= float(period["least_headway"]) <= float(period["most_headway"]) <= 35


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 9,", "= 9, min_headway_minutes = 25,", "College cannot meet its headway limits in period morning"),
        ("trips = 24", "trips = 12", "Line 2 to The Mills cannot meet its headway limits in period 06:30-18:30"),
        ('["heath", "market"', '["heath", "markt"', "route 3 calls at 'markt', which is not in stops. Did you mean"),
        ("[13, 11]", "[13]", "lines number 5: minutes has 1 entries; give 2"),
        ("trips = 12", "trip = 12", "a line plan has no such key there. Did you mean"),
        ('start = "9:00"', 'start = "8:00"', "period day starts before morning ends"),
        ("Europe/London", "Europe/Londn", "is no time zone"),
        ('route = "4"', 'route = "4 "', "route: '4 ' has a tab, a line break or a space at one end"),
        ('"Orchard End"', '"Orchard\\nEnd"', "has a tab, a line break or a space at one end"),
        ('route = "4"', 'route = "4"\nroute_type = 9', "GTFS has no route_type 9"),
        ('start = "7:00"', "start = 7", 'start: give a time in quotes, such as "7:30"'),
        ('end = "19:00"', 'end = "1900"', 'end: give a time in quotes, such as "7:30"'),
    ],
)  # fmt: skip
def test_a_fault_in_a_line_plan_is_named_and_nothing_is_written(timetable, old, new, message):
    status, _, err = timetable(EXAMPLE.replace(old, new, 1))
    assert (status, message in err, Path("out").exists()) == (2, True, False), err


def test_a_feed_is_retimed_in_its_own_blocks(timetable):
    status, out, _ = timetable(TIGHT_FEED, rules='[timetabling]\nlocked_routes = ["1e5"]')
    assert (status, "Synchronized transfers" in out) == (0, True)
    assert {row["trip_id"]: row["shift_minutes"] for row in rows("trips.csv")} == {"in": "0", "on": "4", "home": "4"}
    day = read_feed(Path("out/gtfs.zip")).day
    assert [(trip.id, trip.departure % HOUR // MINUTE) for trip in day.feed_blocks["b"]] == [("on", 22), ("home", 47)]


def test_its_table_of_transfers_serves_as_a_links_file_with_waits_in_seconds(timetable):
    feed = TIGHT_FEED | {"transfers.txt": "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nC,C,2,100\n"}
    timetable(feed)
    table = Path("out/transfers.csv").read_bytes()
    assert "1.666666667" in {row["min_wait_minutes"] for row in rows("transfers.csv")}
    Path("links.csv").write_bytes(table)
    assert timetable(feed, rules='[timetabling]\nmax_nodes = 0\nlinks_file = "links.csv"')[0] == 0
    assert Path("out/transfers.csv").read_bytes() == table


@pytest.mark.parametrize(
    ("terms", "idle"),
    [('"C"', False), ('"D"', True), ('"C", max_wait_minutes = 1', True), ('"C", start = "9:00"', True)],
)
def test_a_link_that_can_never_count_gets_a_notice(timetable, terms, idle):
    timetable(TIGHT_FEED, rules=f'[timetabling]\nlinks = [{{ from_route = "1e5", to_route = "R2", stop = {terms} }}]')
    assert any("can never count" in notice for notice in summary()["notices"]) == idle


def test_a_joint_plan_that_passes_the_cap_on_vehicles_says_so(timetable):
    types = ", ".join(f'{{ name = "{route}", routes = ["{route}"] }}' for route in ("1e5", "R2", "R3"))
    rules = f"[timetabling]\nmax_vehicles = 2\n[vehicles]\ntypes = [{types}]"
    timetable(TIGHT_FEED, "--plan", "plan", rules=rules)
    assert summary()["after"]["vehicles"] == 3
    assert any("needs more than 2 vehicles" in notice for notice in summary()["notices"])


def test_the_report_shows_waits_and_routes_and_names_stay_text(timetable):
    timetable(TIGHT_FEED)
    parser, tags = HTMLParser(), []
    parser.handle_starttag = lambda name, attributes: tags.append((name, dict(attributes)))
    parser.feed(Path("out/report.html").read_text(encoding="utf-8"))
    assert "script" not in dict(tags)
    assert f"Waits at {MARKUP}" in [attributes.get("aria-label") for _, attributes in tags]
    assert tags.count(("div", {"class": "diagram"})) == 3
    assert f"'{MARKUP}" in {row["node"] for row in rows("transfers.csv")}


def test_any_point_of_the_front_becomes_a_full_plan(timetable, run):  # noqa: F811
    assert timetable(TIGHT_FEED, "--front", rules=LOCKED)[0] == 0
    assert [(row["vehicles"], float(row["weight"])) for row in rows("front.csv")] == [("2", 1), ("3", 5)]
    assert Path("out/report.html").read_text(encoding="utf-8").count("<circle") == 3
    for point in rows("front.csv"):
        assert run("plan", f"out/{point['feed']}", "--out", "plan")[0] == 0
        assert sum(bool(vehicle.legs) for vehicle in read_folder(Path("plan")).vehicles) == int(point["vehicles"])
    timetable(TIGHT_FEED)
    assert not [*Path("out").glob("front.csv"), *Path("out").glob("gtfs-*")]


def test_a_plan_made_together_is_legal_and_runs_the_exported_times(timetable, run):  # noqa: F811
    status, out, _ = timetable(TIGHT_FEED, "--plan", "plan")
    assert (status, "Planning together gains" in out, run("check", "plan")[0]) == (0, True, 0)
    assert "pays every break, the least total is" in out
    plans, exported = summary()["plans"], read_feed(Path("out/gtfs.zip")).day
    assert plans["together"]["total_minutes"] <= plans["in_sequence"]["total_minutes"]
    published = read_folder(Path("plan")).published
    assert [(t.id, t.departure) for t in published.trips] == [(t.id, t.departure) for t in exported.trips]
    assert 'id="transfers"' in Path("plan/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("plan", ["out", ".", "out/plan/.."])
def test_the_plan_needs_a_folder_of_its_own(timetable, plan):
    status, _, err = timetable(TIGHT_FEED, "--plan", plan)
    assert (status, "a folder of its own" in err) == (2, True)


def test_the_manual_lists_every_column():
    page = (ROOT / "docs" / "timetables.md").read_text(encoding="utf-8")
    for name, columns in COLUMNS.items():
        assert f"| `{name}` | `{', '.join(columns)}` |" in page
