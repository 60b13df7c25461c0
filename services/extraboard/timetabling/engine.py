"""The timetabling stage: which trips are still to run, and when each may leave."""

from extraboard.core.model.admission import admit
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, Status, TimetablingResult, Window, required
from extraboard.core.optim.facts import Facts
from extraboard.timetabling.windows import open_windows


def solve(problem: Problem, limits: Limits, seed: int) -> TimetablingResult:
    """A first plan keeps the feed's times. A repair applies the disruption's facts and allows holding."""
    if problem.parent is None:
        windows = tuple(Window(trip.id, trip.departure, trip.departure) for trip in problem.day.trips)
        return TimetablingResult(Outcome(Status.OPTIMAL), windows)
    disruption = required(problem.disruption, "disruption")
    for report in disruption.reports:
        admit(problem.parent, report)
    facts = Facts(problem.parent, disruption)
    begun = facts.begun()
    windows, cancellations = open_windows(problem, facts, begun)
    return TimetablingResult(Outcome(Status.OPTIMAL), windows, begun, cancellations)


def warm_up(repair: bool) -> None:
    """This engine has nothing to compile."""
