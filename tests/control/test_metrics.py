from dataclasses import replace

import pytest
from prometheus_client import REGISTRY

from extraboard.control.metrics import Gauges
from extraboard.core.model.disruptions import Absence
from extraboard.core.model.stages import Outcome, Stage, Status
from tests.builders import small_plan
from tests.control.rig import driverless, results_of


def value(name, **labels):
    return REGISTRY.get_sample_value(f"extraboard_{name}", labels) or 0


def test_a_cascade_is_counted_once_with_the_gap_of_each_stage_that_has_a_bound(rig):
    def figures():
        gaps = [value(f"solver_gap_ratio_{part}", stage="crew", kind="plan") for part in ("count", "sum")]
        unbounded = value("solver_gap_ratio_count", stage="relief", kind="plan")
        return [value("cascade_seconds_count", kind="plan"), *gaps, unbounded]

    before, results = figures(), results_of(small_plan())
    results[Stage.CREW] = replace(results[Stage.CREW], outcome=Outcome(Status.FEASIBLE, cost=200, bound=150))
    rig.post_plan()
    started = rig.next_round("plan")
    rig.finish(started, results)
    rig.finish(started, results)
    assert [new - old for old, new in zip(before, figures(), strict=True)] == pytest.approx([1, 1, 0.25, 0])


def test_the_backlog_is_what_the_bus_has_not_taken(rig):
    for rig.agency in ("north", "south"):
        rig.post_plan()
    Gauges(rig.desk).read()
    assert (value("outbox_events"), value("outbox_oldest_seconds") > 0) == (2, True)
    rig.next_round("plan")
    Gauges(rig.desk).read()
    assert (value("outbox_events"), value("outbox_oldest_seconds")) == (0, 0)


def test_uncovered_trips_count_from_the_approval_until_they_are_past_and_no_label_names_the_agency(rig):
    def uncovered():
        gauges.read()
        return value("uncovered_trips")

    gauges, rig.agency = Gauges(rig.desk), "larkfield"
    rig.plan()
    job_id = rig.report("7:00", Absence("D1"))
    for started in iter(rig.next_round, None):
        rig.finish(started, driverless())
    assert uncovered() == 0
    rig.decide(job_id)
    assert uncovered() == 4
    rig.set_clock("10:30")
    assert uncovered() == 0
    assert "larkfield" not in str([sample.labels for metric in REGISTRY.collect() for sample in metric.samples])
