"""Days, plans and revisions, on a day whose first repair gave D1's trips to the standby X1."""

import datetime as dt
import io
from dataclasses import replace
from zipfile import ZipFile

import pytest
from pydantic import TypeAdapter

from extraboard.core.model.times import HOUR, day_origin
from extraboard.core.model.work import Duty, Vehicle
from tests.builders import DATE, small_plan
from tests.gateway.days import DAY, pages, problem, propose_standby

TOMORROW = DATE + dt.timedelta(1)


def feed_with_a_shape():
    tables = {
        "trips.txt": "route_id,service_id,trip_id,shape_id\n1,s,T1,out\n1,s,T3,out\n",
        "stop_times.txt": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\nT1,1,A,08:00:00,08:00:00\n",
        "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\nout,0,0.0690001,2\nout,0,0,1\n",
        "agency.txt": "agency_name,agency_timezone\nMetro,UTC\n",
        "stops.txt": "stop_id\nA\n",
        "routes.txt": "route_id\n1\n",
        "calendar.txt": "service_id\ns\n",
    }
    with ZipFile(archive := io.BytesIO(), "w") as files:
        for name, text in tables.items():
            files.writestr(name, text)
    return archive.getvalue()


@pytest.fixture(scope="module", autouse=True)
def repair(door):
    plan = small_plan()
    spare = replace(plan.vehicles[-1], id="S/1")
    tomorrow = replace(plan, day=replace(plan.day, date=TOMORROW), vehicles=(*plan.vehicles[:-1], spare))
    door.rig.plan(tomorrow, feed=feed_with_a_shape())
    door.rig.decide(job_id := propose_standby(door.rig))
    return door.rig.job(job_id)


def test_the_clock_and_the_days(door, repair):
    origin = int(day_origin(DATE, small_plan().day.timezone).timestamp())
    clock, day = door.get("clock").json(), door.get(DAY).json()
    assert (clock["now"], clock["date"], clock["speed"]) == (origin + 7 * HOUR, f"{DATE}", 0)
    assert (day["origin"], day["time"], day["start"], day["end"]) == (origin, 7 * HOUR, 8 * HOUR, 12.5 * HOUR)
    latest = door.get("days", params={"limit": 1}).json()
    assert [one["date"] for one in latest["days"]] == [f"{TOMORROW}"]
    rest = door.get("days", params={"cursor": latest["next_cursor"]}).json()
    assert rest == {"days": [{"date": f"{DATE}", "revision": repair.revision}], "next_cursor": None}


def test_the_whole_plan_is_the_stored_one_whether_or_not_it_is_compressed(door):
    packed, plain = (door.get(f"{DAY}/plan", headers={"Accept-Encoding": coding}) for coding in ("gzip", "identity"))
    assert (packed.headers["Content-Encoding"], plain.headers.get("Content-Encoding")) == ("gzip", None)
    assert packed.json() == plain.json()
    stored = door.rig.revision()
    assert TypeAdapter(tuple[Vehicle, ...]).validate_python(plain.json()["vehicles"]) == stored.vehicles
    assert TypeAdapter(tuple[Duty, ...]).validate_python(plain.json()["duties"]) == stored.duties


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("trips", "T1 U1 T2 U2 T3 T4 U3"),
        ("vehicles", "V1 V2 S1"),
        ("duties", "D1 D2 X1"),
        ("stops", "A B C"),
        ("routes", "1 2"),
    ],
)
def test_pages_give_each_item_once(door, name, ids):
    assert [item["id"] for item in pages(door, f"{DAY}/{name}", name)] == ids.split()
    for cursor in ("bm9uZQ", "not base64"):
        assert problem(door.get(f"{DAY}/{name}", params={"cursor": cursor})) == (422, "invalid-cursor")


def test_jobs_that_arrive_between_pages_shift_nothing(door):
    everything = [job["id"] for job in door.get(f"{DAY}/jobs").json()["jobs"]]
    listing = pages(door, f"{DAY}/jobs", "jobs")
    first = next(listing)
    door.rig.post_plan()
    assert [job["id"] for job in (first, *listing)] == everything
    assert [job["id"] for job in door.get(f"{DAY}/proposals").json()["jobs"]] == [door.proposed]
    assert [job["date"] for job in pages(door, "jobs", "jobs", state="applied")] == [
        f"{d}" for d in (DATE, TOMORROW, DATE)
    ]


def test_a_trip_leads_to_its_block_and_its_duty(door):
    found = door.get(f"{DAY}/trips/T2").json()
    assert [(call["stop_id"], call["departure"] / 60) for call in found["calls"]] == [
        ("C", 520),
        ("B", 535),
        ("A", 550),
    ]
    block = door.get(f"{DAY}/blocks/{found['trip']['block_id']}").json()
    assert block in pages(door, f"{DAY}/blocks", "blocks")
    assert [leg["trip_id"] for leg in block["legs"] if leg["trip_id"]] == ["T1", "T2", "T3", "T4"]
    assert found["trip"]["duty_ids"] == ["X1"]
    assert door.get(f"{DAY}/duties/X1").json()["standby"]
    assert [trip["id"] for trip in pages(door, f"{DAY}/trips", "trips", duty_id="D2")] == ["U1", "U2", "U3"]
    assert door.get(f"days/{TOMORROW}/vehicles/S%2F1").json()["spare"]
    assert problem(door.get(f"{DAY}/trips/T9")) == (404, "not-found")


def test_the_history_and_the_differences_either_way(door, repair):
    new, old = pages(door, f"{DAY}/revisions", "revisions")
    assert (new["job_ids"], new["parent_id"], new["in_force"], old["in_force"]) == ([repair.id], old["id"], True, False)
    assert old["applied_at"] < new["applied_at"]
    forth = door.get(f"revisions/{new['id']}/differences").json()
    assert ([duty["id"] for duty in forth["duties"]], forth["vehicles"]) == (["D1", "X1"], [])
    drivers = {trip["id"]: (*trip["before"]["duty_ids"], *trip["after"]["duty_ids"]) for trip in forth["trips"]}
    assert drivers == dict.fromkeys(("T1", "T2", "T3", "T4"), ("D1", "X1"))
    back = door.get(f"revisions/{old['id']}/differences", params={"base": new["id"]}).json()
    assert [duty["before"] for duty in back["duties"]] == [duty["after"] for duty in forth["duties"]]
    assert door.get(f"{DAY}/trips/T1", params={"revision": old["id"]}).json()["trip"]["duty_ids"] == ["D1"]
    unrelated = door.get(f"revisions/{door.rig.job(door.proposed).revision}/differences", params={"base": old["id"]})
    assert unrelated.json()["trips"] == []


def test_a_revision_that_the_gateway_has_at_hand_is_still_no_other_agencys(door, repair):
    assert door.get(f"{DAY}/plan", params={"revision": repair.revision}).status_code == 200
    url, rival = f"{door.url}/v1/agencies/rival/{DAY}/plan", door.key(agency="rival")
    known, unknown = (door.get(url, params={"revision": name}, headers=rival) for name in (repair.revision, "f" * 32))
    assert (known.status_code, known.json()) == (404, unknown.json())


def test_the_network_has_the_feeds_shapes_and_outlasts_a_repair(door):
    network = door.get(f"days/{TOMORROW}/network").json()
    assert network["shapes"] == [{"id": "out", "route_ids": ["1"], "patterns": [0], "lats": [0, 0], "lons": [0, 0.069]}]
    assert (network["patterns"][0]["stop_ids"], network["depots"][0]["id"]) == (["A", "B", "C"], "depot")
    before = door.get(f"{DAY}/network", params={"revision": door.rig.job(door.applied).revision})
    assert door.get(f"{DAY}/network", headers={"If-None-Match": before.headers["ETag"]}).status_code == 304
