"""The way that a trip takes, as a line on a plane. A point is a complex number, in metres east and north."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from extraboard.core.model.day import Pattern

METRES_PER_DEGREE = 111_195
_REACH = 150
"""A position further than this from a shape is not on it."""
_BOW = 0.4
"""Without a shape, the road between two stops may stray from the straight line by this share of its length."""
_STOP_REACH = 400
"""A shape that passes one of its stops at more than this is taken to be wrong."""
_SHORTEST_STEP = 15
_AT_STOP = 40


class Plane:
    """An equirectangular projection, which is true to within a few per cent over a country."""

    def __init__(self, lat: float, lon: float) -> None:
        self._lat, self._lon, self._east = lat, lon, METRES_PER_DEGREE * math.cos(math.radians(lat))

    def point(self, lat: float, lon: float) -> complex:
        return complex(((lon - self._lon + 180) % 360 - 180) * self._east, (lat - self._lat) * METRES_PER_DEGREE)

    def degrees(self, point: complex) -> tuple[float, float]:
        return self._lat + point.imag / METRES_PER_DEGREE, (self._lon + point.real / self._east + 180) % 360 - 180


class Course:
    def __init__(self, pattern: Pattern, stops: Sequence[complex], shape: Sequence[complex] = ()) -> None:
        self.pattern, self.stops = pattern, stops
        line = _thinned(shape)
        calls = _stops_along(line, stops) if len(line) > 1 else None
        points = line if calls else [*stops, *stops[:1]][: max(2, len(stops))]
        self._starts = points[:-1]
        self._lengths = [abs(end - start) for start, end in pairwise(points)]
        self._headings = [(end - start) / (abs(end - start) or 1) or 1 for start, end in pairwise(points)]
        self._reaches = [_REACH if calls else max(_REACH, _BOW * length) for length in self._lengths]
        self._marks = [0.0, *accumulate(self._lengths)]
        self.calls = calls or self._marks[: len(stops)]
        """How far along each call lies."""
        east, north, margin = [point.real for point in points], [point.imag for point in points], max(self._reaches)
        self._box = min(east) - margin, max(east) + margin, min(north) - margin, max(north) + margin

    def is_around(self, point: complex) -> bool:
        west, east, south, north = self._box
        return west <= point.real <= east and south <= point.imag <= north

    def passes(self, point: complex, low: float = 0, high: float = math.inf) -> Iterator[tuple[float, float, complex]]:
        """Each pass by the point between two distances: how far along, how far off, and the heading there.

        A loop, or a street that is driven both ways, passes a point more than once.
        """
        if not self.is_around(point):
            return
        first, last, nearing = self._step(low), self._step(high), True
        for step in range(first, last + 1):
            offset, length = (point - self._starts[step]) / self._headings[step], self._lengths[step]
            # The distance has a least value inside a step, or at a corner that the course nears and then leaves.
            was_nearing, nearing = nearing, offset.real >= length
            if (not nearing or step == last) and (offset.real > 0 or was_nearing):
                ahead = min(max(offset.real, 0), length)
                if (off := abs(offset - ahead)) <= self._reaches[step]:
                    yield self._marks[step] + ahead, off, self._headings[step]

    def call_before(self, along: float) -> int:
        return max(0, bisect_right(self.calls, along) - 1)

    def progress(self, along: float, elapsed: float) -> float:
        """When the timetable has the trip there. At a stop, that is the moment of its dwell nearest to `elapsed`."""
        call, pattern = self.call_before(along + _AT_STOP), self.pattern
        if along <= self.calls[call] + _AT_STOP or call + 1 == len(self.calls):
            first = min(call, bisect_left(self.calls, along - _AT_STOP))
            return min(max(elapsed, pattern.arrivals[first]), pattern.departures[call])
        share = (along - self.calls[call]) / (self.calls[call + 1] - self.calls[call])
        return pattern.departures[call] + share * (pattern.arrivals[call + 1] - pattern.departures[call])

    def along(self, progress: float) -> float:
        """The reverse of `progress`."""
        pattern = self.pattern
        call = max(0, bisect_right(pattern.arrivals, progress) - 1)
        if progress <= pattern.departures[call] or call + 1 == len(self.calls):
            return self.calls[call]
        share = (progress - pattern.departures[call]) / (pattern.arrivals[call + 1] - pattern.departures[call])
        return self.calls[call] + share * (self.calls[call + 1] - self.calls[call])

    def point(self, along: float) -> complex:
        step = self._step(along)
        return self._starts[step] + (along - self._marks[step]) * self._headings[step]

    def _step(self, along: float) -> int:
        return min(max(0, bisect_right(self._marks, along) - 1), len(self._starts) - 1)


def _thinned(shape: Sequence[complex]) -> list[complex]:
    line = list(shape[:1])
    for point in shape:
        if abs(point - line[-1]) >= _SHORTEST_STEP:
            line.append(point)
    return line


def _stops_along(line: list[complex], stops: Sequence[complex]) -> list[float] | None:
    """Puts the stops on the line in their order, with the least total distance, by dynamic programming."""
    starts, steps = np.array(line[:-1]), np.diff(line)
    lengths = np.abs(steps)
    offsets = (np.array(stops)[:, None] - starts) / (steps / lengths)
    ahead = np.clip(offsets.real, 0, lengths)
    off = np.abs(offsets - ahead)
    total = off.copy()
    for call in range(1, len(stops)):
        total[call] += np.minimum.accumulate(total[call - 1])
    chosen = [len(starts) - 1]
    for row in total[::-1]:
        chosen.append(int(row[: chosen[-1] + 1].argmin()))
    where = np.arange(len(stops)), chosen[:0:-1]
    if off[where].max() > _STOP_REACH:
        return None
    marks = np.cumsum(lengths) - lengths
    along: list[float] = np.maximum.accumulate((marks + ahead)[where]).tolist()
    return along
