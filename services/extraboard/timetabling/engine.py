"""The timetabling stage: which trips are still to run, and when each may leave."""

from extraboard.core.model.admission import admit
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, Status, TimetablingResult, Window, required
from extraboard.core.optim.facts import facts_of
from extraboard.timetabling.repair.pricing import priced
from extraboard.timetabling.windows import open_windows

_SHARE = 0.25
"""Of a plan's time, the most that synchronizing takes."""


def solve(problem: Problem, limits: Limits, seed: int) -> TimetablingResult:
    """A first plan keeps the feed's times, or synchronizes them. A repair applies the facts and allows holding."""
    rules = problem.rules.timetabling
    if problem.parent is None and rules.synchronize:
        from extraboard.timetabling.design.stage import synchronized  # Its solvers are slow to load.
        from extraboard.timetabling.design.tracing import traced

        return (
            traced(problem, limits, seed) if problem.trace_front else synchronized(problem, limits.share(_SHARE), seed)
        )
    if problem.parent is None:
        windows = tuple(Window(trip.id, trip.departure, trip.departure) for trip in problem.day.trips)
        return TimetablingResult(Outcome(Status.OPTIMAL), windows)
    disruption = required(problem.disruption, "disruption")
    for report in disruption.reports:
        admit(problem.parent, report)
    facts = facts_of(problem.parent, disruption)
    begun = facts.begun()
    windows, cancellations = open_windows(problem, facts, begun)
    if rules.protect_transfers or rules.respace_headway_minutes:
        windows = priced(windows, facts, begun)
    return TimetablingResult(Outcome(Status.OPTIMAL), windows, begun, cancellations)


def warm_up(repair: bool) -> None:
    """Only a plan that synchronizes needs kernels, and `warm_up_method` compiles those."""


def warm_up_method(name: str) -> None:
    from extraboard.timetabling.design.choosing import warm_up

    warm_up(name)
