"""A lower bound on the cost of any duties that cover all the work, by counting."""

import math

import numpy as np

from extraboard.core.optim.labour.terms import DRIVING, SPREAD, WORK
from extraboard.core.optim.labour.work import Work
from extraboard.crew.task import Task


def counting_bound(task: Task) -> float:
    """All driving is paid, and it needs a least number of duties, each with its cost, allowances and guarantee."""
    work, terms, ways = task.work, task.labour.terms, task.labour.ways
    types = terms.types[np.unique(task.labour.roles["type"])]
    hard = terms.limits[: terms.types[0]["stop_limit"]]
    caps = terms.conditions[hard["condition"][(hard["rate"] == 0) & (hard["first"] == hard["stop"])]]
    most = caps["high"][np.isin(caps["measure"], (DRIVING, WORK, SPREAD))].min()
    driving = int((work.clock_out - work.clock_in).sum())
    allowances = int(ways.sign_on.min() + ways.sign_off.min())
    longest = caps["high"][caps["measure"] == SPREAD].min() - allowances
    duties = max(math.ceil(driving / max(most, 1)), _drivers_at_peaks(work, max(longest, 0)))
    paid = driving if terms.layovers_free else int((work.end - work.start).sum())
    duty_cost, guarantee = int(types["duty_cost"].min()), int(types["guarantee"].min())
    return float(duties * duty_cost + max(duties * guarantee, paid + duties * allowances))


def _drivers_at_peaks(work: Work, longest: float) -> int:
    """The most vehicles out at two moments that lie too far apart for one duty, or at one."""
    starts, ends = np.sort(work.start), np.sort(work.end)
    moments = np.unique(np.concatenate([starts, ends - 1]))
    out = np.searchsorted(starts, moments, "right") - np.searchsorted(ends, moments, "right")
    from_then_on = np.append(np.maximum.accumulate(out[::-1])[::-1], 0)
    return int((out + from_then_on[np.searchsorted(moments, moments + longest, "right")]).max(initial=0))
