"""The compiled evaluator and the checker share no code, and must make the same of every duty."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from extraboard.cli import direct
from extraboard.core.check import Code, check, tallies
from extraboard.core.check.case import Case
from extraboard.core.check.duties import judge_duty
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.presets import PRESETS
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Duty
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import appraise
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.work import work_of
from extraboard.crew.drafting import Drafter
from extraboard.crew.planning.guide import Guides
from extraboard.crew.planning.pricing import Pricer
from tests.builders import random_day
from tests.cascades import effort, random_labour

MISDRAFTED = {Code.ACTIVITIES_WRONG, Code.RIDE_WRONG, Code.PAY_WRONG, Code.PENALTY_WRONG}


class Bench:
    """A day's pieces of work, with both judges at hand."""

    def __init__(self, day, rules, in_repair=False):
        problem = cascade.planning(day, rules)
        for stage in (Stage.TIMETABLING, Stage.VEHICLES, Stage.RELIEF):
            problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, Limits(), 0))
        self.pieces, vehicles, rules = problem.relief.pieces, problem.vehicles.vehicles, problem.rules
        self.agreement = Agreement(day, rules, Geography(day, rules, day.stop_by_id), in_repair)
        self.work, self.drafter = work_of(self.pieces, vehicles, self.agreement), Drafter(self.agreement, vehicles)
        plan = Plan(day, rules, vehicles, ())
        self.case = Case(plan.repaired(Disruption((), -24 * HOUR), (), ()) if in_repair else plan)

    def drafted(self, row, role):
        ends = [(self.pieces[first], self.pieces[last]) for first, last in row if first != NONE]
        spells = [Activity(ActivityKind.DRIVE, a.from_id, b.to_id, a.start, b.end, a.vehicle_id) for a, b in ends]
        type_name, group = self.agreement.roles[role]
        return self.drafter.with_spells(Duty("D", group.base, duty_type=type_name, group=group.name), spells)

    def cost(self, duty):
        """As the checker has it: infinite for an illegal duty, whose activities and pay must still be right."""
        violations = [fault for fault in judge_duty(self.case, duty) if fault.code is not Code.TYPE_WRONG]
        if all(fault.code is not Code.CHANGEOVER_TOO_SHORT for fault in violations):
            assert [str(fault) for fault in violations if fault.code in MISDRAFTED] == [], duty
        duty_cost = MINUTE * self.case.plan.rules.crew.duty_cost(duty.duty_type)
        return np.inf if violations else duty.paid_seconds + duty.penalty_seconds + duty_cost

    def random_spells(self, rng):
        """Each begins soon after the last has ended, at times too soon."""
        pieces, spells = self.pieces, []
        candidates = range(len(pieces))
        while candidates and (not spells or rng.random() < 0.65):
            first = last = rng.choice(candidates)
            while last + 1 < len(pieces) and pieces[last + 1].continues and rng.random() < 0.8:
                last += 1
            spells.append((first, last))
            reach = rng.choice((HOUR, 3 * HOUR))
            candidates = [n for n, piece in enumerate(pieces) if 0 <= piece.start - pieces[last].end < reach]
        return spells

    def compare(self, rng, duties):
        """How many were legal, and how many not."""
        legal = Counter()
        for _ in range(duties):
            row, role = self.random_spells(rng), rng.randrange(len(self.agreement.roles))
            found = appraise(self.work, self.agreement.labour, ints([row]), ints([role]))
            duty = self.drafted(row, role)
            assert found.costs[0] == self.cost(duty), (duty, list(map(str, judge_duty(self.case, duty))))
            legal[is_legal := bool(np.isfinite(found.costs[0]))] += 1
            if is_legal and not self.case.repaired:
                counts = [tally.count for tally in tallies(replace(self.case.plan, duties=(duty,)))]
                assert found.counted[0] == sum(count << bit for bit, count in enumerate(counts))
        return legal


def rich(seed, trips=60):
    day = random_day(seed, trips)
    return day, random_labour(random.Random(seed), day)


@pytest.mark.parametrize("preset", PRESETS)
def test_they_agree_on_random_duties_under_each_preset(preset):
    legal = Bench(random_day(1, 120), Rules(crew={"presets": [preset]})).compare(random.Random(preset), 200)
    assert min(legal[True], legal[False]) > 20


@pytest.mark.parametrize("in_repair", [False, True])
def test_they_agree_on_random_duties_under_random_rules(in_repair):
    benches = ((seed, Bench(*rich(seed), in_repair)) for seed in range(in_repair, 80, 2))
    legal = sum((bench.compare(random.Random(seed), 40) for seed, bench in benches), Counter())
    assert min(legal[True], legal[False]) > 300


@pytest.mark.parametrize("preset", [*PRESETS, None])
def test_priced_duties_are_legal_and_have_the_checker_s_cost(preset):
    days = [(random_day(2), Rules(crew={"presets": [preset]}))] if preset else map(rich, range(100, 120))
    rng, seen = np.random.default_rng(0), 0
    for bench in (Bench(*day) for day in days):
        work, labour = bench.work, bench.agreement.labour
        duals, role = (work.end - work.start) * rng.uniform(1, 4, len(work.start)), int(rng.integers(len(labour.roles)))
        guide, quota_prices = Guides(labour).draw(role, rng), np.zeros(len(labour.terms.quotas))
        rows, reduced = Pricer(work, labour, 8).price(guide, duals, quota_prices, 1e9, rng)
        for number in rng.permutation(len(rows))[:40]:
            collected = sum(duals[first : last + 1].sum() for first, last in rows[number] if first != NONE)
            assert reduced[number] + collected == pytest.approx(bench.cost(bench.drafted(rows[number], role)))
            seen += 1
    assert seen >= (40 if preset else 400)


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_checker_passes_whole_plans_under_random_rules(seed):
    plan, outcomes = direct.run(cascade.planning(*rich(seed, trips=30)), effort(20), seed)
    assert [str(violation) for violation in check(plan) if not violation.declared] == []
    assert outcomes[Stage.CREW].cost == pytest.approx(figures(plan).crew_cost_minutes, abs=0.5)
