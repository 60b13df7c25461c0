"""The judge itself: each kind of harm, done to a true history, is found."""

from dataclasses import replace

import pytest

from benchmarks.stack.incidents import city
from benchmarks.stack.judge import Harm, History, judge
from tests.faults.dispatcher import Dispatcher


@pytest.fixture(scope="module")
def history(installation):
    """A plan, and two repairs in turn."""
    agency = installation.agency("judged")
    agency.first_plan(city())
    dispatcher = Dispatcher(agency)
    assert [dispatcher.end(dispatcher.post()) for _ in range(2)] == ["applied"] * 2
    return History.of(agency)


def last_job(history):
    return history.jobs[list(history.accepted)[-1]]


def with_job(history, **changes):
    job = last_job(history) | changes
    return replace(history, jobs={**history.jobs, job["id"]: job})


def with_step_twice(history, number):
    timeline = last_job(history)["timeline"]
    return with_job(history, timeline=[*timeline, timeline[number]])


def with_last_revision(history, plan):
    return replace(history, revisions={**history.revisions, last_job(history)["revision"]: plan})


def with_last_repair_twice(history):
    plan = history.in_force
    return replace(history, in_force=plan.repaired(plan.repairs[-1].disruption, (), ()))


DAMAGE = {
    "is not stored": (Harm.LOST, lambda h: replace(h, accepted={**h.accepted, "gone": None})),
    "is running": (Harm.LOST, lambda h: with_job(h, state="running")),
    "neither a revision nor a reason": (Harm.LOST, lambda h: with_job(h, state="failed", revision=None)),
    "the plan in force lacks it": (Harm.LOST, lambda h: replace(h, in_force=h.in_force.parent)),
    "does not descend": (Harm.LOST, lambda h: replace(h, in_force=h.in_force.parent)),
    "no client was given its id": (Harm.DOUBLED, lambda h: with_job(h, id="twin")),
    "the timetabling result": (Harm.DOUBLED, lambda h: with_step_twice(h, 2)),
    "its end 2 times": (Harm.DOUBLED, lambda h: with_step_twice(h, -1)),
    "more often than it was applied": (Harm.DOUBLED, with_last_repair_twice),
    "2 applied revisions": (Harm.DOUBLED, lambda h: with_last_revision(h, h.in_force.parent)),
    "Revision": (Harm.ILLEGAL, lambda h: with_last_revision(h, replace(h.in_force.revision(0), duties=()))),
}


def test_a_true_history_passes(history):
    assert judge(history) == []


@pytest.mark.parametrize("words", DAMAGE)
def test_each_harm_is_found(history, words):
    harm, damage = DAMAGE[words]
    assert [finding for finding in judge(damage(history)) if finding.harm is harm and words in finding.detail]
