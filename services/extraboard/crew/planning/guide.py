"""The few rules that a partial duty can be held to as it grows. They steer pricing; the full rules judge its finds.

A rule that may be waived or is only priced is kept by some guides and ignored by others, so that successive sweeps
look for different kinds of duty.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from extraboard.core.model.labour import MOST_PRICE_SECONDS
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints, Record, Records, ints
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import MEASURES, WEEK, Terms

TRACKED = 3
"""The most break rules that a partial duty carries."""
_VARIANTS = 16


class Guide(NamedTuple):
    role: int
    base: int
    skill: int
    duty_cost: int
    guarantee: int
    max_driving: int
    max_work: int
    max_spread: int
    max_spells: int
    """At least 1, since a label begins with a spell and pricing indexes by those that are left."""
    max_splits: int
    min_spell: int
    max_spell: int
    min_gap: int
    max_gap: int
    earliest_begin: int
    latest_begin: int
    latest_end: int
    max_stretch: int
    """The least time that any tracked break rule allows."""
    breaks: Ints
    """The tracked break rules."""
    first_break_by: int
    longest_break_due: int
    break_time_due: int
    break_per_driving: float
    least_part: int
    """Of the breaks that count towards those four."""
    meal_most: int
    meal_margin: int
    per_spread: float
    """This and the rest are what soft limits charge for each second, or each one of a count."""
    per_travel: float
    per_spell: float
    per_split: float
    per_change: float


def guide_for(labour: Labour, role: int, coin: Callable[[], bool]) -> Guide:
    """`coin` is tossed for each rule that is open to choice."""
    terms = labour.terms
    bounds, tracked = list(_quota_choices(terms, coin)), []
    for limit, condition in _limits(labour, role):
        on_breaks = not limit["rate"] and condition["measure"] >= tables.BREAK_TIME
        if not _is_price(limit, condition) and (_always_holds(limit) or on_breaks or coin()):
            bounds.append(condition)
    for number, rule in enumerate(terms.breaks):
        if _always_holds(rule) or coin():
            tracked.append(number)
        else:
            bounds += list(terms.conditions[rule["first"] : rule["stop"]])
    return _guide(labour, role, np.array(bounds, tables.CONDITION), tracked)


def lenient_guide(labour: Labour, role: int) -> Guide:
    """One that rules out no legal duty, and never overstates a cost."""
    bounds = [
        condition
        for limit, condition in _limits(labour, role)
        if _always_holds(limit) and condition["measure"] < tables.BREAK_TIME
    ]
    tracked = [number for number, rule in enumerate(labour.terms.breaks) if _always_holds(rule)]
    return _guide(labour, role, np.array(bounds, tables.CONDITION), tracked)


def _limits(labour: Labour, role: int) -> Iterator[tuple[Record, Record]]:
    kind = labour.terms.types[labour.roles[role]["type"]]
    for limit in labour.terms.limits[kind["first_limit"] : kind["stop_limit"]]:
        yield limit, labour.terms.conditions[limit["condition"]]


def _always_holds(rule: Record) -> bool:
    return bool(not rule["rate"] and rule["first"] == rule["stop"])


def _is_price(limit: Record, condition: Record) -> bool:
    return bool(limit["rate"] and limit["first"] == limit["stop"] and condition["high"] == 0)


def _quota_choices(terms: Terms, coin: Callable[[], bool]) -> Iterator[Record]:
    """Now and then, keep to what a quota counts, or to the opposite."""
    for quota in terms.quotas:
        for condition in terms.conditions[quota["first"] : quota["stop"]]:
            heeded, opposite = coin(), coin()
            if heeded and opposite and np.isfinite(condition["low"]):
                yield np.array(
                    (condition["measure"], condition["part"], -np.inf, condition["low"] - 1), tables.CONDITION
                )
            elif heeded:
                yield condition


def _guide(labour: Labour, role: int, bounds: Records, tracked: list[int]) -> Guide:
    terms, row, rates = labour.terms, labour.roles[role], [0.0] * len(MEASURES)
    for limit, condition in _limits(labour, role):
        rates[condition["measure"]] += float(limit["rate"]) * _is_price(limit, condition)
    # Prices that could pass the ceiling would overstate a cost.
    scale = MOST_PRICE_SECONDS / max(MOST_PRICE_SECONDS, WEEK * sum(rates))
    rates = [scale * rate for rate in rates]

    def most(measure: int) -> int:
        return int(bounds["high"][bounds["measure"] == measure].min(initial=WEEK))

    def least(measure: int) -> int:
        return int(bounds["low"][bounds["measure"] == measure].max(initial=-WEEK))

    max_driving = max(1, min(most(tables.DRIVING), most(tables.WORK), most(tables.SPREAD)))
    binding = [n for n in tracked if terms.breaks[n]["counts_work"] or terms.breaks[n]["after"] < max_driving]
    binding = sorted(binding, key=lambda number: terms.breaks[number]["after"])[:TRACKED]
    kind, ratio = terms.types[row["type"]], most(tables.DRIVING_TO_BREAKS)
    return Guide(
        role=role,
        base=int(row["base"]),
        skill=int(row["skill"]),
        duty_cost=int(kind["duty_cost"]),
        guarantee=int(kind["guarantee"]),
        max_driving=max_driving,
        max_work=most(tables.WORK),
        max_spread=most(tables.SPREAD),
        max_spells=max(1, most(tables.SPELLS) // MINUTE),
        max_splits=most(tables.SPLITS) // MINUTE,
        min_spell=least(tables.SHORTEST_SPELL),
        max_spell=most(tables.LONGEST_SPELL),
        min_gap=least(tables.SHORTEST_GAP),
        max_gap=most(tables.LONGEST_GAP),
        earliest_begin=least(tables.SIGN_ON),
        latest_begin=most(tables.SIGN_ON),
        latest_end=most(tables.SIGN_OFF),
        max_stretch=int(terms.breaks["after"][binding].min(initial=max_driving)),
        breaks=ints(binding),
        first_break_by=most(tables.FIRST_BREAK),
        longest_break_due=max(0, least(tables.LONGEST_BREAK)),
        break_time_due=max(0, least(tables.BREAK_TIME)),
        break_per_driving=MINUTE / max(ratio, 1) if ratio < WEEK else 0.0,
        least_part=int(bounds["part"][bounds["measure"] >= tables.BREAK_TIME].min(initial=WEEK)),
        meal_most=int(terms.meals["most"].max(initial=0)),
        meal_margin=int(terms.meals["margin"].min(initial=WEEK)),
        per_spread=rates[tables.SPREAD],
        per_travel=rates[tables.TRAVEL],
        per_spell=MINUTE * rates[tables.SPELLS],
        per_split=MINUTE * rates[tables.SPLITS],
        per_change=MINUTE * rates[tables.VEHICLE_CHANGES],
    )


class Guides:
    """Random guides for each role, each made once."""

    def __init__(self, labour: Labour) -> None:
        self._labour = labour
        self._made: dict[tuple[int, int], Guide] = {}

    def draw(self, role: int, random: np.random.Generator) -> Guide:
        key = role, int(random.integers(_VARIANTS))
        if key not in self._made:
            # The variants come in pairs of opposite choices, so that each choice is made both ways.
            tosses = np.random.default_rng(key[1] // 2)
            self._made[key] = guide_for(self._labour, role, lambda: bool(tosses.integers(2) == key[1] % 2))
        return self._made[key]
