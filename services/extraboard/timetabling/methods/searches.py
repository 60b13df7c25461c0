"""The seven neighbourhoods, and the two local searches of each (Algorithms 9 and 10).

A move's subject is a pair of trips in the first three neighbourhoods, and a link in the others.
"""

import numpy as np

from extraboard.core.optim.arrays import Longs
from extraboard.core.optim.compiled import kernel, step
from extraboard.timetabling.methods.state import State, draw, free_range

# The values of `Neighbourhood`, repeated since compiled code is kept until a file with a kernel changes.
_TRIP_I, _TRIP_J, _TRIP_IJ, _LINE_I, _LINE_MIN = 0, 1, 2, 3, 6
_GAIN = 1e-9


@step
def _place(state: State, trip: int, low: int, high: int) -> float:
    """Draw a trip's slot from the part of its free range that lies in these limits, if any. Returns the gain."""
    earliest, latest = free_range(state, trip)
    low, high = max(low, earliest), min(high, latest)
    if low > high:
        return 0.0
    graph, ties, old, new = state.graph, state.graph.pairs, state.slots[trip], draw(low, high)
    gain = graph.move_price * (abs(old - graph.home[trip]) - abs(new - graph.home[trip]))
    for tie in range(ties.start[trip], ties.start[trip + 1]):
        least, most = state.slots[ties.other[tie]] + ties.least[tie], state.slots[ties.other[tie]] + ties.most[tie]
        gain += ties.weight[tie] * (int(least <= new <= most) - int(least <= old <= most))
    state.slots[trip] = new
    return float(gain)


@step
def _span(state: State, kind: int, subject: int) -> tuple[int, int]:
    return (subject, subject + 1) if kind < _LINE_I else (state.wanted.start[subject], state.wanted.start[subject + 1])


@step
def _move(state: State, kind: int, subject: int) -> float:
    wanted, slots, mover, gain = state.wanted, state.slots, kind % 3, 0.0
    if kind == _LINE_MIN:
        mover = _TRIP_I if wanted.first_has_fewer_nodes[subject] else _TRIP_J
    begin, end = _span(state, kind, subject)
    for pair in range(begin, end):
        first, second, least, most = wanted.first[pair], wanted.second[pair], wanted.least[pair], wanted.most[pair]
        if mover != _TRIP_I:
            low, high = free_range(state, first) if mover == _TRIP_IJ else (slots[first], slots[first])
            gain += _place(state, second, low + least, high + most)
        if mover != _TRIP_J:
            gain += _place(state, first, slots[second] - most, slots[second] - least)
    return gain


@step
def _copy(state: State, kind: int, subject: int, source: Longs, target: Longs) -> None:
    """Copy the slots of the trips that a move may have changed."""
    begin, end = _span(state, kind, subject)
    for pair in range(begin, end):
        first, second = state.wanted.first[pair], state.wanted.second[pair]
        target[first], target[second] = source[first], source[second]


@step
def _subjects(state: State, kind: int) -> int:
    return len(state.wanted.first) if kind < _LINE_I else len(state.wanted.start) - 1


@kernel
def shake(state: State, kind: int) -> None:
    """Make one random move, whatever it gains."""
    subject = draw(0, _subjects(state, kind) - 1)
    _move(state, kind, subject)
    _copy(state, kind, subject, state.slots, state.before)


@kernel
def descend(state: State, kind: int, greedy: bool, sweeps: int) -> bool:
    """Sweep every subject with one draw each, until a sweep gains nothing. False if the sweeps ran out first."""
    best_slots = np.empty(len(state.slots), np.int64)
    for _ in range(sweeps):
        best, best_gain = -1, _GAIN
        for subject in range(_subjects(state, kind)):
            gain = _move(state, kind, subject)
            if greedy and gain > best_gain:
                best, best_gain = subject, gain
                _copy(state, kind, subject, state.slots, best_slots)
            if not greedy and gain > _GAIN:
                best = subject
                _copy(state, kind, subject, state.slots, state.before)
            else:
                _copy(state, kind, subject, state.before, state.slots)
        if best < 0:
            return True
        if greedy:
            _copy(state, kind, best, best_slots, state.slots)
            _copy(state, kind, best, best_slots, state.before)
    return False
