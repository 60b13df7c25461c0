"""Fixed routes and on-demand service meet the same riders, on many days and at each level of demand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.times import MINUTE
from extraboard.ondemand.simulation.estimates import Estimate, estimate
from extraboard.ondemand.simulation.fixed import ride_fixed_routes
from extraboard.ondemand.simulation.outcome import Figures
from extraboard.ondemand.simulation.playing import Policy, play
from extraboard.ondemand.simulation.scenario import Mishap, Scenario
from extraboard.ondemand.simulation.towns import Town

_DELAYS = 5 * MINUTE, 30 * MINUTE


@dataclass(frozen=True, slots=True)
class Design:
    demands: Sequence[int]
    """Requests a day, in rising order."""
    policies: Mapping[str, Policy]
    days: int
    seed: int = 0
    late: int = 0
    broken: int = 0
    """How many on-demand buses break down each day."""
    patience: float = math.inf


@dataclass(frozen=True, slots=True)
class Study:
    design: Design
    days: list[dict[tuple[int, str], Figures]] = field(default_factory=list)
    """For each day, the figures by demand and service."""
    violations: list[str] = field(default_factory=list)

    @property
    def services(self) -> list[str]:
        """The fixed routes come first."""
        return list(dict.fromkeys(service for _, service in self.days[0]))

    def mean(self, demand: int, service: str, measure: str) -> Estimate:
        return estimate(getattr(day[demand, service], measure) for day in self.days)

    def difference(self, demand: int, service: str, other: str, measure: str) -> Estimate:
        """Day by day, since both had the same riders."""
        return estimate(
            getattr(day[demand, service], measure) - getattr(day[demand, other], measure) for day in self.days
        )


def compare(town: Town, design: Design, limits: Limits) -> Study:
    """An interruption ends the study with the days that are complete."""
    study = Study(design)
    for day in range(1, design.days + 1):
        figures: dict[tuple[int, str], Figures] = {}
        for demand in design.demands:
            limits.report(Progress(f"day {day} of {design.days}"))
            random = np.random.default_rng([design.seed, day])
            scenario, networks = town.day(demand, random)
            scenario = with_mishaps(scenario, design.late, design.broken, random)
            outcomes = {name: ride_fixed_routes(routes, scenario, design.patience) for name, routes in networks.items()}
            for name, policy in design.policies.items():
                if limits.interrupted():
                    return study
                outcomes[name] = play(scenario, policy, design.seed)
                study.violations.extend(
                    f"{name}, {demand} requests, day {day}: {each}" for each in outcomes[name].violations
                )
            figures |= {(demand, name): outcome.figures for name, outcome in outcomes.items()}
        study.days.append(figures)
    return study


def with_mishaps(scenario: Scenario, late: int, broken: int, random: np.random.Generator) -> Scenario:
    """At random times. A bus breaks down once at most, but may be late again and again."""
    names = [bus.id for bus in scenario.buses]
    harms: list[tuple[str, float | None]] = [(names[bus], None) for bus in random.permutation(len(names))[:broken]]
    harms += [(names[bus], float(random.integers(*_DELAYS))) for bus in random.integers(len(names), size=late)]
    return replace(scenario, mishaps=tuple(Mishap(round(random.uniform(*scenario.hours)), *harm) for harm in harms))
