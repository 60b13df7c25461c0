"""A lower bound on the cost of any duties that cover all the work, by counting."""

import math

import numpy as np

from extraboard.core.optim.labour.terms import DRIVING, SPREAD, WORK
from extraboard.crew.task import Task


def counting_bound(task: Task) -> float:
    """All driving is paid, and it needs a least number of duties, each with its cost, allowances and guarantee."""
    work, terms, ways = task.work, task.labour.terms, task.labour.ways
    types = terms.types[np.unique(task.labour.roles["type"])]
    hard = terms.limits[: terms.types[0]["stop_limit"]]
    caps = terms.conditions[hard["condition"][(hard["rate"] == 0) & (hard["first"] == hard["stop"])]]
    most = caps["high"][np.isin(caps["measure"], (DRIVING, WORK, SPREAD))].min()
    driving = int((work.clock_out - work.clock_in).sum())
    starts, ends = np.sort(work.start), np.sort(work.end)
    at_once = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
    duties = max(math.ceil(driving / max(most, 1)), int(at_once.max(initial=0)))
    allowances = int(ways.sign_on.min() + ways.sign_off.min())
    return float(
        duties * types["duty_cost"].min() + max(duties * types["guarantee"].min(), driving + duties * allowances)
    )
