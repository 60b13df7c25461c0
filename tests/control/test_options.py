"""The test gives each option's answer, so that what is offered does not hang on the engine's taste."""

from functools import partial

import pytest

from extraboard.control.budget import repair_seconds
from extraboard.core.model.disruptions import Absence, Closure, Delay, Option
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError
from extraboard.v1 import disruptions_pb2
from tests.builders import make_disruption, small_plan
from tests.control.rig import driverless, rows_of, standby_takes_over


def option_of(started):
    return disruptions_pb2.Option.Name(started.problem.disruption.option).removeprefix("OPTION_").lower()


def names(job):
    return [option.name for option in job.options]


@pytest.fixture
def absence(rig):
    """The proposal calls the standby, which changes two duties."""
    rig.plan()
    job_id = rig.report("7:00", Absence("D1"))
    rig.finish(rig.next_round(), standby_takes_over())
    return job_id


def answer_options(rig):
    """Doing nothing leaves the work uncovered, and every other option comes to the same as the proposal."""
    for started in iter(partial(rig.next_round, "what_if"), None):
        rig.finish(started, driverless() if option_of(started) == Option.DO_NOTHING else standby_takes_over())


def test_the_proposal_comes_first_and_is_then_compared_with_doing_nothing(rig, absence):
    job = rig.job(absence)
    assert (job.state, names(job), job.options_pending) == ("proposed", ["default"], ("do_nothing", "fewest_changes"))
    assert (job.options[0].revision, job.options[0].figures["against_doing_nothing"]) == (job.revision, None)
    with pytest.raises(ConflictError, match="still being worked out"):
        rig.decide(absence, option="do_nothing")
    answer_options(rig)
    proposal, nothing = (done := rig.job(absence)).options
    assert (names(done), done.options_pending, done.revision) == (["default", "do_nothing"], (), job.revision)
    assert proposal.figures["against_doing_nothing"]["uncovered"] == -1
    assert "1 more standby" in proposal.text
    assert "X1" in {line["id"] for line in proposal.summary["instructions"]}
    assert (proposal.violations, "`uncovered`" in nothing.violations[0]) == ((), True)


@pytest.mark.parametrize("by", ["option", "revision"])
def test_the_chosen_option_is_applied_and_the_others_are_dropped(rig, absence, by):
    answer_options(rig)
    nothing = rig.job(absence).options[-1]
    for _ in range(2):
        rig.decide(absence, **{by: nothing.name if by == "option" else nothing.revision})
    job, rows = rig.job(absence), rows_of(rig.store)
    assert (job.state, job.option, job.revision, job.options) == ("applied", "do_nothing", nothing.revision, ())
    assert (job.violations, job.summary) == (nothing.violations, nothing.summary)
    assert (rig.revision().repairs[0].disruption.option, len(rig.revision().uncovered)) == (Option.DO_NOTHING, 1)
    assert (rows["options"], len(rows["revisions"])) == ([], 3)
    with pytest.raises(ConflictError, match="applied with the option do_nothing"):
        rig.decide(absence, option="default")


def test_a_choice_that_is_not_on_offer_changes_nothing(rig, absence):
    answer_options(rig)
    with pytest.raises(InputError, match="Did you mean 'least_loss'"):
        rig.decide(absence, option="least-loss")
    with pytest.raises(ConflictError, match="no option no_overtime"):
        rig.decide(absence, option="no_overtime")
    with pytest.raises(ConflictError, match="no option do_nothing with that revision"):
        rig.decide(absence, option="do_nothing", revision=rig.job(absence).revision)
    assert (rig.states(absence), rig.revision()) == (["proposed"], small_plan())


@pytest.mark.parametrize("approve", [True, False])
def test_a_decision_calls_off_the_options_that_are_not_ready(rig, absence, approve):
    rig.decide(absence, approve)
    before = rows_of(rig.store)
    answer_options(rig)
    after = rows_of(rig.store)
    assert (before["cascades"], before["options"], after["revisions"]) == ([], [], before["revisions"])


def test_a_recomputed_proposal_has_new_options(rig, absence):
    answer_options(rig)
    seen, other = rig.job(absence).options[-1].revision, rig.report("7:00", Delay("U3", 60))
    rig.drain()
    rig.decide(other)
    assert rig.job(absence).options == ()
    rig.drain()
    rig.drain("what_if")
    with pytest.raises(ConflictError, match="recomputed since"):
        rig.decide(absence, revision=seen)
    rig.decide(absence, option="do_nothing")
    assert len(rig.revision().repairs) == 2


def test_an_option_that_fails_leaves_the_proposal(rig, absence):
    rig.fail(rig.next_round("what_if"))
    answer_options(rig)
    job = rig.job(absence)
    assert (job.state, names(job), job.options_pending) == ("proposed", ["default"], ())
    assert "do_nothing could not be worked out" in job.timeline[-1].text


def test_a_closure_has_longer_than_an_incident():
    day = small_plan().day
    incident, closure = (repair_seconds(day, make_disruption("8:00", one)) for one in (Absence("D1"), Closure("B")))
    assert 1 <= incident < 2 < closure <= 30
