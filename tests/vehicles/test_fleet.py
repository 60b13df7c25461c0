"""Depots, types, prices, layovers, terminals and interlining in a first plan."""

import random
from dataclasses import replace
from itertools import pairwise, product

import pytest

from extraboard.core.check import check
from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.disruptions import Cancel
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Status
from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.core.optim.geography import Geography
from tests.builders import make_day, make_disruption, make_rules, random_day
from tests.cascades import effort, plan_of, repair_of
from tests.fleets import blocks_of, chains, random_fleet, with_transfers, yard

TWO_LINES = """
    A1 A 8:00 A 8:50 route=a
    A2 A 9:00 A 9:50 route=a
    E1 E 8:00 E 8:50 route=e
    E2 E 9:00 E 9:50 route=e
"""


def planned(text, **vehicles):
    return blocks_of(make_day(text), make_rules(vehicles=vehicles))


def homes(plan):
    return {trip_id: (vehicle.depot_id, vehicle.vehicle_type) for trip_id, (vehicle, _) in plan.runs.items()}


@pytest.mark.parametrize("seed", range(1, 60, 4))
def test_any_mix_of_rules_gives_legal_blocks_within_their_bounds(seed):
    rng = random.Random(seed)
    day = with_transfers(rng, random_day(seed, trips=30))
    plan, outcome = blocks_of(day, random_fleet(rng, day))
    assert (outcome.status is Status.PARTIAL) == bool(plan.left_out)
    assert len(plan.runs) + len(plan.left_out) == len(day.trips)
    assert (outcome.fleet_bound or 0) <= outcome.fleet_cost
    assert (outcome.bound or 0) <= outcome.cost == len(chains(plan))


@pytest.mark.parametrize("checks", [0, 1, 3, 8])
def test_the_deadline_leaves_blocks_that_are_still_legal(checks):
    rng = random.Random(checks)
    day = with_transfers(rng, random_day(checks, trips=30))
    _, outcome = blocks_of(day, random_fleet(rng, day), limits=effort(checks))
    assert outcome.status in (Status.OUT_OF_TIME, Status.PARTIAL)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        yield from ([*rest[:at], [items[0], *part], *rest[at + 1 :]] for at, part in enumerate(rest))


def day_cost(trips, depot_id, rules, geography):
    """By the words of docs/fleet.md. None if one vehicle cannot run them."""
    costs = rules.vehicles

    def minutes(*places):
        return sum(geography.deadhead(*way) for way in pairwise(places)) / MINUTE

    empty, standing = minutes(depot_id, trips[0].origin_id) + minutes(trips[-1].destination_id, depot_id), 0
    for one, other in pairwise(trips):
        gap, direct = (other.departure - one.arrival) / MINUTE, minutes(one.destination_id, other.origin_id)
        round_trip = minutes(one.destination_id, depot_id, other.origin_id)
        if gap < direct + costs.min_layover_minutes:
            return None
        goes_in = gap - direct > costs.max_wait_minutes and round_trip <= gap
        empty, standing = empty + (round_trip if goes_in else direct), standing + (0 if goes_in else gap - direct)
    changes = sum(one.route_id != other.route_id for one, other in pairwise(trips))
    running = costs.empty_minute_cost * empty + costs.standing_minute_cost * standing
    return costs.vehicle_cost + running + costs.route_change_cost * changes


@pytest.mark.parametrize("seed", range(8))
def test_the_cost_is_the_least_of_every_possible_plan_and_the_bound_is_no_more(seed):
    rng = random.Random(seed)
    starts = [rng.randrange(360, 660, 5) for _ in range(7)]
    lines = (
        f"T{n} {rng.choice('ABCD')} {spoken_time(60 * at)} {rng.choice('ABCD')} {spoken_time(60 * at + 1500)} "
        f"route={rng.choice('xy')}"
        for n, at in enumerate(starts)
    )
    day = make_day("\n".join(lines))
    costs = {"vehicle_cost": 40, "route_change_cost": 7, "standing_minute_cost": rng.choice((0.5, 1))}
    settings = costs | {"fewest_first": False, "driver_minute_cost": 0}
    rules = Rules(depots=[yard("A", capacity=1), yard("D")], vehicles=settings)
    geography, totals = Geography(day, rules), []
    for parts in partitions(list(day.trips)):
        options = [{name: day_cost(part, name, rules, geography) for name in ("yardA", "yardD")} for part in parts]
        if all(option["yardD"] is not None for option in options):
            choices = (names for names in product(*options) if names.count("yardA") <= 1)
            totals += [sum(option[name] for option, name in zip(options, names, strict=True)) for names in choices]

    _, outcome = blocks_of(day, rules)

    assert outcome.fleet_bound <= min(totals) == pytest.approx(outcome.fleet_cost)


def test_a_vehicle_comes_from_the_nearest_depot_that_has_room():
    free, _ = blocks_of(make_day(TWO_LINES), Rules(depots=[yard("A"), yard("E")]))
    full, _ = blocks_of(make_day(TWO_LINES), Rules(depots=[yard("A"), yard("C"), yard("E", capacity=0)]))
    assert [homes(plan)[trip_id][0] for plan in (free, full) for trip_id in ("A1", "E1")] == [
        *("yardA", "yardE"),
        *("yardA", "yardC"),
    ]


def test_the_cheaper_type_runs_what_it_may_and_saves_most_on():
    day = make_day("L1 A 8:00 E 9:00 route=long \n S1 A 8:00 B 9:00 route=short \n X1 A 8:00 F 9:00 route=busy")
    types = [{"name": "big", "km_cost": 2}, {"name": "small", "km_cost": 1, "count": 1, "routes": ["long", "short"]}]
    plan, _ = blocks_of(day, make_rules(vehicles={"types": types}))
    assert {trip_id: kind for trip_id, (_, kind) in homes(plan).items()} == {"L1": "small", "S1": "big", "X1": "big"}
    assert {vehicle.vehicle_type for vehicle in plan.vehicles if vehicle.spare} == {"big"}


def test_drivers_work_from_the_depots_of_their_vehicles():
    plan = plan_of(make_day(TWO_LINES), Rules(depots=[yard("A"), yard("E")], crew={"guarantee_minutes": 0}))
    assert check(plan) == []
    assert {duty.base_id for duty in plan.duties if duty.spells} == {"yardA", "yardE"}


@pytest.mark.parametrize(
    ("settings", "vehicles"),
    [
        ({}, 1),
        ({"layover_share": 0.2}, 1),
        ({"layover_share": 0.21}, 2),
        ({"layovers": [{"place": "B", "minutes": 11}]}, 2),
        ({"layovers": [{"place": "A", "minutes": 11}]}, 1),
        ({"layover_share": 0.5, "layovers": [{"route": "x", "minutes": 10}]}, 1),
        ({"interline_groups": [["x"]]}, 2),
        ({"interline_groups": [["x", "y"]]}, 1),
        ({"max_route_changes": 0}, 2),
        ({"fewest_first": False, "vehicle_cost": 100, "route_change_cost": 114}, 1),
        ({"fewest_first": False, "vehicle_cost": 100, "route_change_cost": 116}, 2),
    ],
)
def test_a_rule_decides_whether_two_trips_share_a_vehicle(settings, vehicles):
    _, outcome = planned("T1 A 8:00 B 8:50 route=x \n T2 B 9:00 A 9:50 route=y", driver_minute_cost=0, **settings)
    assert outcome.cost == vehicles


@pytest.mark.parametrize(("minutes", "vehicles"), [(7, 1), (7.1, 2)])
def test_the_user_s_deadhead_time_replaces_the_estimate(minutes, vehicles):
    travel = {"deadhead_times": [{"from_id": "D", "to_id": "B", "minutes": minutes}]}
    _, outcome = blocks_of(make_day("T1 A 8:00 B 8:50 \n T2 D 9:00 A 9:50"), make_rules(travel=travel))
    assert outcome.cost == vehicles


@pytest.mark.parametrize(("keep", "vehicles"), [(False, 1), (True, 2)])
def test_a_tram_cannot_run_empty_to_a_line_that_its_track_does_not_reach(keep, vehicles):
    _, outcome = planned("T1 A 8:00 B 8:30 type=0 \n T2 C 9:00 D 9:30 type=0", keep_to_network=keep)
    assert outcome.cost == vehicles


def test_a_vehicle_waits_where_it_arrived_when_the_next_terminal_is_full():
    text = "T1 A 8:00 C 8:30 \n T2 D 9:10 A 9:50"
    plan, outcome = planned(text, terminals=[{"place": "D", "capacity": 0}])
    assert outcome.cost == 1
    assert [spoken_time(leg.start) for leg in plan.vehicles[0].legs if leg.kind == "deadhead"] == ["09:00"]
    assert planned(text, terminals=[{"place": place, "capacity": 0} for place in "CD"])[1].cost == 2


@pytest.mark.parametrize(
    ("departure", "keep", "expected"),
    [
        ("8:40", False, [["T1", "U2"], ["U1", "T2"]]),
        ("8:31", False, [["T1", "T2"], ["U1", "U2"]]),
        ("8:31", True, [["T1", "U2"], ["U1", "T2"]]),
    ],
)
def test_riders_stay_seated_where_that_is_free_or_required(departure, keep, expected):
    day = make_day(
        f"T1 A 8:00 B 8:30 route=t \n T2 B 8:45 A 9:10 route=t \n U1 A 8:01 B 8:25 \n U2 B {departure} A 9:10"
    )
    day = replace(day, transfers=(Transfer(TransferKind.STAY_SEATED, from_trip_id="T1", to_trip_id="U2"),))
    plan, _ = blocks_of(day, make_rules(vehicles={"keep_stay_seated": keep}))
    assert chains(plan) == expected


RUSH = "T1 A 8:00 A 8:50 \n T2 A 9:00 A 9:50 \n LONG A 8:00 A 9:50 route=2"


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (
            Rules(depots=[yard("A", capacity=1)]),
            "depot 'yardA' is full, with capacity = 1. The whole day needs at least 2 vehicles.",
        ),
        (
            make_rules(vehicles={"types": [{"name": "bus", "count": 1}]}),
            "type 'bus' has no vehicle left, with count = 1",
        ),
        (make_rules(vehicles={"types": [{"name": "bus", "routes": ["1"]}]}), "[[vehicles.types]] may run route '2'"),
        (Rules(depots=[yard("A", pools=["1"])], vehicles={"pools": "route"}), "no depot houses a vehicle of pool '2'"),
    ],
)
def test_a_partial_plan_runs_the_most_trips_and_names_the_limit(rules, cause):
    plan = plan_of(make_day(RUSH), rules)
    assert list(plan.left_out) == ["LONG"]
    assert cause in plan.left_out["LONG"]
    assert [fault.subject.id for fault in check(plan)] == ["LONG"]


def test_a_day_with_no_vehicle_at_all_is_a_plan_of_nothing():
    plan = plan_of(make_day(RUSH), Rules(depots=[yard("A", capacity=0)]))
    assert sorted(plan.left_out) == ["LONG", "T1", "T2"]
    assert all(fault.declared for fault in check(plan))


@pytest.mark.parametrize(("driver_minute_cost", "uncovered"), [(0, True), (1, False)])
def test_a_far_first_trip_gets_a_rest_after_its_pull_out(driver_minute_cost, uncovered):
    """Running out and back takes 286 minutes, where German rules allow 270 without a break."""
    rules = make_rules(crew={"presets": ["germany"]}, vehicles={"driver_minute_cost": driver_minute_cost})
    plan = plan_of(make_day("T1 U 8:00 A 9:26"), rules)
    assert bool(plan.uncovered) == uncovered
    assert all(fault.declared for fault in check(plan))


def test_a_repair_keeps_the_rests_of_far_trips():
    day = make_day("IN U 8:00 A 9:26 \n OUT A 17:00 U 18:26 \n OTHER A 12:00 A 13:00 type=0")
    plan = plan_of(day, make_rules(crew={"presets": ["germany"]}))
    repaired = repair_of(plan, make_disruption("1:00", Cancel("OTHER")))
    assert check(repaired) == []
    assert repaired.runs["IN"] == plan.runs["IN"]
    assert repaired.runs["OUT"] == plan.runs["OUT"]


def test_blocks_that_suit_drivers_cost_less_pay():
    """Either way of joining the trips costs the same, but only one gives two blocks that each fit a stretch."""
    day = make_day("""
        LONG1  A 6:00  F 9:20  route=x
        SHORT1 A 8:00  F 9:20  route=y
        LONG2  F 9:30  A 12:50 route=x
        SHORT2 F 9:30  A 10:50 route=y
    """)
    ignored, suited = (plan_of(day, make_rules(vehicles={"driver_minute_cost": cost})) for cost in (0, 1))
    assert chains(suited) == [["LONG1", "SHORT2"], ["SHORT1", "LONG2"]]
    assert sum(duty.paid_seconds for duty in suited.duties) < sum(duty.paid_seconds for duty in ignored.duties)


@pytest.mark.parametrize("depots", ["A", "AB"])
@pytest.mark.parametrize("minute_cost", [0, 1])
def test_no_number_of_preferred_transfers_is_worth_a_vehicle(depots, minute_cost):
    """Each arrival can just make the departure of its own number, and its riders would stay seated for the next."""
    day = make_day("\n".join(f"IN{n} A 8:00 A 8:{20 + n} \n OUT{n} A 8:{23 + n} A 9:00" for n in range(20)))
    seated = (Transfer(TransferKind.STAY_SEATED, from_trip_id=f"IN{n}", to_trip_id=f"OUT{n + 1}") for n in range(19))
    costs = {"empty_minute_cost": minute_cost, "standing_minute_cost": minute_cost}
    rules = Rules(depots=[yard(letter) for letter in depots], vehicles=costs)
    _, outcome = blocks_of(replace(day, transfers=tuple(seated)), rules)
    assert outcome.cost == outcome.bound == 20


def test_dear_drivers_are_no_reason_to_leave_trips_out():
    day = make_day("T1 A 8:00 B 8:50 route=x \n T2 B 9:00 A 9:50 route=y")
    costs = {"empty_minute_cost": 0.001, "standing_minute_cost": 0, "driver_minute_cost": 1000}
    plan, _ = blocks_of(day, make_rules(vehicles=costs | {"max_route_changes": 0}))
    assert chains(plan) == [["T1"], ["T2"]]


def test_a_hurried_partial_plan_says_that_more_trips_might_run():
    _, outcome = blocks_of(make_day(RUSH), Rules(depots=[yard("A", capacity=1)]), limits=effort(0))
    assert "may leave out more trips" in outcome.notes[0]
