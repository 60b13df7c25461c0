import random
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from benchmarks.instances import Run, with_blocks
from extraboard.cli import direct
from extraboard.core.check import check
from extraboard.core.formats.config import read_rules
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.labour import MOST_PRICE_SECONDS, Measure
from extraboard.core.model.limits import Limits
from extraboard.core.model.presets import PRESETS
from extraboard.core.model.rules import Rules
from extraboard.core.model.sections import WEEK_MINUTES
from extraboard.core.model.stages import Stage, Status
from extraboard.core.model.times import spoken_time
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.labour.duties import appraise
from extraboard.core.optim.labour.terms import NONE
from extraboard.crew.bounds import counting_bound
from extraboard.crew.planner import Planner
from extraboard.crew.planning import closing, search
from extraboard.crew.planning.exhaustion import Exhaustion
from extraboard.crew.planning.guide import Guides, lenient_guide
from tests.builders import make_day, make_rules, random_day
from tests.cascades import effort, plan_of, random_labour, random_rules


def random_task(seed, blocks=3, pieces=4, **crew):
    """Blocks of trips between three places, with no standing for a driver to attend."""
    rng, runs = random.Random(seed), {}
    for block in map(str, range(blocks)):
        place, time, runs[block] = rng.choice("ABC"), rng.randrange(300, 700), []
        for number in range(pieces):
            runs[block].append(
                run := Run(f"{block}/{number}", place, time, rng.choice("ABC"), time + rng.randrange(40, 140))
            )
            place, time = run.to_id, run.end + rng.choice((0, 0, 10, 20))
    times = [
        {"from_id": one, "to_id": other, "minutes": minutes}
        for one, other, minutes in (("A", "B", 10), ("A", "C", 25), ("B", "C", 15))
    ]
    problem = with_blocks(runs, {"travel": {"driver_times": times}, "crew": {"attend_layovers": False, **crew}})
    return Planner(
        cascade.with_result(problem, Stage.RELIEF, direct.engine(Stage.RELIEF).solve(problem, Limits(), 0))
    ).task


def every_duty(task):
    """All the legal duties of a tiny task."""
    work, most, rows = task.work, task.labour.terms.max_spells, []

    def grow(row):
        rows.append(row + [(NONE, NONE)] * (most - len(row)))
        for first in np.flatnonzero(work.start >= (work.end[row[-1][1]] if row else 0)) if len(row) < most else ():
            for last in range(first, len(work.start)):
                if last > first and not work.continues[last]:
                    break
                grow([*row, (first, last)])

    grow([])
    duties = appraise(work, task.labour, ints(rows[1:]))
    return duties[np.isfinite(duties.costs)]


def least_cost(task):
    duties, count = every_duty(task), len(task.neglect)
    options = [*zip(duties.sums(2.0 ** np.arange(count)).astype(int).tolist(), duties.costs, strict=True)]
    options += [(1 << piece, task.neglect[piece]) for piece in range(count)]

    @cache
    def cover(left):
        fitting = ((members, cost) for members, cost in options if members & left == members and members & left & -left)
        return min(cost + cover(left - members) for members, cost in fitting) if left else 0

    return cover((1 << count) - 1)


@pytest.mark.parametrize(("preset", "seed"), list(product([None, *PRESETS], range(6))))
def test_tiny_days_match_brute_force_and_no_bound_passes_it(preset, seed):
    task = random_task(seed, presets=[preset] if preset else [])
    task = replace(task, quotas=task.quotas[:0])
    cover, least = search.solve(task, Limits(), seed), least_cost(task)
    assert task.cost(cover.duties) == least
    assert counting_bound(task) <= cover.bound == least


@pytest.mark.parametrize("seed", range(8))
def test_the_search_alone_comes_close_on_tiny_days_and_so_does_the_bound(seed, monkeypatch):
    monkeypatch.setattr(closing, "MOST_PIECES", 0)
    cover, least = search.solve(task := random_task(seed), Limits(), seed), least_cost(task)
    assert 0.8 * least < cover.bound <= least <= task.cost(cover.duties) < 1.02 * least


@pytest.mark.parametrize("seed", range(40))
def test_exact_pricing_misses_no_duty_of_negative_reduced_cost(seed):
    crew = random_labour(random.Random(seed), random_day(seed)).crew.model_dump(
        exclude={"groups", "quotas", "canteens", "attend_layovers"}
    )
    task = random_task(seed, **crew | {"max_spells": min(crew["max_spells"], 5)})
    work, labour, everyone = task.work, task.labour, every_duty(task)
    duals = (work.end - work.start) * np.random.default_rng(seed).uniform(-0.5, 4, len(work.start))
    searches = (Exhaustion(work, labour, lenient_guide(labour, role)) for role in range(len(labour.roles)))
    listed = {row.tobytes() for each in searches for rows in each.suspects(duals) for row in rows}
    assert {row.tobytes() for row in everyone.spells[everyone.costs < everyone.sums(duals) - 1]} <= listed


def test_a_day_solved_in_parts_covers_each_piece_once(monkeypatch):
    monkeypatch.setattr(search, "_PART_PIECES", 30)
    duties = search.solve(random_task(0, blocks=12, pieces=9), effort(400), seed=0).duties
    assert duties.cover(108).all()
    assert duties.sums(np.ones(108)).sum() == 108


@pytest.mark.parametrize("seed", range(25))
def test_the_checker_passes_plans_of_random_days_and_agrees_on_their_cost(seed):
    day = random_day(seed)
    problem = cascade.planning(day, random_rules(random.Random(seed), day))
    plan, outcomes = direct.run(problem, effort(0 if seed % 2 else 150), seed)
    crew = outcomes[Stage.CREW]
    assert [violation for violation in check(plan) if not violation.declared] == []
    assert crew.cost == pytest.approx(figures(plan).crew_cost_minutes, abs=1)
    assert crew.bound is None or crew.bound <= crew.cost


def working(plan):
    return [duty for duty in plan.duties if duty.spells]


def steps(duty):
    return [f"{step.kind} {step.trip_id or step.to_id} {spoken_time(step.end)}" for step in duty.activities]


def planned(text, **sections):
    plan = plan_of(make_day(text), make_rules(**sections))
    assert [str(violation) for violation in check(plan) if not violation.declared] == []
    return plan


TWO_PEAKS = "\n".join(f"M{n} A 6:00 A 9:00 \n E{n} A 14:00 A 17:00" for n in range(4))


def test_a_duty_may_mix_vehicles_and_be_split():
    (duty,) = working(planned("T1 A 6:00 A 9:00 \n U1 A 13:00 A 17:00 type=0"))
    assert [step.kind.value for step in duty.activities] == ["sign_on", "drive", "break", "drive", "sign_off"]
    assert [spell.vehicle_id for spell in duty.spells] == ["V1", "V2"]
    assert duty.paid_seconds == (7 * 60 + 15) * 60


@pytest.mark.parametrize(
    ("quota", "splits"),
    [
        ({"max_share": 0.34}, 2),
        ({"max_count": 1}, 1),
        ({"max_count": 0, "penalty": 10}, 4),
        ({"max_count": 0, "penalty": 600}, 0),
    ],
)
def test_a_quota_limits_the_split_duties(quota, splits):
    plan = planned(TWO_PEAKS, crew={"quotas": [{"name": "splits", "when": [{"measure": "splits", "min": 1}], **quota}]})
    assert not plan.uncovered
    assert sum(len(duty.spells) == 2 for duty in plan.duties) == splits


def test_a_least_head_count_is_met():
    assert len(working(planned(TWO_PEAKS, crew={"quotas": [{"name": "staff", "min_count": 7}]}))) == 7


def test_too_few_drivers_leave_work_uncovered_in_the_quota_s_name():
    plan = planned(TWO_PEAKS, crew={"quotas": [{"name": "staff", "max_count": 3}]})
    assert len(working(plan)) == 3
    assert [" the quota 'staff' allows no more" in work.reason for work in plan.uncovered] == [True, True]


def test_the_dearest_soft_quota_leaves_no_work_uncovered():
    plan = planned(TWO_PEAKS, crew={"quotas": [{"name": "staff", "max_count": 3, "penalty": 100_000}]})
    assert (len(working(plan)), plan.uncovered) == (4, ())


def test_a_full_quota_is_blamed_for_work_that_is_illegal_only_alone():
    crew = {"max_spread_minutes": 400, "quotas": [{"name": "staff", "max_count": 0}]}
    plan = planned("OUT A 8:00 Z 9:30 \n BACK Z 9:40 A 11:10", crew=crew)
    assert ["since the quota 'staff'" in work.reason for work in plan.uncovered] == [True] * 3


def test_the_rule_that_forbids_driving_through_a_remote_stop_is_named():
    crew = {"max_spread_minutes": 400, "max_stretch_minutes": 180}
    (wait,) = planned("OUT A 8:00 Z 9:30 \n BACK Z 9:40 A 11:10", crew=crew).uncovered
    assert "In a spell from 08:00 to 11:10 it misses max_stretch_minutes by 10 min." in wait.reason


@pytest.mark.parametrize(
    ("rule", "field"),
    [
        ({"limits": [{"measure": "spread", "max": 0, "penalty": 100_000}]}, "penalty_seconds"),
        ({"premiums": [{"name": "all", "measure": "spread", "rate": 100_000}]}, "paid_seconds"),
    ],
)
def test_the_greatest_prices_stop_at_the_ceiling_in_the_solver_the_checker_and_the_bound(rule, field):
    (duty,) = working(planned("T A 6:00 A 10:00", crew=rule))
    assert getattr(duty, field) == MOST_PRICE_SECONDS + 360 * 60 * (field == "paid_seconds")
    cover, least = search.solve(task := random_task(0, **rule), Limits(), 0), least_cost(task)
    assert cover.bound <= least == task.cost(cover.duties)


@pytest.mark.parametrize("measure", Measure)
def test_a_condition_that_no_duty_or_every_duty_meets_leaves_the_search_sound(measure):
    for bound in ({"max": 0}, {"max": -WEEK_MINUTES}, {"min": 1}, {"min": WEEK_MINUTES}):
        condition = {"measure": measure.value, **bound}
        never = {**condition, "when": [{"measure": "spread", "min": WEEK_MINUTES}]}
        task = random_task(0, limits=[never], quotas=[{"name": "all", "when": [condition], "max_count": 99}])
        guides = Guides(task.labour)
        assert min(guides.draw(0, np.random.default_rng(seed)).max_spells for seed in range(30)) >= 1
        assert search.solve(task, effort(12), 0).duties.cover(12).all()


@pytest.mark.parametrize(
    ("crew", "optimal"),
    [
        ({}, True),
        ({"quotas": [{"name": "staff", "max_count": 4}]}, True),
        ({"quotas": [{"name": "staff", "min_count": 99, "penalty": 1}]}, False),
        ({"quotas": [{"name": "half", "max_share": 0.5}]}, False),
        ({"uncovered_cost_minutes": 1000}, False),
    ],
)
def test_a_cost_that_meets_the_bound_is_optimal_only_if_nothing_else_counts(crew, optimal):
    _, outcomes = direct.run(cascade.planning(make_day(TWO_PEAKS), make_rules(crew=crew)), effort(100), 0)
    assert outcomes[Stage.CREW].cost == outcomes[Stage.CREW].bound
    assert (outcomes[Stage.CREW].status is Status.OPTIMAL) == optimal


def test_the_counting_bound_may_pass_32_bits():
    task = random_task(0, blocks=20, max_driving_minutes=1, guarantee_minutes=WEEK_MINUTES, duty_cost_minutes=0)
    assert counting_bound(task) == int((task.work.end - task.work.start).sum()) * WEEK_MINUTES > 2**31


def test_each_duty_takes_a_type_whose_clock_window_it_fits():
    types = [
        {"name": "early", "limits": [{"measure": "sign_off", "max": "12:00"}], "guarantee_minutes": 0},
        {"name": "late", "limits": [{"measure": "sign_on", "min": "12:00"}]},
    ]
    plan = planned("M A 6:00 A 9:00 \n E A 14:00 A 17:00 \n X A 11:00 A 13:00", crew={"types": types})
    assert [(duty.duty_type, duty.paid_seconds // 60) for duty in working(plan)] == [("early", 195), ("late", 360)]
    assert "Trip X" in plan.uncovered[0].reason
    assert "misses the limit on sign_off = 12:00 by 65 min, as a duty of type 'early'" in plan.uncovered[0].reason


def test_drivers_keep_to_their_routes_and_work_that_nobody_knows_is_named():
    groups = [{"name": "red", "base": "depot", "routes": ["red"]}, {"name": "blue", "base": "B", "routes": ["blue"]}]
    day = "R A 6:00 A 9:00 route=red \n B B 10:00 B 12:00 route=blue \n G A 13:00 A 14:00 route=green"
    plan = planned(day, crew={"groups": groups})
    driver = {leg.trip_id: plan.duty_by_id[duty_id] for (_, leg), duty_id in plan.drivers.items()}
    assert [(driver[trip].group, driver[trip].base_id) for trip in "RB"] == [("red", "depot"), ("blue", "B")]
    assert [(work.trip_ids, "no qualified driver" in work.reason) for work in plan.uncovered] == [(("G",), True)]


def test_a_long_trip_is_shared_at_a_relief_stop_and_its_first_driver_rides_home():
    day = "OUT A 6:00 P 10:00 Z 12:00 Q 13:30 A 14:30 \n BACK P 10:20 A 11:20 type=0"
    groups = [{"name": "bus", "base": "depot", "pools": ["3"]}]
    plan = planned(day, relief={"stops": ["P"]}, travel={"ride_trips": True}, crew={"groups": groups})
    assert steps(working(plan)[0])[1:] == [
        "drive P 10:00",
        "travel P 10:20",
        "ride BACK 11:20",
        "sign_off depot 11:25",
    ]


def test_the_same_seed_gives_the_same_plan_when_no_deadline_cuts_in():
    day = random_day(3, trips=25)
    (first, outcomes), (second, _) = (
        direct.run(cascade.planning(day, Rules(vehicles={"driver_minute_cost": 0})), Limits(), 7) for _ in range(2)
    )
    assert outcomes[Stage.CREW].status is Status.FEASIBLE
    assert first == second


def test_an_earlier_plan_is_kept_where_a_change_gains_little():
    day, rules = random_day(5), Rules(crew={"keep_bonus_minutes": 600})
    earlier = plan_of(day, rules, effort(0))
    again, _ = direct.run(cascade.planning(day, rules, earlier), effort(200), seed=1)
    assert again == earlier

    last = max(day.trips, key=lambda trip: trip.arrival)
    shorter = replace(day, trips=tuple(trip for trip in day.trips if trip != last))
    changed, outcomes = direct.run(cascade.planning(shorter, rules, earlier), effort(200), seed=1)
    assert check(changed) == []
    assert len(set(working(earlier)) - set(changed.duties)) <= 2
    assert "are those of the earlier plan" in outcomes[Stage.CREW].notes[0]

    _, outcomes = direct.run(cascade.planning(make_day("X A 6:00 A 9:00"), rules, earlier), effort(0), seed=1)
    assert outcomes[Stage.CREW].notes[0].startswith("0 of the 1 duties")

    free, _ = direct.run(cascade.planning(day, Rules(crew={"keep_bonus_minutes": 0}), earlier), effort(200), seed=1)
    assert figures(free).crew_cost_minutes < figures(earlier).crew_cost_minutes


def test_a_trip_too_long_for_any_duty_is_named_with_its_remedy_and_the_rest_is_planned():
    plan = planned("LONG A 6:00 A 11:30 \n T1 A 7:00 A 8:00")
    (left,) = plan.uncovered
    assert left.trip_ids == ("LONG",)
    assert "max_stretch_minutes = 300" in left.reason
    assert "Raise the limit to 330" in left.reason
    assert [leg.trip_id for _, leg in plan.drivers] == ["T1"]


def test_a_rule_that_may_be_waived_does_not_make_a_trip_too_long_for_any_duty():
    (left,) = planned("LONG A 6:00 A 12:00", crew={"presets": ["gb-domestic"]}).uncovered
    assert "fits no duty that was found. Alone it misses 'GB domestic: break' by 30 min." in left.reason


def test_work_too_far_from_the_base_names_the_spread():
    plan = planned("FAR Y 8:00 Z 8:30", crew={"max_spread_minutes": 400})
    assert plan.uncovered
    assert all("max_spread_minutes = 400" in left.reason for left in plan.uncovered)


def test_a_remote_stop_where_nobody_can_be_relieved_is_driven_through():
    plan = planned("OUT A 8:00 Z 9:30 \n BACK Z 9:40 A 11:10", crew={"max_spread_minutes": 400})
    assert (len(working(plan)), plan.uncovered) == (1, ())


def test_drivers_change_during_a_wait_that_is_too_long_for_one():
    assert not planned("T1 A 6:00 B 6:30 \n T2 B 13:00 A 13:30", vehicles={"max_wait_minutes": 600}).uncovered


@pytest.mark.parametrize(
    "example",
    sorted(
        path for path in Path(__file__).parents[2].glob("examples/*.toml") if path.stem not in ("line-plan", "ondemand")
    ),
    ids=lambda path: path.name,
)
def test_each_example_configuration_is_read(example):
    assert read_rules(example).depots


def test_with_no_time_at_all_the_plan_is_still_a_fair_one():
    day = random_day(7, trips=200)
    hurried, searched = (figures(plan_of(day, Rules(), effort(checks))) for checks in (0, 200))
    assert hurried.crew_cost_minutes < 1.5 * searched.crew_cost_minutes
