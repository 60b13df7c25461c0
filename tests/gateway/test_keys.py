"""A key's life, by the routes and by the command; public feeds; and what the audit log makes of it all."""

import datetime as dt
import json
import queue
from unittest.mock import Mock

import grpc
import pytest

from benchmarks.stack.waiting import eventually
from extraboard.cli.main import main
from extraboard.control import intake
from extraboard.control.store.columns import real_time
from extraboard.core.model.disruptions import Delay
from extraboard.core.runtime.access import Scope
from extraboard.gateway import door
from extraboard.gateway.guard import needs
from extraboard.gateway.routing import new_router
from extraboard.v1.access_pb2 import IssueKeyRequest
from extraboard.v1.telemetry_pb2 import StreamRequest
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceStub
from tests.control.rig import Rig, rows_of
from tests.gateway.premises import DAY, REPORT, bearer, id_of, premises

SIGN_ON = b'{"type": "sign_on", "duty_id": "D1"}'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with premises(tmp_path_factory.mktemp("data")) as site:
        site.admin = bearer(site.key(name="Chief"))
        yield site


@pytest.fixture
def keys(site, capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ending:
            main(["keys", *arguments, "--data", str(site.data)])
        said = capsys.readouterr()
        assert ending.value.code == status, said.err
        return (said.err if status else said.out).strip()

    return run


def audit(site, **filters):
    return site.get("audit", params=filters, headers=site.admin).raise_for_status().json()["entries"]


def in_days(days):
    return f"{real_time() + dt.timedelta(days):%FT%TZ}"


@pytest.fixture
def postgres_site(tmp_path, postgres_url):
    with premises(tmp_path, database=postgres_url) as site:
        site.admin = bearer(site.key(name="Chief"))
        yield site


@pytest.mark.parametrize("where", ["site", "postgres_site"])
def test_a_key_is_made_rotated_and_revoked(request, where):
    site = request.getfixturevalue(where)

    def post(path, body=None):
        return site.post(path, json=body, headers=site.admin)

    order = {"name": "Desk 1", "scopes": ["dispatch", "read"], "expires_at": in_days(30)}
    first = post("keys", order).raise_for_status().json()
    assert site.whoami(first["key"]).json() == order | {"agency": "metro", "id": id_of(first["key"])}

    second = post(f"keys/{first['id']}/rotate").raise_for_status().json()
    old = site.get(f"keys/{first['id']}", headers=site.admin).json()
    assert (second["name"], second["scopes"], old["replaced_by"]) == ("Desk 1", order["scopes"], second["id"])
    assert in_days(0.99) < old["expires_at"] < in_days(1.01) < in_days(29.9) < second["expires_at"] < in_days(30.1)
    assert [site.whoami(one["key"]).status_code for one in (first, second)] == [200, 200]
    assert post(f"keys/{first['id']}/rotate").status_code == 409

    third = post(f"keys/{second['id']}/rotate", {"overlap_hours": 0}).json()
    assert "expired" in site.whoami(second["key"]).json()["detail"]
    assert site.whoami(third["key"]).status_code == 200
    assert post(f"keys/{third['id']}/revoke").json() == post(f"keys/{third['id']}/revoke").json()
    assert "revoked" in site.whoami(third["key"]).json()["detail"]

    listed, cursor = [], ""
    for _ in range(3):
        page = site.get("keys", params={"limit": 1, "cursor": cursor}, headers=site.admin).json()
        listed, cursor = listed + page["keys"], page["next_cursor"]
    assert [(key["state"], "key" in key) for key in listed] == [(it, False) for it in ("revoked", "expired", "active")]
    assert [(entry["action"], entry["subject"], entry["actor_name"]) for entry in audit(site, limit=4)] == [
        ("revoke_key", third["id"], "Chief"),
        ("rotate_key", second["id"], "Chief"),
        ("rotate_key", first["id"], "Chief"),
        ("create_key", first["id"], "Chief"),
    ]
    for is_public in (True, False):
        assert site.put("access", json={"public_feeds": is_public}, headers=site.admin).is_success
        assert site.get("access", headers=site.admin).json() == {"public_feeds": is_public}
    assert site.get("limits", headers=site.admin).is_success


def test_no_key_grants_more_than_it_has(site):
    end = real_time().replace(microsecond=0) + dt.timedelta(2)
    deputy = bearer(site.key(Scope.ADMIN, Scope.READ, expires_at=end))
    assert site.post("keys", json={"scopes": ["read", "plan"]}, headers=deputy).status_code == 403
    assert site.post("keys", json={"scopes": ["read"], "expires_at": in_days(3)}, headers=deputy).status_code == 403
    assert site.post(f"keys/{id_of(site.key(Scope.PLAN))}/rotate", headers=deputy).status_code == 403
    for path, body in (("keys", {"scopes": ["read"]}), (f"keys/{id_of(site.key(Scope.READ))}/rotate", None)):
        assert site.post(path, json=body, headers=deputy).json()["expires_at"] == f"{end:%FT%TZ}"


@pytest.mark.parametrize(
    "mistake",
    [
        {"scopes": []},
        {"scopes": ["root"]},
        {"scope": ["read"]},
        {"name": "a\nb"},
        {"expires_at": "2020-01-01T00:00:00Z"},
        {"expires_at": "2999-01-01T00:00:00"},
        {"expires_at": "9999-12-31T23:59:59-12:00"},
    ],
)
def test_a_bad_order_is_refused(site, mistake):
    assert site.post("keys", json={"scopes": ["read"]} | mistake, headers=site.admin).status_code == 422


def test_a_repeated_order_makes_one_key_and_the_store_never_holds_it(site):
    headers = site.admin | {"Idempotency-Key": "order-1"}
    first, again = (site.post("keys", json={"scopes": ["book"]}, headers=headers).json() for _ in range(2))
    assert first == again
    assert first["key"][3:] not in str(rows_of(site.rig.store))
    orders = (IssueKeyRequest(agency="metro", digest=digit * 64, scopes=["read"], request_id="r") for digit in "12")
    assert [site.app.state.door.calls.IssueKey(order).key.id for order in orders] == ["1" * 12] * 2


def test_a_run_of_requests_asks_control_about_the_key_once(site, monkeypatch):
    key, calls = site.key(), site.app.state.door.calls
    monkeypatch.setattr(door, "FRESH_SECONDS", 600)
    monkeypatch.setattr(calls, "FindKey", asking := Mock(wraps=calls.FindKey))
    assert {site.whoami(key).status_code for _ in range(20)} == {200}
    assert asking.call_count == 1
    site.post(f"keys/{id_of(key)}/revoke", headers=site.admin).raise_for_status()
    assert site.whoami(key).status_code == 401


def test_the_command_manages_keys_and_a_gateway_soon_notices(site, keys):
    first = keys("create", "--agency", "metro", "--scope", "telemetry", "--name", "AVL", "--expires", "90d")
    second = keys("rotate", id_of(first), "--agency", "metro", "--overlap-hours", "1")
    outgoing = queue.Queue()
    stream = TelemetryServiceStub(site.channel).Stream
    answers = stream(iter(outgoing.get, None), metadata=[("authorization", f"Bearer {second}")], timeout=60)
    outgoing.put(StreamRequest(payload=SIGN_ON))
    assert next(answers).entities == 1

    assert "no such key" in keys("revoke", second, "--agency", "rival", status=2)
    assert keys("revoke", second, "--agency", "metro") == f"Revoked the key {id_of(second)}."
    eventually(lambda: site.whoami(second).status_code == 401, "the key to be refused", 60)
    outgoing.put(StreamRequest(payload=SIGN_ON))
    outgoing.put(None)
    with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
        next(answers)

    newest, older = map(json.loads, keys("list", "--agency", "metro").splitlines()[:2])
    assert (newest["state"], newest["name"], older["replaced_by"]) == ("revoked", "AVL", id_of(second))
    assert in_days(89.9) < newest["expires_at"] < in_days(90.1)
    actions = [entry["action"] for entry in audit(site, actor="command_line")]
    assert actions == ["revoke_key", "rotate_key", "create_key"]
    for when in ("soon", "nand", "1e99d", "2020-01-01"):
        keys("create", "--agency", "metro", "--expires", when, status=2)


def test_public_feeds_need_no_key_and_open_nothing_else(site):
    def statuses(agency, headers=None):
        paths = "gtfs-rt/trip-updates", "gtfs-rt/alerts", "gtfs-rt/vehicle-positions", "telemetry", f"{DAY}/jobs"
        return [site.get(site.at(agency, path), headers=headers).status_code for path in paths]

    rival = bearer(site.key(agency="rival"))
    assert statuses("metro") == [401] * 5
    site.put("access", json={"public_feeds": True}, headers=site.admin).raise_for_status()
    assert statuses("metro") == [200] * 3 + [401] * 2
    assert statuses("metro", rival) == [200] * 3 + [403] * 2
    assert statuses("rival") == statuses("metro", bearer("wrong")) == [401] * 5
    site.put("access", json={"public_feeds": False}, headers=site.admin).raise_for_status()
    assert statuses("metro") == [401] * 5
    closed, opened = audit(site, action="set_access", limit=2)
    assert ("need a key" in closed["detail"], "need no key" in opened["detail"]) == (True, True)


def test_the_log_says_who_reported_approved_overrode_and_undid_what(site):
    ann, bob = (site.key(Scope.DISPATCH, Scope.TELEMETRY, name=name) for name in ("Desk A", "Desk B"))

    def post(key, path, body=None, **headers):
        return site.post(path, json=body, headers=bearer(key) | headers).raise_for_status().json().get("id")

    def proposal(key, report):
        job = post(key, f"{DAY}/disruptions", report)
        site.rig.set_clock("7:00")
        site.rig.drain()
        return job

    before = len(audit(site))
    refused = proposal(ann, REPORT)
    post(bob, f"jobs/{refused}/reject")
    job = proposal(ann, REPORT)
    post(bob, f"jobs/{job}/approve")
    post(ann, f"jobs/{job}/approve")
    undo = post(ann, f"jobs/{job}/undo")
    lock = {"at": "07:00:00", "events": [{"type": "lock", "duty_id": "D1"}]}
    [override] = {post(bob, f"{DAY}/disruptions", lock, **{"Idempotency-Key": "lock"}) for _ in range(2)}
    post(ann, "telemetry", json.loads(SIGN_ON))
    entries = audit(site)[: -before or None][::-1]
    assert [(entry["actor"], entry["actor_name"], entry["action"], entry["subject"]) for entry in entries] == [
        (id_of(ann), "Desk A", "report", refused),
        (id_of(bob), "Desk B", "reject", refused),
        (id_of(ann), "Desk A", "report", job),
        (id_of(bob), "Desk B", "approve", job),
        (id_of(ann), "Desk A", "undo", undo),
        (id_of(bob), "Desk B", "override", override),
    ]
    assert all("U3" in entry["detail"] for entry in entries[:5])
    first = site.get("audit", params={"limit": 2}, headers=site.admin).json()
    assert first["entries"] + audit(site, cursor=first["next_cursor"]) == audit(site)
    rival = bearer(site.key(agency="rival"))
    assert site.get(site.at("rival", "audit"), headers=rival).json()["entries"] == []
    assert site.get(site.at("rival", f"audit?cursor={first['next_cursor']}"), headers=rival).status_code == 422


def test_a_new_write_is_audited_once_without_asking(site):
    router = new_router("Trial")
    router.post("/bells/{name}", name="ring", openapi_extra=needs(Scope.ADMIN))(lambda name: name)
    site.app.include_router(router, prefix="/v1/agencies/{agency}")
    for headers in (site.admin, site.admin, bearer(site.key(Scope.READ))):
        site.post("bells/1", headers=headers | {"Idempotency-Key": "bell"})
    assert [(entry["actor_name"], entry["subject"]) for entry in audit(site, action="ring")] == [("Chief", "bells/1")]


def test_a_change_and_its_entry_stand_or_fall_together(tmp_path, monkeypatch, request):
    rig = Rig(tmp_path)
    request.addfinalizer(rig.close)
    rig.plan()
    before = rows_of(rig.store)
    for place in ((intake, "record"), (intake.Dispatch, "advance")):
        with monkeypatch.context() as broken:
            broken.setattr(*place, lambda *_: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                rig.report("8:15", Delay("U1", 60))
        assert rows_of(rig.store) == before
