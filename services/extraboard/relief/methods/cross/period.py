"""The morning or the mirrored evening: its boards, their patterns, and the mealbreak links between them."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.optim.arrays import Flags, ints
from extraboard.core.optim.labour.duties import appraise
from extraboard.core.optim.leeds.outline import Span
from extraboard.core.optim.parts import ranges
from extraboard.relief.methods.cross.norms import Norms
from extraboard.relief.task import Task

_DAWN = 4 * HOUR
"""The end of service becomes this time in the mirror."""
_PEAKED = 0.2
"""The least share of closed boards in a period that has a peak."""


class Relief(NamedTuple):
    time: int
    """By the period's clock."""
    board: int
    piece: int
    """The one that follows it in real time, or one more than the board's last."""


Spell = tuple[Relief, Relief]
"""It is open if it ends at or after the horizon, and otherwise closed."""
Pattern = tuple[Relief, ...]
"""The reliefs that a board uses, its two ends included."""
Link = tuple[Relief, Relief]
"""Where a driver stops for a meal, and where the driver resumes."""


class Period:
    def __init__(self, task: Task, pieces: Flags, norms: Norms, mirrored: bool) -> None:
        self._task, self.norms, self.mirrored = task, norms, mirrored
        self.horizon, self._mirror = round(MINUTE * task.rules.horizon), _DAWN + int(task.work.end.max())
        self.boards = {board[0].board: board for board in self._boards(pieces)}
        """The reliefs of each, up to the first that is at or after the horizon."""
        self.peak = self._peak()
        listed = {number: self._patterns(board) for number, board in self.boards.items()}
        self.patterns = {number: ranked(patterns, self.peak) for number, patterns in listed.items() if patterns}
        """Best first. A board that has none is left out, and keeps its reliefs."""
        self.spells = sorted({spell for own in self.patterns.values() for one in own for spell in pairwise(one)})
        self.starts = sorted({start for start, _ in self.spells})
        self.stops = sorted({end for _, end in self.spells if not self.is_late(end)})
        self.selectable = set(self.starts) & set(self.stops)

    def is_late(self, relief: Relief) -> bool:
        return relief.time >= self.horizon

    def may_be_first(self, spell: Spell) -> bool:
        return self.is_late(spell[1]) or any(opens.holds(self._clock(spell[0].time)) for opens, _ in self._windows)

    def may_be_second(self, spell: Spell) -> bool:
        return self.is_late(spell[1]) or any(closes.holds(self._clock(spell[1].time)) for _, closes in self._windows)

    def may_break_late(self, stop: Relief) -> bool:
        """Whether a mealbreak from here can end beyond the horizon."""
        return stop.time + self.norms.mealbreak + self.norms.idle >= self.horizon

    def may_split(self, spell: Spell) -> bool:
        """Whether a long break may follow it as a first spell. So may signing off, if it is a duty by itself."""
        (start, end), norms = spell, self.norms
        return spell in self._whole_duties or any(
            kind.gap.high > norms.mealbreak + norms.idle
            and opens.holds(self._clock(start.time))
            and end.time - start.time + kind.gap.low + norms.spell.low <= kind.spread
            for kind, (opens, _) in zip(norms.kinds, self._windows, strict=True)
        )

    @cached_property
    def links(self) -> dict[Link, int]:
        """With the idle time of each."""
        work, road, norms, found = self._task.work, self._task.labour.ways.road, self.norms, {}
        for stop in self.stops:
            for resume in self.starts[bisect_left(self.starts, (stop.time + norms.mealbreak,)) :]:
                left, taken = (resume.piece - 1, stop.piece) if self.mirrored else (stop.piece - 1, resume.piece)
                idle = resume.time - stop.time - norms.mealbreak - int(road[work.destination[left], work.origin[taken]])
                if 0 <= idle <= norms.idle and stop.board != resume.board and work.skills[left] & work.skills[taken]:
                    found[stop, resume] = idle
        return found

    @cached_property
    def barred(self) -> set[tuple[Spell, Spell]]:
        """The closed spells that a link would join into a duty that is illegal, or too short for its guarantee."""
        ending, beginning = defaultdict(list), defaultdict(list)
        for spell in self._closed:
            beginning[spell[0]].append(spell)
            ending[spell[1]].append(spell)
        duties = [(one, other) for stop, resume in self.links for one in ending[stop] for other in beginning[resume]]
        return {
            (one, other)
            for (one, other), legal in zip(duties, self._legal(duties), strict=True)
            if not legal or other[1].time - one[0].time < self.norms.least_span
        }

    @cached_property
    def _closed(self) -> list[Spell]:
        return [spell for spell in self.spells if not self.is_late(spell[1])]

    @cached_property
    def _whole_duties(self) -> set[Spell]:
        legal = self._legal([(spell,) for spell in self._closed])
        return {spell for spell, alone in zip(self._closed, legal, strict=True) if alone}

    @cached_property
    def _windows(self) -> list[tuple[Span, Span]]:
        """For each duty type, in real time: when the first spell by this clock may begin, and the second end."""
        kinds = self.norms.kinds
        return [(k.last_end, k.first_start) if self.mirrored else (k.first_start, k.last_end) for k in kinds]

    def _legal(self, duties: Sequence[tuple[Spell, ...]]) -> list[bool]:
        """They are judged the right way round, so the mirror needs no rules of its own."""
        if not duties:
            return []
        ends = ints([relief.piece for duty in duties for spell in duty for relief in spell]).reshape(len(duties), -1, 2)
        spells = ints((ends[:, ::-1, ::-1] if self.mirrored else ends) - [0, 1])
        legal: list[bool] = np.isfinite(appraise(self._task.work, self._task.labour, spells).costs).tolist()
        return legal

    def _clock(self, time: int) -> int:
        """From real time to the period's, or back."""
        return self._mirror - time if self.mirrored else time

    def _boards(self, pieces: Flags) -> Iterator[list[Relief]]:
        work = self._task.work
        firsts, lasts = ranges(work, pieces, self._task.reliefs)
        edges = [*np.flatnonzero(~work.continues[firsts]).tolist(), len(firsts)]
        for number, (since, until) in enumerate(pairwise(edges)):
            own, last = firsts[since:until], int(lasts[until - 1])
            calls = [*zip(work.start[own].tolist(), own.tolist(), strict=True), (int(work.end[last]), last + 1)]
            board = [Relief(self._clock(time), number, piece) for time, piece in calls][:: -1 if self.mirrored else 1]
            if inside := sum(not self.is_late(relief) for relief in board):
                yield board[: inside + 1]

    def _patterns(self, board: list[Relief]) -> list[Pattern]:
        """A closed board that one driver can work is never cut."""
        start, *inner, end = board
        if not self.is_late(end) and end.time - start.time <= self.norms.spell.high:
            return [(start, end)] if self._fits((start, end)) else []
        every = ((start, *cuts, end) for count in range(3) for cuts in combinations(inner, count))
        return [pattern for pattern in every if all(map(self._fits, pairwise(pattern)))]

    def _fits(self, spell: Spell) -> bool:
        length = spell[1].time - spell[0].time
        if self.is_late(spell[1]):
            return length <= self.norms.spell.high
        return self.norms.spell.holds(length) and (self.may_be_first(spell) or self.may_be_second(spell))

    def _peak(self) -> Span | None:
        """From the first to the last moment when most boards run. The long peak has a mealbreak more at each end."""
        starts, ends = (np.sort([board[side].time for board in self.boards.values()]) for side in (0, -1))
        setting = self._task.rules.peak
        if setting == "none" or not len(ends) or (ends < self.horizon).mean() < _PEAKED:
            return None
        running = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
        busiest, margin = starts[running == running.max()], self.norms.mealbreak * (setting == "long")
        return Span(int(busiest[0]) - margin, int(ends[np.searchsorted(ends, busiest[-1])]) + margin)


def ranked(patterns: list[Pattern], peak: Span | None) -> list[Pattern]:
    """Longest first spell first, then longest second. With a peak, those that cut only after it come before all others,
    and those that cut within it come last.
    """

    def rank(pattern: Pattern) -> tuple[float, ...]:
        cuts = [relief.time for relief in pattern[1:-1]]
        group = 0 if peak is None or all(cut > peak.high for cut in cuts) else 1 + any(map(peak.holds, cuts))
        return group, *(-cut for cut in [*cuts, math.inf, math.inf][:2])

    return sorted(patterns, key=rank)
