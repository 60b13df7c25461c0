"""The [crew] section as tables that kernels read.

Times and costs are in seconds. A count or a ratio is multiplied by 60 like a number of minutes, so that one rate
serves every measure.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from extraboard.core.model.labour import COUNTS, BreakRule, Condition, CrewRules, Limit, Measure
from extraboard.core.model.sections import WEEK_MINUTES
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints, Records

NONE = -1
WEEK = WEEK_MINUTES * MINUTE
MEASURES = tuple(Measure)
(
    DRIVING,
    WORK,
    SPREAD,
    TRAVEL,
    SIGN_ON,
    SIGN_OFF,
    SPELLS,
    SPLITS,
    VEHICLE_CHANGES,
    SHORTEST_SPELL,
    LONGEST_SPELL,
    SHORTEST_GAP,
    LONGEST_GAP,
    BREAK_TIME,
    LONGEST_BREAK,
    FIRST_BREAK,
    DRIVING_TO_BREAKS,
) = range(len(MEASURES))

_ANY_MORE = 1e-3
"""Turns "above" into "at least"."""

CONDITION = np.dtype([("measure", "i4"), ("part", "i4"), ("low", "f8"), ("high", "f8")], align=True)
_RANGE = [("first", "i4"), ("stop", "i4")]
"""A range of conditions: a limit's `when`, a break rule's `unless`, or what a quota counts."""
LIMIT = np.dtype([("condition", "i4"), *_RANGE, ("is_pay", "i4"), ("rate", "f8")], align=True)
"""With a rate of 0 it is hard. A premium is a soft limit whose price is pay."""
BREAK_RULE = np.dtype(
    [*((name, "i4") for name in ("counts_work", "after", "shortest", "travel_counts")), *_RANGE, ("rate", "f8")],
    align=True,
)
MEAL = np.dtype([(name, "i4") for name in ("most", "margin", "meal", "meal_margin", "first_break")])
DUTY_TYPE = np.dtype([(name, "i4") for name in ("first_limit", "stop_limit", "guarantee", "duty_cost")])
QUOTA = np.dtype(_RANGE)
WAYS_TO_BREAK, PARTS = 4, 8


class Terms(NamedTuple):
    max_spells: int
    min_break: int
    unpaid_break: int
    split_pay: int
    split_pay_share: float
    layovers_free: bool
    breaks_are_work: bool
    splits_are_breaks: bool
    conditions: Records
    limits: Records
    breaks: Records
    parts: Ints
    """By break rule, way to take the break, and position. NONE ends each list."""
    meals: Records
    types: Records
    """The first is for a duty with no type, and those of the configuration follow."""
    quotas: Records


def limits_of(crew: CrewRules, type_name: str, in_repair: bool) -> list[Limit]:
    """The limits of a duty type in the order of `Terms.limits`, where its premiums follow them."""
    short = {Measure.DRIVING: "max_driving_minutes", Measure.SPREAD: "max_spread_minutes", Measure.SPELLS: "max_spells"}
    limits = [Limit(name=name, measure=measure, max=getattr(crew, name)) for measure, name in short.items()]
    limits += [*crew.limits, *crew.type_named(type_name).limits]
    return list(_kept_in_repair(limits)) if in_repair else limits


def _kept_in_repair(limits: Iterable[Limit]) -> Iterator[Limit]:
    for limit in limits:
        if limit.penalty or (limit.in_repair and limit.measure in (Measure.BREAK_TIME, Measure.LONGEST_BREAK)):
            yield limit
        elif limit.in_repair and limit.max is not None:
            yield limit.model_copy(update={"min": None, "above": None})


def break_rules_of(crew: CrewRules) -> list[BreakRule]:
    """In the order of `Terms.breaks`."""
    stretch = BreakRule.model_construct(
        name="max_stretch_minutes", after_minutes=crew.max_stretch_minutes, parts=((crew.min_break_minutes,),)
    )
    return [stretch, *crew.breaks]


def terms_of(crew: CrewRules, in_repair: bool = False) -> Terms:
    conditions: list[Condition] = []

    def listed(more: Iterable[Condition]) -> tuple[int, int]:
        first = len(conditions)
        conditions.extend(more)
        return first, len(conditions)

    limits, types = list[tuple[float, ...]](), []
    for name in ("", *(kind.name for kind in crew.types)):
        first = len(limits)
        for limit in limits_of(crew, name, in_repair):
            limits.append((listed([limit])[0], *listed(limit.when), False, limit.penalty or 0))
        for premium in crew.premiums:
            limits.append(
                (listed([Condition(measure=premium.measure, max=premium.above)])[0], 0, 0, True, premium.rate)
            )
        types.append((first, len(limits), MINUTE * crew.guarantee(name), MINUTE * crew.duty_cost(name)))
    rules = break_rules_of(crew)
    breaks = [(*_break_row(rule), *listed(rule.unless), rule.penalty or 0) for rule in rules]
    quotas = [listed(quota.when) for quota in crew.quotas]
    return Terms(
        max_spells=crew.max_spells,
        min_break=MINUTE * crew.min_break_minutes,
        unpaid_break=MINUTE * crew.unpaid_break_minutes,
        split_pay=MINUTE * crew.split_pay_minutes,
        split_pay_share=float(crew.split_pay_share),
        layovers_free=crew.layover_counts_as == "free",
        breaks_are_work=crew.breaks_count_as_work,
        splits_are_breaks=crew.splits_count_as_breaks,
        conditions=np.array([_condition_row(condition, crew) for condition in conditions], CONDITION),
        limits=np.array(limits, LIMIT),
        breaks=np.array(breaks, BREAK_RULE),
        parts=_parts_table(rules),
        meals=np.array(list(_meal_rows(crew)), MEAL),
        types=np.array(types, DUTY_TYPE),
        quotas=np.array(quotas, QUOTA),
    )


def _condition_row(condition: Condition, crew: CrewRules) -> tuple[int, int, float, float]:
    def seconds(minutes: float | None, otherwise: float) -> float:
        return otherwise if minutes is None else round(MINUTE * minutes, 6)

    low = seconds(condition.min, _next_above(condition.measure, seconds(condition.above, -np.inf)))
    part = seconds(condition.part_minutes, MINUTE * crew.min_break_minutes)
    return MEASURES.index(condition.measure), int(part), low, seconds(condition.max, np.inf)


def _next_above(measure: Measure, bound: float) -> float:
    """The least value beyond a bound: the next whole count or second, or any more of the ratio."""
    if measure is Measure.DRIVING_TO_BREAKS:
        return bound + _ANY_MORE
    unit = MINUTE if measure in COUNTS else 1
    return float(unit * (np.floor(bound / unit) + 1))


def _break_row(rule: BreakRule) -> tuple[bool, int, int, bool]:
    return rule.counts == "work", MINUTE * rule.after_minutes, MINUTE * min(map(min, rule.parts)), rule.travel_counts


def _parts_table(rules: list[BreakRule]) -> Ints:
    table = np.full((len(rules), WAYS_TO_BREAK, PARTS), NONE, np.int32)
    for number, rule in enumerate(rules):
        for way, parts in enumerate(rule.parts):
            table[number, way, : len(parts)] = MINUTE * np.array(parts)
    return table


def _meal_rows(crew: CrewRules) -> Iterator[tuple[int, ...]]:
    for meal in crew.unpaid_meals:
        first_break = WEEK_MINUTES if meal.first_break_minutes is None else meal.first_break_minutes
        minutes = meal.max_minutes, meal.margin_minutes, meal.meal_minutes, meal.meal_margin_minutes, first_break
        yield tuple(MINUTE * value for value in minutes)
