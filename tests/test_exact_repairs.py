"""The exact model of small repairs, which the benchmarks measure the default against."""

import pytest

from benchmarks.exact.answer import solve
from benchmarks.exact.model import cost
from extraboard.core.check import check
from extraboard.core.model.disruptions import Absence, Breakdown, Delay
from tests.builders import make_disruption, small_plan
from tests.cascades import repair_of


@pytest.mark.parametrize("event", [Delay("T2", 1500), Delay("T2", 2700), Breakdown("V1"), Absence("D1")])
def test_its_answer_is_legal_and_the_default_is_no_cheaper(event):
    plan, disruption = small_plan(), make_disruption("8:58", event)
    best = solve(plan, disruption, effort=20)
    assert (best.proven, check(best.plan)) == (True, [])
    assert cost(best.plan) <= cost(repair_of(plan, disruption)) + 1e-9


def test_it_finds_an_optimum_worked_out_on_paper():
    """T3 leaves 4 min late and T4 on time. Another vehicle and driver would cost 2 + 2 + 6 + 6."""
    best = solve(small_plan(), make_disruption("8:58", Delay("T2", 840)), effort=20)
    assert cost(best.plan) == 4
