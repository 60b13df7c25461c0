"""No event is lost: not between the store and the bus, and not on the bus."""

import datetime as dt
from types import SimpleNamespace

import pytest
from prometheus_client import REGISTRY

from extraboard.control.dispatch import Dispatch
from extraboard.control.outbox import Relay
from extraboard.control.stalls import announce_stalled
from extraboard.control.store.columns import real_time
from extraboard.control.store.tables import CascadeRow
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.errors import UnavailableError
from tests.builders import small_plan
from tests.control.rig import results_of, rows_of


def relay(rig, publish):
    Relay(rig.store, SimpleNamespace(publish=publish)).flush()


def make_overdue(rig):
    for cascade in rows_of(rig.store)["cascades"]:
        with rig.store.writing() as ledger:
            ledger.one(CascadeRow, cascade["id"]).due_at = real_time() - dt.timedelta(hours=1)


def test_a_job_and_its_event_are_stored_together_or_not_at_all(rig, monkeypatch):
    def start_and_die(*arguments):
        start(*arguments)
        raise MemoryError

    start = Dispatch.start
    monkeypatch.setattr(Dispatch, "start", start_and_die)
    with pytest.raises(MemoryError):
        rig.post_plan()
    assert not any(rows_of(rig.store).values())


def test_a_report_is_accepted_while_the_relay_waits_for_the_bus_and_runs_later(rig):
    def hang(*_):
        jobs.append(rig.report("8:15", Delay("T1", 60)))
        raise UnavailableError

    rig.plan(auto_apply=True)
    jobs = [rig.report("8:15", Delay("U1", 60))]
    with pytest.raises(UnavailableError):
        relay(rig, hang)
    assert rig.states(*jobs) == ["queued", "queued"]
    rig.drain()
    assert rig.states(*jobs) == ["applied", "applied"]


def test_an_event_that_the_bus_refuses_stays_and_holds_up_no_other(rig):
    def refuse_the_first(topic, key, payload):
        if key.startswith("first/"):
            raise ValueError("too large")
        sent.append(key)

    sent = []
    for rig.agency in ("first", "second"):
        rig.post_plan()
    with pytest.raises(ValueError, match="too large"):
        relay(rig, refuse_the_first)
    assert sent == ["second/2026-03-04"]
    assert [started.agency for started in iter(lambda: rig.next_round("plan"), None)] == ["first"]


def test_a_cascade_whose_event_the_bus_lost_is_announced_again_ever_more_seldom(rig, replica):
    job_id, lost = rig.post_plan(), rig.next_round("plan")
    announce_stalled(rig.desk)
    assert rig.next_round("plan") is None
    stalls, due = REGISTRY.get_sample_value("extraboard_stalled_cascades_total"), []
    for _ in range(2):
        make_overdue(rig)
        before = real_time()
        announce_stalled(rig.desk)
        announce_stalled(replica.desk)
        assert [rig.next_round("plan"), rig.next_round("plan")] == [lost, None]
        due.append(rows_of(rig.store)["cascades"][0]["due_at"] - before)
    assert due[0] >= dt.timedelta(seconds=80)
    assert due[1] >= dt.timedelta(seconds=160)
    assert REGISTRY.get_sample_value("extraboard_stalled_cascades_total") == stalls + 2
    rig.finish(lost, results_of(small_plan()))
    assert rig.states(job_id) == ["applied"]
    assert sum("announced again" in step.text for step in rig.job(job_id).timeline) == 1


def test_a_cascade_has_not_stalled_while_its_event_is_unsent_or_a_stage_answers(rig):
    rig.post_plan()
    make_overdue(rig)
    announce_stalled(rig.desk)
    rig.store_result(rig.next_round("plan"), Stage.VEHICLES, results_of(small_plan())[Stage.VEHICLES])
    announce_stalled(rig.desk)
    assert rig.next_round("plan") is None
