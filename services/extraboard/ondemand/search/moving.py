"""The loop of the large-neighbourhood search: ruin, recreate, and keep or undo."""

import math

from extraboard.core.optim.arrays import Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.ondemand.search.moves import below, chance, copy
from extraboard.ondemand.search.recreate import recreate
from extraboard.ondemand.search.ruin import choose_riders, close_up
from extraboard.ondemand.search.tables import NONE, SLACK, Scratch, Tables
from extraboard.ondemand.search.timing import refresh

_MOST_RECALLED = 8
_MEMORY = 0.999
_LEAST_SHARE = 0.05
"""Of the best operator's weight, which every other keeps."""


@step
def _draw(s: Scratch, operators: Records) -> int:
    """Roulette, by successes for the work done."""
    best, total = 0.0, 0.0
    for k in range(len(operators)):
        best = max(best, operators[k].gain / operators[k].work)
    for k in range(len(operators)):
        operators[k].weight = max(operators[k].gain / operators[k].work, _LEAST_SHARE * best)
        total += operators[k].weight
    left = chance(s) * total
    for k in range(len(operators)):
        left -= operators[k].weight
        if left <= 0:
            return k
    return 0


@step
def _learn(operator: Record, gain: float, work: float) -> None:
    operator.gain, operator.work = _MEMORY * operator.gain + gain, _MEMORY * operator.work + work


@step
def _recall_unserved(t: Tables, s: Scratch) -> None:
    """Begin the list of loose riders with a few that have no bus."""
    tally = s.tally[0]
    tally.loose = 0
    if tally.missing:
        first = below(s, len(t.riders))
        for k in range(len(t.riders)):
            rider = (first + k) % len(t.riders)
            if t.riders[rider].weight and t.riders[rider].bus == NONE and tally.loose < _MOST_RECALLED:
                s.loose[tally.loose] = rider
                tally.loose += 1


@step
def _loose_weight(t: Tables, s: Scratch) -> int:
    weight = 0
    for k in range(s.tally[0].loose):
        if t.riders[s.loose[k]].bus == NONE:
            weight += t.riders[s.loose[k]].weight
    return weight


@step
def _driving(t: Tables) -> float:
    total = 0.0
    for bus in range(len(t.buses)):
        total += t.buses[bus].driving
    return total


@step
def _undo(t: Tables, s: Scratch) -> None:
    for k in range(s.tally[0].loose):
        t.riders[s.loose[k]].bus = NONE
    for bus in range(len(t.buses)):
        if s.saved_sizes[bus]:
            t.buses[bus].size = s.saved_sizes[bus]
            copy(s.saved_orders[bus], t.orders[bus], s.saved_sizes[bus])
            refresh(t, bus)


@step
def _keep_if_best(t: Tables, s: Scratch) -> None:
    tally = s.tally[0]
    shorter = tally.missing == tally.best_missing and tally.driving < tally.best_driving - SLACK
    if shorter or tally.missing < tally.best_missing:
        tally.best_missing, tally.best_driving = tally.missing, tally.driving
        for bus in range(len(t.buses)):
            s.best_sizes[bus] = t.buses[bus].size
            copy(t.orders[bus], s.best_orders[bus], t.buses[bus].size)


@kernel
def make_moves(t: Tables, s: Scratch, count: int, temperature: float, penalty: float) -> None:
    """Simulated annealing on the driving time, plus the penalty for each unit of weight that is unserved."""
    tally = s.tally[0]
    for _ in range(count):
        ruin, repair = _draw(s, s.ruins), _draw(s, s.repairs)
        _recall_unserved(t, s)
        recalled = _loose_weight(t, s)
        choose_riders(t, s, ruin)
        accepted, work, gain = True, 0, 0.0
        for bus in range(len(t.buses)):
            if s.saved_sizes[bus]:
                close_up(t, bus)
                accepted &= refresh(t, bus)
        if accepted:
            budget = tally.driving - _driving(t) + penalty * recalled - temperature * math.log(chance(s))
            accepted, work = recreate(t, s, repair, budget, penalty)
        if accepted:
            driving = _driving(t)
            gain = min(abs(driving - tally.driving), temperature) / temperature
            tally.driving, tally.missing = driving, tally.missing - recalled + _loose_weight(t, s)
            _keep_if_best(t, s)
        else:
            _undo(t, s)
        for bus in range(len(t.buses)):
            s.saved_sizes[bus] = 0
        _learn(s.ruins[ruin], gain, 4 + work / len(t.buses))
        _learn(s.repairs[repair], gain, 4 + work / len(t.buses))
