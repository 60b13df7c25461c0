"""CROSS. The small cases are those of Layfield's thesis, with boards completed so as to give its patterns."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

from benchmarks.instances import Run, with_blocks
from extraboard.core.model.limits import Limits
from extraboard.core.optim.leeds.outline import Span
from extraboard.relief import engine
from extraboard.relief.methods.cross.model import Model
from extraboard.relief.methods.cross.norms import Norms
from extraboard.relief.methods.cross.period import Period, Relief, ranked
from extraboard.relief.methods.cross.walk import Join, Take, Walk, rank_law
from extraboard.relief.thinning import task_of
from tests.cascades import effort

BUSES = """
    0600 0645 0730 0845 0945 1130 1215 1500
    0700 0915 1000 1045 1145 1230 1500
    0600 0830 0945 1045 1115 1215 1500
    0630 0945
    0630 0900 0945 1045 1215 1500
"""
SPELLS = [{"measure": "shortest_spell", "min": 120}, {"measure": "longest_spell", "max": 270}]
STRAIGHT = {"name": "straight", "limits": [{"measure": "longest_gap", "max": 75}]}
SPLIT = {"name": "split", "limits": [{"measure": "shortest_gap", "min": 180}]}
CREW = {"limits": SPELLS, "types": [STRAIGHT, SPLIT], "guarantee_minutes": 0}


def minutes(clock):
    return 60 * int(clock[:2]) + int(clock[2:])


def clock(relief):
    return "{:02}{:02}".format(*divmod(relief.time // 60, 60))


def name(relief):
    return f"{relief.board + 1}@{clock(relief)}"


def problem_of(boards, crew=CREW, **relief):
    if isinstance(boards, str):
        boards = [[minutes(word) for word in line.split()] for line in boards.strip().splitlines()]
    blocks = {
        f"bus{number}": [Run(f"{number}/{start}", "A", start, "A", end) for start, end in pairwise(times)]
        for number, times in enumerate(boards)
    }
    return with_blocks(blocks, {"crew": crew, "relief": relief})


def period_of(boards, crew=CREW, mirrored=False, **relief):
    problem = problem_of(boards, crew, **relief)
    task = task_of(problem, engine.solve(problem, Limits(), 0).pieces)
    return Period(task, np.ones_like(task.reliefs), Norms.of(task.labour), mirrored)


def random_boards(seed, count=12, day=(18 * 60, 24 * 60)):
    rng = np.random.default_rng(seed)
    ends = [rng.integers(*day) if number % 4 else 9 * 60 + 40 for number in range(count)]
    times = rng.integers(5 * 60, 7 * 60, (count, 1)) + np.cumsum(rng.integers(25, 70, (count, 50)), axis=1) - 25
    return [[int(time) for time in row if time <= end] for row, end in zip(times, ends, strict=True)]


def cuts(patterns):
    return [" ".join(map(clock, pattern[1:-1])) for pattern in patterns]


def test_the_patterns_and_domains_of_figures_6_2_to_6_7():
    period = period_of(BUSES)
    assert [sorted(cuts(patterns)) for patterns in period.patterns.values()] == [
        ["0845", "0845 1130", "0945"],
        ["0915", "0915 1145", "1000", "1045"],
        ["0830", "0830 1045", "0830 1115", "0945"],
        [""],
        ["0900", "0945", "1045"],
    ]
    links, stops = [tuple(map(name, link)) for link in period.links], {name(stop): stop for stop in period.stops}
    assert {resume for stop, resume in links if stop == "1@0845"} == {"2@0915", "2@1000", "3@0945", "5@0945"}
    assert {stop for stop, resume in links if resume == "1@0945"} == {"3@0830", "5@0900", "2@0915"}
    assert not [resume for stop, resume in links if stop == "1@1130"]
    assert (period.may_break_late(stops["1@0845"]), period.may_break_late(stops["1@1130"])) == (False, True)
    assert period.may_split((period.boards[0][0], stops["1@0845"]))


def test_the_best_chaining_of_table_5_1_has_three_links_and_thirty_idle_minutes():
    links = period_of(BUSES).links
    table = [link for link in links if all(name(end)[2:] <= "1045" and name(end) != "3@1045" for end in link)]

    def possible(chosen):
        reliefs, (stops, resumes) = {end for link in chosen for end in link}, zip(*chosen, strict=True)
        return len({relief.board for relief in reliefs}) == len(reliefs) and len({*stops}) == len({*resumes}) == len(
            chosen
        )

    chainings = [chosen for count in range(1, 6) for chosen in combinations(table, count) if possible(chosen)]
    assert min((-len(chosen), sum(links[link] for link in chosen) // 60) for chosen in chainings) == (-3, 30)


@pytest.mark.parametrize(
    ("without", "within"),
    [
        (["0905", "0905 1053", "0728 1053", "0728 0905"], ["0905", "0728 0905", "0905 1053", "0728 1053"]),
        (["1039", "0838", "0838 1039"], ["0838", "1039", "0838 1039"]),
        (["", "1142", "1006", "1006 1142"], ["", "1142", "1006", "1006 1142"]),
    ],
)
def test_the_rankings_of_figures_7_5_and_7_6(without, within):
    patterns = [tuple(Relief(60 * minutes(word), 0, 0) for word in f"0500 {text} 1300".split()) for text in without]
    assert cuts(ranked(patterns[::-1], None)) == without
    assert cuts(ranked(patterns[::-1], Span(60 * minutes("0935"), 60 * minutes("1132")))) == within


def test_the_rank_law_draws_five_bands_as_five_to_one():
    random = np.random.default_rng(0)
    drawn = Counter(rank_law(5, random) for _ in range(15_000))
    assert [round(drawn[rank] / 1000) for rank in range(5)] == [5, 4, 3, 2, 1]


@pytest.mark.parametrize(("peak", "span"), [("short", ("0700", "0945")), ("long", ("0630", "1015")), ("none", None)])
def test_the_peak_is_when_most_boards_run(peak, span):
    assert period_of(BUSES, peak=peak).peak == (span and tuple(60 * minutes(edge) for edge in span))


def test_there_is_no_peak_when_under_a_fifth_of_the_boards_end_in_the_period():
    assert period_of(BUSES + "0600 0900 1215 1500").peak is None


def test_the_evening_is_the_morning_in_a_mirror():
    boards = random_boards(0)
    boards[0][0] = 4 * 60
    backwards = [[30 * 60 - time for time in reversed(times)] for times in boards]
    crew = CREW | {"sign_on_minutes": 20, "limits": [*SPELLS, {"measure": "spread", "max": 420}]}
    morning, evening = period_of(boards, crew), period_of(backwards, crew, mirrored=True)

    def facts(period):
        barred = {tuple(map(name, first + second)) for first, second in period.barred}
        links = {tuple(map(name, link)): idle for link, idle in period.links.items()}
        return [cuts(patterns) for patterns in period.patterns.values()], links, barred, period.peak

    assert facts(morning) == facts(evening)
    assert len(morning.links) > 50


def test_the_norms_follow_the_rules():
    norms = period_of(BUSES, {"presets": ["eu-561"]}).norms
    assert (norms.spell, norms.mealbreak, norms.idle) == ((3600, 270 * 60), 45 * 60, 3600)
    assert period_of(BUSES).norms.idle == 45 * 60


@pytest.mark.parametrize("seed", range(4))
def test_a_sample_is_made_of_first_spells_and_the_second_spells_that_they_lead_to(seed):
    limits = [{"measure": "shortest_spell", "min": 60}, {"measure": "longest_spell", "max": 210}]
    period = period_of(random_boards(seed), CREW | {"limits": limits, "guarantee_minutes": 270})
    choices = Walk(period, np.random.default_rng(seed)).choices
    sample = Model(period).sample(choices, Limits())

    assert [pattern[0].board for pattern in sample.patterns] == list(period.patterns)
    spells = [spell for pattern in sample.patterns for spell in pairwise(pattern)]
    ending, beginning = ({spell[side]: spell for spell in spells} for side in (1, 0))
    duties = [(ending[stop], beginning[resume]) for stop, resume in sample.links]
    assert len(duties) > 3
    assert max(Counter(spell for duty in duties for spell in duty).values()) == 1
    for first, second in duties:
        assert 30 * 60 <= second[0].time - first[1].time <= 75 * 60
        assert period.is_late(second[1]) or second[1].time - first[0].time >= (270 - 15) * 60
    assert all(choice in [*map(Take, sample.patterns), *map(Join, sample.links)] for choice in choices)


def test_the_model_overrules_a_choice_that_leaves_a_driver_with_no_way_on():
    """With no splits and no duties of one spell, whoever stops early must be linked."""
    crew = CREW | {"types": [STRAIGHT], "limits": [*SPELLS, {"measure": "spells", "min": 2}]}
    period = period_of("0600 0830 0900 1215 1500 \n 0700 0915 1100 1215 1500", crew)
    wanted = [Take(pattern) for own in period.patterns.values() for pattern in own if cuts([pattern]) == ["0830"]]
    assert wanted
    assert Model(period).sample(wanted, Limits()) is None

    period = period_of("0630 0830 1100 1215 1500 \n 0700 1115 1215 1500", crew)
    wanted = [Take(pattern) for pattern in period.patterns[0] if cuts([pattern]) == ["0830"]]
    assert wanted
    assert cuts(Model(period).sample(wanted, Limits()).patterns) == ["1100", "1115"]


def kept_times(problem, limits=None, seed=0):
    result = engine.solve(problem, limits or Limits(), seed)
    inside = [piece for piece in result.pieces if piece.continues]
    return [(piece.start // 60, piece.promising) for piece in inside], result.outcome.notes


def test_it_thins_each_period_to_the_share_asked_for_and_leaves_midday_alone():
    boards, counts = random_boards(1), []
    evening = max(map(max, boards)) - 8 * 60
    for share in (0.4, 0.8):
        problem = problem_of(boards, method="cross", keep_share=share)
        reliefs, (_, *periods) = kept_times(problem)
        assert all(kept for time, kept in reliefs if 12 * 60 <= time <= evening)
        assert [share <= int(note.split("(")[1].split("%")[0]) / 100 < 1 for note in periods] == [True, True]
        assert kept_times(problem)[0] == reliefs != kept_times(problem, seed=1)[0]
        counts.append(sum(kept for _, kept in reliefs))
    assert counts[0] < counts[1]


def test_where_the_periods_overlap_a_relief_stays_if_either_chose_it():
    problem = problem_of(random_boards(2, day=(14 * 60, 15 * 60)), method="cross", keep_share=0.5, horizon="16:00")
    reliefs, (_, *periods) = kept_times(problem)
    morning, evening = (int(note.split()[2]) for note in periods)
    assert max(morning, evening) < sum(kept for _, kept in reliefs) <= morning + evening


def test_a_period_with_no_sample_keeps_its_reliefs_and_says_so():
    crew = CREW | {"types": [STRAIGHT], "limits": [*SPELLS, {"measure": "spells", "min": 2}]}
    reliefs, notes = kept_times(problem_of("0600 0830 0900 1215 1500 1900 2400", crew, method="cross"))
    assert all(kept for time, kept in reliefs if time < 12 * 60)
    assert "no samples of the morning" in notes[1]


def test_with_no_time_it_keeps_every_relief():
    boards = random_boards(3)
    reliefs, notes = kept_times(problem_of(boards, {}, method="cross"), effort(0))
    assert all(kept for _, kept in reliefs)
    assert "no samples of the evening" in notes[2]
