"""How the duties of a first plan stand against the quotas."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from extraboard.core.check.case import Case
from extraboard.core.check.hours import Hours
from extraboard.core.check.measures import meets
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.labour import Quota

_NOISE = 1e-9


@dataclass(frozen=True, slots=True)
class Tally:
    quota: Quota
    count: int
    total: int

    @property
    def beyond(self) -> float:
        """The duties too many or too few. Under a share, they need not be whole."""
        quota = self.quota
        least = max(quota.min_count or 0, (quota.min_share or 0) * self.total)
        most = self.total * (1 if quota.max_share is None else quota.max_share)
        most = most if quota.max_count is None else min(most, quota.max_count)
        beyond = max(0, least - self.count) + max(0, self.count - most)
        return beyond if beyond > _NOISE else 0

    @property
    def bounds(self) -> str:
        """Such as ``at least 2 and at most 20%``."""
        quota = self.quota
        counts = {"at least": quota.min_count, "at most": quota.max_count}
        shares = {"at least": quota.min_share, "at most": quota.max_share}
        said = [f"{words} {count:,}" for words, count in counts.items() if count is not None]
        said += [f"{words} {100 * share:g}%" for words, share in shares.items() if share is not None]
        return " and ".join(said)


def judge(case: Case) -> Iterator[Violation]:
    for tally in tallied(case):
        if tally.beyond and tally.quota.penalty is None:
            detail = f"it counts {tally.count} of {tally.total} duties, and asks for {tally.bounds}"
            amount = math.ceil(tally.beyond - _NOISE)
            yield Violation(Code.QUOTA_BROKEN, Subject("quota", tally.quota.name), detail, amount, counted=True)


def tallied(case: Case) -> list[Tally]:
    """None for a repaired plan, in which quotas are waived."""
    quotas = case.plan.rules.crew.quotas
    if case.repaired or not quotas:
        return []
    duties = [Hours(case, duty) for duty in case.plan.duties if duty.spells and not duty.standby]
    return [Tally(quota, sum(_counts(quota, hours) for hours in duties), len(duties)) for quota in quotas]


def _counts(quota: Quota, hours: Hours) -> bool:
    typed = not quota.types or hours.duty.duty_type in quota.types
    return typed and (not quota.groups or hours.duty.group in quota.groups) and meets(hours, quota.when)
