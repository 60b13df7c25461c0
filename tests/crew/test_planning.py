import random
from functools import cache

import numpy as np
import pytest
from extraboard.crew.planning.work import NONE, Work, covered_by, duty_costs, range_sums

from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import CrewRules, Rules
from extraboard.core.model.stages import Stage, Status
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.terms import terms_of
from extraboard.crew.planning import search
from extraboard.crew.planning.pricing import approaches_of, price
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, plan_of, random_rules

TERMS = terms_of(CrewRules())


def random_work(rng, blocks, pieces):
    """Blocks of pieces between three places, the first of which is the base."""
    times = 60 * (rng.integers(300, 700, (blocks, 1)) + np.cumsum(rng.integers(40, 140, (blocks, pieces + 1)), axis=1))
    places = rng.integers(3, size=(blocks, pieces + 1))
    ends = [ints(table[:, part].ravel()) for table in (times, places) for part in (slice(-1), slice(1, None))]
    continues = np.arange(blocks * pieces) % pieces > 0
    walks = 60 * ints([[0, 10, 25], [10, 0, 15], [25, 15, 0]])
    return Work(*ends, continues, np.zeros_like(continues), walks, ints([0]))


def least_cost(work):
    """By trying every set of pieces as a duty."""
    count, costs = len(work.start), {}
    for members in range(1, 1 << count):
        spells = []
        for piece in sorted((p for p in range(count) if members >> p & 1), key=work.start.__getitem__):
            if spells and spells[-1][1] == piece - 1 and work.continues[piece]:
                spells[-1][1] = piece
            else:
                spells.append([piece, piece])
        if len(spells) <= TERMS.max_spells:
            costs[members] = duty_costs(work, TERMS, ints([spells]))[0]
    legal = {members: cost for members, cost in costs.items() if np.isfinite(cost)}

    @cache
    def cover(left):
        fitting = (members for members in legal if members & left == members and members & left & -left)
        return min(legal[members] + cover(left - members) for members in fitting) if left else 0

    return cover((1 << count) - 1)


def test_tiny_days_come_close_to_brute_force():
    found, least = [], []
    for seed in range(12):
        work = random_work(np.random.default_rng(seed), blocks=3, pieces=4)
        duties = search.Search(work, TERMS, np.ones(12, bool), Limits(), seed).run()
        found.append(duty_costs(work, TERMS, duties).sum())
        least.append(least_cost(work))
    assert all(cost >= bound for cost, bound in zip(found, least, strict=True))
    assert sum(found) <= 1.005 * sum(least)


@pytest.mark.parametrize("seed", range(10))
def test_pricing_gives_legal_duties_with_their_true_reduced_costs(seed):
    rng = np.random.default_rng(seed)
    work = random_work(rng, blocks=8, pieces=9)
    duals = (work.end - work.start) * rng.uniform(0.5, 2, len(work.start))

    duties, reduced = price(work, TERMS, approaches_of(work), duals, rng.random())

    duties, reduced = duties[np.isfinite(reduced)], reduced[np.isfinite(reduced)]
    assert len(duties) > 60
    collected = np.where(duties[..., 0] == NONE, 0, range_sums(duals, duties[..., 0], duties[..., 1])).sum(axis=1)
    assert reduced == pytest.approx(duty_costs(work, TERMS, duties) - collected)
    assert (duties[:, 2] != NONE).any()


def test_a_day_solved_in_parts_covers_each_piece_once(monkeypatch):
    monkeypatch.setattr(search, "_PART_PIECES", 30)
    work = random_work(np.random.default_rng(0), blocks=12, pieces=9)
    duties = search.Search(work, TERMS, np.ones(108, bool), effort(400), seed=0).run()
    spells = duties[duties[..., 0] != NONE]
    assert covered_by(duties, 108).all()
    assert (spells[:, 1] - spells[:, 0] + 1).sum() == 108


@pytest.mark.parametrize("seed", range(25))
def test_the_checker_passes_plans_of_random_days_and_agrees_on_their_cost(seed):
    day = random_day(seed)
    problem = cascade.planning(day, random_rules(random.Random(seed), day))
    plan, outcomes = direct.run(problem, effort(0 if seed % 2 else 150), seed)
    crew = outcomes[Stage.CREW]
    assert [violation for violation in check(plan) if not violation.declared] == []
    assert crew.cost == pytest.approx(figures(plan).crew_cost_minutes, abs=1)
    assert crew.bound is None or crew.bound <= crew.cost


def test_a_duty_may_mix_vehicles_and_be_split():
    day = make_day("T1 A 6:00 A 9:00 \n U1 A 13:00 A 17:00 type=0")
    (duty,) = (duty for duty in plan_of(day, make_rules()).duties if duty.spells)
    assert [step.kind.value for step in duty.activities] == ["sign_on", "drive", "break", "drive", "sign_off"]
    assert [spell.vehicle_id for spell in duty.spells] == ["V1", "V2"]
    assert duty.paid_seconds == (7 * 60 + 15) * 60


def test_the_same_seed_gives_the_same_plan_when_no_deadline_cuts_in():
    day = random_day(3, trips=25)
    (first, outcomes), (second, _) = (direct.run(cascade.planning(day, Rules()), Limits(), 7) for _ in range(2))
    assert outcomes[Stage.CREW].status is Status.FEASIBLE
    assert first == second


def test_a_trip_too_long_for_any_duty_is_named_with_its_remedy_and_the_rest_is_planned():
    plan = plan_of(make_day("LONG A 6:00 A 11:30 \n T1 A 7:00 A 8:00"), make_rules())
    (left,) = plan.uncovered
    assert left.trip_ids == ("LONG",)
    assert "max_stretch_minutes = 300" in left.reason
    assert "Raise the limit to 330" in left.reason
    assert [leg.trip_id for _, leg in plan.drivers] == ["T1"]


def test_work_too_far_from_the_base_names_the_spread():
    plan = plan_of(make_day("FAR Y 8:00 Z 8:30"), make_rules(crew={"max_spread_minutes": 400}))
    assert plan.uncovered
    assert all("max_spread_minutes = 400" in left.reason for left in plan.uncovered)


def test_a_remote_stop_where_nobody_can_be_relieved_is_driven_through():
    day = make_day("OUT A 8:00 Z 9:30 \n BACK Z 9:40 A 11:10")
    plan = plan_of(day, make_rules(crew={"max_spread_minutes": 400}))
    assert check(plan) == []
    assert sum(bool(duty.spells) for duty in plan.duties) == 1


def test_drivers_change_during_a_wait_that_is_too_long_for_one():
    day = make_day("T1 A 6:00 B 6:30 \n T2 B 13:00 A 13:30")
    assert check(plan_of(day, make_rules(vehicles={"max_wait_minutes": 600}))) == []
