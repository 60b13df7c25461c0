"""Riders on fixed routes. Each takes the journey that arrives first, changing buses where that helps."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from extraboard.core.model.ondemand import Request
from extraboard.core.optim.arrays import Ints, Longs, Records
from extraboard.ondemand.simulation.outcome import Outcome, Ride
from extraboard.ondemand.simulation.scanning import NEVER, scan
from extraboard.ondemand.simulation.scenario import Scenario


class Lap(NamedTuple):
    """A trip, or once round a loop. A bus that begins one finishes it."""

    run: int
    start: float
    end: float
    driving: float


@dataclass(frozen=True, eq=False)
class FixedRoutes:
    stops: Mapping[str, int]
    hops: Records
    """In order of departure."""
    laps: Sequence[Lap]
    walks: Records
    """By the stop where they begin. Each stop has one to itself."""
    walks_from: Ints
    change: int
    """The least seconds between two buses."""


def ride_fixed_routes(routes: FixedRoutes, scenario: Scenario, patience: float = math.inf) -> Outcome:
    """Riders ignore their windows, but stay at home if the journey takes `patience` longer than the direct drive.

    Those who set out first get the places.
    """
    hops, rides = routes.hops.copy(), []
    runs, departures = int(hops["run"].max(initial=0)) + 1, hops["departure"].copy()
    needed: dict[int, float] = defaultdict(lambda: scenario.hours.latest)
    for request in sorted((call.request for call in scenario.calls), key=lambda request: request.pickup.earliest):
        origin, destination = routes.stops[request.origin], routes.stops[request.destination]
        start = math.ceil(request.pickup.earliest)
        deadline = int(min(start + scenario.roads.time(request.origin, request.destination) + patience, NEVER - 1))
        ahead, party = hops[np.searchsorted(departures, start) :], (request.seats, request.wheelchairs)
        ends = origin, destination, start, deadline
        labels = scan(ahead, routes.walks, routes.walks_from, runs, *ends, *party, routes.change)
        if (arrival := int(labels[destination]["time"])) <= deadline:
            legs = list(_legs(ahead, labels, destination))[::-1]
            for leg in legs:
                _take_places(ahead, leg, request)
                last = ahead[leg[-1]]
                needed[last["run"]] = max(needed[last["run"]], last["arrival"])
            rides.append(_ride(ahead, legs, start, arrival))
    run = (lap for lap in routes.laps if lap.end > scenario.hours.earliest and lap.start < needed[lap.run])
    return Outcome(len(scenario.calls), rides, sum(lap.driving for lap in run))


def _legs(hops: Records, labels: Records, stop: int) -> Iterator[Longs]:
    """The hops that are ridden on each bus, the last bus first."""
    while labels[stop]["legs"]:
        first, last = labels[stop]["first"], labels[stop]["last"]
        yield first + np.flatnonzero(hops["run"][first : last + 1] == hops["run"][first])
        stop = hops[first]["start"]


def _take_places(hops: Records, leg: Longs, request: Request) -> None:
    hops["seats"][leg] -= request.seats
    hops["wheelchairs"][leg] -= request.wheelchairs


def _ride(hops: Records, legs: Sequence[Longs], start: int, arrival: int) -> Ride:
    """One who walks all the way has no wait."""
    boardings = [int(hops[leg[0]]["departure"]) for leg in legs] or [start]
    alightings = [int(hops[leg[-1]]["arrival"]) for leg in legs]
    return Ride(boardings[0] - start, arrival - boardings[0], sum(boardings[1:]) - sum(alightings[:-1]))
