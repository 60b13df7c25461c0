"""A day's lines and links together, and the timetables that are chosen for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.transfers.lines import Line
from extraboard.core.optim.transfers.links import Link

BUNCHED = 2 * MINUTE
"""Two trips on one road are bunched if they are less than this apart."""


class Score(NamedTuple):
    transfers: int
    spacings: int
    """Pairs of trips that are well spaced at a bunching node."""
    weight: float
    """Of both kinds."""
    bunched: int


@dataclass(frozen=True, eq=False)
class Survey:
    day: Day
    lines: list[Line]
    transfers: list[Link]
    spacings: list[Link]
    """The links at bunching nodes. Their arrivals and departures are both the times at which trips leave the node."""

    def score(self, times: Longs) -> Score:
        (transfers, weight), (spacings, more) = _total(self.transfers, times), _total(self.spacings, times)
        return Score(transfers, spacings, weight + more, sum(bunched(link, times) for link in self.spacings))

    def by_id(self, times: Longs) -> dict[str, int]:
        return dict(zip((trip.id for trip in self.day.trips), times.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Choice:
    """A timetable for a surveyed day."""

    times: Longs
    score: Score
    vehicles: int
    bound: float
    """No timetable within the limits that needs no more vehicles has a greater weight."""


def bunched(link: Link, times: Longs) -> int:
    return int((np.abs(link.waits(times)) < BUNCHED).sum())


def _total(links: Iterable[Link], times: Longs) -> tuple[int, float]:
    scores = [link.score(times) for link in links]
    return sum(count for count, _ in scores), sum(weight for _, weight in scores)
