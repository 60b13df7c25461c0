"""The commands on a real feed, judged by the outside referee."""

from pathlib import Path

import pytest

from benchmarks.referee import Referee, extraboard

SHARED = Path(__file__).parents[2] / "shared"

pytestmark = pytest.mark.skipif(not (SHARED / "referee").is_dir(), reason="the real feeds and the referee are absent")


@pytest.fixture(scope="module")
def redding(tmp_path_factory):
    referee, plan = Referee(SHARED, "redding"), tmp_path_factory.mktemp("redding") / "plan"
    assert referee.plan(plan, time_limit=2).status == 0
    return referee, plan


def test_the_plan_is_legal_with_the_least_fleet(redding):
    referee, plan = redding
    figures = referee.judge(plan)
    assert (figures["trips"], figures["vehicles"], figures["faults"]) == (202, 15, 0)


@pytest.mark.parametrize("seed", range(4))
def test_each_kind_of_incident_gets_a_legal_repair(redding, seed, tmp_path):
    referee, plan = redding
    events = tmp_path / "events.json"
    events.write_text(referee.incident(plan, seed))
    assert extraboard("replan", plan, events, "--out", tmp_path / "repair").status == 0
    assert referee.judge(plan, events, tmp_path / "repair")["faults"] == 0
