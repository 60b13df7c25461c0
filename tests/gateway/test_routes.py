import http.client
import io
import itertools
import json
import socket
import zipfile
from contextlib import closing

import pytest

from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.core.formats.folder import read_folder
from tests.builders import DATE, small_plan

DISRUPTIONS = f"days/{DATE}/disruptions"


def delay(trip_id="T1", minutes=5):
    return {"at": "07:30:00", "events": [{"type": "delay", "trip_id": trip_id, "minutes": minutes}]}


def refusal(response, status):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()["detail"]


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    write_city(path := tmp_path_factory.mktemp("feed") / "feed.zip")
    return path.read_bytes()


def test_the_plan_comes_as_a_folder(door, tmp_path):
    zipfile.ZipFile(io.BytesIO(door.get(f"days/{DATE}/plan.zip").content)).extractall(tmp_path)
    assert read_folder(tmp_path) == small_plan()
    elsewhere = door.get("days/2026-03-05/plan.zip", params={"revision": door.rig.job(door.applied).revision})
    assert f"{DATE}" in refusal(elsewhere, 404)


def test_a_repeated_report_gives_the_same_job(door):
    key = {"Idempotency-Key": "radio 17"}
    first, again = (door.post(DISRUPTIONS, json=delay(), headers=key) for _ in range(2))
    assert (first.status_code, again.status_code, first.json()) == (202, 202, again.json())
    cause = door.get(door.url + first.headers["Location"]).json()["cause"]
    assert cause == "07:30: The 08:00 on route 1 from Stop A to Stop C (trip T1) is 5 min late."
    assert "another request" in refusal(door.post(DISRUPTIONS, json=delay(minutes=6), headers=key), 422)
    assert door.get(f"days/{DATE}/jobs").json()["jobs"][0]["id"] == first.json()["id"]


def test_idempotency_keys_are_each_agencys_own(door, feed):
    def post(agency, seconds=5):
        headers = door.key(agency=agency) | {"Idempotency-Key": "1"}
        fields = {"date": f"{DEMO_DATE}", "time_limit": seconds}
        return door.post(f"{door.url}/v1/agencies/{agency}/plans", files={"feed": feed}, data=fields, headers=headers)

    assert post("north").json()["id"] == post("north").json()["id"] != post("south").json()["id"]
    assert "another request" in refusal(post("north", seconds=6), 422)


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        (DISRUPTIONS, delay("T9"), 422, "no trip 'T9'"),
        (DISRUPTIONS, delay("é" * 20_000), 422, "no trip"),
        (DISRUPTIONS, delay("\ud800"), 422, "trip_id"),
        (DISRUPTIONS, [], 422, "one object"),
        ("days/2026-03-05/disruptions", delay(), 404, "has no plan"),
        ("days/today/disruptions", delay(), 422, "YYYY-MM-DD"),
        ("nothing", {}, 404, "/openapi.json"),
        (f"days/{DATE}/jobs", {}, 405, "/openapi.json"),
    ],
    ids=itertools.count(),
)
def test_a_bad_report_is_refused_with_its_cause(door, path, body, status, words):
    assert words in refusal(door.post(path, content=json.dumps(body)), status)


@pytest.mark.parametrize(
    ("files", "fields", "words"),
    [
        ({"feed": b"not a zip"}, {}, "zip"),
        ({"config": b"[crew]\nmax_spell = 2"}, {}, "max_spells"),
        ({}, {"date": "1999-01-01"}, "1999-01-01"),
        ({}, {"date": ""}, "date"),
        ({}, {"time_limit": "nan"}, "time_limit"),
        ({}, {"time_limit": "86400"}, "3600"),
        ({}, {"config": "rules.toml"}, "-F config=@FILE"),
        ({}, {"timelimit": "5"}, "Did you mean 'time_limit'"),
        ({"confg": b""}, {}, "Did you mean 'config'"),
    ],
)
def test_a_bad_plan_request_is_refused_and_leaves_no_job(door, feed, files, fields, words):
    before = door.get(f"days/{DEMO_DATE}/jobs").json()
    response = door.post("plans", files={"feed": feed} | files, data={"date": f"{DEMO_DATE}"} | fields)
    assert words in refusal(response, 422)
    assert door.get(f"days/{DEMO_DATE}/jobs").json() == before


def test_a_body_is_limited_whether_or_not_its_length_is_declared(door):
    body = b" " * (2**20 + 1)
    assert "1 MiB" in refusal(door.post(DISRUPTIONS, content=body), 413)
    assert "1 MiB" in refusal(door.post(DISRUPTIONS, content=iter([body])), 413)


def test_an_upload_without_a_key_is_refused_before_it_is_read(door):
    with closing(http.client.HTTPConnection(door.base_url.host, door.base_url.port, timeout=120)) as connection:
        headers = {"Content-Length": "1000000", "Content-Type": "multipart/form-data; boundary=x"}
        connection.request("POST", "/v1/agencies/metro/plans", headers=headers)
        assert connection.getresponse().status == 401


def test_headers_without_end_are_cut_off(door):
    with socket.create_connection((door.base_url.host, door.base_url.port), timeout=120) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: here\r\nPadding: ".ljust(2**16 + 1, b"x"))
        assert connection.recv(12) == b"HTTP/1.1 400"
