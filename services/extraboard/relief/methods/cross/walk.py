"""CROSS's search order: follow one mealbreak chain after another, and draw each value by the rank law."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from extraboard.relief.methods.cross.period import Link, Pattern, Period, Relief, Spell

_EARLIEST = 20
"""A chain starts from one of this many undecided reliefs."""
_BANDS = 5


class Question(NamedTuple):
    """At a relief: what the driver who stops there does next, or where the one who starts there came from."""

    relief: Relief
    forward: bool


class Take(NamedTuple):
    pattern: Pattern


class Join(NamedTuple):
    link: Link


def rank_law(count: int, random: np.random.Generator) -> int:
    """Rank k of n, counted from 0, has a chance in proportion to n - k."""
    ticket = int(random.integers(count * (count + 1) // 2))
    return count - 1 - (math.isqrt(8 * ticket + 1) - 1) // 2


class Walk:
    """One sample's choices. It looks one link ahead and never goes back, so the model may have to overrule some."""

    def __init__(self, period: Period, random: np.random.Generator) -> None:
        self._period, self._random = period, random
        self._questions = sorted(
            [*(Question(stop, True) for stop in period.stops), *(Question(start, False) for start in period.starts)],
            key=lambda question: (question.relief, not question.forward),
        )
        self._links: dict[Question, list[Link]] = defaultdict(list)
        for link in period.links:
            self._links[Question(link[0], True)].append(link)
            self._links[Question(link[1], False)].append(link)
        self._taken: dict[int, Pattern] = {}
        self._answered: set[Question] = set()
        self.choices: list[Take | Join] = []
        """In the order of their making."""
        while earliest := list(islice(dict.fromkeys(question.relief for question in self._open()), _EARLIEST)):
            self._start_chain(earliest[random.integers(len(earliest))].board)

    def _open(self) -> Iterator[Question]:
        return filter(self._is_open, self._questions)

    def _is_open(self, question: Question) -> bool:
        pattern = self._taken.get(question.relief.board)
        return question not in self._answered and (pattern is None or question.relief in pattern)

    def _start_chain(self, board: int) -> None:
        self._take(self._patterns(board))
        question = next((question for question in self._open() if question.relief.board == board), None)
        while question is not None and self._is_open(question):
            question = self._answer(question)

    def _patterns(self, board: int) -> list[Pattern]:
        return [self._taken[board]] if board in self._taken else self._period.patterns[board]

    def _take(self, patterns: list[Pattern]) -> Pattern:
        pattern = patterns[rank_law(len(patterns), self._random)]
        if pattern[0].board not in self._taken:
            self._taken[pattern[0].board] = pattern
            self.choices.append(Take(pattern))
        return pattern

    def _answer(self, question: Question) -> Question | None:
        """Link the relief if it can be, and give the same question at the other end, where the chain goes on."""
        relief, forward = question
        own = _spell(self._taken[relief.board], question)
        options = {link: fitting for link in self._links[question] if (fitting := self._fitting(own, link, forward))}
        if not options:  # A new duty, or a break that ends outside the period. Either way this is a first spell.
            self._answered |= {question, Question(own[0], False)}
            return None
        link = self._draw(list(options), forward)
        self.choices.append(Join(link))
        far = _spell(self._take(options[link]), Question(link[forward], not forward))
        for start, end in (own, far):
            self._answered |= {Question(start, False), Question(end, True)}
        onward = link[forward]
        return Question(onward, forward) if onward in self._period.selectable else None

    def _fitting(self, own: Spell, link: Link, forward: bool) -> list[Pattern]:
        """The patterns at the link's other end with which it makes a duty."""
        period, there, fitting = self._period, Question(link[forward], not forward), []
        for pattern in self._patterns(there.relief.board) if self._is_open(there) else ():
            if there.relief in pattern:
                first, second = (own, _spell(pattern, there))[:: 1 if forward else -1]
                if period.may_be_first(first) and period.may_be_second(second) and (first, second) not in period.barred:
                    fitting.append(pattern)
        return fitting

    def _draw(self, links: list[Link], forward: bool) -> Link:
        """A band of idle time by the rank law, or the next that has links, and then any link in it."""
        period, bands = self._period, [list[Link]() for _ in range(_BANDS)]
        for link in links:
            bands[max(0, math.ceil(_BANDS * period.links[link] / max(period.norms.idle, 1)) - 1)].append(link)
        for _ in range(2):  # A relief in the peak is drawn again, once.
            drawn = rank_law(_BANDS, self._random)
            band = next(band for band in bands[drawn:] + bands if band)
            link = band[self._random.integers(len(band))]
            if period.peak is None or not period.peak.holds(link[forward].time):
                break
        return link


def _spell(pattern: Pattern, question: Question) -> Spell:
    """That of the driver whom the question is about."""
    position = pattern.index(question.relief) - question.forward
    return pattern[position], pattern[position + 1]
