"""Several days, each played against every plan and every number of reserves."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from extraboard.cli.simulation.playing import Incident, play
from extraboard.cli.simulation.reserves import Reserves, reserves_of, with_reserves
from extraboard.cli.simulation.score import Score, score
from extraboard.core.model.disruptions import Option, Report
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import spoken_time

Scenario = Callable[[Plan], Sequence[Incident]]
"""One day's incidents, as a first plan meets them."""


@dataclass(frozen=True)
class Setup:
    """One row of the study."""

    name: str
    reserves: Reserves
    repairs: bool
    """If not, everyone carries on late."""
    plan: Plan = field(compare=False)


@dataclass(frozen=True)
class Played:
    score: Score
    reports: list[Report]
    left_out: list[str]
    violations: list[str]


def setups(plans: Mapping[str, Plan], spares: Sequence[int], standbys: Sequence[int]) -> list[Setup]:
    """Where no numbers are given, a plan keeps its own."""
    found = []
    for name, plan in plans.items():
        own = reserves_of(plan)
        found.append(Setup(name, own, False, plan))
        for reserves in map(Reserves._make, product(spares or [own.spares], standbys or [own.standbys])):
            found.append(Setup(name, reserves, True, with_reserves(plan, reserves)))
    return found


def study(
    rows: Sequence[Setup], days: Sequence[Scenario], option: Option | None, limits: Limits
) -> Iterator[dict[Setup, Played]]:
    """Day by day. The limits are those of each repair, and an interruption drops the day that it falls in."""
    for number, scenario in enumerate(days, 1):
        results = {}
        for place, setup in enumerate(rows, 1):
            step = f"playing day {number} of {len(days)}, run {place} of {len(rows)}"
            limits.report(Progress(step))
            results[setup] = _played(setup, scenario, option if setup.repairs else Option.DO_NOTHING, limits)
            if limits.interrupted():
                return
        yield results


def _played(setup: Setup, scenario: Scenario, option: Option | None, limits: Limits) -> Played:
    plan, reports, left_out, violations = setup.plan, list[Report](), list[str](), list[str]()
    for turn in play(plan, scenario(plan), option, lambda: Limits(limits.seconds, limits.interrupted)):
        plan = turn.plan
        left_out += turn.left_out
        if turn.report:
            reports.append(turn.report)
            violations += (f"After the report of {spoken_time(turn.report.at)}: {one}" for one in turn.violations)
        if limits.interrupted():
            break
    return Played(score(plan), reports, left_out, violations)
