"""The instance generator of Prildy (2016), section 4.1, and the measures that it reports. Times are minutes.

The thesis leaves out the values of `Setting`, and its random draws, so its own instances cannot be rebuilt.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Ints, Records, ints
from extraboard.vehicles.methods.problem import KIND, NONE, TRIP, Assignment, Places, Solution, Terms
from extraboard.vehicles.methods.timetable import departures

_FIRST_DEPARTURE, _JITTER = 240, 1
_HEADWAYS = np.repeat([40, 20, 10, 20, 10, 20, 40], [3, 3, 12, 24, 12, 9, 6])
"""From 04:00 to 02:00. The thesis prints those of the peaks and of the day swapped, which ends the day too soon."""


@dataclass(frozen=True)
class Setting:
    depots: int = 2
    radii: tuple[float, float] = (10, 30)
    scatter: float = 2
    minute_cost: float = 10.0
    vehicle_cost: float = 100.0
    max_wait: int = 60
    longest_queue: int = 4


USUAL = Setting()


def generate(lines: int, slack_percent: int, seed: int, setting: Setting = USUAL) -> Assignment:
    """Each line has two terminals of its own, with 70 departures from each. The slack changes only the windows."""
    rng, depots = np.random.default_rng(seed), setting.depots
    count = depots + 2 * lines
    travel = _distances(count, setting, rng)
    trips = np.concatenate([_timetable(slack_percent, rng) for _ in range(2 * lines)])
    start = np.repeat(np.arange(2 * lines), len(_HEADWAYS) + 1)
    trips["origin"], trips["destination"] = depots + start, depots + (start ^ 1)
    trips["line"] = trips["last_line"] = start // 2
    trips["duration"] = travel[trips["origin"], trips["destination"]]
    kinds = np.zeros(depots, KIND)
    kinds["depot"], kinds["cost"] = range(depots), setting.vehicle_cost
    serves = np.arange(lines)[:, None] == (np.arange(count) - depots) // 2
    room = ints(np.full(count, setting.longest_queue))
    driving = setting.minute_cost
    return Assignment(
        trips[np.argsort(trips["earliest"], kind="stable")],
        kinds,
        may_run=np.ones((len(trips), depots), bool),
        counted=np.zeros((depots, 0), bool),
        most=ints([]),
        places=Places(travel[None], np.zeros_like(travel)[None], ints(range(count)), room, serves),
        terms=Terms(1, setting.max_wait, len(trips), np.inf, service_cost=driving, empty_cost=driving),
    )


def _distances(count: int, setting: Setting, rng: np.random.Generator) -> Ints:
    """The depots and then the terminals lie around a centre, at equal angles and random distances."""
    points = rng.uniform(*setting.radii, count) * np.exp(2j * np.pi * np.arange(count) / count)
    points += rng.uniform(-setting.scatter, setting.scatter, (count, 2)) @ [1, 1j]
    return ints(np.maximum(np.rint(np.abs(points[:, None] - points)), 1 - np.eye(count)))


def _timetable(slack_percent: int, rng: np.random.Generator) -> Records:
    """From one terminal. A window reaches that share of the way to each neighbour."""
    gaps = np.append(0, _HEADWAYS) + rng.integers(-_JITTER, _JITTER + 1, len(_HEADWAYS) + 1)
    slack = np.append(gaps.clip(min=0), _HEADWAYS[-1]) * slack_percent // 100
    trips = np.zeros(len(gaps), TRIP)
    trips["ideal"], trips["usual"] = _FIRST_DEPARTURE + np.cumsum(gaps), NONE
    trips["earliest"], trips["latest"] = trips["ideal"] - slack[:-1], trips["ideal"] + slack[1:]
    return trips


class Measures(NamedTuple):
    """Of one solution, or arrays of them."""

    cost: Any
    vehicles: Any
    line_changes: Any
    """Those by way of the depot do not count."""
    shift: Any
    """The mean for a trip."""
    longest_wait: Any
    longest_queue: Any
    """This and the wait are those of the final timetable. The terminal rules act only while vehicles are chosen."""


def measure(problem: Assignment, solution: Solution) -> Measures:
    """A vehicle that stays out runs empty at once, and waits where its next trip starts."""
    trips, choices, leaves = problem.trips, solution.choices, departures(problem, solution)
    after = np.flatnonzero(choices["source"] >= len(problem.kinds))
    before, terminal = choices["before"][after], trips["origin"][after]
    there = leaves[before] + trips["duration"][before] + problem.places.travel[0, choices["source"][after], terminal]
    standing = (terminal[:, None] == terminal) & (there <= there[:, None]) & (there[:, None] < leaves[after])
    return Measures(
        cost=solution.cost,
        vehicles=len(solution.chains()),
        line_changes=int((trips["line"][before] != trips["line"][after]).sum()),
        shift=float(np.abs(leaves - trips["ideal"]).mean()),
        longest_wait=int((leaves[after] - there).max()),
        longest_queue=int(standing.sum(axis=1).max()),
    )
