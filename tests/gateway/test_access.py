"""Every route and RPC is tried with each kind of wrong key. They are found in the running gateway, not listed here."""

import re
from dataclasses import dataclass
from functools import cache, partial

import grpc
import pytest
from fastapi import APIRouter
from fastapi.routing import iter_route_contexts
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from extraboard.core.runtime.access import Scope
from extraboard.gateway.guard import GuardedRoute, Rule, needs
from tests.builders import DATE
from tests.control.rig import rows_of
from tests.gateway.premises import DAY, bearer, premises

OPEN = re.compile(r"/(healthz|readyz|metrics|openapi\.json|docs(/.*)?|page/.*)?")
"""All that may be read with no key."""
OF_THE_CALLER = {"/v1/whoami", "extraboard.api.v1.AccessService.Whoami", "extraboard.v1.TelemetryService.Stream"}
"""These name no agency, and act for the key's own."""
RPCS_WITHOUT_ROUTES = {"extraboard.v1.TelemetryService.Stream": (Scope.TELEMETRY,)}
RELEASED_RULES = {
    "plan": ["post_plan"],
    "dispatch": ["post_disruption", "post_what_if", "undo"],
    "dispatch plan": ["approve", "reject"],
    "telemetry": ["post_telemetry"],
    "read telemetry": ["get_telemetry"],
    "read": ["get_job", "list_jobs", "list_what_ifs", "get_standing", "list_incidents", "get_trip_updates"],
    "admin": ["list_keys", "create_key", "get_key", "rotate_key", "revoke_key", "list_audit", "set_access"],
}
_STATUSES = {grpc.StatusCode.UNAUTHENTICATED: 401, grpc.StatusCode.PERMISSION_DENIED: 403}


@dataclass(frozen=True)
class Entrance:
    name: str
    scopes: tuple[Scope, ...]
    knock: object
    """Takes the headers, an agency and an id, and gives the status and the words of the answer."""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with premises(tmp_path_factory.mktemp("data")) as site:
        site.plan_for("rival")
        yield site


def routes(app):
    return [route for route in iter_route_contexts(app.routes) if not OPEN.fullmatch(route.path)]


def rule_of(route):
    return Rule.of(getattr(route, "openapi_extra", None) or {})


def rest(site):
    def knock(method, path, headers, agency, some_id):
        values = {"agency": agency, "date": str(DATE)}
        url = site.url + re.sub(r"\{(\w+)[^}]*\}", lambda name: values.get(name[1], some_id), path)
        with site.stream(method, url, headers=headers, params={"revision": some_id, "seconds": 0}) as answer:
            return answer.status_code, answer.read().decode() if answer.is_error else ""

    return [
        Entrance(f"{method} {route.path}", rule_of(route).scopes, partial(knock, method, route.path))
        for route in routes(site.app)
        for method in getattr(route, "methods", None) or ["GET"]
    ]


def rpcs(site):
    def knock(method, headers, agency, some_id):
        values = {"agency": agency, "date": str(DATE), "id": some_id, "revision": some_id}
        texts = {field.name for field in method.input_type.fields if field.type == field.TYPE_STRING}
        request = GetMessageClass(method.input_type)(**{name: values[name] for name in texts & values.keys()})
        call = site.channel.stream_stream(f"/{method.containing_service.full_name}/{method.name}")
        answers = call(iter([request.SerializeToString()]), 60, [(name.lower(), it) for name, it in headers.items()])
        try:
            next(answers, None)
        except grpc.RpcError as error:
            return _STATUSES.get(error.code(), error.code().name), error.details()
        answers.cancel()
        return 200, ""

    rules = {route.name.replace("_", ""): rule_of(route).scopes for route in routes(site.app)}
    database = ProtoReflectionDescriptorDatabase(site.channel)
    pool = DescriptorPool(database)
    return [
        Entrance(
            it.full_name, RPCS_WITHOUT_ROUTES.get(it.full_name, rules.get(it.name.lower(), ())), partial(knock, it)
        )
        for name in database.get_services()
        if not name.startswith("grpc.")
        for it in pool.FindServiceByName(name).methods
    ]


def faults(site, entrances):
    """A sentence for each way in which an entrance lets the wrong caller in, or tells them what exists."""
    strangers = {"no key": {}, "an unknown key": bearer("wrong"), "a password": {"Authorization": "Basic eDp5"}}
    strangers |= {f"a key that is {how}": bearer(key) for how, key in site.ended_keys().items()}
    rival = bearer(site.key(agency="rival"))
    lacking = cache(lambda scopes: bearer(site.key(scopes=[scope for scope in Scope if scope not in scopes])))
    for entrance in entrances:
        if not entrance.scopes:
            yield f"{entrance.name} has no access rule."
        tries = [(who, headers, 401) for who, headers in strangers.items()]
        if entrance.name.split()[-1] not in OF_THE_CALLER:
            tries.append(("another agency's key", rival, 403))
        for who, headers, status in tries:
            answer = entrance.knock(headers, "metro", site.first_plan)
            if answer[0] != status:
                yield f"{entrance.name} answers {answer[0]} to {who}."
            if who in ("no key", "another agency's key") and answer != entrance.knock(headers, "nowhere", "f" * 32):
                yield f"{entrance.name} tells the holder of {who} what exists."
        if (status := entrance.knock(lacking(entrance.scopes), "metro", site.first_plan)[0]) != 403:
            yield f"{entrance.name} answers {status} to the wrong scope."


@pytest.mark.parametrize("find", [rest, rpcs])
def test_every_entrance_refuses_every_wrong_key_and_nothing_is_changed(site, find):
    entrances, before = find(site), rows_of(site.rig.store)
    assert len(entrances) >= len(routes(site.app)) > 50
    assert list(faults(site, entrances)) == []
    after = rows_of(site.rig.store)
    assert [table for table in before if before[table] != after[table] and table != "outbox"] == ["keys"]


def test_each_scope_in_a_rule_opens_its_route(site):
    keys = {scope: bearer(site.key(scope, agency="empty")) for scope in Scope}
    for entrance in rest(site):
        for scope in entrance.scopes:
            assert entrance.knock(keys[scope], "empty", "unknown")[0] not in (401, 403, 500), (entrance.name, scope)


def test_the_released_rules_stand_and_only_realtime_feeds_can_be_public(site):
    rules = {route.name: rule_of(route) for route in routes(site.app)}
    for scopes, names in RELEASED_RULES.items():
        assert {" ".join(rules[name].scopes) for name in names} == {scopes}
    public = {name for name, rule in rules.items() if rule.is_public}
    assert public == {"get_trip_updates", "get_vehicle_positions", "get_alerts"}


def test_under_its_own_name_an_agency_cannot_tell_anothers_ids_from_made_up_ones(site):
    """With one id from each table in which the agency metro has a row."""
    site.post("keys", json={"scopes": ["read"]}, headers=bearer(site.key())).raise_for_status()
    rows = [[row for row in table if row.get("agency") == "metro"] for table in rows_of(site.rig.store).values()]
    ids = {str(row.get("id") or row.get("digest", "")[:12]) for table in rows for row in table[:1]} - {""}
    assert {site.first_plan, site.rig.job(site.first_plan).revision} & ids
    rival = bearer(site.key(agency="rival"))
    for entrance in rest(site):
        if re.search(r"\{(?!agency|date)|/plan\b", entrance.name):
            for real in ids:
                made_up = "f" * len(real)
                (status, words), other = (entrance.knock(rival, "rival", name) for name in (real, made_up))
                assert (status, words.replace(real, made_up)) == other, entrance.name
    assert len(site.get(site.at("rival", f"{DAY}/jobs"), headers=rival).json()["jobs"]) == 1


def test_a_route_with_no_rule_or_no_guard_is_found_out(tmp_path):
    guarded, bare = APIRouter(route_class=GuardedRoute), APIRouter()
    guarded.get("/no-rule")(lambda: "secret")
    bare.get("/no-guard", openapi_extra=needs(Scope.READ))(lambda: "secret")
    bare.get("/hidden", include_in_schema=False)(lambda: "secret")
    with premises(tmp_path) as site:
        known = {entrance.name for entrance in rest(site)}
        for router in (guarded, bare):
            site.app.include_router(router, prefix="/v1/agencies/{agency}")
        found = list(faults(site, [entrance for entrance in rest(site) if entrance.name not in known]))
        assert site.get("no-rule", headers=bearer(site.key())).status_code == 403
    assert {
        "GET /v1/agencies/{agency}/no-rule has no access rule.",
        "GET /v1/agencies/{agency}/no-guard answers 200 to no key.",
        "GET /v1/agencies/{agency}/no-guard answers 200 to the wrong scope.",
        "GET /v1/agencies/{agency}/hidden answers 200 to another agency's key.",
    } <= set(found)


def test_a_dispatcher_cannot_replace_the_plan(door):
    assert door.post(f"jobs/{door.proposed}/approve", headers=door.key(Scope.DISPATCH)).status_code == 403
    assert door.post(f"jobs/{door.proposed}/reject", headers=door.key(Scope.PLAN)).json()["state"] == "rejected"
