"""From a problem to its network and back, with a message for whatever makes it impossible."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from extraboard.core.model.errors import InputError
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.sync.network import Network, Pairs
from extraboard.timetabling.sync.problem import UNLIMITED, Line, Link, Precedences, SyncProblem, Timetable, longs

_PREPROCESSED = WeakKeyDictionary[SyncProblem, Network]()
"""A city's network takes seconds to make, and one search solves its problem several times."""


class Reduction:
    """Without `preprocess`, the network keeps the windows as given and every pair of trips of each link."""

    def __init__(self, problem: SyncProblem, preprocess: bool = True) -> None:
        self.problem = problem
        self.phase = longs(np.zeros(problem.first[-1]) if problem.start is None else problem.start % problem.step)
        if preprocess and problem not in _PREPROCESSED:
            _PREPROCESSED[problem] = self._network(preprocess)
        self.network = _PREPROCESSED[problem] if preprocess else self._network(preprocess)

    def times(self, slots: Longs) -> Longs:
        return self.phase + slots * self.problem.step

    def slots(self, times: Longs) -> Longs:
        return times // self.problem.step

    def in_slots(self, arcs: Precedences) -> Precedences:
        return replace(arcs, gap=self._up(arcs.gap + self.phase[arcs.before] - self.phase[arcs.after]))

    def timetable(self, slots: Longs, bound: float) -> Timetable:
        pairs = self.network.pairs
        met, value = pairs.met(slots), self.network.value(slots)
        return Timetable(self.times(slots), int(met.sum()), float(pairs.weight @ met), value, bound)

    def _up(self, times: Longs) -> Longs:
        return -(-times // self.problem.step)

    def _network(self, preprocess: bool) -> Network:
        given = self._timing()
        tight = given.tightened()
        if tight is None:
            raise InputError(self._why_impossible(given))
        if self.problem.start is None:
            tight = replace(tight, home=(tight.low + tight.high) // 2)
        network = tight if preprocess else replace(given, home=tight.home)
        found = [self._pairs(number, link, network, preprocess) for number, link in enumerate(self.problem.links)]
        columns = zip(*(vars(pairs).values() for pairs in [given.pairs, *found]), strict=True)
        return replace(network, pairs=Pairs(*map(np.concatenate, columns)))

    def _timing(self) -> Network:
        problem, step = self.problem, self.problem.step
        limits = np.zeros((4, problem.first[-1]), np.int64)
        earliest, latest, least, greatest = limits
        least[:], greatest[:] = -UNLIMITED, UNLIMITED
        for line, first, end in zip(problem.lines, problem.first, problem.first[1:], strict=False):
            if line.locked and problem.start is None:
                raise InputError(f"Line {line.name} is locked, but there is no timetable for it to keep.")
            if line.locked and problem.start is not None:
                earliest[first:end] = latest[first:end] = problem.start[first:end]
            elif line.trips:
                earliest[first:end], latest[first:end] = line.earliest, line.latest
                least[first : end - 1], greatest[first : end - 1] = line.min_headway, line.max_headway
        drift, none = np.roll(self.phase, -1) - self.phase, longs([])
        return Network(
            self._up(earliest - self.phase),
            (latest - self.phase) // step,
            np.repeat(np.arange(len(problem.lines)), np.diff(problem.first)),
            self._up(least - drift),
            (greatest - drift) // step,
            self.in_slots(problem.precedences),
            Pairs(none, none, none, none, np.zeros(0), none),
            self.phase if problem.start is None else self.slots(problem.start),
            0.0 if problem.start is None else problem.move_price * step,
        )

    def _pairs(self, number: int, link: Link, network: Network, preprocess: bool) -> Pairs:
        for line in (link.from_line, link.to_line):
            if not 0 <= line < len(self.problem.lines):
                raise InputError(f"Link {number} names line number {line}, and there is no such line.")
        if link.from_line == link.to_line:
            raise InputError(f"A link joins line {self.problem.lines[link.to_line].name} to itself. Name two lines.")
        first, second = self.problem.passing(link)
        lag = (self.phase[second] + longs(link.to_offset)) - (self.phase[first] + longs(link.from_offset))[:, None]
        least, most = self._up(longs(link.min_wait) - lag), (longs(link.max_wait) - lag) // self.problem.step
        weight = np.broadcast_to(np.array(link.weight, float), lag.shape)
        if not np.all(np.isfinite(weight) & (weight >= 0)):
            names = " to ".join(self.problem.lines[line].name for line in (link.from_line, link.to_line))
            raise InputError(f"The link from line {names} needs a weight of zero or more.")
        every = Pairs(first[:, None], second, least, most, weight, longs(number))
        p, q = np.nonzero((weight > 0) & (every.possible(network.low, network.high) | (not preprocess)))
        return Pairs(first[p], second[q], least[p, q], most[p, q], weight[p, q], np.full(len(p), number))

    def _why_impossible(self, network: Network) -> str:
        reach = network.low[:1].tolist() + network.high[:1].tolist()
        for trip in range(network.trips):
            low, high = max(reach[0], network.low[trip]), min(reach[1], network.high[trip])
            if low > high or (least := network.min_headway[trip]) > (greatest := network.max_headway[trip]):
                line, where = self._locate(network, trip)
                if low <= high:
                    cause = "no headway lies between the least and the greatest"
                elif reach[0] > network.high[trip]:
                    cause = "its trips do not fit at the least headway. Lower it, or run fewer trips"
                elif reach[1] < network.low[trip]:
                    cause = "its trips cannot span it at the greatest headway. Raise it, or run more trips"
                else:
                    cause = "a trip is left no time at which to leave. Widen the limits"
                return f"Line {line.name} cannot meet its headway limits {where}: {cause}."
            last = trip + 1 == network.trips or network.line[trip + 1] != network.line[trip]
            reach = [-UNLIMITED, UNLIMITED] if last else [low + least, high + greatest]
        earliest, arcs = network.reach()[0], network.arcs
        line, where = self._locate(
            network, arcs.after[np.argmax(earliest[arcs.before] + arcs.gap > earliest[arcs.after])]
        )
        return (
            f"Line {line.name} cannot meet its headway limits {where} and still follow the trips that must come "
            "before its own. Widen the limits, or let trips move further."
        )

    def _locate(self, network: Network, trip: int) -> tuple[Line, str]:
        line, place = self.problem.lines[network.line[trip]], trip - self.problem.first[network.line[trip]]
        return line, f"in period {line.periods[place]}" if line.periods else f"at its trip number {place + 1}"
