"""Private. Judges any plan and names each violation, with no code from the solvers."""

from extraboard.core.check import (
    batteries,
    blocks,
    closures,
    cover,
    crowding,
    duties,
    events,
    fleet,
    history,
    integrity,
    interlining,
    quotas,
    reliefs,
    reserves,
    retiming,
    trips,
    windows,
)
from extraboard.core.check.case import Case
from extraboard.core.check.quotas import Tally
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.plan import Plan

__all__ = ["Code", "Subject", "Tally", "Violation", "check", "tallies"]


def check(plan: Plan) -> list[Violation]:
    """Every violation in the plan as it stands and, if it is a repair, in the step from its parent."""
    case = Case(plan)
    parts = integrity, trips, blocks, reserves, reliefs, cover, duties, quotas
    of_the_fleet = fleet, interlining, crowding, batteries, windows
    found = [fault for part in (*parts, *of_the_fleet) for fault in part.judge(case)]
    if plan.parent is not None:
        parent = Case(plan.parent)
        found += (fault for part in (events, history, retiming, closures) for fault in part.judge(case, parent))
    return list(dict.fromkeys(found))


def tallies(plan: Plan) -> list[Tally]:
    """What each quota counts, if the plan is a day's first."""
    return quotas.tallied(Case(plan))
