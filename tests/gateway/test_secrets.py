"""No key or token comes back out, wherever a caller puts it."""

import io
import logging
import re

import grpc
import pytest
from fastapi.routing import iter_route_contexts
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from extraboard.core.runtime.logs import log_handler
from extraboard.core.runtime.settings import Settings
from extraboard.gateway.guard import needs
from extraboard.gateway.routing import new_router
from extraboard.v1.telemetry_pb2 import StreamRequest
from extraboard.v1.telemetry_pb2_grpc import TelemetryServiceStub
from tests.builders import DATE
from tests.gateway.issuer import mock_issuer
from tests.gateway.premises import DAY, bearer, premises


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.DEBUG, "extraboard")
    handler = log_handler("all", Settings(log_format="json"), stream := io.StringIO())
    logging.root.addHandler(handler)
    yield stream
    logging.root.removeHandler(handler)


def crash(anything: str):
    raise RuntimeError(f"Cannot use {anything}")


def mistakes(site, key, secret):
    """The answers to requests that have the secret in each part of each route's path, and in other wrong places."""
    for route in iter_route_contexts(site.app.routes):
        names = re.findall(r"\{(\w+)", route.path)
        for wrong in [name for name in names if name != "agency"] or names:
            values = dict.fromkeys(names, "x") | {"agency": "metro", "date": DATE, wrong: secret}
            url = site.url + route.path_format.format(**values)
            yield site.request(min(route.methods), url, headers=bearer(key), json={secret: secret})
    for name in ("key", "access_token", "cursor", "limit", "revision", "format", "option"):
        for path in (f"{DAY}/plan.zip", "gtfs-rt/alerts", "audit"):
            yield site.get(path, params={name: secret}, headers=bearer(key))
        yield site.post(f"jobs/{site.first_plan}/approve", params={name: secret}, headers=bearer(key))
    for header in (secret, f"Basic {secret}", f"Bearer {secret}x", f"Bearer Bearer {secret}"):
        yield site.get("audit", headers={"Authorization": header})
    for event in ({"type": secret}, {"type": "cancel", "trip_id": secret}):
        yield site.post(f"{DAY}/disruptions", json={"at": "07:00:00", "events": [event]}, headers=bearer(key))
    yield site.post("plans", files={"feed": b"", secret: b""}, data={"date": secret}, headers=bearer(key))
    yield site.post("keys", json={"scopes": ["read"], "name": secret[:100]}, headers=bearer(key))
    yield site.get(f"{site.url}/{secret}")


def refusal_of_rpc(site, key, secret):
    pool = DescriptorPool(ProtoReflectionDescriptorDatabase(site.channel))
    request = GetMessageClass(pool.FindMessageTypeByName("extraboard.api.v1.GetTripRequest"))
    call = site.channel.unary_unary("/extraboard.api.v1.PlansService/GetTrip", request.SerializeToString)
    with pytest.raises(grpc.RpcError, match=r"\*\*\*") as refusal:
        call(request(agency="metro", date=secret[:40], id="T1"), 60, [("authorization", f"Bearer {key}")])
    return f"{refusal.value} {refusal.value.trailing_metadata()}"


def test_no_secret_is_in_a_log_a_metric_an_error_or_the_audit(tmp_path, log):
    router = new_router("Trial")
    router.get("/crash/{anything}", openapi_extra=needs("read"))(crash)
    with mock_issuer() as issuer, premises(tmp_path, oidc_issuer=issuer.url, oidc_audience="extraboard") as site:
        site.app.include_router(router, prefix="/v1/agencies/{agency}")
        site.headers["Connection"] = "close"  # The server closes it anyway after a crash.
        key = site.post("keys", json={"scopes": ["read"]}, headers=bearer(admin := site.key())).json()["key"]
        secrets, said = (admin, key, issuer.token()), []
        for secret in secrets[1:]:
            said += [f"{answer.headers.items()} {answer.text}" for answer in mistakes(site, admin, secret)]
            request = StreamRequest(payload=f'{{"type": "{secret}"}}'.encode())
            for credential in (admin, f"{secret}x"):
                try:
                    stream = TelemetryServiceStub(site.channel).Stream
                    said += map(str, stream(iter([request]), metadata=[("authorization", f"Bearer {credential}")]))
                except grpc.RpcError as error:
                    said.append(str(error))
        said.append(refusal_of_rpc(site, admin, key))
        said += [site.get(path, headers=bearer(admin)).text for path in (f"{site.url}/metrics", "audit", "keys")]
    assert "Cannot use ***" in log.getvalue()
    assert any("'***'" in text for text in said)
    pieces = {secret[start : start + 12] for secret in secrets for start in (3, len(secret) - 12)}
    assert [text for text in (*said, *log.getvalue().splitlines()) if any(piece in text for piece in pieces)] == []
