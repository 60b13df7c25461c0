import json
import math
from dataclasses import replace

import pytest

from extraboard.control import conclusion, rounds
from extraboard.core.model.disruptions import Breakdown, Delay
from extraboard.core.model.labour import CrewRules
from extraboard.core.model.stages import Outcome, Stage, Status
from extraboard.core.model.work import Uncovered
from extraboard.core.runtime.errors import NotFoundError
from extraboard.v1.events_pb2 import CascadeEvent
from tests.builders import small_plan
from tests.control.rig import results_of


def test_a_first_plan_applies_at_once_and_shows_each_stage(rig):
    job = rig.job(rig.plan())
    assert (job.state, job.summary["figures"]["vehicles"]) == ("applied", 2)
    assert [step.service for step in job.timeline] == ["gateway", "control", *Stage, "control", "control"]
    assert rig.revision() == small_plan()


def test_the_first_result_wins_and_repeated_events_change_nothing(rig):
    job_id, started = rig.post_plan(), rig.next_round("plan")
    good, bad = results_of(small_plan()), results_of(replace(small_plan(), vehicles=()))
    rig.store_result(started, Stage.VEHICLES, good[Stage.VEHICLES], seconds=4)
    rig.store_result(started, Stage.VEHICLES, bad[Stage.VEHICLES], seconds=4)
    with rig.store.reading() as ledger:
        assert rounds.get_round(ledger, started.id, 0).seconds_left == 6
    rig.finish(started, bad)
    done = rig.job(job_id)
    rig.finish(started, good)
    conclusion.handle(rig.desk, CascadeEvent(cascade=started, stage_failed={"stage": "STAGE_CREW"}))
    assert done.state == "applied"
    assert rig.job(job_id) == done


def test_a_first_plan_with_uncovered_work_fails_with_the_reason(rig):
    plan = small_plan()
    gap = Uncovered("V1", plan.vehicles[0].legs[0].start, plan.vehicles[0].legs[-1].end, "Too long. Raise the limit.")
    job = rig.job(rig.plan(replace(plan, duties=plan.duties[1:], uncovered=(gap,))))
    assert job.state == "failed"
    assert "Raise the limit" in job.reason
    assert "`uncovered`" in job.violations[0]
    with pytest.raises(NotFoundError, match="has no plan"):
        rig.revision()


def test_a_first_plan_may_leave_work_uncovered_where_the_rules_put_a_price_on_that(rig):
    plan = small_plan()
    gap = Uncovered("V1", plan.vehicles[0].legs[0].start, plan.vehicles[0].legs[-1].end, "Too dear.")
    rules = plan.rules.model_copy(update={"crew": CrewRules(uncovered_cost_minutes=10)})
    job = rig.job(rig.plan(replace(plan, rules=rules, duties=plan.duties[1:], uncovered=(gap,))))
    assert job.state == "applied"
    assert "`uncovered`" in job.violations[0]


def test_a_second_plan_is_a_proposal_and_ends_the_old_plans_repairs(rig):
    rig.plan()
    proposed = rig.report("8:05", Breakdown("V1"))
    rig.drain()
    running, started = rig.report("8:15", Delay("U1", 60)), rig.next_round()
    second = rig.plan()
    assert rig.job(second).state == "proposed"
    assert "replaces" in rig.job(second).notes[0]
    rig.decide(second)
    rig.finish(started)
    assert rig.states(second, proposed, running) == ["applied", "rejected", "rejected"]
    assert "new plan" in rig.job(running).reason


def test_auto_apply_never_throws_repairs_away(rig):
    rig.plan()
    assert rig.states(rig.plan(auto_apply=True)) == ["applied"]
    rig.report("8:15", Delay("U1", 60))
    rig.drain()
    assert rig.states(rig.plan(auto_apply=True)) == ["proposed"]


@pytest.mark.parametrize("number", [math.inf, -math.inf, math.nan])
def test_a_cost_or_bound_that_is_not_finite_is_kept_out_of_the_summary(rig, number):
    job_id, results = rig.post_plan(), results_of(small_plan())
    for stage, cost, bound in ((Stage.VEHICLES, 2, number), (Stage.CREW, number, 5)):
        results[stage] = replace(results[stage], outcome=Outcome(Status.OPTIMAL, cost, bound))
    rig.finish(rig.next_round("plan"), results)
    job = rig.job(job_id)
    shown = json.loads(json.dumps(job.summary["stages"], allow_nan=False))
    assert job.state == "applied"
    assert [(shown[stage]["cost"], shown[stage]["bound"]) for stage in ("vehicles", "crew")] == [(2, None), (0, None)]
    assert f"The crew stage gave its cost as {number}, which is shown as 0." in job.summary["notices"]
