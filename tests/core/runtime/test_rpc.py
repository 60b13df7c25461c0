"""Calls to control, over real gRPC on loopback."""

import threading
from contextlib import ExitStack

import httpx
import pytest

from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.errors import ConflictError, NotFoundError, UnavailableError
from extraboard.core.runtime.logs import CASCADE, about
from extraboard.core.runtime.rpc import MESSAGE_LIMIT, ControlClient, Identity
from extraboard.core.runtime.rpc_server import bind, new_server
from extraboard.core.runtime.settings import Settings
from extraboard.v1 import control_pb2 as rpc
from extraboard.v1.control_pb2_grpc import ControlServiceServicer, add_ControlServiceServicer_to_server
from extraboard.v1.day_pb2 import Day, Pattern
from tests.core.runtime.certificates import Authority


@pytest.fixture
def serve():
    """Starts a replica that answers the named calls with the given functions. Gives its address and its server."""
    with ExitStack() as stack:

        def serve(**answers):
            server, servicer = new_server("extraboard.v1.ControlService", lambda: True), ControlServiceServicer()
            vars(servicer).update(answers)
            add_ControlServiceServicer_to_server(servicer, server)
            address = bind(server, "127.0.0.1:0", None)
            server.start()
            stack.callback(server.stop, 0)
            return address, server

        yield serve


def answering(*answers):
    """Each in turn: an error to raise, or a revision's id."""
    remaining = iter(answers)

    def answer(*_):
        if isinstance(value := next(remaining), Exception):
            raise value
        return rpc.GetCurrentResponse(revision_id=value)

    return answer


def ask(client, **options):
    with client.calls() as control:
        return control.GetCurrent(rpc.GetCurrentRequest(date="2026-01-15"), **options).revision_id


def client_of(address, identity=None):
    return ControlClient(lambda: [address], identity)


def test_an_outage_is_tried_once_more(serve):
    down = UnavailableError("The store is down.")
    address, _ = serve(GetCurrent=answering(down, "r1", down, down))
    assert ask(client_of(address)) == "r1"
    with pytest.raises(UnavailableError, match="store is down"):
        ask(client_of(address))


@pytest.mark.parametrize("kind", [InputError, NotFoundError, ConflictError, RuntimeError])
def test_any_other_error_arrives_as_itself_however_long_and_is_not_retried(serve, kind):
    address, _ = serve(GetCurrent=answering(kind("é" * 50_000), "r1"))
    with pytest.raises(kind, match="ééé") as refusal:
        ask(client_of(address))
    assert refusal.type is kind


def test_every_call_has_a_deadline(serve):
    released = threading.Event()
    address, _ = serve(GetCurrent=lambda _, context: rpc.GetCurrentResponse(revision_id=f"{context.time_remaining()}"))
    assert 0 < float(ask(client_of(address))) <= 61
    address, _ = serve(GetCurrent=lambda *_: released.wait(120) and rpc.GetCurrentResponse())
    with pytest.raises(UnavailableError, match="Deadline"):
        ask(client_of(address), timeout=0.1)
    released.set()


def test_a_client_stays_with_one_replica_until_it_stops(serve):
    servers = dict(serve(GetCurrent=answering(*[name] * 10)) for name in "ab")
    names, client = dict(zip("ab", servers.values(), strict=True)), ControlClient(lambda: list(servers))
    [first] = {ask(client) for _ in range(10)}
    names.pop(first).stop(0).wait()
    assert ([ask(client)], client.is_ready()) == (list(names), True)


def test_a_call_carries_its_cascade(serve):
    address, _ = serve(GetCurrent=lambda *_: rpc.GetCurrentResponse(revision_id=CASCADE.get()))
    with about("c1\né"):
        assert ask(client_of(address)) == "c1\né"
    assert ask(client_of(address)) == ""


def own_pattern(stops):
    """A day of one trip, with ids as long as UUIDs. Copies of these bytes parse as a day of that many trips."""
    ids, times = [f"{number:036}" for number in range(stops)], range(0, 120 * stops, 120)
    trip = {"id": ids[0], "route_id": ids[0], "origin_id": ids[0], "destination_id": ids[0]}
    return Day(trips=[trip], patterns=[Pattern(stop_ids=ids, arrivals=times, departures=times)]).SerializeToString()


def test_a_day_of_40_000_trips_travels_both_ways_and_leaves_room_for_the_largest_upload(serve):
    assert 40_000 * len(own_pattern(stops=100)) + 200 * 2**20 < MESSAGE_LIMIT[1]
    day, received = Day.FromString(own_pattern(stops=10) * 40_000), []
    address, _ = serve(
        SubmitPlan=lambda request, _: received.append(request.problem.day) or rpc.SubmitPlanResponse(),
        GetDay=lambda *_: rpc.GetDayResponse(day=received[0]),
    )
    with client_of(address).calls() as control:
        control.SubmitPlan(rpc.SubmitPlanRequest(problem={"day": day}))
        assert control.GetDay(rpc.GetDayRequest()).day == day


def test_a_port_that_is_taken_names_the_setting(serve):
    address, _ = serve()
    with pytest.raises(InputError, match="EXTRABOARD_GRPC_LISTEN"):
        bind(new_server("", lambda: True), address, None)


def test_with_mutual_tls_each_side_must_hold_a_certificate_of_the_authority(tmp_path, caplog):
    authority, stranger = Authority(tmp_path), Authority(tmp_path, "stranger")
    settings = Settings.from_environment(authority.environment("GRPC", "service"))
    ours = Identity.of(Settings.from_environment(authority.environment("GRPC", "caller")))
    theirs = Identity.of(Settings.from_environment(stranger.environment("GRPC", "outsider")))
    with running(["control", "gateway"], tmp_path, Clock(), settings=settings) as url:
        eventually(lambda: httpx.get(f"{url}/readyz", trust_env=False, timeout=60).is_success, "the gateway", 60)
        address = DataFolder(tmp_path).locate("control")
        with pytest.raises(NotFoundError):
            ask(client_of(address, ours))
        without_certificate, doubting = Identity(ours.authority, None, None), ours._replace(authority=theirs.authority)
        for identity in (None, without_certificate, theirs._replace(authority=ours.authority), doubting):
            with pytest.raises(UnavailableError):
                ask(client_of(address, identity))
        assert not client_of(address, doubting).is_ready()
    assert "CERTIFICATE_VERIFY_FAILED" in caplog.text
