"""Two installations, each a process with a store of its own, which reach each other over HTTP on loopback."""

import json
import os
import re
import signal
import subprocess
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.stack.installation import Stack
from benchmarks.stack.process import EXTRABOARD
from benchmarks.stack.seeding import put_in_force
from benchmarks.stack.waiting import eventually
from infra.server import free_port
from tests.builders import DATE, small_plan
from tests.topics import own_topics

GUIDE = Path(__file__).parents[2] / "docs" / "integration.md"


@pytest.fixture(scope="module")
def stacks(tmp_path_factory, kafka_address, postgres):
    """The buses' is on Kafka and PostgreSQL."""
    with ExitStack() as ending:
        on_kafka, url = map(ending.enter_context, (own_topics(kafka_address), postgres.fresh_database()))
        stacks = [ending.enter_context(closing(Stack(tmp_path_factory.mktemp(name), DATE))) for name in ("rail", "bus")]
        stacks[1].environment |= {"EXTRABOARD_DATABASE": url, **on_kafka}
        for stack in stacks:
            stack.environment["EXTRABOARD_OUTBOUND_ALLOW"] = "127.0.0.1"
            stack["all"].start()
        for stack in stacks:
            stack.start("all")
        yield stacks


def get(agency, path):
    return agency.insist("GET", path).json()


def open_day(stack, name):
    plan, agency = small_plan(), stack.agency(name)
    rules = plan.rules.model_copy(update={"repair": plan.rules.repair.model_copy(update={"auto_apply": True})})
    with stack.store() as store:
        put_in_force(store, name, replace(plan, rules=rules))
    return agency, agency.insist("POST", "keys", json={"scopes": ["partner"]}).json()


def delays(agency, stop_id):
    """By trip, as the trip updates have them."""
    updates = [entity["trip_update"] for entity in get(agency, "gtfs-rt/trip-updates?format=json").get("entity", ())]
    calls = ((update["trip"]["trip_id"], call) for update in updates for call in update["stop_time_update"])
    return {trip_id: call["departure"]["delay"] for trip_id, call in calls if call["stop_id"] == stop_id}


def test_a_late_feeder_holds_the_partners_bus_even_after_both_have_been_down(stacks):
    (rail, rails_key), (bus, buses_key) = open_day(stacks[0], "rail"), open_day(stacks[1], "bus")
    for own, given, other, taken in ((rail, rails_key, bus, buses_key), (bus, buses_key, rail, rails_key)):
        link = {"url": f"{other.gateway}/v1/agencies/{other.name}", "key": taken["key"], "key_id": given["id"]}
        own.insist("PUT", f"links/{other.name}", json=link)
    side = {"route_id": "1", "stop_id": "C"}
    terms = {"feeder": side, "connecting": side, "max_hold_minutes": 5}
    rail.insist("POST", "connections", json={"partner": "@bus", "role": "feeder", "terms": terms})
    [offer] = eventually(lambda: get(bus, "connections")["connections"], "the proposal", 120)
    bus.insist("PUT", f"connections/{offer['id']}/policy", json={"approve_up_to_loss": 10})
    bus.insist("POST", f"connections/{offer['id']}/accept")

    def answers():
        return [hold["answer"] for hold in get(rail, f"days/{DATE}/holds")["holds"] if hold["state"] == "held"]

    rail.post_report({"at": "8:05", "events": [{"type": "delay", "trip_id": "T1", "minutes": 11}]})
    [answer] = eventually(answers, "the first hold", 120)
    assert (answer["trip_id"], answer["held_seconds"]) == ("T2", 180)
    eventually(lambda: delays(bus, "C") == {"T2": 180}, "the hold in the trip updates", 60)

    stacks[1]["all"].kill()
    rail.post_report({"at": "9:25", "events": [{"type": "delay", "trip_id": "T3", "minutes": 12}]})
    eventually(lambda: get(rail, "links")["links"][0]["error"], "a request to fail", 120)
    stacks[0]["all"].signal(signal.SIGTERM)
    assert stacks[0]["all"].exit_status() == 0
    for stack in stacks:
        stack["all"].start()
    eventually(lambda: len(answers()) == 2, "the second hold", 300)
    eventually(lambda: delays(bus, "C") == {"T2": 180, "T4": 240}, "both holds in the trip updates", 60)
    assert stacks[1]["all"].metric("extraboard_holds_total", role="connecting", state="held") == 1

    logs = "".join(stack["all"].log.read_text() for stack in stacks)
    assert not any(secret in logs for secret in ("Traceback", rails_key["key"], buses_key["key"]))


def test_the_integration_guide_works_as_it_is_written(stacks, tmp_path):
    stack = stacks[0]
    stack.start("all")
    (tmp_path / "extraboard-data").symlink_to(stack.folder.path)
    script = "\n".join(re.findall(r"^```sh\n(.*?)^```", GUIDE.read_text(), re.M | re.S))
    path = f"{EXTRABOARD.parent}{os.pathsep}{os.environ['PATH']}"
    options = {"env": {"PATH": path, "GATEWAY": stack["all"].url, "PORT": f"{free_port()}"}, "cwd": tmp_path}
    command = ["bash", "-euo", "pipefail", "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True, **options) as shell:
        try:
            lines = shell.communicate(timeout=120)[0].strip().splitlines()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    assert shell.returncode == 0, lines
    assert re.findall(r"Received (\S+)", "\n".join(lines)) == ["webhook.ping", "connection.proposed"]
    assert [one["event_type"] for one in json.loads(lines[-1])["deliveries"]] == ["connection.proposed", "webhook.ping"]
