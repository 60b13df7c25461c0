"""The event log, and the stream that follows it."""

import datetime as dt
import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest
from sqlalchemy.orm import Session

from extraboard.control import incidents, retention
from extraboard.control.store.columns import real_time
from extraboard.control.store.database import Access
from extraboard.control.store.ledger import Ledger
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.runtime.clock import Clock
from extraboard.gateway import events, following
from tests.builders import DATE
from tests.control.rig import Rig, rows_of
from tests.gateway.days import DAY, pages, problem, propose_standby


@contextmanager
def listening(door, headers=None, **query):
    """Gives the stream's frames, each as its fields. A comment has the empty name."""

    def frames(lines):
        while frame := dict(line.split(": ", 1) for line in iter(lambda: next(lines, ""), "")):
            yield frame

    with door.stream("GET", "events/stream", headers=headers, params=query) as response:
        assert response.headers["Content-Type"].startswith("text/event-stream")
        yield frames(response.iter_lines())


def take(frames, count):
    told = (json.loads(frame["data"]) for frame in frames if "data" in frame)
    return [next(told) for _ in range(count)]


def record(door, agency="metro", **data):
    with door.rig.store.writing() as ledger:
        ledger.record_event(agency, "test.noted", data, DATE)


def test_the_log_tells_each_jobs_story_in_order(door):
    logged = list(pages(door, "events", "events"))
    assert [event["id"] for event in logged] == list(range(1, len(logged) + 1))
    assert [event["type"] for event in logged if event["type"] != "job.updated"] == [
        *("job.queued", "job.running", "plan.changed", "job.applied"),
        *("job.queued", "job.running", "job.proposed"),
        *("job.queued", "job.failed"),
    ]
    assert logged[-3]["data"] == {
        "job_id": door.proposed,
        "kind": "plan",
        "state": "proposed",
        "revision": door.rig.job(door.proposed).revision,
    }


def test_a_change_that_is_rolled_back_has_no_event(door):
    before = door.get("events").json()
    with pytest.raises(ZeroDivisionError), door.rig.store.writing() as ledger:  # noqa: PT012
        ledger.record_event("metro", "test.noted", {})
        ledger.finish()
        raise ZeroDivisionError
    assert door.get("events").json() == before


def test_a_client_resumes_where_it_left_off_and_hears_only_its_own_agency(door):
    with listening(door) as frames:
        opening = next(frames)
    record(door, agency="rival", secret=True)
    job_id = propose_standby(door.rig)
    with listening(door, {"Last-Event-ID": opening["id"]}, after=0) as frames:
        missed = door.get("events", params={"after": opening["id"]}).json()["events"]
        assert take(frames, len(missed)) == missed
        assert {event["data"]["job_id"] for event in missed} == {job_id}
        record(door, text="two\n\nlines")
        assert take(frames, 1)[0]["data"] == {"text": "two\n\nlines"}


def test_an_id_that_the_log_has_not_reached_is_refused(door):
    assert problem(door.get("events/stream", headers={"Last-Event-ID": "1000000"})) == (409, "unknown-event")


def test_a_quiet_stream_has_heartbeats_and_ends_when_its_key_is_revoked(door, monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_SECONDS", 0)
    key = door.key()
    with listening(door, key) as frames:
        assert [next(frames), next(frames)][1] == {"": "heartbeat"}
        door.post(f"keys/{door.get(f'{door.url}/v1/whoami', headers=key).json()['id']}/revoke").raise_for_status()
        *_, last = frames
    assert (last["event"], json.loads(last["data"])["status"]) == ("problem", 401)


def test_listeners_hold_no_threads_and_are_limited(door, monkeypatch):
    monkeypatch.setattr(following, "MOST_STREAMS", 60)
    key = door.key(agency="busy")
    with ExitStack() as stack:
        threads, url = threading.active_count(), f"{door.url}/v1/agencies/busy/events/stream"
        streams = [stack.enter_context(door.stream("GET", url, headers=key)).iter_lines() for _ in range(60)]
        assert threading.active_count() < threads + 30
        record(door, agency="busy")
        assert all("event: test.noted" in lines for lines in streams)
        assert door.get(url, headers=key, params={"seconds": 0}).json()["limit"] == "event_streams"


def test_no_event_is_missed_or_out_of_turn_while_postgresql_commits_race(postgres_door):
    """Each writer dawdles between taking its number and committing, which is when a sequence would be overtaken."""
    door, count = postgres_door, 120

    def write(number):
        with door.rig.store.connection(Access.WRITE) as connection, Session(connection) as session:
            ledger = Ledger(session)
            ledger.record_event("metro", "test.noted", {"number": number})
            ledger.finish()
            time.sleep(random.Random(number).random() / 50)

    with listening(door) as frames, ThreadPoolExecutor(8) as writers:
        start, written = int(next(frames)["id"]), writers.map(write, range(count))
        heard = take(frames, count)
        list(written)
    assert [event["id"] for event in heard] == list(range(start + 1, start + count + 1))
    assert sorted(event["data"]["number"] for event in heard) == list(range(count))


def test_an_incident_is_announced_and_can_be_read(door):
    def tell(vehicle_id, at, state):
        with door.rig.desk.changing("metro", DATE) as dispatch:
            incidents.record(dispatch, [Finding(DATE, Cause.BUNCHING, vehicle_id, at, "It runs close.", state)])

    start = door.get("events").json()["last_id"]
    for vehicle_id, at, state in (("V1", 1, "open"), ("V1", 2, "open"), ("V1", 3, "cleared"), ("V2", 4, "open")):
        tell(vehicle_id, at, IncidentState(state))
    tell("S1", 5, IncidentState.OPEN)
    told = door.get("events", params={"after": start}).json()["events"]
    assert [event["type"] for event in told[:3]] == ["incident.opened", "incident.updated", "incident.closed"]
    listed = list(pages(door, f"{DAY}/incidents", "incidents"))
    assert [incident["vehicle_id"] for incident in listed] == ["S1", "V2", "V1"]
    assert door.get(f"{DAY}/incidents/{told[0]['data']['incident_id']}").json() == listed[-1]


def test_pruning_takes_old_events_and_never_frees_their_ids(tmp_path, monkeypatch):
    later = real_time() + dt.timedelta(days=9)
    monkeypatch.setattr(retention, "real_time", lambda: later)
    with closing(Rig(tmp_path)) as rig:
        with rig.store.writing() as ledger:
            ledger.record_event("metro", "test.old", {})
        retention.prune(rig.store, Clock(later, speed=0), 7)
        with rig.store.writing() as ledger:
            ledger.record_event("metro", "test.new", {})
        assert [(row["number"], row["type"]) for row in rows_of(rig.store)["events"]] == [(2, "test.new")]
