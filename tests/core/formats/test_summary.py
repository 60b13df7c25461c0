import json

from extraboard.core.formats.summary import Changes, Figures, LateTrip, changes, crew_bound, figures, summarize
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.stages import Outcome, Stage, Status
from extraboard.core.model.work import Cancellation
from tests.builders import make_disruption, make_duty, small_plan
from tests.core.check.edits import with_duty, with_rules
from tests.core.formats.plans import twice_repaired


def test_figures_leave_out_idle_reserves():
    """Two guarantees of 360 minutes pay for 150 + 90 + 40 minutes on the road, 30 of them empty."""
    assert figures(small_plan()) == Figures(7, 2, 2, 12.0, 0.5, round(720 / 280, 3), 840, 0)


def test_crew_cost_has_each_type_s_duty_cost_and_the_penalties():
    plan = with_rules(small_plan(), crew={"types": [{"name": "dear", "duty_cost_minutes": 100}]})
    assert figures(with_duty(plan, "D1", duty_type="dear", penalty_seconds=420)).crew_cost_minutes == 720 + 160 + 7


def test_only_a_first_plan_has_a_bound_on_its_crew_cost():
    outcomes = {Stage.CREW: Outcome(Status.FEASIBLE, 840, 798)}
    assert crew_bound(small_plan(), outcomes) == (798, 5)
    assert crew_bound(twice_repaired(), outcomes) is None
    assert crew_bound(small_plan(), {Stage.CREW: Outcome(Status.FEASIBLE, 840)}) is None


def test_a_first_plan_has_no_changes():
    assert changes(small_plan()) is None


def test_a_reported_cancellation_is_no_loss():
    changed = changes(twice_repaired().revision(1))
    assert (changed.late_trips, len(changed.cancellations), changed.loss) == ((LateTrip("U2", 300),), 1, 5)


def test_changes_are_those_of_the_last_repair_alone():
    assert changes(twice_repaired()) == Changes(
        late_trips=(LateTrip("T3", 120),),
        late_minutes=2,
        cancellations=(Cancellation("T4", "No vehicle can reach it in time."),),
        cut_short=("T2",),
        vehicles_changed=("V1", "S1"),
        duties_changed=("D1", "X1"),
        spares_called=("S1",),
        standbys_called=("X1",),
        overtime_minutes=0,
        loss=62,
    )


def test_a_duty_that_only_ends_later_has_overtime_and_is_not_changed():
    longer = make_duty("D1", "V1 depot 8:00 depot 10:42")
    changed = changes(small_plan().repaired(make_disruption("10:10", Delay("T4", 720)), (), (longer,)))
    assert (changed.overtime_minutes, changed.duties_changed) == (12, ())


def test_the_summary_is_plain_json():
    outcomes = {Stage.CREW: Outcome(Status.FEASIBLE, 840, 800)}
    summary = json.loads(json.dumps(summarize(twice_repaired(), outcomes, ["Mind the gap."])))
    assert (summary["version"], summary["date"], summary["revision"]) == (1, "2026-03-04", 2)
    assert (summary["figures"]["trips"], summary["changes"]["loss"]) == (5, 62)
    assert summary["stages"] == {"crew": {"status": "feasible", "cost": 840, "bound": 800, "notes": []}}
    assert summary["notices"] == ["Mind the gap."]
