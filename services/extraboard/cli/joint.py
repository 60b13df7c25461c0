"""MTVCS on a whole day: a search over the timetabling, vehicle and crew engines.

It starts from the plan that the stages make in sequence. Then it tries the timetable whose vehicles are worth their
price and, on a small day, that of the exact model. Last, it retimes trips inside the best plan's duties, so as to
save pay as well as to make transfers, and has the engines improve the result, for as long as that gains.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from extraboard.cli import direct
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage, required
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.transfers.survey import Choice
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.crewing import resources_of, retimed_for_duties
from extraboard.timetabling.design.integrated import Solution, solve_in_sequence, solve_together
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.design.stage import problem_at

EXACT_TRIPS = 20
_IDLE_ROUNDS = 2
_ROUND_SHARE, _LAST_ROUND = 0.5, 0.08
"""A round takes half of the time that is left, or all of it once that is this share of the whole."""


@dataclass(frozen=True, eq=False)
class Draft:
    choice: Choice
    plan: Plan
    outcomes: Mapping[Stage, Outcome]
    figures: dict[str, float]

    @property
    def merit(self) -> tuple[int, float]:
        """Less is better."""
        return len(self.plan.uncovered), self.figures["total_minutes"]


class JointSearch:
    def __init__(self, posing: Posing, chooser: Chooser, seed: int) -> None:
        self._posing, self._chooser, self._seed, self._prices = posing, chooser, seed, posing.rules.timetabling
        self.notes: list[str] = []

    def run(self, limits: Limits, front: Sequence[Choice] = ()) -> tuple[Draft, Draft]:
        """The plan made in sequence, and the best of all."""
        first = best = self._planned(self._chooser.best(limits.share(0.12)), limits.share(0.3))
        self._bound, self._cap = first.choice.bound, max(self._chooser.cap, first.choice.vehicles)
        if len(self._posing.day.trips) <= EXACT_TRIPS and (exact := self._exact(first, limits.share(0.5))):
            best = self._better(best, exact, limits.share(0.2))
        if not limits.reached:
            points = [one for one in front or self._chooser.front(limits.share(0.25)) if one.vehicles <= self._cap]
            if (cheapest := min([first.choice, *points], key=self._without_crews)) is not first.choice:
                best = self._better(best, cheapest, limits.share(0.5))
        idle = 0
        while idle < _IDLE_ROUNDS and not limits.reached:
            limits.report(Progress("retiming within the duties", best.merit[1]))
            own = limits.share(1 if limits.remaining < _LAST_ROUND * limits.seconds else _ROUND_SHARE)
            self._seed = (self._seed + 1) % 2**31
            times = retimed_for_duties(self._posing, best.plan, best.choice.times, own.share(0.35), self._seed)
            best, before = self._better(best, self._chooser.choice_at(times, self._bound), own), best
            idle = idle + 1 if best is before else 0
        gain = first.merit[1] - best.merit[1]
        self.notes.append(
            f"Planning together gains {gain:,.0f} min over planning in sequence, where a unit of weight is worth "
            f"{self._prices.synchronization_minutes:g} min and a vehicle {self._prices.vehicle_minutes:g} min."
        )
        return first, best

    def _exact(self, first: Draft, limits: Limits) -> Choice | None:
        limits.report(Progress("solving the exact model"))
        posing = self._posing
        means = resources_of(posing, self._cap, int(first.figures["duties"]) + 1)
        if (found := solve_together(posing.problem, posing.turns, means, limits.share(0.7), self._seed)) is None:
            return None
        apart = solve_in_sequence(posing.problem, posing.turns, means, limits, self._seed)
        self.notes.append(
            f"In the exact model, which has no empty running and pays every break, the {_total(found)}."
            + (f" In sequence, the {_total(apart)}." if apart else "")
        )
        return self._chooser.choice_at(found.times[posing.number], self._bound)

    def _without_crews(self, choice: Choice) -> float:
        return (
            self._prices.vehicle_minutes * choice.vehicles - self._prices.synchronization_minutes * choice.score.weight
        )

    def _better(self, best: Draft, choice: Choice, limits: Limits) -> Draft:
        if (choice.times == best.choice.times).all():
            return best
        draft = self._planned(choice, limits, best.plan)
        return draft if draft.merit < best.merit and draft.choice.vehicles <= self._cap else best

    def _planned(self, choice: Choice, limits: Limits, start: Plan | None = None) -> Draft:
        problem = replace(problem_at(self._posing, choice), start=start)
        outcomes = {Stage.TIMETABLING: required(problem.timetabling, "timetabling").outcome}
        for stage in list(Stage)[1:]:
            result = direct.engine(stage).solve(problem, limits, self._seed)
            problem, outcomes[stage] = cascade.with_result(problem, stage, result), result.outcome
        plan = cascade.assemble(problem)
        totals = figures(plan)
        choice = replace(choice, vehicles=totals.vehicles)
        shown = {
            "weight": choice.score.weight,
            "vehicles": totals.vehicles,
            "duties": totals.duties,
            "crew_cost_minutes": totals.crew_cost_minutes,
            "total_minutes": round(totals.crew_cost_minutes + self._without_crews(choice), 2),
        }
        return Draft(choice, plan, outcomes, shown)


def _total(found: Solution) -> str:
    return f"least total {'is' if found.proven else 'found is'} {found.total / MINUTE:,.0f} min"
