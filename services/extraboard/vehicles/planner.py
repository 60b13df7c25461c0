"""Planning a day's vehicles."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules, VehicleRules
from extraboard.core.model.stages import Outcome, Status, VehiclesResult
from extraboard.core.optim.labour.sample import sample_problem
from extraboard.vehicles.blocks import lay_out
from extraboard.vehicles.depots import solver
from extraboard.vehicles.planning.chaining import fitted_chains
from extraboard.vehicles.planning.drafting import Draft, draft_blocks, draft_by_method
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.shortfall import trips_left

_HURRIED = "Time ran out before the least fleet was found, so these blocks may use more vehicles. Raise the time limit."
_HURRIED_PARTIAL = "Time ran out, so these blocks may leave out more trips than they must. Raise the time limit."


def plan_vehicles(
    day: Day,
    rules: Rules,
    limits: Limits | None = None,
    start: Plan | None = None,
    departures: Mapping[str, int] = {},
    seed: int = 0,
) -> VehiclesResult:
    """`departures` replace the feed's. The connections of `start` are kept where a change gains little."""
    posing = Posing(day, rules, departures, start)
    window_minutes = 0 if rules.timetabling.synchronize else rules.vehicles.window_minutes
    by_method = rules.vehicles.method != "default" and not rules.vehicles.keep_blocks
    draft = (draft_by_method if by_method else draft_blocks)(posing, window_minutes, limits or Limits(), seed)
    plan, scale = draft.plan, posing.tables.prices.scale
    left = trips_left(plan, draft.fewest)
    outcome = Outcome(
        status=Status.PARTIAL if left else _status(draft),
        cost=plan.vehicles,
        bound=None if left or rules.vehicles.keep_blocks else draft.fewest,
        notes=(*posing.notes, *draft.notes, *_notes(draft)),
        fleet_cost=round(plan.total("price") / scale, 2),
        fleet_bound=None if draft.price_bound is None else round(draft.price_bound / scale, 2),
        savings=draft.savings,
    )
    return VehiclesResult(outcome, lay_out(plan.posing, plan.chains, plan.ways), stranded=left)


def _status(draft: Draft) -> Status:
    plan, rules = draft.plan, draft.plan.posing.rules.vehicles
    if draft.hurried:
        return Status.OUT_OF_TIME
    if rules.fewest_first:
        return Status.OPTIMAL if plan.vehicles == draft.fewest and not rules.keep_blocks else Status.FEASIBLE
    proven = draft.price_bound is not None and plan.total("price") < draft.price_bound + 1 and not draft.savings
    return Status.OPTIMAL if proven else Status.FEASIBLE


def _notes(draft: Draft) -> Iterator[str]:
    if draft.hurried and draft.plan.left.any():
        yield _HURRIED_PARTIAL
    elif draft.hurried and draft.plan.vehicles != draft.fewest:
        yield _HURRIED
    if len(draft.savings) == 1:
        yield "No vehicle could be saved by moving trips within [vehicles] window_minutes, so none was moved."


def compile_kernels() -> None:
    """Compile them, or load them from the cache, on two trips that one vehicle can run if they move."""
    solver.compile_kernels()
    sample = sample_problem()
    first = sample.day.trips[0]
    second = replace(first, id="next", departure=first.arrival, arrival=2 * first.arrival)
    rules = sample.rules.model_copy(update={"vehicles": VehicleRules(window_minutes=5)})
    day = replace(sample.day, trips=(first, second))
    plan_vehicles(day, rules)
    plan_vehicles(day, rules.model_copy(update={"vehicles": VehicleRules(method="greedy")}))
    fitted_chains(Posing(day, rules), np.arange(2))
