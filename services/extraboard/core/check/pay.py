"""A duty's pay and penalties are what the rules give."""

import math
from collections.abc import Iterable, Iterator

from extraboard.core.check import measures
from extraboard.core.check.breaches import Breach
from extraboard.core.check.case import Case
from extraboard.core.check.hours import Hours
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.labour import MOST_PRICE_SECONDS
from extraboard.core.model.times import MINUTE, spoken_duration
from extraboard.core.model.work import Duty

_NOISE = 1e-6
"""Floating point may put a sum on either side of a whole or a half second."""


def judge(case: Case, duty: Duty, hours: Hours | None, broken: Iterable[Breach]) -> Iterator[Violation]:
    who, guarantee = Subject("duty", duty.id), case.plan.rules.crew.guarantee(duty.duty_type) * MINUTE
    kept_guarantee = guarantee if case.repaired and duty.paid_seconds == guarantee else 0
    sums = (
        (Code.PAY_WRONG, "the rules pay it", duty.paid_seconds, pay(hours) if hours else kept_guarantee),
        (Code.PENALTY_WRONG, "the soft rules that it breaks cost", duty.penalty_seconds, penalties(broken)),
    )
    for code, words, stated, due in sums:
        if abs(stated - due) > 0.5 + _NOISE:
            yield Violation(code, who, f"{words} {spoken_duration(round(due))}", abs(stated - round(due)))


def pay(hours: Hours) -> float:
    """In seconds, before rounding."""
    crew = hours.crew
    unpaid = sum(
        max(0, split - max(crew.split_pay_minutes * MINUTE, math.floor(split * crew.split_pay_share + _NOISE)))
        for split in measures.splits(hours)
    )
    premiums = 0.0
    for premium in crew.premiums:
        earned = measures.measured(hours, premium.measure) - measures.bound(premium.measure, premium.above)
        premiums += premium.rate * measures.in_seconds(premium.measure, max(0, earned))
    time_paid = hours.spread - unpaid - measures.unpaid_meals(hours)
    return max(time_paid, crew.guarantee(hours.duty.duty_type) * MINUTE) + min(premiums, MOST_PRICE_SECONDS)


def penalties(broken: Iterable[Breach]) -> float:
    """In seconds, before rounding."""
    due = sum(one.penalty * measures.in_seconds(one.measure, one.amount) for one in broken if one.penalty)
    return min(due, MOST_PRICE_SECONDS)
