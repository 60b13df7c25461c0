"""Measuring and judging a finished timesheet, as docs/labour.md defines it."""

import math

from extraboard.core.model.labour import MOST_PRICE_SECONDS
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Record
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour.terms import NONE, PARTS, WAYS_TO_BREAK, Terms
from extraboard.core.optim.labour.timesheet import Timesheet


@step
def unpaid_part(terms: Terms, free: int) -> int:
    """Of one free time, by the rule for splits."""
    if free < terms.unpaid_break:
        return 0
    # In floating point, 0.35 of 180 falls just short of 63.
    return free - min(free, max(terms.split_pay, int(terms.split_pay_share * free + 1e-6)))


@step
def is_break(terms: Terms, free: int, least: int, splits_too: bool) -> bool:
    return least <= free and (splits_too or free < terms.unpaid_break)


@step
def _first_break(terms: Terms, sheet: Timesheet, least: int, splits_too: bool) -> int:
    totals, splits = sheet.totals[0], 0
    for number in range(totals.pauses):
        pause = sheet.pauses[number]
        if is_break(terms, pause.free, least, splits_too):
            return int(pause.free_from - totals.begin - splits)
        splits += pause.free if pause.free >= terms.unpaid_break else 0
    return int(totals.end - totals.begin - splits)


@step
def _within(totals: Record, pause: Record, margin: int) -> int:
    """The free time that lies at least this far from sign-on and sign-off."""
    return int(
        max(0, min(pause.free_from + pause.free, totals.end - margin) - max(pause.free_from, totals.begin + margin))
    )


@step
def _unpaid_meal(terms: Terms, sheet: Timesheet, rule: Record) -> int:
    totals, unpaid, longest = sheet.totals[0], 0, 0
    for number in range(totals.pauses):
        pause = sheet.pauses[number]
        if is_break(terms, pause.free, terms.min_break, False):
            part = _within(totals, pause, rule.margin)
            unpaid += part if part >= terms.min_break else 0
            longest = max(longest, _within(totals, pause, rule.meal_margin))
    if longest < rule.meal or _first_break(terms, sheet, terms.min_break, False) > rule.first_break:
        return 0
    return int(min(unpaid, rule.most))


@step
def add_up(terms: Terms, sheet: Timesheet) -> None:
    """Work out all that is the same for every duty type. Call it once, after `sign_off` and before `judge`."""
    totals, measures = sheet.totals[0], sheet.measures
    splits = split_time = unpaid = breaks = meal = 0
    for number in range(totals.pauses):
        free = sheet.pauses[number].free
        if free >= terms.unpaid_break:
            splits, split_time, unpaid = splits + 1, split_time + free, unpaid + unpaid_part(terms, free)
        elif free >= terms.min_break:
            breaks += free
    for number in range(len(terms.meals)):
        meal = max(meal, _unpaid_meal(terms, sheet, terms.meals[number]))
    spread = totals.end - totals.begin
    totals.splits, totals.time_paid = splits, spread - unpaid - meal
    totals.work = spread - split_time - (meal if terms.breaks_are_work else breaks)

    measures[tables.DRIVING], measures[tables.WORK] = totals.driving + totals.driven_elsewhere, totals.work
    measures[tables.SPREAD], measures[tables.TRAVEL] = spread, totals.travel
    measures[tables.SIGN_ON], measures[tables.SIGN_OFF] = totals.begin, totals.end
    measures[tables.SPELLS], measures[tables.SPLITS] = MINUTE * totals.spells, MINUTE * splits
    measures[tables.VEHICLE_CHANGES] = MINUTE * totals.vehicle_changes
    measures[tables.SHORTEST_SPELL], measures[tables.LONGEST_SPELL] = totals.shortest_spell, totals.longest_spell
    measures[tables.SHORTEST_GAP], measures[tables.LONGEST_GAP] = totals.shortest_gap, totals.longest_gap


@step
def _measure(terms: Terms, sheet: Timesheet, condition: Record) -> float:
    if condition.measure < tables.BREAK_TIME:
        return float(sheet.measures[condition.measure])
    if condition.measure == tables.FIRST_BREAK:
        return float(_first_break(terms, sheet, condition.part, terms.splits_are_breaks))
    total = longest = 0
    for number in range(sheet.totals[0].pauses):
        free = sheet.pauses[number].free
        if is_break(terms, free, condition.part, terms.splits_are_breaks):
            total, longest = total + free, max(longest, free)
    if condition.measure == tables.DRIVING_TO_BREAKS:
        return float(MINUTE * sheet.measures[tables.DRIVING] / max(total, 1))
    return float(total if condition.measure == tables.BREAK_TIME else longest)


@step
def _miss(terms: Terms, sheet: Timesheet, number: int) -> float:
    """By how much the duty misses a condition."""
    condition = terms.conditions[number]
    value = _measure(terms, sheet, condition)
    return float(max(0.0, condition.low - value, value - condition.high))


@step
def meets(terms: Terms, sheet: Timesheet, row: Record) -> bool:
    """Whether the duty meets all of the row's range of conditions."""
    number = row.first
    while number < row.stop and _miss(terms, sheet, number) == 0:
        number += 1
    return bool(number == row.stop)


@step
def take_pause(terms: Terms, number: int, mark: int, progress: int, pause: Record) -> tuple[int, int, int]:
    """Carry a break rule past a pause. Gives its new mark and progress, and the overrun that a full break ends.

    The count is the driving, or for work the clock, less `mark`. `progress` has a digit for each way to take the break,
    in base PARTS, which is the number of its parts already taken.
    """
    rule = terms.breaks[number]
    length, start = (pause.length, pause.start) if rule.travel_counts else (pause.free, pause.free_from)
    if length < rule.shortest:
        return mark, progress, 0
    reading = start if rule.counts_work else pause.driven
    resumes, digit = reading + length * rule.counts_work, 1
    for way in range(WAYS_TO_BREAK):
        taken = progress // digit % PARTS
        if NONE < terms.parts[number, way, taken] <= length:
            if terms.parts[number, way, taken + 1] == NONE:
                return int(resumes), 0, int(max(0, reading - mark - rule.after))
            progress += digit
        digit *= PARTS
    return int(mark + resumes - reading), progress, 0


@step
def _overrun(terms: Terms, sheet: Timesheet, number: int) -> int:
    rule, totals = terms.breaks[number], sheet.totals[0]
    mark, progress, total = int(totals.begin * rule.counts_work), 0, 0
    for position in range(totals.pauses):
        mark, progress, overrun = take_pause(terms, number, mark, progress, sheet.pauses[position])
        total += overrun
    total += max(0, (totals.end if rule.counts_work else totals.driving) - mark - rule.after)
    return 0 if total and rule.first < rule.stop and meets(terms, sheet, rule) else total


@step
def judge(terms: Terms, sheet: Timesheet, duty_type: int) -> float:
    """The duty's cost as one of this type, or infinity if it breaks a hard rule. The totals say the rest."""
    totals, kind = sheet.totals[0], terms.types[duty_type]
    excess, overrun, premiums, penalties = float(totals.too_tight), 0.0, 0.0, 0.0
    for number in range(kind.first_limit, kind.stop_limit):
        limit = terms.limits[number]
        miss = _miss(terms, sheet, limit.condition)
        sheet.breaches[number] = miss = miss if miss > 0 and meets(terms, sheet, limit) else 0.0
        excess += miss * (limit.rate == 0)
        premiums += miss * limit.rate * limit.is_pay
        penalties += miss * limit.rate * (1 - limit.is_pay)
    for number in range(len(terms.breaks)):
        sheet.breaches[len(terms.limits) + number] = miss = float(_overrun(terms, sheet, number))
        overrun += miss * (terms.breaks[number].rate == 0)
        penalties += miss * terms.breaks[number].rate
    totals.excess, totals.overrun = excess, overrun
    totals.pay = max(totals.time_paid, kind.guarantee) + _whole_seconds(premiums)
    totals.penalty = _whole_seconds(penalties)
    return math.inf if excess + overrun > 0 else float(totals.pay + totals.penalty + kind.duty_cost)


@step
def _whole_seconds(price: float) -> int:
    return int(min(price + 0.5, MOST_PRICE_SECONDS))
