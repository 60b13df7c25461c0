"""Tags and idempotency, which every route has."""

import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from secrets import token_hex
from typing import Any

import pytest

from extraboard.control import events
from extraboard.core.model.disruptions import Cancel
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import UnavailableError
from extraboard.gateway import service
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import RequestId
from extraboard.gateway.routing import new_router
from tests.builders import DATE
from tests.control.rig import rows_of
from tests.gateway.conftest import open_door
from tests.gateway.days import DAY, problem, propose_standby


@dataclass
class Handled:
    """The id of each request that has reached the route, which does what `then` does."""

    ids: list[str] = field(default_factory=list)
    then: Any = tuple


@pytest.fixture(scope="module")
def desk(tmp_path_factory, postgres):
    """A gateway with one more route, which knows nothing of idempotency."""
    router, handled = new_router("Tests"), Handled()

    @router.post("/secrets", status_code=201, openapi_extra=needs(Scope.ADMIN))
    def make_secret(body: dict[str, int], request_id: RequestId) -> dict[str, str]:
        handled.ids.append(request_id)
        handled.then()
        return {"secret": token_hex()}

    with pytest.MonkeyPatch.context() as patch, postgres.fresh_database() as url:
        patch.setattr(service, "_ROUTERS", (*service._ROUTERS, router))
        with open_door(tmp_path_factory.mktemp("data"), url) as door:
            door.handled = handled
            yield door


@pytest.fixture
def post(desk):
    desk.handled.ids, desk.handled.then, key = [], tuple, {"Idempotency-Key": token_hex()}
    return lambda n=1, path="secrets", headers=(): desk.post(path, json={"n": n}, headers=key | dict(headers))


def raising(error):
    def fail():
        raise error

    return fail


def test_a_repeat_gets_the_first_answer_which_the_store_cannot_read(desk, post):
    first, again = post(), post()
    assert (again.status_code, again.content, len(desk.handled.ids)) == (201, first.content, 1)
    assert (first.headers.get("Idempotent-Replayed"), again.headers["Idempotent-Replayed"]) == (None, "true")
    assert first.json()["secret"] not in repr(rows_of(desk.rig.store))
    assert problem(post(headers=desk.key())) == (409, "already-done")


def test_a_key_is_for_one_request_of_one_agency(desk, post):
    post()
    assert problem(post(2)) == problem(post(path=f"jobs/{desk.proposed}/reject")) == (422, "idempotency-key-reused")
    assert post(2, f"{desk.url}/v1/agencies/rival/secrets", desk.key(agency="rival")).status_code == 201
    assert post(headers=desk.key(Scope.READ)).status_code == 403
    assert post(headers={"Idempotency-Key": "k" * 256}).status_code == 422


def test_repeats_that_come_together_are_handled_once(desk, post):
    desk.handled.then = lambda: threading.Event().wait(0.3)
    with ThreadPoolExecutor(4) as senders:
        assert len({answer.json()["secret"] for answer in senders.map(post, [1] * 4)}) == len(desk.handled.ids) == 1


def test_a_refusal_frees_the_key_but_an_unknown_outcome_keeps_it(desk, post):
    desk.handled.then = raising(InputError("No."))
    assert post(1).status_code == 422
    desk.handled.then = raising(UnavailableError())
    assert problem(post(2)) == (503, "unavailable")
    desk.handled.then = tuple
    assert (post(1).status_code, post(2).status_code) == (422, 201)
    refused, unknown, retried = desk.handled.ids
    assert refused != unknown == retried


def test_a_repeat_takes_over_from_an_attempt_that_never_ends(desk, post, monkeypatch):
    monkeypatch.setattr(events, "_LEASE", dt.timedelta(seconds=0.2))
    begun, freed = threading.Event(), threading.Event()
    desk.handled.then = lambda: begun.is_set() or begun.set() or freed.wait(60)
    with ThreadPoolExecutor(1) as senders:
        senders.submit(post)
        begun.wait(60)
        second = post()
        freed.set()
    assert post().json() == second.json()
    assert desk.handled.ids == desk.handled.ids[:1] * 2


def test_a_key_is_forgotten_after_a_day(desk, post, monkeypatch):
    post(1)
    later = events.real_time() + dt.timedelta(hours=24)
    monkeypatch.setattr(events, "real_time", lambda: later)
    assert post(2).status_code == 201
    assert len(rows_of(desk.rig.store)["writes"]) == 1


def test_of_dispatchers_who_saw_the_same_job_only_one_wins(desk):
    feed, plan = (desk.get(path).headers["ETag"] for path in ("gtfs-rt/alerts", f"{DAY}/duties"))
    path = f"jobs/{propose_standby(desk.rig)}"
    seen = desk.get(path).headers["ETag"]
    assert desk.get(f"{DAY}/duties", headers={"If-None-Match": f'"other", W/{plan}'}).status_code == 304
    assert desk.get("gtfs-rt/alerts", headers={"If-None-Match": feed}).status_code == 304
    with ThreadPoolExecutor(4) as senders:
        answers = list(senders.map(lambda _: desk.post(f"{path}/approve", headers={"If-Match": seen}), range(4)))
    assert sorted(answer.status_code for answer in answers) == [200, 412, 412, 412]
    assert desk.get(f"{DAY}/duties", headers={"If-None-Match": plan}).status_code == 200


def test_a_feed_shows_a_repair_in_the_very_next_read(desk):
    def cancelled():
        feed = desk.get("gtfs-rt/trip-updates", params={"format": "json"}).json()
        return [entity["id"] for entity in feed.get("entity", ())]

    assert cancelled() == []
    job_id = desk.rig.report("7:00", Cancel("U3"))
    desk.rig.drain()
    assert cancelled() == []
    desk.post(f"jobs/{job_id}/approve").raise_for_status()
    assert cancelled() == [f"{DATE}/U3"]
