"""From a posed day to legal chains with their bounds, at the timetable's times or at better ones."""

import math
from dataclasses import dataclass, replace

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.stages import Saving
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import ints
from extraboard.vehicles.methods.feeds import assign_trips
from extraboard.vehicles.planning.chaining import Chaining, chain_trips
from extraboard.vehicles.planning.posing import Posing
from extraboard.vehicles.planning.refining import Refiner
from extraboard.vehicles.planning.shifting import Level, Shifter

_METHOD_SHARE = 0.7
_UNMOVED_SHARE, _SHIFTING_SHARE, _MENDING_SHARE, _POLISHING_SHARE = 0.5, 0.4, 0.6, 0.4
"""Each of the time that is left."""
_MENDED = "The blocks of [vehicles] method overfilled a terminal or drained a battery, and were mended."


@dataclass(frozen=True)
class Draft:
    plan: Refiner
    chaining: Chaining | None
    """The flow's answer at the plan's times."""
    fewest: int | None = None
    """No fewer vehicles run every trip."""
    price_bound: float | None = None
    savings: tuple[Saving, ...] = ()
    hurried: bool = False
    notes: tuple[str, ...] = ()


def draft_blocks(posing: Posing, window_minutes: int, limits: Limits, seed: int) -> Draft:
    draft = _legal(posing, limits.share(_UNMOVED_SHARE) if window_minutes else limits, seed)
    if draft.chaining and draft.chaining.exact and not window_minutes:
        draft = replace(draft, fewest=len(draft.chaining.chains))
    else:
        shifter = Shifter(posing, window_minutes, seed)
        draft = _moved(draft, shifter, limits, seed) if window_minutes else draft
        draft = replace(draft, fewest=shifter.fewest(draft.plan.chains, limits))
    limits.report(Progress("refining blocks", draft.plan.vehicles))
    if posing.depends_on_whole_days or not posing.carries_on:
        draft.plan.polish(limits.share(_POLISHING_SHARE))
    draft.plan.top_up()
    savings = draft.savings and (*draft.savings[:-1], replace(draft.savings[-1], vehicles=draft.plan.vehicles))
    return replace(
        draft,
        fewest=draft.fewest and max(draft.fewest, _fewest_for_energy(posing)),
        price_bound=_price_bound(draft, limits, seed),
        savings=savings,
        hurried=draft.hurried or draft.plan.hurried,
    )


def draft_by_method(posing: Posing, window_minutes: int, limits: Limits, seed: int) -> Draft:
    """A published method's chains and times. They change only where they overfill a terminal or drain a battery."""
    assigned = assign_trips(posing, window_minutes, limits.share(_METHOD_SHARE), seed)
    plan = Refiner(posing.shifted(assigned.minutes), assigned.chains, seed)
    notes = [*assigned.notes, *([_MENDED] if plan.fault else [])]
    plan.make_legal(limits.share(_MENDING_SHARE))
    plan.top_up()
    fewest = Shifter(posing, window_minutes, seed).fewest(plan.chains, limits)
    draft = Draft(plan, None, fewest, hurried=assigned.hurried or plan.hurried, notes=tuple(notes))
    return replace(draft, price_bound=_price_bound(draft, limits, seed))


def _legal(posing: Posing, limits: Limits, seed: int) -> Draft:
    chaining = chain_trips(posing, limits, seed)
    plan = Refiner(posing, chaining.chains, seed)
    plan.make_legal(limits.share(_MENDING_SHARE))
    return Draft(plan, chaining, hurried=chaining.hurried or plan.hurried)


def _moved(unmoved: Draft, shifter: Shifter, limits: Limits, seed: int) -> Draft:
    """The shifter knows nothing of depots or batteries, so its timetable is kept only if it saves with those too."""
    limits.report(Progress("moving departures", unmoved.plan.vehicles))
    posing, levels = unmoved.plan.posing, shifter.levels(unmoved.plan.chains, limits.share(_SHIFTING_SHARE))
    base = Level(unmoved.plan.vehicles, levels[0].minutes)
    unmoved = replace(unmoved, savings=(_saving(base),), hurried=unmoved.hurried or shifter.hurried)
    if len(levels) == 1:
        return unmoved
    minutes = levels[-1].minutes
    moved = _legal(posing.shifted(ints(minutes)), limits, seed)
    least = shifter.least_shifts(moved.plan.chains)
    if least is not None and (minutes[moved.plan.left].any() or np.abs(least).sum() < np.abs(minutes).sum()):
        eased = Refiner(posing.shifted(ints(least)), moved.plan.chains, seed)
        if not eased.fault and eased.left.sum() == moved.plan.left.sum():
            moved, minutes = replace(moved, plan=eased, chaining=None), least
    saves = moved.plan.vehicles < base.vehicles or moved.plan.left.sum() < unmoved.plan.left.sum()
    if not saves or moved.plan.merit >= unmoved.plan.merit or minutes[moved.plan.left].any():
        return unmoved
    as_foreseen = (base.vehicles, moved.plan.vehicles) == (levels[0].vehicles, levels[-1].vehicles)
    steps = [base, *(levels[1:-1] if as_foreseen else ()), Level(moved.plan.vehicles, minutes)]
    return replace(moved, savings=tuple(map(_saving, steps)), hurried=moved.hurried or unmoved.hurried)


def _saving(level: Level) -> Saving:
    return Saving(level.vehicles, int(np.count_nonzero(level.minutes)), MINUTE * int(np.abs(level.minutes).sum()))


def _price_bound(draft: Draft, limits: Limits, seed: int) -> float | None:
    """A flow that had fewer vehicles than the plan says little of its cost, so one is solved that may have as many."""
    plan, chaining = draft.plan, draft.chaining
    needs_more = chaining and len(chaining.chains) < plan.vehicles and plan.posing.rules.vehicles.fewest_first
    if chaining is None or needs_more:
        if limits.reached:
            return None
        chaining = chain_trips(plan.posing, limits.share(_POLISHING_SHARE), seed, plan.vehicles if needs_more else None)
    bound = chaining.price_bound(plan.chains, plan.total("bonus"))
    return bound if bound >= 0 else None


def _fewest_for_energy(posing: Posing) -> int:
    """The trips that only battery vehicles may run draw no more than those begin with and the chargers can give."""
    tables, homes = posing.tables, posing.tables.homes
    electric = homes["per_metre"] > 0
    if not electric.any():
        return 0
    per_metre = np.where(posing.serves, homes["per_metre"][:, None], np.inf).min(axis=0)
    drawn = float(np.where(np.isfinite(per_metre), per_metre, 0) @ tables.trips["metres"])
    span = (
        tables.trips["arrival"].max()
        - tables.trips["departure"].min()
        + 2 * MINUTE * posing.rules.vehicles.window_minutes
    )
    supplied = sum(charger.kw * charger.plugs for charger in posing.rules.vehicles.chargers) * span / HOUR
    return math.ceil(float((drawn - supplied) / homes["usable"][electric].max()) - 1e-6)
