"""The variants of MACS+ and their parameters. The values are the best that the thesis reports."""

from dataclasses import dataclass, replace
from typing import NamedTuple


class Habits(NamedTuple):
    """How an ant chooses."""

    exploitation: float
    """q0: the chance that it takes its best option, and does not draw one."""
    local_decay: float
    """Rho in (3.4)."""
    initial: float
    """Tau 0: the pheromone on every edge at first."""
    sight: float = 1.0
    """The power of visibility in (3.2) and (3.3)."""
    prudent: bool = True
    """Beta: it keeps a legal way home, takes a meal break and may deadhead. Alpha goes home on an urge."""
    blind: bool = False
    """It heeds the cost of a connection and nothing else."""


@dataclass(frozen=True)
class Tuning:
    habits: Habits
    global_decay: float
    """Alpha in (3.5)."""
    iterations: int = 50
    ants: int = 36
    """r: the ants of each colony, and so the schedules or trials that are built side by side."""
    rounds: int = 5
    """R: the rounds of trials in each look-ahead. With none there is no look-ahead."""
    depth: int = 5
    """The tasks that an ant takes in a trial, and for real between two look-aheads."""

    def with_habits(self, **changes: float) -> Tuning:
        return replace(self, habits=self.habits._replace(**changes))  # type: ignore[arg-type]


ALPHA = Tuning(Habits(0.75, 0.005, 0.05, prudent=False), global_decay=0.0025, iterations=100, rounds=0)
BETA = Tuning(Habits(0.75, 0.05, 0.5), global_decay=0.6)
BETA_WITHOUT_BREAKS = Tuning(Habits(0.75, 0.5, 0.5), global_decay=0.25)
REPAIR = Tuning(Habits(0.75, 0.05, 0.5), global_decay=0.25, iterations=12, ants=4, rounds=0)
"""The thesis repairs nothing, so the effort is ours, and sized for a second."""
RANDOM = Tuning(Habits(0.0, 0.0, 1.0, blind=True), global_decay=0.0, rounds=0)


def greedy_version(tuning: Tuning) -> Tuning:
    return tuning.with_habits(exploitation=1.0)
