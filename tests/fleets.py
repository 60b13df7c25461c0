"""Drawing the rules of a fleet from a seed, and judging blocks before they have drivers."""

from dataclasses import replace

from extraboard.core.check import Code, check
from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.vehicles.planner import plan_vehicles
from tests.builders import make_rules
from tests.cascades import random_rules

_OF_DRIVERS = Code.UNCOVERED, Code.RESERVE_COUNT_WRONG


def blocks_of(day, rules, **options):
    """The plan, without duties, and its outcome. It must keep every rule for vehicles."""
    rules = rules.for_day(day)
    result = plan_vehicles(day, rules, **options)
    plan = Plan(day, rules, result.vehicles, (), result.stranded)
    assert [str(fault) for fault in check(plan) if fault.code not in _OF_DRIVERS and not fault.declared] == []
    return plan, result.outcome


def chains(plan):
    return [[leg.trip_id for leg in vehicle.legs if leg.trip_id] for vehicle in plan.vehicles if vehicle.legs]


def yard(letter, **settings):
    """A depot at one of the stops of `make_day`."""
    return make_rules(depot=letter).depots[0].model_dump() | {"id": f"yard{letter}", **settings}


def with_transfers(rng, day):
    """With a timed transfer at one stop, and riders staying on board between some trips that are near in time."""
    pairs = [(a, b) for a in day.trips for b in day.trips if a is not b and 0 <= b.departure - a.arrival < 900]
    seated = [
        Transfer(TransferKind.STAY_SEATED, from_trip_id=a.id, to_trip_id=b.id)
        for a, b in rng.sample(pairs, min(4, len(pairs)))
    ]
    hub = rng.choice(day.stops).id
    return replace(day, transfers=(Transfer(TransferKind.TIMED, hub, hub), *seated))


def random_fleet(rng, day):
    """`random_rules`, with some of everything that docs/fleet.md describes."""
    rules = random_rules(rng, day).for_day(day).model_dump(exclude_unset=True)
    stops, routes = [stop.id for stop in day.stops], [route.id for route in day.routes]
    depots = [depot["id"] for depot in rules["depots"]]

    def sometimes(value, otherwise=None, chance=0.35):
        return value if rng.random() < chance else otherwise

    for depot in rules["depots"]:
        depot["capacity"] = sometimes(rng.randint(2, 8), chance=0.2)
    battery = {"name": "battery", "battery_kwh": rng.choice((30, 60, 120)), "max_charge_kw": sometimes(60)}
    diesel = {"name": "diesel", "count": sometimes(rng.randint(1, 5), chance=0.6), "km_cost": 0.4, "vehicle_cost": 50}
    small = {"name": "small", "routes": rng.sample(routes, 2), "depots": sometimes(depots[:1], [])}
    rules["travel"] = {
        "deadhead_times": [
            {"from_id": one, "to_id": other, "minutes": rng.choice((2, 9.5, 40)), "km": sometimes(3)}
            for one, other in {tuple(rng.sample(stops + depots, 2)): None for _ in range(rng.choice((0, 4)))}
        ]
    }
    rules["vehicles"] |= {
        "types": rng.choice(([], [battery], [battery, diesel], [battery, diesel], [diesel, small])),
        "chargers": [
            {"place": place, "kw": rng.choice((40, 150)), "plugs": rng.choice((1, 2))}
            for place in sometimes(depots, [], 0.7) + rng.sample(stops, rng.choice((0, 2)))
        ],
        "terminals": sometimes([{"place": place, "capacity": rng.choice((0, 1))} for place in stops[:3]], []),
        "layovers": sometimes([{"place": stops[0], "minutes": 12}, {"route": routes[0], "share": 0.2}], []),
        "layover_share": sometimes(0.1, 0),
        "interline_groups": sometimes([routes[:1]], []),
        "max_route_changes": sometimes(rng.choice((0, 2)), chance=0.2),
        "keep_to_network": sometimes(True, False),
        "keep_stay_seated": sometimes(True, False),
        "window_minutes": sometimes(rng.choice((2, 10)), 0, 0.5),
        "fewest_first": sometimes(False, True, 0.2),
        "vehicle_cost": sometimes(300, 0),
        "empty_km_cost": sometimes(0.7, 0),
        "standing_minute_cost": rng.choice((0, 0.37, 1)),
        "route_change_cost": sometimes(8, 0),
        "driver_minute_cost": sometimes(0, 1),
    }
    return Rules(**rules)
