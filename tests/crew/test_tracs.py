import random
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from benchmarks.leeds import with_methods
from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage, Status
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.labour.duties import Duties, appraise
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.leeds.build import build, covers
from extraboard.core.optim.leeds.covering import Covering, Sides
from extraboard.core.optim.leeds.relaxation import Relaxation
from extraboard.crew.methods.tracs import method
from extraboard.crew.methods.tracs.greedy import greedy
from extraboard.crew.methods.tracs.schedule import schedule
from extraboard.crew.methods.tracs.sieve import p_process, sieve
from extraboard.crew.planner import Planner
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, random_labour


def tracs(day, rules):
    crew = rules.crew.model_copy(update={"method": "tracs"})
    return cascade.planning(day, rules.model_copy(update={"crew": crew}))


def task_of(day, rules):
    problem = tracs(day, rules)
    for stage in (Stage.TIMETABLING, Stage.VEHICLES, Stage.RELIEF):
        problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, Limits(), 0))
    return Planner(problem).task


def pool_of(rows, costs=None, width=3):
    spells = ints([[*row, *[(NONE, NONE)] * (width - len(row))] for row in rows])
    costs = np.ones(len(rows)) if costs is None else np.array(costs, float)
    return Duties(spells, np.zeros(len(rows), np.int32), costs, np.zeros(len(rows), np.int64))


def rows_of(pool):
    return [tuple((first, last) for first, last in row if first != NONE) for row in pool.spells.tolist()]


def faults(plan):
    return [violation for violation in check(plan) if not violation.declared]


@pytest.mark.parametrize("seed", range(10))
def test_build_lists_every_legal_duty_of_two_parts(seed):
    day = random_day(seed, trips=14)
    task = task_of(day, random_labour(random.Random(seed), day))
    work, block = task.work, np.cumsum(~task.work.continues)
    spells = [(a, b) for a, b in product(range(len(block)), repeat=2) if a <= b and block[a] == block[b]]
    moving = [(a, b) for a, b in spells if not work.standing[a : b + 1].all()]
    rows = [(spell,) for spell in spells] + [
        (one, other)
        for one, other in product(moving, repeat=2)
        if work.end[one[1]] <= work.start[other[0]] and not (other[0] == one[1] + 1 and work.continues[other[0]])
    ]
    legal = np.isfinite(appraise(work, task.labour, pool_of(rows).spells).costs)
    built = {row for row in rows_of(build(work, task.labour)) if len(row) <= 2}
    assert built == {row for row, is_legal in zip(rows, legal, strict=True) if is_legal}


def test_build_keeps_to_its_cap_with_duties_of_every_shape_over_all_the_work():
    task = task_of(random_day(0, trips=40), Rules())
    pool = build(task.work, task.labour, cap=2000)
    parts = np.bincount([len(row) for row in rows_of(pool)])
    assert 1000 < parts[2] <= 2000
    assert 0 < parts[3] <= 1002
    assert 0 < parts[4] <= 501
    assert covers(pool[parts[1] :], len(task.neglect)).min() > 0


def test_sieve_keeps_the_cheaper_duplicate_and_drops_a_contained_duty_first():
    work = task_of(random_day(0, trips=14), Rules()).work
    inner, outer, other = ((0, 1), (4, 4)), ((0, 1), (4, 5)), ((0, 1), (7, 7))
    pool = pool_of([inner, outer, other, outer, ((4, 4), (7, 7))], costs=[5, 9, 50, 5, 50])
    whole = sieve(pool, work, size=10)
    assert sorted(zip(rows_of(whole), whole.costs, strict=True)) == [
        (inner, 5),
        (outer, 5),
        (other, 50),
        (((4, 4), (7, 7)), 50),
    ]
    assert inner not in rows_of(sieve(pool, work, size=3))


def test_sieve_leaves_every_spell_a_duty():
    task = task_of(random_day(0, trips=30), Rules())
    pool = build(task.work, task.labour)
    spells = {spell for row in rows_of(pool) for spell in row}
    sieved = sieve(pool, task.work, size=2 * len(spells))
    assert len(sieved) == 2 * len(spells) < len(pool)
    assert {spell for row in rows_of(sieved) for spell in row} == spells


def test_the_p_process_drops_duties_at_unshared_reliefs_in_turn_unless_their_work_is_scarce():
    work = task_of(random_day(0, trips=14), Rules()).work
    work = work._replace(start=work.start[:6], continues=np.arange(6) > 0)
    sound, lone, orphan = [((0, 5),)] * 3, ((0, 0), (3, 3)), ((1, 5),)
    assert rows_of(p_process(pool_of([*sound, lone, orphan]), work)) == sound
    assert len(p_process(pool_of([sound[0], lone, orphan]), work)) == 3


def random_covering(rng, pieces=12, duties=70):
    rows = []
    for _ in range(duties):
        edges = np.sort(rng.choice(pieces + 1, 2 * rng.integers(1, 3), replace=False)).reshape(-1, 2)
        rows.append([(first, min(stop - 1, first + 2)) for first, stop in edges])
    sides = Sides(rng.integers(2, size=(duties, 1)).astype(float), np.array([1.0]), np.array([rng.choice((7.0, 900))]))
    return Covering(pool_of(rows, rng.integers(20, 40, duties)), np.full(pieces, 100.0), np.ones(pieces), sides)


def least_cost(covering):
    masks = [sum(1 << p for first, last in row for p in range(first, last + 1)) for row in rows_of(covering.pool)]

    @cache
    def best(left, used):
        if not left:
            return covering.sides.penalty(np.array([used]))
        piece = left & -left
        options = (
            covering.pool.costs[duty] + best(left - mask, used + covering.sides.usage[duty, 0])
            for duty, mask in enumerate(masks)
            if mask & piece and mask & left == mask
        )
        return min([100 + best(left - piece, used), *options])

    return best((1 << covering.pieces) - 1, 0)


@pytest.mark.parametrize("seed", range(25))
def test_schedule_matches_brute_force_with_a_side_constraint(seed):
    covering = random_covering(rng := np.random.default_rng(seed))
    found = schedule(covering, Limits(), rng)
    assert found.finished
    assert covers(covering.pool[found.duties], covering.pieces).max() == 1
    assert covering.cost(found.duties) == least_cost(covering) <= covering.cost(greedy(covering))


def test_overcover_can_make_the_relaxation_cheaper():
    covering = Covering.plain(pool_of([((0, 1),), ((1, 2),)]), np.ones(3))
    values = [Relaxation(covering, allowed).solve(covering.everyone, Limits()).value for allowed in (True, False)]
    assert values == pytest.approx([2, 1 + 3])


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_passes_its_plans_under_any_rules_wherever_it_is_interrupted(seed):
    day = random_day(seed, trips=24)
    plan, _ = direct.run(tracs(day, random_labour(random.Random(seed), day)), effort(seed**2 * 3), seed)
    assert faults(plan) == []


def test_a_day_in_groups_of_blocks_is_covered_once(monkeypatch):
    monkeypatch.setattr(method, "PART_PIECES", 20)
    plan, outcomes = direct.run(tracs(random_day(4, trips=40), Rules()), Limits(), 0)
    assert check(plan) == []
    assert outcomes[Stage.CREW].status is Status.FEASIBLE
    assert "groups of blocks" in outcomes[Stage.CREW].notes[0]


def test_reliefs_are_restored_where_the_mask_leaves_a_piece_no_duty_and_only_there():
    long = "\n".join(f"L{hour} A {hour}:00 A {hour}:55" for hour in range(6, 15))
    short = "\n".join(f"S{hour} A {hour}:00 A {hour}:55 type=0" for hour in range(6, 9))
    task = task_of(make_day(f"{long}\n{short}"), make_rules())
    task = replace(task, promising=~task.work.continues)
    firsts, _, _ = method.listed(task, np.ones_like(task.promising), Limits())
    assert sorted(np.bincount(task.work.vehicle[firsts])) == [1, 17]
    assert method.solve(task, Limits(), 0).duties.cover(len(task.neglect)).all()


def test_a_quota_is_a_side_constraint():
    day = make_day("T1 A 6:00 A 9:00 \n U1 A 13:00 A 17:00 type=0")
    no_splits = [{"name": "few", "when": [{"measure": "splits", "min": 1}], "max_share": 0.2}]
    plans = [direct.run(tracs(day, make_rules(crew={"quotas": own})), Limits(), 0)[0] for own in ([], no_splits)]
    assert [sum(bool(duty.spells) for duty in plan.duties) for plan in plans] == [1, 2]
    assert check(plans[1]) == []


def test_it_keeps_the_duties_of_an_earlier_plan_whatever_the_mask():
    problem = tracs(random_day(5, trips=20), Rules(crew={"keep_bonus_minutes": 600}))
    earlier, _ = direct.run(problem, effort(0), 0)
    again = replace(with_methods(problem, "tracs", method="random", keep_share=0.01), start=earlier)
    assert set(direct.run(again, Limits(), 1)[0].duties) == set(earlier.duties)
