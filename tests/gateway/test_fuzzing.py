"""Schemathesis sends every route seeded requests, valid and not. No answer may be a 5xx or outside the document."""

import copy
import random
import socket
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from benchmarks.stack.waiting import eventually
from extraboard.gateway.service import routed_app
from tests.builders import DATE
from tests.gateway import tour
from tests.gateway.conftest import open_door
from tests.gateway.days import DAY, propose_standby
from tests.ondemand.booking.office import VAN, StoreRig, with_buses
from tests.partners.mocks import mock_server

SEED, CASES = 10, {GenerationMode.POSITIVE: 10, GenerationMode.NEGATIVE: 5}
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
REAL = {
    "date": f"{DATE}",
    "at": "07:30:00",
    "trip_id": "U1",
    "vehicle_id": "V2",
    "duty_id": "D2",
    "route_id": "2",
    "from_stop": "A",
    "to_stop": "B",
    "pick_up_after": "9:00",
    "arrive_by": None,
    **dict.fromkeys(("cursor", "revision", "base"), ""),
}
SCHEMA = schemathesis.openapi.from_dict(routed_app().openapi())
OPERATIONS = sorted((found.ok() for found in SCHEMA.get_all_operations()), key=lambda one: "{id}" in one.path)
"""Lists come first, since their ids are then tried on the routes for one item."""


@pytest.fixture(scope="module")
def subscriber():
    with mock_server() as server:
        yield server


@pytest.fixture(scope="module")
def door(tmp_path_factory, subscriber):
    """Its day has an on-demand bus. Only the subscriber's port is allowed, so other URLs are refused unresolved."""
    allowed = subscriber.url.removeprefix("http://")
    with open_door(tmp_path_factory.mktemp("data"), others=["ondemand"], outbound_allow=allowed) as door:
        door.rig.decide(door.rig.plan(with_buses(VAN)))
        eventually(lambda: door.get(f"{DAY}/bookings").is_success, "the on-demand service")
        yield door


@pytest.fixture(scope="module", autouse=True)
def _nothing_leaves(door, subscriber):
    """Generated bodies hold URLs. A look-up of any name, or a call to any socket but these two, fails unsent."""
    own, attempts = [(door.base_url.host, door.base_url.port), subscriber.server_address], []

    def only_own(real, address_in):
        def guarded(*arguments, **options):
            if (address := address_in(arguments)) not in own:
                attempts.append(address)
                raise OSError("This test reaches only its own servers.")
            return real(*arguments, **options)

        return guarded

    with pytest.MonkeyPatch.context() as patch:
        for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex"):
            patch.setattr(socket, name, only_own(getattr(socket, name), lambda arguments: arguments[:2]))
        for name in ("connect", "connect_ex"):
            patch.setattr(socket.socket, name, only_own(getattr(socket.socket, name), lambda arguments: arguments[1]))
        yield
    assert attempts == []


@pytest.fixture(scope="module")
def known(door, subscriber):
    """Real ids, by the name of their collection. A generated one would only ever get a 404."""
    job = door.rig.job(propose_standby(door.rig))
    return defaultdict(list, jobs=[job.id], revisions=[job.revision], url=[subscriber.url])


def cases(operation, mode):
    found = []

    @seed(SEED)
    @settings(
        max_examples=CASES[mode],
        phases=[Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def keep(case):
        found.append(case)

    keep()
    return found


def aim(case, known, draw):
    """Most values that name something are made real, so that cases reach the code behind the look-up."""
    collection = case.operation.path.partition("/{id}")[0].rpartition("/")[2]
    real = REAL | {"id": draw.choice(known[collection] or ["none"]), "url": known["url"][0]}

    def realized(value):
        if isinstance(value, dict):
            return {
                name: real[name] if name in real and isinstance(part, str) and draw.random() < 0.8 else realized(part)
                for name, part in value.items()
            }
        return list(map(realized, value)) if isinstance(value, list) else value

    case.path_parameters, case.query = realized(case.path_parameters) | {"agency": "metro"}, realized(case.query)
    case.body = realized(case.body)
    if case.operation.path.endswith("/stream"):
        case.query = {**(case.query or {}), "seconds": 0}


def learn(known, path, answer):
    collection = path.rpartition("/")[2]
    for item in (answer, *(item for value in answer.values() if isinstance(value, list) for item in value)):
        if isinstance(item, dict) and isinstance(item.get("id"), str):
            known[collection].append(item["id"])


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
def test_no_request_gets_a_5xx_or_an_answer_outside_the_schema(door, known, operation):
    draw, key = random.Random(SEED), door.key()
    for case in (case for mode in CASES for case in cases(operation, mode)):
        aim(case, known, draw)
        response = case.call(base_url=door.url, headers=key, proxies={"no_proxy": "*"})
        case.validate_response(response, checks=CHECKS)
        if response.status_code < 300 and response.content.startswith(b"{"):
            learn(known, operation.path, response.json())


def test_every_route_gives_a_good_request_an_answer_within_the_schema(door, subscriber):
    """A new route that takes a body or an id fails this until the tour calls it."""
    unseen, key = {one.definition.raw["operationId"] for one in OPERATIONS}, door.key(agency="tourist")

    def call(operation_id, /, **given):
        operation = SCHEMA.find_operation_by_id(operation_id)
        sent = {name: given.pop(name) for name in ("json", "files", "data", "params") if name in given}
        given |= {"agency": "tourist", "date": f"{DATE}", "partner": "metro"}
        answer = door.request(operation.method, door.url + operation.path.format(**given), headers=key, **sent)
        assert answer.is_success, (operation_id, answer.text)
        answer.request.read()
        operation.Case(path_parameters=given).validate_response(answer, checks=CHECKS)
        unseen.discard(operation_id)
        return answer.json() if answer.content.startswith(b"{") else None

    with closing(StoreRig(Path(door.rig.store.database.name).parent, "tourist")) as rig:
        tour.bookings(call, rig)
        tour.partners(call, door, subscriber.url)
        tour.keys(call)
        tour.repairs(call, rig)
        tour.planning(call, rig)
    for one in OPERATIONS:
        if one.method == "get" and "{id}" not in one.path:
            call(one.definition.raw["operationId"], params={"seconds": 0})
    assert unseen == set()


def test_an_answer_outside_the_schema_would_be_found(door):
    document = copy.deepcopy(SCHEMA.raw_schema)
    document["components"]["schemas"]["DayHead"]["properties"]["date"] = {"type": "integer"}
    case = (
        schemathesis.openapi.from_dict(document)
        .find_operation_by_id("list_days")
        .Case(path_parameters={"agency": "metro"})
    )
    with pytest.raises(BaseExceptionGroup) as found:
        case.validate_response(
            case.call(base_url=door.url, headers=door.key(), proxies={"no_proxy": "*"}), checks=CHECKS
        )
    assert "integer" in str(found.value.exceptions[0])
