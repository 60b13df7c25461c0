"""A duty's day, laid out from its spells by the checker's own arithmetic. Everything is in seconds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from extraboard.core.check.case import Case
from extraboard.core.check.gaps import Gap, gap_between, travel_seconds
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Activity, ActivityKind, Duty


class Pause(NamedTuple):
    start: int
    length: int
    driven: int
    """The duty's driving before it."""

    @property
    def end(self) -> int:
        return self.start + self.length


class Hours:
    """Of a duty that has spells or, given other spells, of that duty had it stopped sooner."""

    def __init__(self, case: Case, duty: Duty, spells: Sequence[Activity] | None = None) -> None:
        self.crew = crew = case.plan.rules.crew
        self.duty = duty
        self.spells = spells = spells or duty.spells
        listed = steps_around_spells(duty)
        first, last = spells[0], spells[-1]
        self.origin_id, self.home_id = (duty.base_id,) * 2 if crew.return_to_base else (first.from_id, last.to_id)
        self.travel_out = travel_seconds(case, self.origin_id, first.from_id, listed[0])
        self.travel_home = travel_seconds(case, last.to_id, self.home_id, listed[-1] if last == duty.spells[-1] else ())
        self.begin = first.start - self.travel_out - case.network.sign_on(self.origin_id)
        self.end = last.end + self.travel_home + case.network.sign_off(self.home_id)
        self.gaps = [gap_between(case, *pair, steps) for pair, steps in zip(pairwise(spells), listed[1:], strict=False)]

        self.driving = 0
        self.free: list[Pause] = []
        self.interruptions: list[Pause] = []
        """What stands in for free time in a break rule with `travel_counts`."""
        self._drive(case, first)
        for gap in self.gaps:
            self._change(gap)
            self._drive(case, gap.after)
        standby = case.standbys.get(duty.id)
        self.driven_before = standby[0].driven_minutes * MINUTE if standby else 0

    @property
    def spread(self) -> int:
        return self.end - self.begin

    def is_break(self, free: Pause) -> bool:
        return free.length >= self.crew.min_break_minutes * MINUTE

    def is_split(self, free: Pause) -> bool:
        return free.length >= self.crew.unpaid_break_minutes * MINUTE

    def _change(self, gap: Gap) -> None:
        self.interruptions.append(Pause(gap.before.end, gap.length, self.driving))
        if gap.restful:
            self.free.append(Pause(gap.arrival, gap.stay, self.driving))

    def _drive(self, case: Case, spell: Activity) -> None:
        if self.crew.layover_counts_as == "driving":
            self.driving += spell.end - spell.start
            return
        moves = case.moves(spell)
        for leg, following in zip(moves, (*moves[1:], None), strict=False):
            self.driving += min(leg.end, spell.end) - max(leg.start, spell.start)
            if following and leg.end < following.start and self.crew.layover_counts_as == "free":
                layover = Pause(leg.end, following.start - leg.end, self.driving)
                self.interruptions.append(layover)
                if case.network.can_rest(leg.to_id):
                    self.free.append(layover)


def steps_around_spells(duty: Duty) -> list[list[Activity]]:
    """The activities that it lists before each spell, and after the last."""
    steps: list[list[Activity]] = [[]]
    for step in duty.activities:
        if step.kind is ActivityKind.DRIVE:
            steps.append([])
        else:
            steps[-1].append(step)
    return steps
