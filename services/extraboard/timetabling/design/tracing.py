"""The front of transfers against vehicles, as the first stage of a plan."""

import math
from dataclasses import replace

from extraboard.core.model.front import Front, FrontPoint
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, TimetablingResult, required
from extraboard.core.optim.transfers.survey import Choice
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.design.stage import problem_at

_SHARE = 0.6


def traced(problem: Problem, limits: Limits, seed: int) -> TimetablingResult:
    """The plan goes on with the best point within the cap on vehicles, or else with the one that needs fewest."""
    posing = Posing(problem.day, problem.rules)
    chooser = Chooser(posing, seed)
    choices = chooser.front(limits.share(_SHARE))
    chosen = next((one for one in reversed(choices) if one.vehicles <= chooser.cap), choices[0])
    front = Front(_point(posing, chooser.unchanged()), tuple(_point(posing, choice) for choice in choices))
    return replace(required(problem_at(posing, chosen).timetabling, "timetabling"), front=front)


def _point(posing: Posing, choice: Choice) -> FrontPoint:
    return FrontPoint(
        vehicles=choice.vehicles,
        bound=choice.bound if math.isfinite(choice.bound) else None,
        trips_moved=int((choice.times != posing.start).sum()),
        departures=tuple(choice.times.tolist()),
        **choice.score._asdict(),
    )
