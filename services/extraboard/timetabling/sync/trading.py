"""Retiming under a cap on each fleet: choose the connections that hinder least, and anneal while they hold."""

from dataclasses import dataclass, replace

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Floats, Longs
from extraboard.timetabling.sync.annealing import WARM, Annealer
from extraboard.timetabling.sync.chaining import Fleet
from extraboard.timetabling.sync.graph import graph_of
from extraboard.timetabling.sync.moves import connection_regrets
from extraboard.timetabling.sync.network import Network, rows
from extraboard.timetabling.sync.problem import Precedences

_ATTEMPTS = 12
"""At finding connections that can all hold at once."""
_MENDING_SWEEPS = 12
_INSTANT_DOUBTS, _DOUBTS_A_SECOND, _MOST_DOUBTS = 50_000, 300_000, 3_000_000
"""Choosing among a fleet's connections cannot be cut short. These say when there are too many to begin."""
_TIGHTNESS, _BREACH, _CONFLICT = 0.1, 1.0, 3.0
"""A connection's prices, in mean weights: for the room that it takes, for moving trips, and for having failed."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A timetable, with each fleet's vehicles and the connections that let them run it."""

    slots: Longs
    vehicles: tuple[int, ...]
    connections: tuple[Precedences, ...]


class Trader:
    def __init__(self, network: Network, fleets: list[Fleet], random: np.random.Generator) -> None:
        self._network, self._fleets, self._random, self._graph = network, fleets, random, graph_of(network)
        self._unit = float(network.pairs.weight.mean()) if len(network.pairs) else 1.0

    def counted(self, slots: Longs) -> tuple[int, ...]:
        return tuple(fleet.vehicles(slots) for fleet in self._fleets)

    def can_choose(self, limits: Limits) -> bool:
        """Whether there is time to choose among every fleet's connections."""
        return _has_time_for(sum(fleet.doubts for fleet in self._fleets), limits)

    def scheduled(self, slots: Longs, vehicles: tuple[int, ...], limits: Limits) -> Schedule:
        """Chain a timetable as it stands onto vehicles that are enough for it. Short of time, any way will do."""
        connections = []
        for fleet, count in zip(self._fleets, vehicles, strict=True):
            if fleet.doubts > _MOST_DOUBTS or not _has_time_for(fleet.doubts, limits):
                connections.append(fleet.chain_quickly(count, slots))
                continue
            costs = np.where(_shortfall(fleet, slots) > 0, np.inf, self._costs(fleet, slots))
            chosen = fleet.chain(count, costs)
            assert chosen is not None, "the timetable needs more vehicles"
            connections.append(rows(fleet.connections, chosen))
        return Schedule(slots, vehicles, tuple(connections))

    def improved(self, schedule: Schedule, sweeps: int, limits: Limits, heat: float = WARM) -> Schedule:
        """Anneal, from the nearest timetable in which the connections hold."""
        network = self._bound_by(schedule).tightened()
        assert network is not None, "the connections cannot all hold"
        annealer = Annealer(network.pruned(), self._random)
        return replace(schedule, slots=annealer.improve(network.near(schedule.slots), sweeps, limits, heat))

    def shed(self, schedule: Schedule, number: int, limits: Limits) -> Schedule | None:
        """Retime so that one fleet needs a vehicle fewer. Connections that cannot hold together grow dearer."""
        fleet, vehicles, connections = self._fleets[number], list(schedule.vehicles), list(schedule.connections)
        vehicles[number] -= 1
        if vehicles[number] < fleet.least or not _has_time_for(fleet.doubts, limits):
            return None
        shortfall = np.maximum(_shortfall(fleet, schedule.slots), 0)
        costs = self._costs(fleet, schedule.slots) + _BREACH * np.sqrt(shortfall)
        for attempt in range(1, _ATTEMPTS + 1):
            if limits.reached or not _has_time_for(fleet.doubts, limits):
                break
            if (chosen := fleet.chain(vehicles[number], costs)) is None:
                break
            arcs = connections[number] = rows(fleet.connections, chosen)
            trial = Schedule(schedule.slots, tuple(vehicles), tuple(connections))
            network = self._bound_by(trial)
            earliest, latest = network.reach()
            if network.allows(earliest):
                return self.improved(trial, _MENDING_SWEEPS, limits)
            failed = chosen[earliest[arcs.before] + arcs.gap > latest[arcs.after]]
            costs[failed] += _CONFLICT * attempt * (1 + shortfall[failed]) * self._random.random(len(failed))
        return None

    def _bound_by(self, schedule: Schedule) -> Network:
        return replace(self._network, precedences=sum(schedule.connections, self._network.precedences))

    def _costs(self, fleet: Fleet, slots: Longs) -> Floats:
        network, arcs = self._network, fleet.connections
        regrets = connection_regrets(self._graph, slots, arcs.before, arcs.after, arcs.gap) / self._unit
        least, most = (
            network.low[arcs.after] - network.high[arcs.before],
            network.high[arcs.after] - network.low[arcs.before],
        )
        room_taken = ((arcs.gap - least) / (most - least)) ** 2
        return np.asarray(regrets + room_taken * _TIGHTNESS * (1 + self._random.random(len(regrets))))


def _has_time_for(doubts: int, limits: Limits) -> bool:
    return doubts <= _INSTANT_DOUBTS or (not limits.reached and doubts <= _DOUBTS_A_SECOND * limits.remaining)


def _shortfall(fleet: Fleet, slots: Longs) -> Longs:
    arcs = fleet.connections
    return arcs.gap - (slots[arcs.after] - slots[arcs.before])
