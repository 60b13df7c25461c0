"""Small generated days, their plans, and an incident in each with few trips still to run."""

import datetime as dt
import random

from extraboard.cli import direct
from extraboard.core.model import cascade
from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.disruptions import Absence, Breakdown, Delay, Disruption, Event, Report
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, MINUTE

_BUSES = 4


def town(seed: int) -> Plan:
    """Four buses shuttle between a centre, which has the depot, and three suburbs, for about as long as a driver may
    go without a break. There is a spare or none, and a standby or none.
    """
    rng = random.Random(seed)

    def degrees() -> float:
        return rng.choice((-1, 1)) * rng.uniform(0.015, 0.04)

    suburbs = [Stop(name, name, degrees(), degrees()) for name in "ABC"]
    patterns, trips = list[Pattern](), list[Trip]()
    for bus in range(_BUSES):
        suburb, length = suburbs[bus % len(suburbs)].id, rng.randint(22, 40) * MINUTE
        time, ends = 6 * HOUR + rng.randrange(45) * MINUTE, ("centre", suburb)[:: rng.choice((-1, 1))]
        while time < 10 * HOUR:
            patterns.append(Pattern(ends, (0, length), (0, length)))
            trips.append(Trip(f"T{len(trips)}", suburb, ends[0], ends[1], time, time + length, len(trips)))
            time, ends = time + length + rng.randint(3, 12) * MINUTE, ends[::-1]
    routes = tuple(Route(stop.id, stop.id, 3) for stop in suburbs)
    trips.sort(key=lambda trip: (trip.departure, trip.arrival))
    stops = Stop("centre", "Centre", 0, 0), *suburbs
    day = Day(dt.date(2000, 1, 3), "UTC", "", stops, routes, tuple(patterns), tuple(trips))
    rules = Rules.model_validate({"repair": {"spare_vehicles": seed % 2, "standby_drivers": seed // 2 % 2}})
    return direct.run(cascade.planning(day, rules), Limits(), seed)[0]


def incident(plan: Plan, trips_to_come: int, seed: int) -> Disruption:
    """In turn a delay, a breakdown, an absence, and a breakdown with a delay."""
    rng, at = random.Random(seed), plan.day.trips[-trips_to_come - 1].departure + MINUTE
    under_way = [(vehicle, leg) for vehicle, leg in plan.runs.values() if leg.start < at < leg.end]
    (vehicle, leg), *others = rng.sample(under_way, len(under_way))
    kinds: list[list[Event]] = [
        [Delay(leg.trip_id, rng.randint(10, 45) * MINUTE)],
        [Breakdown(vehicle.id)],
        [Absence(plan.drivers[vehicle.id, leg])],
        [Breakdown(vehicle.id), *(Delay(late.trip_id, rng.randint(5, 30) * MINUTE) for _, late in others[:1])],
    ]
    return Disruption((Report(at, tuple(kinds[seed % len(kinds)])),), at)
