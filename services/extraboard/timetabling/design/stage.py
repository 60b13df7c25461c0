"""Synchronizing as the first stage of a plan."""

import math

from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, Status, TimetablingResult, Window
from extraboard.core.optim.transfers.survey import Choice
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.sync.problem import TOLERANCE


def synchronized(problem: Problem, limits: Limits, seed: int) -> TimetablingResult:
    posing = Posing(problem.day, problem.rules)
    choice = Chooser(posing, seed).best(limits)
    return _result(posing, choice, hurried=limits.reached)


def problem_at(posing: Posing, choice: Choice) -> Problem:
    """What the later stages get once this is chosen. A line plan has no times of its own, so its day takes these."""
    day = posing.day.retimed(posing.survey.by_id(choice.times)) if posing.from_nothing else posing.day
    return Problem(day, posing.rules, timetabling=_result(posing, choice, hurried=False))


def _result(posing: Posing, choice: Choice, hurried: bool) -> TimetablingResult:
    """The cost is the weight of the synchronizations, negated."""
    before, after = posing.survey.score(posing.start), choice.score
    note = (
        f"Timetabling moved {(choice.times != posing.start).sum():,} of {len(choice.times):,} trips. The weight of "
        f"synchronizations goes from {before.weight:,.10g} to {after.weight:,.10g}, and no timetable within the limits "
        f"passes {choice.bound:,.10g}."
    )
    proven = choice.bound <= after.weight + TOLERANCE
    status = Status.OPTIMAL if proven else Status.OUT_OF_TIME if hurried else Status.FEASIBLE
    bound = -choice.bound if math.isfinite(choice.bound) else None
    windows = tuple(Window(trip_id, time, time) for trip_id, time in posing.survey.by_id(choice.times).items())
    return TimetablingResult(Outcome(status, -after.weight, bound, (note,)), windows)
