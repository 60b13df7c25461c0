"""The measures of a duty, and the conditions on them. A measure of time is in seconds."""

import math
from collections.abc import Callable, Iterable

from extraboard.core.check.hours import Hours, Pause
from extraboard.core.model.labour import COUNTS, Condition, Measure, UnpaidMeal
from extraboard.core.model.sections import WEEK_MINUTES
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time

TIMES = frozenset(Measure) - COUNTS - {Measure.DRIVING_TO_BREAKS}

_HAIR = 1e-9


def measured(hours: Hours, measure: Measure, part_minutes: int | None = None) -> float:
    if measure in _OF_BREAKS:
        return _OF_BREAKS[measure](hours, _breaks(hours, part_minutes, hours.crew.splits_count_as_breaks))
    return _PLAIN[measure](hours)


def bound(measure: Measure, amount: float) -> float:
    """A setting in the unit of its measure."""
    return round(amount * MINUTE, 6) if measure in TIMES else amount


def in_seconds(measure: Measure, amount: float) -> float:
    """What a rate is paid on: each one of a count stands for a minute."""
    return amount if measure in TIMES else amount * MINUTE


def shortfall(hours: Hours, condition: Condition) -> float:
    """How far the duty is below the least that meets the condition."""
    measure = condition.measure
    if condition.above is not None:
        above = bound(measure, condition.above)
        least = above + _HAIR if measure is Measure.DRIVING_TO_BREAKS else math.floor(above) + 1
    elif condition.min is not None:
        least = bound(measure, condition.min)
    else:
        return 0
    return max(0, least - measured(hours, measure, condition.part_minutes))


def excess(hours: Hours, condition: Condition) -> float:
    if condition.max is None:
        return 0
    return max(0, measured(hours, condition.measure, condition.part_minutes) - bound(condition.measure, condition.max))


def meets(hours: Hours, conditions: Iterable[Condition]) -> bool:
    return not any(shortfall(hours, condition) or excess(hours, condition) for condition in conditions)


def spoken(measure: Measure, amount: float) -> str:
    if measure in (Measure.SIGN_ON, Measure.SIGN_OFF):
        return spoken_time(round(amount))
    return spoken_duration(round(amount)) if measure in TIMES else f"{amount:.6g}"


def splits(hours: Hours) -> list[int]:
    return [free.length for free in hours.free if hours.is_split(free)]


def unpaid_meals(hours: Hours) -> int:
    return max((_unpaid(hours, meal) for meal in hours.crew.unpaid_meals), default=0)


def _unpaid(hours: Hours, meal: UnpaidMeal) -> int:
    breaks = _breaks(hours, None, with_splits=False)

    def clear_of(margin_minutes: int) -> list[int]:
        opens, closes = hours.begin + margin_minutes * MINUTE, hours.end - margin_minutes * MINUTE
        return [max(0, min(free.end, closes) - max(free.start, opens)) for free in breaks]

    if all(length < meal.meal_minutes * MINUTE for length in clear_of(meal.meal_margin_minutes)):
        return 0
    if meal.first_break_minutes is not None and _first_break(hours, breaks) > meal.first_break_minutes * MINUTE:
        return 0
    parts = (length for length in clear_of(meal.margin_minutes) if length >= hours.crew.min_break_minutes * MINUTE)
    return min(sum(parts), meal.max_minutes * MINUTE)


def _breaks(hours: Hours, part_minutes: int | None, with_splits: bool) -> list[Pause]:
    least = (hours.crew.min_break_minutes if part_minutes is None else part_minutes) * MINUTE
    return [free for free in hours.free if free.length >= least and (with_splits or not hours.is_split(free))]


def _first_break(hours: Hours, breaks: list[Pause]) -> int:
    until = breaks[0].start if breaks else hours.end
    return until - hours.begin - sum(free.length for free in hours.free if free.start < until and hours.is_split(free))


def _work(hours: Hours) -> int:
    if hours.crew.breaks_count_as_work:
        return hours.spread - sum(splits(hours)) - unpaid_meals(hours)
    return hours.spread - sum(free.length for free in hours.free if hours.is_break(free) or hours.is_split(free))


def _driving(hours: Hours) -> int:
    return hours.driving + hours.driven_before


def _break_time(_: Hours, breaks: list[Pause]) -> int:
    return sum(free.length for free in breaks)


_PLAIN: dict[Measure, Callable[[Hours], int]] = {
    Measure.DRIVING: _driving,
    Measure.WORK: _work,
    Measure.SPREAD: lambda hours: hours.spread,
    Measure.TRAVEL: lambda hours: hours.travel_out + sum(gap.travel for gap in hours.gaps) + hours.travel_home,
    Measure.SIGN_ON: lambda hours: hours.begin,
    Measure.SIGN_OFF: lambda hours: hours.end,
    Measure.SPELLS: lambda hours: len(hours.spells),
    Measure.SPLITS: lambda hours: len(splits(hours)),
    Measure.VEHICLE_CHANGES: lambda hours: sum(gap.before.vehicle_id != gap.after.vehicle_id for gap in hours.gaps),
    Measure.SHORTEST_SPELL: lambda hours: min(spell.end - spell.start for spell in hours.spells),
    Measure.LONGEST_SPELL: lambda hours: max(spell.end - spell.start for spell in hours.spells),
    Measure.SHORTEST_GAP: lambda hours: min((gap.length for gap in hours.gaps), default=WEEK_MINUTES * MINUTE),
    Measure.LONGEST_GAP: lambda hours: max((gap.length for gap in hours.gaps), default=0),
}
_OF_BREAKS: dict[Measure, Callable[[Hours, list[Pause]], float]] = {
    Measure.BREAK_TIME: _break_time,
    Measure.LONGEST_BREAK: lambda _, breaks: max((free.length for free in breaks), default=0),
    Measure.FIRST_BREAK: _first_break,
    Measure.DRIVING_TO_BREAKS: lambda hours, breaks: _driving(hours) / max(1, _break_time(hours, breaks)),
}
