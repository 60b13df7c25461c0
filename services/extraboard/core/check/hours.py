"""The checker's own duty arithmetic."""

from collections.abc import Sequence
from itertools import pairwise

from extraboard.core.check.case import Case
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity


class Hours:
    """What the rules make of one or more spells worked from a base. Everything is in seconds."""

    def __init__(self, case: Case, base_id: str, spells: Sequence[Activity]) -> None:
        crew, self.spells = case.plan.rules.crew, spells
        left = [base_id, *(spell.to_id for spell in spells)]
        reached = [*(spell.from_id for spell in spells), base_id]
        self.travels = list(map(case.network.transfer, left, reached))
        """Before each spell, and after the last."""
        self.free = [
            after.start - before.end - travel
            for (before, after), travel in zip(pairwise(spells), self.travels[1:-1], strict=True)
        ]
        """After each spell but the last."""
        self.begin = spells[0].start - self.travels[0] - crew.sign_on_minutes * MINUTE
        self.end = spells[-1].end + self.travels[-1] + crew.sign_off_minutes * MINUTE
        self.spread = self.end - self.begin
        unpaid = sum(free for free in self.free if free >= crew.unpaid_break_minutes * MINUTE)
        self.pay = max(self.spread - unpaid, crew.guarantee_minutes * MINUTE)
        breaks = [index + 1 for index, free in enumerate(self.free) if free >= crew.min_break_minutes * MINUTE]
        self.stretches = [range(*edges) for edges in pairwise([0, *breaks, len(spells)])]
        """The indices of the spells between one break and the next."""

    def driving(self, indices: range | None = None) -> int:
        """In the given spells, or in all."""
        spells = self.spells if indices is None else self.spells[indices.start : indices.stop]
        return sum(spell.end - spell.start for spell in spells)
