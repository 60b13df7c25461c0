"""A mean over simulated days, and how far it can be trusted."""

import math
from collections.abc import Iterable
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

_CONFIDENCE = 0.95
_STEPS = 10_000


class Estimate(NamedTuple):
    mean: float
    """Not a number if no day gave a value."""
    margin: float
    """Half the width of Student's 95% confidence interval. Not a number for fewer than two days."""

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval lies on that side of zero, and otherwise 0."""
        return (self.mean > self.margin) - (self.mean < -self.margin)


def estimate(values: Iterable[float]) -> Estimate:
    """Values that are not numbers, such as the mean wait on a day when nobody rode, are left out."""
    known = [value for value in values if not math.isnan(value)]
    if len(known) < 2:
        return Estimate(known[0] if known else math.nan, math.nan)
    return Estimate(fmean(known), _student(len(known) - 1) * stdev(known) / math.sqrt(len(known)))


def _student(freedom: int) -> float:
    """The two-sided quantile. With t = sqrt(freedom) tan(angle), the density is that of cos(angle)^(freedom - 1)."""
    edges = np.linspace(0, math.pi / 2, _STEPS + 1)
    mass = np.cumsum(np.cos((edges[:-1] + edges[1:]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(_CONFIDENCE * mass[-1], mass, edges[1:]))
