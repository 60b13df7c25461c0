"""Preprocessing, inequalities and bounds, against every timetable of small random problems."""

from dataclasses import replace

import numpy as np
import pytest

from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
from extraboard.timetabling.sync.bounds import LinkBounds
from extraboard.timetabling.sync.components import best_of_both
from extraboard.timetabling.sync.inequalities import headway_rows, lifted_rows, synchronization_rows
from extraboard.timetabling.sync.periods import (
    Period,
    boxed_line,
    bunching_windows,
    multiperiod_line,
    single_period_line,
)
from extraboard.timetabling.sync.problem import Line, Link, Precedences, SyncProblem, longs
from extraboard.timetabling.sync.reduction import Reduction
from tests.timetabling.sync.cases import every_timetable, is_feasible, random_problem, values


@pytest.fixture(scope="module")
def cases():
    problems = [random_problem(seed, *((3, 3, 1) if seed % 2 else (2, 4, 2))) for seed in range(120)]
    return [(problem, every_timetable(problem)) for problem in problems]


def met_in(network, slots):
    apart = slots[:, network.pairs.second] - slots[:, network.pairs.first]
    return (network.pairs.least <= apart) & (apart <= network.pairs.most)


def test_preprocessing_keeps_every_timetable_and_its_value_and_no_slot_more(cases):
    for problem, table in cases:
        reduction = Reduction(problem)
        network, slots = reduction.network, reduction.slots(table)
        assert np.array_equal(reduction.times(slots), table)
        assert np.array_equal([network.low, network.high], [slots.min(axis=0), slots.max(axis=0)])
        assert np.all(slots[:, network.arcs.after] - slots[:, network.arcs.before] >= network.arcs.gap)
        moving = network.move_price * np.abs(slots - network.home).sum(axis=1)
        assert met_in(network, slots) @ network.pairs.weight - moving == pytest.approx(values(problem, table))


def test_a_pair_survives_preprocessing_only_if_some_timetable_meets_it(cases):
    """Theorem 2 is exact where nothing but a line's own headways ties its trips."""
    for problem, table in cases:
        if not len(problem.precedences.gap):
            reduction = Reduction(problem)
            assert met_in(reduction.network, reduction.slots(table)).any(axis=0).all()


@pytest.mark.parametrize("preprocess", [True, False])
@pytest.mark.parametrize("family", [synchronization_rows, headway_rows])
def test_no_inequality_cuts_off_a_timetable(cases, family, preprocess):
    cutting, lifted = [0, 0], 0
    for problem, table in cases:
        reduction = Reduction(problem, preprocess)
        met, families = met_in(reduction.network, reduction.slots(table)), family(reduction.network)
        for side, rows in enumerate(families):
            for members, capacity in rows.each():
                assert met[:, members].sum(axis=1).max() <= capacity
                cutting[side] += len(members) > capacity
        for forced, members, capacity in lifted_rows(reduction.network, families):
            assert np.all(met[:, members].sum(axis=1) <= capacity * ~met[:, forced])
            lifted += 1
    assert min(*cutting, lifted) > 20


@pytest.mark.parametrize(("most_wait", "capacity"), [(11, 1), (12, 2), (21, 3)])
def test_the_capacity_of_a_row_is_the_published_one(most_wait, capacity):
    lines = [single_period_line(name, Period(0, 200, 20, 9, 11)) for name in "ab"]
    network = Reduction(SyncProblem(lines, [Link(0, 1, 0, 0, 3, most_wait)])).network
    assert capacity == 1 + (most_wait - 3) // 9
    assert {rows.capacity.max() for rows in synchronization_rows(network) + headway_rows(network)} == {capacity}


def test_the_bound_of_a_link_is_true_and_mostly_exact(cases):
    exact, sharpened = [], 0
    for problem, table in cases:
        for link in problem.links:
            alone = replace(problem, links=[link], move_price=0)
            reduction, worth = Reduction(alone), values(alone, table)
            bounds = LinkBounds(reduction.network)
            first = bounds.by_trip().sum()
            bounds.sharpen(reduction.slots(table[worth.argmin()]), Limits())
            assert worth.max() <= bounds.by_trip().sum() <= first
            exact.append(worth.max() == bounds.by_trip().sum())
            sharpened += bounds.by_trip().sum() < first
    assert np.mean(exact) > 0.85
    assert sharpened > 3


def test_the_best_of_two_timetables_is_feasible_and_no_worse_than_either(cases):
    draw, better = np.random.default_rng(0), 0
    for problem, table in cases:
        reduction = Reduction(problem)
        parents = table[draw.integers(len(table), size=2)]
        child = reduction.times(best_of_both(reduction.network, *reduction.slots(parents)))
        assert is_feasible(problem, child)
        gain = values(problem, child[None])[0] - values(problem, parents).max()
        assert gain > -1e-9
        better += gain > 1e-9
    assert better > 3


def test_any_slots_have_a_feasible_timetable_near_them(cases):
    for problem, table in cases:
        reduction = Reduction(problem)
        assert is_feasible(problem, reduction.times(reduction.network.near(reduction.slots(table[0][::-1]))))
        assert np.array_equal(reduction.times(reduction.network.near(reduction.slots(table[-1]))), table[-1])


def test_periods_keep_half_a_headway_from_their_ends():
    line = multiperiod_line("7", [Period(0, 60, 3, 16, 24), Period(60, 70, 0, 0, 0), Period(70, 90, 1, 15, 25)])
    network = Reduction(SyncProblem([line], [])).network
    assert (network.low.tolist(), network.high.tolist()) == ([8, 24, 48, 78], [12, 36, 52, 82])


def test_a_line_may_have_no_trips():
    idle = Period(0, 60, 0, 5, 10)
    lines = [single_period_line("a", idle), multiperiod_line("b", [idle]), boxed_line("c", [idle], 0.1)]
    assert Reduction(SyncProblem(lines, [Link(0, 1, 0, 0, 0, 5)])).network.trips == 0


def test_a_box_lies_around_the_even_timetable():
    line = boxed_line("7", [Period(0, 60, 3, 0, 0)], 0.1)
    assert (line.earliest.tolist(), line.latest.tolist()) == ([8, 28, 48], [12, 32, 52])


@pytest.mark.parametrize(("trips", "window"), [(12, (3, 7)), (10, (3, 7)), (6, (4, 6))])
def test_bunching_windows_lie_around_half_the_larger_headway(trips, window):
    """Against a headway of 10: one of 5 gives [2.5, 7.5], one of 6 gives 5 +- 4 / 1.5, and an equal one 5 +- 1."""
    least, most = bunching_windows([Period(0, 60, 6, 0, 0)], [Period(0, 60, trips, 0, 0)])
    assert least.shape == (6, trips)
    assert set(zip(least.flat, most.flat, strict=True)) == {window}


def test_a_trip_beside_another_period_takes_a_headway_from_both():
    periods, other = [Period(0, 60, 2, 0, 0), Period(60, 120, 6, 0, 0)], [Period(0, 120, 60, 0, 0)]
    assert bunching_windows(periods, other)[0][:4, 0].tolist() == [14, 9, 9, 4]
    assert bunching_windows(other, periods)[0][0, :4].tolist() == [14, 4, 4, 4]


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        (Period(60, 120, 8, 12, 18, "peak"), "do not fit at the least headway"),
        (Period(60, 120, 3, 5, 10, "peak"), "cannot span it at the greatest headway"),
        (Period(60, 120, 7, 8.4, 8.8, "peak"), "no time|no headway"),
    ],
)
def test_impossible_headways_name_the_line_and_the_period(period, cause):
    early = Period(0, 60, 4, 12, 18, "early")
    lines = [multiperiod_line("Ring", [early]), multiperiod_line("Harbour", [early, period])]
    with pytest.raises(InputError, match=f"Line Harbour .* in period peak: .*({cause})"):
        Reduction(SyncProblem(lines, []))


def test_other_impossible_problems_name_their_line():
    lines = [Line(name, longs([0]), longs([9])) for name in "ab"]
    for problem, message in [
        (SyncProblem(lines, [], Precedences(*longs([[0], [1], [10]]))), "Line b .* trip number 1 and still follow"),
        (SyncProblem(lines, [], Precedences(*longs([[0, 1], [1, 0], [1, 0]]))), "and still follow"),
        (SyncProblem([replace(lines[0], locked=True)], []), "Line a is locked"),
        (SyncProblem(lines, [Link(0, 2, 0, 0, 0, 1)]), "Link 0 names line number 2"),
        (SyncProblem(lines, [Link(1, 1, 0, 0, 0, 1)]), "line b to itself"),
        (SyncProblem(lines, [Link(0, 1, 0, 0, 0, 1, -1)]), "line a to b needs a weight"),
    ]:
        with pytest.raises(InputError, match=message):
            Reduction(problem)
