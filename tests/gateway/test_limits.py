"""Each stated limit gives a refusal that names it, and one agency's load leaves another's repairs alone."""

import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from http.client import HTTPConnection

import grpc
import httpx
import pytest

from benchmarks.stack.waiting import eventually
from extraboard.control import quota
from extraboard.control.quota import Quota
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import LimitError
from extraboard.gateway import guard, lanes
from extraboard.gateway.guard import needs
from extraboard.gateway.lanes import WIDTHS, Lane, Rates
from extraboard.gateway.routing import new_router
from extraboard.v1.telemetry_pb2 import StreamRequest
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceStub
from tests.builders import DATE
from tests.control.rig import Rig
from tests.gateway.premises import DAY, REPORT, bearer, premises


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    limits = {"limit_queued_jobs": 2, "limit_solver_seconds": 25, "limit_body_mib": 2}
    with premises(tmp_path_factory.mktemp("data"), **limits) as site:
        for agency in ("rival", "third"):
            site.plan_for(agency)
        yield site


def limit_met(answer):
    assert answer.json()["limit"] == answer.headers["Extraboard-Limit"]
    assert answer.json()["limit"] in answer.json()["detail"]
    assert answer.status_code != 429 or int(answer.headers["Retry-After"]) >= 1
    return answer.status_code, answer.json()["limit"]


def test_a_rate_allows_a_burst_and_then_its_pace():
    now = 0
    rates = Rates(1000, lambda: now)
    assert [rates.take("a") for _ in range(2001)] == [0] * 2000 + [pytest.approx(0.001)]
    assert rates.take("b") == 0
    now = 0.5
    assert sum(not rates.take("a") for _ in range(1000)) == 500
    now = 60
    assert sum(not rates.take("a") for _ in range(3000)) == 2000


def test_the_rate_is_for_each_key_and_for_each_visitor(tmp_path):
    with premises(tmp_path, limit_requests_per_second=2, limit_public_requests_per_second=1) as site:
        door, key = site.app.state.door, site.key()
        door.rates._now = door._public_rates._now = lambda: 0
        assert [site.whoami(key).status_code for _ in range(4)] == [200] * 4
        assert limit_met(site.whoami(key)) == (429, "requests_per_second")
        site.put("access", json={"public_feeds": True}, headers=bearer(site.key())).raise_for_status()
        assert [site.get("gtfs-rt/alerts").status_code for _ in range(2)] == [200] * 2
        assert limit_met(site.get("gtfs-rt/alerts")) == (429, "public_requests_per_second")
        assert site.get("gtfs-rt/alerts", headers={"X-Forwarded-For": "192.0.2.1"}).status_code == 200


def test_a_body_is_held_to_the_lower_of_its_routes_limit_and_the_operators(site):
    for path, mib in ((f"{DAY}/disruptions", 1), ("telemetry", 2)):
        for body in (bytes(mib * 2**20 + 1), iter([bytes(mib * 2**20), b"x"])):
            answer = site.post(path, content=body, headers=bearer(site.key()))
            assert (limit_met(answer), f"{mib} MiB" in answer.text) == ((413, "body_mib"), True)


def test_a_full_queue_refuses_only_its_own_agencys_jobs_of_its_own_kind(site):
    def post(path, name, agency="metro"):
        headers = bearer(site.key(agency=agency)) | {"Idempotency-Key": name}
        return site.post(site.at(agency, f"{DAY}/{path}"), json=REPORT, headers=headers)

    assert [post("what-ifs", name).status_code for name in "ab"] == [202, 202]
    assert limit_met(post("what-ifs", "c")) == (429, "queued_what_ifs")
    assert post("what-ifs", "a").status_code == post("what-ifs", "c", "rival").status_code == 202
    assert [post("disruptions", name).status_code for name in "de"] == [202, 202]
    assert limit_met(post("disruptions", "f")) == (429, "queued_repairs")
    limits = site.get("limits", headers=bearer(site.key(Scope.BOOK))).json()["limits"]
    assert {"name": "queued_repairs", "limit": 2, "used": 2} in limits
    assert {"name": "requests_per_second", "limit": 1000, "used": None} in limits


def test_a_plan_with_no_room_is_refused_before_its_feed_is_read(site):
    with closing(Rig(site.data, "planner")) as rig:
        rig.post_plan(), rig.post_plan()
    headers = bearer(site.key(agency="planner"))
    answer = site.post(
        site.at("planner", "plans"), files={"feed": b"no zip"}, data={"date": str(DATE)}, headers=headers
    )
    assert limit_met(answer) == (429, "queued_plans")


def test_spent_solver_time_stops_plans_for_a_day_and_never_a_repair(tmp_path, monkeypatch):
    """Each of the rig's plans may take 10 s, and takes 4."""
    with closing(Rig(tmp_path)) as rig:
        rig.desk = replace(rig.desk, quota=Quota(100, 14))
        rig.plan(auto_apply=True)
        rig.post_plan()
        with pytest.raises(LimitError, match="solver_seconds"):
            rig.report("8:15", Delay("U1", 60), what_if=True)
        job = rig.report("8:15", Delay("U1", 60))
        rig.drain()
        assert rig.states(job) == ["applied"]
        rig.fail(rig.next_round("plan"))
        rig.plan()
        with pytest.raises(LimitError) as refusal:
            rig.post_plan()
        assert 23 * 3600 < int(refusal.value.headers["Retry-After"]) <= 24 * 3600
        tomorrow = quota.real_time() + dt.timedelta(hours=24)
        monkeypatch.setattr(quota, "real_time", lambda: tomorrow)
        rig.post_plan()
        rig.desk = replace(rig.desk, quota=Quota(100, 9))
        with pytest.raises(InputError, match=r"solver_seconds\. Give a shorter"):
            rig.post_plan()


def test_a_flood_of_slow_requests_takes_few_threads_and_holds_up_no_report(site, monkeypatch):
    """There are more of them than the gateway has threads, and none ends until the reports have been accepted."""
    release, running, router = threading.Event(), [], new_router("Trial")

    def slow():
        running.append(True)
        release.wait(120)

    router.get("/slow", openapi_extra=needs(Scope.READ))(slow)
    router.post("/slow", name="upload", openapi_extra=needs(Scope.PLAN, body_mib=200))(slow)
    site.app.include_router(router, prefix="/v1/agencies/{agency}")
    monkeypatch.setattr(lanes, "MOST_WAITING", 24)
    counts = {"GET": WIDTHS[Lane.READ] + 24, "POST": WIDTHS[Lane.UPLOAD] + 24}
    headers = {agency: bearer(site.key(agency=agency)) for agency in ("rival", "third")}
    with ExitStack() as stack:
        flood = stack.enter_context(httpx.Client(trust_env=False, timeout=120, headers=headers["rival"]))
        pool = stack.enter_context(ThreadPoolExecutor(sum(counts.values())))
        stack.callback(release.set)
        waiting, present = [], site.app.state.door.lanes._present
        for method in (method for method, count in counts.items() for _ in range(count)):
            waiting.append(pool.submit(flood.request, method, site.at("rival", "slow")))
            eventually(lambda: sum(list(present.values())) >= len(waiting), "the request to arrive", 60, pause=0.002)
        eventually(lambda: len(running) >= WIDTHS[Lane.READ] + WIDTHS[Lane.UPLOAD], "the lanes to fill", 60)
        for agency, key in headers.items():
            assert site.post(site.at(agency, f"{DAY}/disruptions"), json=REPORT, headers=key).status_code == 202
        assert site.get(site.at("third", f"{DAY}/jobs"), headers=headers["third"]).status_code == 200
        assert len(running) == WIDTHS[Lane.READ] + WIDTHS[Lane.UPLOAD]
        assert limit_met(flood.get(site.at("rival", "slow"))) == (429, "waiting_requests")
        release.set()
        assert {request.result().status_code for request in waiting} == {200}
    assert not present


def test_a_body_that_stops_coming_gives_up_its_lane(site, monkeypatch):
    monkeypatch.setattr(guard, "_SILENT_SECONDS", 0.05)
    headers = bearer(site.key()) | {"Content-Length": "10"}
    with closing(HTTPConnection(site.base_url.host, site.base_url.port, timeout=60)) as connection:
        connection.request("POST", "/v1/agencies/metro/telemetry", headers=headers)
        assert connection.getresponse().status == 408


def test_one_agency_cannot_take_every_telemetry_stream(site):
    done = threading.Event()

    def requests():
        yield StreamRequest(payload=b"[]")
        done.wait(120)

    def opened(agency):
        metadata = [("authorization", f"Bearer {site.key(agency=agency)}")]
        answers = TelemetryServiceStub(site.channel).Stream(requests(), metadata=metadata, timeout=120)
        next(answers)
        return answers

    try:
        streams = [opened("rival") for _ in range(24)]
        with pytest.raises(grpc.RpcError, match=r"(?s)RESOURCE_EXHAUSTED.*telemetry_streams"):
            opened("rival")
        streams += [opened("metro") for _ in range(24)]
    finally:
        done.set()
    assert not any(list(stream) for stream in streams)
