"""What bounds a solve, and how it reports its progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

DEFAULT_PLAN_SECONDS = 60.0
DEFAULT_REPAIR_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class Progress:
    step: str
    """What the engine is doing, in a few words."""
    cost: float | None = None
    """The cost of the best answer so far."""
    bound: float | None = None
    """No answer costs less."""


@dataclass(frozen=True, slots=True)
class Limits:
    """An engine answers by its deadline, or as soon as it is interrupted, with the best that it has."""

    seconds: float = math.inf
    """What is left for the whole cascade. An engine takes its share and leaves the rest to the stages after it."""
    interrupted: Callable[[], bool] = lambda: False
    report: Callable[[Progress], None] = lambda _: None
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    @property
    def reached(self) -> bool:
        return self.remaining == 0 or self.interrupted()

    def share(self, fraction: float) -> Limits:
        """Limits that start now and end once this fraction of the remaining time has passed."""
        return replace(self, seconds=self.remaining * fraction, started=time.monotonic())
