"""The repairs that a dispatcher chooses between, each beside doing nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

from extraboard.core.formats.summary import changes
from extraboard.core.model.disruptions import Option
from extraboard.core.model.plan import Plan

DEFAULT = "default"
"""The name of the proposal, which has no option."""

COLUMNS = (
    "Option",
    "Loss",
    "Late minutes",
    "Cancelled",
    "Duties changed",
    "Vehicles changed",
    "Overtime",
    "Spares",
    "Standbys",
    "Uncovered",
)
"""For a table of options: the name, and then the figures of an `Effect`."""


@dataclass(frozen=True, slots=True)
class Effect:
    """What a repair costs. Less is better in each."""

    loss: int
    late_minutes: int
    cancellations: int
    duties_changed: int
    vehicles_changed: int
    overtime_minutes: int
    spares_called: int
    standbys_called: int
    uncovered: int
    """Work without a driver, and stranded vehicles."""

    def __sub__(self, other: Effect) -> Effect:
        return Effect(*(mine - theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def no_worse_than(self, other: Effect) -> bool:
        return all(more <= 0 for more in astuple(self - other))


_AIMS: dict[Option | None, Callable[[Effect], tuple[int, ...]]] = {
    Option.LEAST_LOSS: lambda effect: (effect.loss,),
    Option.FEWEST_CHANGES: lambda effect: (effect.duties_changed, effect.vehicles_changed),
    Option.NO_OVERTIME: lambda effect: (effect.overtime_minutes,),
}


def effect(plan: Plan) -> Effect:
    """Of the plan's last repair."""
    if (changed := changes(plan)) is None:
        raise ValueError("A day's first plan has no repair to weigh.")
    return Effect(
        changed.loss,
        changed.late_minutes,
        len(changed.cancellations),
        len(changed.duties_changed),
        len(changed.vehicles_changed),
        changed.overtime_minutes,
        len(changed.spares_called),
        len(changed.standbys_called),
        len(plan.uncovered),
    )


def option_name(plan: Plan) -> str:
    return str(plan.repairs[-1].disruption.option or DEFAULT)


def option_folder(name: str) -> str:
    """Where an option lies within its proposal's plan folder."""
    return f"options/{name}"


def worth_offering(proposal: Effect, candidates: dict[Option, Effect]) -> list[Option]:
    """Those that beat the proposal at their own aim and leave no more work uncovered, in the order given.

    One is left out if another is as good in every figure. Of two that are alike, the first stays.
    """
    better = {
        option: mine
        for option, mine in candidates.items()
        if (aim := _AIMS.get(option)) and aim(mine) < aim(proposal) and mine.uncovered <= proposal.uncovered
    }
    kept: list[Option] = []
    for option, mine in better.items():
        beaten = any(other != mine and other.no_worse_than(mine) for other in better.values())
        if not beaten and all(better[earlier] != mine for earlier in kept):
            kept.append(option)
    return kept


def distinct(proposal: Plan, candidates: Iterable[Plan]) -> list[Plan]:
    """`worth_offering` for repairs of one parent, each made with its `Disruption.option`."""
    plans = {option: plan for plan in candidates if (option := plan.repairs[-1].disruption.option)}
    weighed = {option: effect(plan) for option, plan in plans.items()}
    return [plans[option] for option in worth_offering(effect(proposal), weighed)]


def comparison(name: str, mine: Effect, nothing: Effect | None) -> dict[str, Any]:
    """An option as JSON. A negative difference from doing nothing is a gain."""
    return {"option": name, **asdict(mine), "against_doing_nothing": asdict(mine - nothing) if nothing else None}


def in_words(mine: Effect, nothing: Effect) -> str:
    """Such as "Against doing nothing: 84 min less loss, 2 fewer cancellations, 1 more duty changed."."""
    more = mine - nothing
    times = {"loss": more.loss, "lateness": more.late_minutes, "overtime": more.overtime_minutes}
    counts = {
        ("cancellation", "cancellations"): more.cancellations,
        ("duty changed", "duties changed"): more.duties_changed,
        ("spare", "spares"): more.spares_called,
        ("standby", "standbys"): more.standbys_called,
        ("gap in cover", "gaps in cover"): more.uncovered,
    }
    parts = [f"{abs(by):,} min {'more' if by > 0 else 'less'} {what}" for what, by in times.items() if by]
    parts += [f"{abs(by):,} {'more' if by > 0 else 'fewer'} {what[abs(by) > 1]}" for what, by in counts.items() if by]
    return f"Against doing nothing: {', '.join(parts)}." if parts else "It costs the same as doing nothing."


def effects(plans: Sequence[Plan]) -> dict[str, Effect]:
    """Of repairs of one parent, by the names of their options."""
    return {option_name(plan): effect(plan) for plan in plans}


def as_rows(offered: Mapping[str, Effect]) -> list[list[str]]:
    return [[name, *(f"{figure:,}" for figure in astuple(mine))] for name, mine in offered.items()]
