"""The routes behind the planning view, with every real service."""

import datetime as dt
import hashlib

from benchmarks.stack.incidents import SUNDAY, city
from extraboard.core.check import check
from extraboard.core.formats.gtfs import read_feed
from tests.scenarios import ask, assert_followed_and_stopped, ended, upload


def refusal(answer):
    return answer.status_code, answer.json()["detail"]


def test_a_feed_tells_of_its_dates_and_days_before_anything_is_planned(site):
    agency = site.new_agency()
    upload(agency, name="old.zip")
    feed = upload(agency, name="<b>.zip")
    assert agency.call("GET", "feeds").json()["feeds"] == [feed]
    assert (feed["id"], feed["name"]) == (hashlib.sha256(city()).hexdigest(), "<b>.zip")
    assert feed["busiest_date"] == f"{read_feed(city()).day.date}"

    path = f"feeds/{feed['id']}"
    first = agency.call("GET", f"{path}/dates", params={"start": f"{SUNDAY}", "limit": 1}).json()
    second = agency.call("GET", f"{path}/dates", params={"cursor": first["next_cursor"], "limit": 1}).json()
    days = [read_feed(city(), SUNDAY + dt.timedelta(later)).day for later in (0, 1)]
    assert first["dates"] + second["dates"] == [{"date": f"{day.date}", "trips": len(day.trips)} for day in days]

    told, trips = agency.call("GET", f"{path}/days/{SUNDAY}").json(), days[0].trips
    assert told["peak_trips"] == max(sum(it.departure <= trip.departure < it.arrival for it in trips) for trip in trips)
    assert sum(stop["trips_starting"] for stop in told["stops"]) == told["trips"] == len(trips)
    assert agency.call("GET", "days").json()["days"] == []

    assert site.new_agency().call("GET", f"{path}/days/{SUNDAY}").status_code == 404
    agency.insist("DELETE", path)
    assert agency.call("GET", f"{path}/days/{SUNDAY}").status_code == 404


def test_bad_input_is_refused_with_its_cause(site):
    agency = site.new_agency()
    assert agency.call("POST", "feeds", files={"feed": b"no zip"}).status_code == 422
    wanted = {"name": "Trial", "feed_id": upload(agency)["id"], "date": f"{SUNDAY}"}
    for change, words in [
        ({"date": "1999-01-01"}, "no service on Friday 1999-01-01"),
        ({"config": "[crew]\nmax_spels = 2"}, "max_spells"),
        ({"keep_block": True}, "keep_block"),
    ]:
        status, detail = refusal(agency.call("POST", "scenarios", json=wanted | change))
        assert (status, words in detail) == (422, True)
    assert agency.call("GET", "scenarios").json()["scenarios"] == []


def test_a_configuration_is_read_for_a_form(site):
    agency = site.new_agency()
    config = '[crew]\npresets = ["north-american"]\nmax_spells = 3'
    read = agency.call("POST", "config/readings", json={"config": config}).json()
    assert read["stated"] == {"crew": {"presets": ["north-american"], "max_spells": 3}}
    preset = agency.call("GET", "config/defaults", params={"preset": "north-american"}).json()
    assert [(it["rules"]["crew"]["max_spells"], it["rules"]["crew"]["guarantee_minutes"]) for it in (read, preset)] == [
        (3, 480),
        (2, 480),
    ]


def test_a_scenario_is_in_force_only_when_asked_and_only_in_place_of_the_revision_seen(site):
    agency = site.new_agency()
    ours = ended(agency, ask(agency, config="[repair]\nauto_apply = true"))
    assert (ours["state"], agency.call("GET", "days").json()["days"][0]["revision"]) == ("answered", None)
    assert "apply" in refusal(agency.call("POST", f"jobs/{ours['id']}/approve"))[1]

    plain = agency.outcome(agency.post_plan(city(), time_limit=0.5))
    own = ended(agency, ask(agency, keep_blocks=True))
    assert (plain["state"], agency.plan()) == ("applied", agency.plan(plain["revision"]))
    assert agency.plan(own["revision"]).rules.vehicles.keep_blocks
    assert agency.call("POST", f"scenarios/{own['id']}/apply").status_code == 409

    revision = plain["revision"]
    for scenario in (own, ours, own):
        path, options = f"scenarios/{scenario['id']}/apply", {"params": {"replaces": revision}}
        job, again = (agency.insist("POST", path, headers={"Idempotency-Key": revision}, **options) for _ in "12")
        revision = agency.job(job.json()["id"])["revision"]
        assert (job.json(), agency.plan()) == (again.json(), agency.plan(scenario["revision"]))
        listed = agency.call("GET", "scenarios", params={"date": f"{SUNDAY}"}).json()["scenarios"]
        assert [one["id"] for one in listed if one["in_force"]] == [scenario["id"]]

    assert site.new_agency().call("GET", f"scenarios/{own['id']}").status_code == 404
    agency.insist("DELETE", f"scenarios/{own['id']}")
    assert [one["id"] for one in agency.call("GET", "scenarios").json()["scenarios"]] == [ours["id"]]
    assert agency.plan() == agency.plan(own["revision"])


def test_a_search_is_followed_and_stopped(site):
    assert_followed_and_stopped(site.new_agency())


def test_a_point_of_the_front_is_planned_with_its_own_times(site):
    agency = site.new_agency()
    traced = ended(agency, ask(agency, trace_front=True, time_limit=2))
    before, points = traced["front"]["before"], traced["front"]["points"]
    for figure in ("vehicles", "weight"):
        assert [point[figure] for point in points] == sorted({point[figure] for point in points})
    assert points[-1]["weight"] > before["weight"]

    path, point = f"scenarios/{traced['id']}/picks", points[-1]
    assert refusal(agency.call("POST", path, json={"vehicles": 999}))[0] == 422
    picked = ended(
        agency, agency.insist("POST", path, json={"vehicles": point["vehicles"], "time_limit": 0.5}).json()["id"]
    )
    plan = agency.plan(picked["revision"])
    moved = sum(plan.departure(leg) != plan.day.trip_by_id[name].departure for name, (_, leg) in plan.runs.items())
    assert (picked["point"], picked["source_id"], check(plan)) == (point, traced["id"], [])
    assert (moved, picked["summary"]["figures"]["vehicles"]) == (point["trips_moved"], point["vehicles"])
