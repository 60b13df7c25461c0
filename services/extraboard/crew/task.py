"""What a method of planning duties is given, and what it gives back. Costs are in seconds of pay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from extraboard.core.model.labour import CrewRules, Quota
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.work import Work, merged, range_sums

QUOTA_ROW = np.dtype([("quota", "i8"), *((name, "f8") for name in ("inside", "outside", "room", "price"))])
"""One bound of a quota. Each duty takes up `inside` of the room if the quota counts it, and `outside` if not."""
NO_QUOTA = 62
"""For a row that counts all duties alike."""
_SLIGHT = 1e-9


@dataclass(frozen=True)
class Task:
    work: Work
    labour: Labour
    promising: Flags
    """The relief stage's mask."""
    neglect: Floats
    """The cost of leaving each piece without a driver."""
    quotas: Records
    kept: Duties
    """The legal duties of an earlier plan, with the bonus for keeping them taken off their costs."""
    cover_is_soft: bool = False

    def usage(self, counted: Longs) -> Floats:
        """By duty and row of `quotas`."""
        is_counted = counted[:, None] >> self.quotas["quota"] & 1
        usage: Floats = np.where(is_counted, self.quotas["inside"], self.quotas["outside"])
        return usage

    def breaches(self, duties: Duties) -> Floats:
        """By how many duties each row of `quotas` is passed."""
        beyond: Floats = self.usage(duties.counted).sum(axis=0) - self.quotas["room"]
        return np.where(beyond > _SLIGHT, beyond, 0)

    def cost(self, duties: Duties) -> float:
        """Of a whole answer: its duties, which share no piece, what they leave uncovered, and the quotas."""
        uncovered = self.neglect[~duties.cover(len(self.neglect))].sum()
        return float(duties.costs.sum() + uncovered + self.breaches(duties) @ self.quotas["price"])

    def part(self, firsts: Ints, lasts: Ints, beside: Duties) -> Task:
        """The task of covering these ranges of pieces, each as one piece, while the duties `beside` stay."""
        quotas = self.quotas.copy()
        quotas["room"] -= self.usage(beside.counted).sum(axis=0)
        kept, exists = self.kept.renumbered(firsts, lasts, len(self.neglect))
        work, neglect = merged(self.work, firsts, lasts), range_sums(self.neglect, firsts, lasts)
        return replace(
            self, work=work, promising=self.promising[firsts], neglect=neglect, quotas=quotas, kept=kept[exists]
        )


@dataclass(frozen=True)
class Cover:
    duties: Duties
    """Legal, and with no piece in common. Whatever they leave out is uncovered."""
    finished: bool
    """The method ended by itself, and not at its deadline."""
    bound: float = 0
    """No duties that cover every piece cost less."""
    notes: tuple[str, ...] = ()


def quota_rows(crew: CrewRules, hard_price: float) -> Records:
    rows = [
        (number, *row, MINUTE * quota.penalty if quota.penalty else hard_price)
        for number, quota in enumerate(crew.quotas)
        for row in _bounds(quota)
    ]
    return np.array(rows, QUOTA_ROW)


def _bounds(quota: Quota) -> Iterator[tuple[float, float, float]]:
    if quota.max_count is not None:
        yield 1, 0, quota.max_count
    if quota.min_count is not None:
        yield -1, 0, -quota.min_count
    if quota.max_share is not None:
        yield 1 - quota.max_share, -quota.max_share, 0
    if quota.min_share is not None:
        yield quota.min_share - 1, quota.min_share, 0
