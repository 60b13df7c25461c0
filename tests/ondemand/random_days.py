"""Seeded on-demand problems in which every rule binds now and then."""

import math
import random

import numpy as np

from extraboard.core.model.ondemand import Bus, Problem, Request, Roads, Window


def random_roads(rng, count=12, metric=True):
    """One-way times that differ, with distances that are not in proportion to them."""
    points = np.array([[rng.uniform(0, 30), rng.uniform(0, 30)] for _ in range(count)])
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    times = distances * np.array([[rng.uniform(0.5, 1.5) for _ in range(count)] for _ in range(count)])
    for via in range(count if metric else 0):
        times = np.minimum(times, times[:, [via]] + times[[via]])
    return Roads(tuple(f"s{number}" for number in range(count)), times, distances)


def random_bus(rng, roads, name):
    ends = tuple(rng.sample(roads.stops[:3], rng.randint(0, 2)))
    return Bus(
        name,
        rng.choice(roads.stops[:3]),
        ends,
        seats=rng.randint(2, 5),
        wheelchairs=rng.randint(0, 1),
        shift=Window(rng.choice([0, 40]), rng.choice([250, 400, math.inf])),
        range=rng.choice([150, math.inf]),
        longest_route=rng.choice([180, math.inf]),
    )


def random_request(rng, roads, name, now=0.0, ahead=200):
    origin, destination = rng.sample(roads.stops, 2)
    direct, opens = roads.time(origin, destination), now + rng.uniform(0, ahead)
    pickup, dropoff = Window(opens, opens + rng.choice([10, 40])), Window(opens + direct, opens + 2 * direct + 30)
    windows = rng.choice([(pickup, Window()), (Window(), dropoff), (pickup, dropoff)])
    party = rng.choice([(1, 0), (1, 0), (2, 0), (3, 0), (0, 1), (1, 1)])
    ride = rng.choice([direct, 1.5 * direct + 5, 3 * direct, math.inf])
    return Request(name, origin, destination, *windows, *party, dwell=rng.choice([0, 2]), longest_ride=ride)


def random_problem(seed, buses=3, requests=20, ahead=200, metric=True):
    rng = random.Random(seed)
    roads = random_roads(rng, metric=metric)
    fleet = tuple(random_bus(rng, roads, f"b{number}") for number in range(buses))
    return Problem(roads, fleet, tuple(random_request(rng, roads, f"r{n}", ahead=ahead) for n in range(requests)))
