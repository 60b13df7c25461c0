"""A stand-in for the unpublished Enschede data of Netherlands Railways, on which Vermeulen (2011) ran MACS+.

Lines wander over a grid of stations, and the one crew base lies off its edge, at the end of the first line.
"""

import datetime as dt
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count, groupby, pairwise, product
from random import Random
from typing import Any, NamedTuple

from extraboard.core.model import cascade
from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Outcome, Problem, Stage, Status, TimetablingResult, VehiclesResult
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle

DRIVERS = 36

Station = tuple[int, int]
_BASE: Station = (-1, 0)
_DEGREES_APART = 0.2
_TASKS_PER_STATION, _TASKS_PER_LEG = 150, 80
_FIRST, _LAST, _HEADWAY, _TURN = 5 * HOUR, 26 * HOUR, 30 * MINUTE, 5 * MINUTE
_PEAK_HOURS = 7, 8, 16, 17
_RAIL = 2

_DUTY_MINUTES = 540
_MEAL = {"name": "meal", "counts": "work", "after_minutes": 330, "parts": [[30]]}
_CREW = {
    "sign_on_minutes": 0,
    "sign_off_minutes": 0,
    "changeover_minutes": 10,
    "max_spells": 20,
    "min_break_minutes": 30,
    "attend_layovers": False,
    "layover_counts_as": "free",
    **dict.fromkeys(("max_spread_minutes", "max_driving_minutes", "max_stretch_minutes"), _DUTY_MINUTES),
    # Every duty costs the same and so does every task left over, so the cheapest plan works the most tasks.
    **dict.fromkeys(("guarantee_minutes", "unpaid_break_minutes"), _DUTY_MINUTES),
    "duty_cost_minutes": 0,
    "uncovered_cost_minutes": 600,
    "quotas": [{"name": "drivers", "max_count": DRIVERS}],
}


class _RoundTrip(NamedTuple):
    line: int
    leaves: int
    stations: Sequence[Station]
    seconds: Sequence[int]
    """Of each leg, on the way out."""


def problem(tasks: int = 11_000, seed: int = 0, breaks: bool = True, method: str = "macs-beta") -> Problem:
    """With its trains planned. A task is a train's leg between two stations, and there are exactly so many."""
    if tasks < 100 or tasks % 2:
        raise ValueError(f"The stand-in needs an even number of tasks, 100 or more, and {tasks} is not one.")
    random, patterns = Random(seed), dict[Pattern, int]()
    rounds = sorted(_timetable(tasks, random))
    runs = [tuple(_trips(number, round_trip, patterns)) for number, round_trip in enumerate(rounds)]
    stations = sorted({station for round_trip in rounds for station in round_trip.stations})
    stops = tuple(Stop(_name(at), _name(at), _DEGREES_APART * at[1], _DEGREES_APART * at[0]) for at in stations)
    trips = sorted((trip for run in runs for trip in run), key=lambda trip: (trip.departure, trip.arrival, trip.id))
    routes = tuple(Route(name, name, _RAIL) for name in sorted({trip.route_id for trip in trips}))
    day = Day(dt.date(2000, 1, 3), "UTC", "", stops, routes, tuple(patterns), tuple(trips))
    crew = {"method": method, "breaks": [_MEAL] * breaks}
    posed = cascade.planning(day, _rules(day, {out.origin_id for out, _ in runs}, crew, random))
    done = Outcome(Status.FEASIBLE)
    posed = cascade.with_result(posed, Stage.TIMETABLING, TimetablingResult(done, ()))
    return cascade.with_result(posed, Stage.VEHICLES, VehiclesResult(done, tuple(_trains(runs))))


def _name(station: Station) -> str:
    return "base" if station == _BASE else f"{station[0]}.{station[1]}"


def _yard(stop_id: str) -> str:
    return f"yard {stop_id}"


def _timetable(tasks: int, random: Random) -> Iterator[_RoundTrip]:
    """Lines are added until they have enough legs. The last trains of the day are then left out, or turn short."""
    side, rounds = math.ceil(math.sqrt(tasks / _TASKS_PER_STATION)) + 1, list[_RoundTrip]()
    grid, seconds = set(product(range(side), range(side))), dict[frozenset[Station], int]()
    for line in count():
        if (lacking := tasks - sum(2 * len(round_trip.seconds) for round_trip in rounds)) <= 0:
            break
        served = sorted({station for link in seconds for station in link} & grid)
        legs = min(random.randint(3, 7), math.ceil(lacking / _TASKS_PER_LEG))
        stations = _wander(random.choice(served) if served else _BASE, legs, grid, random)
        links = [frozenset(link) for link in pairwise(stations)]
        lengths = [seconds.setdefault(link, MINUTE * round(random.triangular(10, 45, 15))) for link in links]
        rounds += (_RoundTrip(line, time, stations, lengths) for time in _departures(2 * sum(lengths) + _TURN, random))
    for round_trip in sorted(rounds, key=lambda round_trip: round_trip.leaves + 2 * sum(round_trip.seconds)):
        if legs := min(len(round_trip.seconds), tasks // 2):
            yield round_trip._replace(stations=round_trip.stations[: legs + 1], seconds=round_trip.seconds[:legs])
            tasks -= 2 * legs


def _wander(start: Station, legs: int, grid: set[Station], random: Random) -> list[Station]:
    stations = [start]
    for _ in range(legs):
        x, y = stations[-1]
        if onward := [at for at in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if at in grid - set(stations)]:
            stations.append(random.choice(onward))
    return stations


def _departures(away: int, random: Random) -> Iterator[int]:
    for time in range(_FIRST + MINUTE * random.randrange(30), _LAST - away, _HEADWAY):
        yield time
        if time // HOUR in _PEAK_HOURS:
            yield time + _HEADWAY // 2


def _trips(number: int, round_trip: _RoundTrip, patterns: dict[Pattern, int]) -> Iterator[Trip]:
    time, route_id = round_trip.leaves, f"line {round_trip.line}"
    for way, order in (("out", 1), ("back", -1)):
        names, offsets = tuple(map(_name, round_trip.stations[::order])), (0, *accumulate(round_trip.seconds[::order]))
        pattern = patterns.setdefault(Pattern(names, offsets, offsets), len(patterns))
        yield Trip(f"{number} {way}", route_id, names[0], names[-1], time, time + offsets[-1], pattern)
        time += offsets[-1] + _TURN


def _trains(runs: Iterable[tuple[Trip, ...]]) -> Iterator[Vehicle]:
    """On each line, a round trip goes to the train that has waited longest. Its yard is at the line's first station."""
    numbers = count(1)
    for _, line in groupby(runs, key=lambda run: run[0].route_id):
        trains = deque[list[Trip]]()
        for out, back in line:
            ready = trains and trains[0][-1].arrival + _TURN <= out.departure
            trains.append([*(trains.popleft() if ready else ()), out, back])
        for trips in trains:
            name, stop_id, first, last = f"V{next(numbers)}", trips[0].origin_id, trips[0].departure, trips[-1].arrival
            legs = (
                Leg(LegKind.PULL_OUT, name, _yard(stop_id), stop_id, first, first),
                *(Leg(LegKind.TRIP, name, t.origin_id, t.destination_id, t.departure, t.arrival, t.id) for t in trips),
                Leg(LegKind.PULL_IN, name, stop_id, _yard(stop_id), last, last),
            )
            yield Vehicle(name, str(_RAIL), _yard(stop_id), legs)


def _rules(day: Day, yards: set[str], crew: dict[str, Any], random: Random) -> Rules:
    """The road is so slow that nobody takes it, so a driver who is not working rides a train."""
    names, base = [stop.id for stop in day.stops], _name(_BASE)
    canteens = [base, *random.sample([name for name in names if name != base], len(names) // 3)]
    return Rules.model_validate(
        {
            "depots": [{"id": _yard(s.id), "lat": s.lat, "lon": s.lon} for s in day.stops if s.id in yards],
            "travel": {"driver_kmh": 1, "ride_trips": True, "ride_change_minutes": 10},
            "vehicles": {"max_wait_minutes": 1440},
            "relief": {"stops": names},
            "crew": _CREW | crew | {"canteens": canteens, "groups": [{"name": "drivers", "base": base}]},
            "repair": {"spare_vehicles": 0, "standby_drivers": 0},
        }
    )
