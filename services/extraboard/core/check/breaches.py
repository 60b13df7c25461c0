"""The labour rules that one duty breaks, hard and soft, and by how much."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from extraboard.core.check import breaks, measures
from extraboard.core.check.case import Case, period
from extraboard.core.check.hours import Hours
from extraboard.core.check.violations import Code
from extraboard.core.model.labour import Limit, Measure
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time

_SECONDS = attrgetter("seconds")
_OWED_IN_A_REPAIR = (Measure.BREAK_TIME, Measure.LONGEST_BREAK)


class Breach(NamedTuple):
    code: Code
    amount: float
    detail: str
    measure: Measure = Measure.WORK
    """Gives the amount its unit."""
    rule: object = None
    """Tells apart the rules that share a code."""
    penalty: float | None = None
    """None for a hard rule."""
    name: str = ""
    """What an overrun calls the rule."""


def breaches(case: Case, hours: Hours) -> list[Breach]:
    found = (*_settings(hours), *_changeover(case, hours), *_limits(case, hours), *_break_rules(hours))
    return [breach for breach in found if breach.amount > 0]


def short_break(hours: Hours) -> Breach | None:
    """The free time that would mend the longest stretch if only it were long enough to be a break."""
    stretch, limit = max(breaks.stretches(hours), key=_SECONDS), hours.crew.max_stretch_minutes * MINUTE
    menders = [
        (free.length, free.start)
        for free in stretch.within
        if max(free.driven - stretch.after.driven, stretch.until.driven - free.driven) <= limit
    ]
    if not menders:
        return None
    length, time = max(menders)
    driving = spoken_duration(stretch.seconds)
    detail = f"its free time after {spoken_time(time)} is no break, so it drives {driving} without one"
    return Breach(Code.BREAK_TOO_SHORT, hours.crew.min_break_minutes * MINUTE - length, detail)


def _settings(hours: Hours) -> Iterator[Breach]:
    crew, spells, driving = hours.crew, len(hours.spells), hours.driving + hours.driven_before
    if (over := spells - crew.max_spells) > 0:
        yield Breach(Code.TOO_MANY_SPELLS, over, f"it has {spells} spells", Measure.SPELLS)
    if (over := driving - crew.max_driving_minutes * MINUTE) > 0:
        earlier = ", with what its driver drove before" if hours.driven_before else ""
        yield Breach(
            Code.DRIVING_TOO_LONG, over, f"it drives {spoken_duration(driving)}{earlier}", name="max_driving_minutes"
        )
    if (over := hours.spread - crew.max_spread_minutes * MINUTE) > 0:
        yield Breach(
            Code.SPREAD_TOO_LONG, over, f"it lasts {period(hours.begin, hours.end)}", name="max_spread_minutes"
        )
    stretches = breaks.stretches(hours)
    if (over := breaks.overrun(stretches, crew.max_stretch_minutes)) > 0:
        yield Breach(Code.STRETCH_TOO_LONG, over, f"it has no break {_longest(stretches)}", name="max_stretch_minutes")


def _changeover(case: Case, hours: Hours) -> Iterator[Breach]:
    for number, gap in enumerate(hours.gaps):
        before, after = gap.before, gap.after
        least = case.network.least_gap(before.to_id, after.from_id)
        needed = max(gap.travel + hours.crew.changeover_minutes * MINUTE, least)
        if needed > gap.length:
            need = (
                f"needs {spoken_duration(least)} there" if least == needed else f"travels {spoken_duration(gap.travel)}"
            )
            detail = (
                f"it leaves vehicle {before.vehicle_id} at {spoken_time(before.end)}, {need} "
                f"and takes {after.vehicle_id} at {spoken_time(after.start)}"
            )
            yield Breach(Code.CHANGEOVER_TOO_SHORT, needed - gap.length, detail, rule=number)


def _limits(case: Case, hours: Hours) -> Iterator[Breach]:
    for limit in (*hours.crew.limits, *hours.crew.type_named(hours.duty.duty_type).limits):
        eased = case.repaired and limit.penalty is None
        if (eased and not limit.in_repair) or not measures.meets(hours, limit.when):
            continue
        if limit.max is not None and (over := measures.excess(hours, limit)):
            yield _limit_broken(hours, limit, over, "at most", limit.max)
        if (not eased or limit.measure in _OWED_IN_A_REPAIR) and (short := measures.shortfall(hours, limit)):
            words = "more than" if limit.min is None else "at least"
            yield _limit_broken(hours, limit, short, words, limit.min or limit.above or 0)


def _limit_broken(hours: Hours, limit: Limit, amount: float, words: str, bound: float) -> Breach:
    measure = limit.measure
    found = measures.spoken(measure, measures.measured(hours, measure, limit.part_minutes))
    due = measures.spoken(measure, measures.bound(measure, bound))
    title = repr(limit.name) if limit.name else limit.title
    detail = f"its {measure} is {found}, and {title} asks for {words} {due}"
    return Breach(Code.LIMIT_BROKEN, amount, detail, measure, (limit, words), limit.penalty, limit.name)


def _break_rules(hours: Hours) -> Iterator[Breach]:
    for rule in hours.crew.breaks:
        stints = breaks.stints(hours, rule)
        amount = breaks.overrun(stints, rule.after_minutes)
        if amount and not (rule.unless and measures.meets(hours, rule.unless)):
            count = spoken_duration(max(map(_SECONDS, stints)))
            detail = (
                f"it has {count} of {rule.counts} and no full break {_longest(stints)}, "
                f"and {rule.name!r} allows {rule.after_minutes} min"
            )
            yield Breach(Code.BREAK_RULE_BROKEN, amount, detail, rule=rule, penalty=rule.penalty, name=rule.name)


def _longest(stints: list[breaks.Stint]) -> str:
    longest = max(stints, key=_SECONDS)
    return period(longest.after.end, longest.until.start)
