"""Moving departures to save vehicles."""

import random
from dataclasses import replace
from itertools import product

import pytest

from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.stages import Saving
from extraboard.core.model.times import MINUTE, spoken_time
from tests.builders import make_day, make_rules
from tests.fleets import blocks_of

TIGHT = "T1 A 8:00 B 8:30 route=x \n T2 B 8:30 A 9:00 route=y"
"""One vehicle needs three more minutes."""


def moves(plan):
    shifts = {trip.id: (plan.runs[trip.id][1].start - trip.departure) // MINUTE for trip in plan.day.trips}
    return {trip_id: minutes for trip_id, minutes in shifts.items() if minutes}


def least_by_enumeration(trips, window):
    """The least total shift for each fleet, over all shifts of trips that start and end at one stop."""
    least = {}
    for shifts in product(range(-window, window + 1), repeat=len(trips)):
        out = [
            (trip.departure + MINUTE * by, trip.arrival + MINUTE * (by + 3))
            for trip, by in zip(trips, shifts, strict=True)
        ]
        vehicles = max(sum(start <= time < ready for start, ready in out) for time, _ in out)
        least[vehicles] = min(least.get(vehicles, 999), sum(map(abs, shifts)))
    return least


@pytest.mark.parametrize("seed", range(10))
def test_the_fleet_and_the_total_shift_are_the_least_of_all_timetables(seed):
    rng = random.Random(seed)
    starts = [MINUTE * (480 + 20 * wave + rng.randint(-2, 2)) for wave in (0, 0, 1, 1, 2)]
    day = make_day(
        "\n".join(f"T{n} A {spoken_time(at)} A {spoken_time(at + 1140)} route={n}" for n, at in enumerate(starts))
    )
    vehicles, minutes = min(least_by_enumeration(day.trips, window=2).items())

    plan, outcome = blocks_of(day, make_rules(vehicles={"window_minutes": 2}))

    assert outcome.bound <= outcome.cost == vehicles
    assert sum(map(abs, moves(plan).values())) == minutes == outcome.savings[-1].shift_seconds / MINUTE


def test_each_vehicle_saved_has_its_price():
    day = make_day(f"{TIGHT} \n U1 M 8:00 N 8:30 route=u \n U2 N 8:32 M 9:00 route=v")
    _, outcome = blocks_of(day, make_rules(vehicles={"window_minutes": 5}))
    assert outcome.savings == (Saving(4, 0, 0), Saving(3, 1, 60), Saving(2, 2, 240))


@pytest.mark.parametrize(
    "rules",
    [
        {"vehicles": {"window_minutes": 1}},
        {"vehicles": {"window_minutes": 2}, "timetabling": {"locked_routes": ["x"]}},
        {"vehicles": {"window_minutes": 5, "max_route_changes": 0}},
    ],
)
def test_no_trip_moves_unless_that_saves_a_vehicle(rules):
    plan, outcome = blocks_of(make_day(TIGHT), make_rules(**rules))
    assert (outcome.cost, moves(plan)) == (2, {})
    assert "none was moved" in outcome.notes[0]


def test_a_headway_takes_the_next_trip_along():
    day = make_day(f"{TIGHT} \n T3 B 8:32 A 9:04 route=y")
    rules = make_rules(vehicles={"window_minutes": 3}, timetabling={"locked_routes": ["x"]})
    plan, outcome = blocks_of(day, rules)
    assert (outcome.cost, moves(plan)) == (2, {"T3": 1})
    plan, _ = blocks_of(
        day, rules.model_copy(update={"vehicles": rules.vehicles.model_copy(update={"max_headway_change": 0})})
    )
    assert moves(plan) == {"T2": 1, "T3": 1}


@pytest.mark.parametrize(("timed", "vehicles"), [(False, 2), (True, 3)])
def test_a_timed_transfer_is_not_given_up_for_a_vehicle(timed, vehicles):
    day = make_day(f"{TIGHT} \n Z A 9:01 C 9:30 route=z type=0")
    day = replace(day, transfers=(Transfer(TransferKind.TIMED, "A", "A"),) * timed)
    _, outcome = blocks_of(day, make_rules(vehicles={"window_minutes": 5}, timetabling={"locked_routes": ["x", "z"]}))
    assert outcome.cost == vehicles
