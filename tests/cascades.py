"""Running the four engines in tests, and drawing rules and incidents from a seed."""

from extraboard.cli import direct
from extraboard.core.model import cascade
from extraboard.core.model.admission import admit
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Disruption, Report, subject
from extraboard.core.model.errors import InputError
from extraboard.core.model.labour import Measure
from extraboard.core.model.limits import Limits
from extraboard.core.model.presets import PRESETS
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, MINUTE


def effort(checks):
    """Limits that are reached once they have been consulted so many times, however fast the machine is."""
    left = iter(range(checks))
    return Limits(interrupted=lambda: next(left, None) is None)


def plan_of(day, rules, limits=None, seed=0):
    return direct.run(cascade.planning(day, rules), limits or Limits(), seed)[0]


def repair_of(plan, disruption, limits=None, seed=0):
    return direct.run(cascade.repairing(plan, disruption), limits or Limits(), seed)[0]


def random_rules(rng, day):
    stops = rng.sample(day.stops, rng.choice((0, 1, 2)))
    return Rules(
        depots=[
            {"id": f"yard{n}", "lat": stop.lat + rng.choice((0, 0.01)), "lon": stop.lon} for n, stop in enumerate(stops)
        ],
        vehicles={
            "min_layover_minutes": rng.choice((0, 3, 8)),
            "trust_feed_connections": rng.random() < 0.8,
            "max_wait_minutes": rng.choice((0, 20, 45, 90)),
            "keep_blocks": bool(day.feed_blocks) and rng.random() < 0.2,
            "pools": rng.choice(("route_type", "route_type", "route")),
        },
        crew={
            "changeover_minutes": rng.choice((0, 5, 10)),
            "max_spells": rng.choice((1, 2, 4, 6)),
            "max_stretch_minutes": rng.choice((180, 300)),
            "min_break_minutes": rng.choice((0, 15, 30, 70)),
            "unpaid_break_minutes": rng.choice((20, 60)),
            "guarantee_minutes": rng.choice((0, 360)),
        },
        repair={
            "min_layover_minutes": rng.choice((0, 0, 2)),
            "max_delay_minutes": rng.choice((0, 15)),
            "max_overtime_minutes": rng.choice((0, 60)),
            "spare_vehicles": rng.choice((0, 2)),
            "standby_drivers": rng.choice((0, 3)),
        },
    )


def random_labour(rng, day):
    """`random_rules`, with some of everything that docs/labour.md and docs/geography.md describe.

    Quotas are soft or bound a count from above, so that some plan keeps every hard rule.
    """
    rules = random_rules(rng, day).for_day(day).model_dump(exclude_unset=True)
    stops, depots = [stop.id for stop in day.stops], [depot["id"] for depot in rules["depots"]]
    places = [*depots, *stops, *sorted({stop.station_id for stop in day.stops} - {""})]
    pools = sorted({Rules(**rules).vehicles.pool(route) for route in day.routes})
    ways = [(one, other) for one in places for other in places]
    rules["travel"] = {
        "ride_trips": rng.random() < 0.4,
        "ride_change_minutes": rng.choice((0, 3)),
        "driver_kmh": rng.choice((10, 20)),
        "driver_times": [
            {"from_id": one, "to_id": other, "minutes": rng.choice((0, 4, 12, 35))}
            for one, other in _some(rng, ways, 20)
        ],
    }
    rules["relief"] = {"stops": _some(rng, places, 3), "at_every_terminal": rng.random() < 0.8}
    groups = [
        {
            "name": f"group{n}",
            "base": rng.choice(depots + stops),
            "routes": _some(rng, [route.id for route in day.routes], 3) if n else [],
            "pools": _some(rng, pools, 1) if n else [],
        }
        for n in range(rng.choice((0, 0, 1, 3)))
    ]
    allowances = [
        {"place": place, "sign_on_minutes": rng.choice((None, 0, 20)), "sign_off_minutes": rng.choice((None, 0, 8))}
        for place in _some(rng, places, 4)
    ]
    crew = {"groups": groups, "canteens": _some(rng, places, 2), "allowances": allowances, **_random_agreement(rng)}
    rules["crew"] = (rules["crew"] if rng.random() < 0.6 else {"presets": [rng.choice(list(PRESETS))]}) | crew
    rules["crew"]["quotas"] = [_random_quota(rng, f"quota{n}", crew) for n in range(rng.choice((0, 0, 1, 2)))]
    rules["repair"]["standbys"] = [
        {
            "group": rng.choice(["", *(group["name"] for group in groups)]),
            "last_sign_off": rng.choice((None, "23:00", "26:30")),
            "driven_minutes": rng.choice((0, 400)),
        }
        for _ in range(rng.randint(0, rules["repair"]["standby_drivers"]))
    ]
    return Rules(**rules)


def relieving_on_the_way(rng, day):
    """`random_labour`, with spells so short that many trips change drivers at their middle stop."""
    rules = random_labour(rng, day).model_dump(exclude_unset=True)
    rules["relief"] = {"stops": [stop.id for stop in day.stops]}
    rules["crew"]["limits"] = [{"measure": "longest_spell", "max": 40, "in_repair": rng.random() < 0.5}]
    return Rules(**rules)


_USUAL = {
    Measure.DRIVING: (30, 420),
    Measure.WORK: (90, 480),
    Measure.SPREAD: (120, 600),
    Measure.TRAVEL: (5, 70),
    Measure.SIGN_ON: (330, 1260),
    Measure.SIGN_OFF: (480, 1500),
    Measure.SPELLS: (1, 3),
    Measure.SPLITS: (0, 1),
    Measure.VEHICLE_CHANGES: (0, 2),
    Measure.SHORTEST_SPELL: (15, 200),
    Measure.LONGEST_SPELL: (30, 240),
    Measure.SHORTEST_GAP: (20, 300),
    Measure.LONGEST_GAP: (10, 240),
    Measure.BREAK_TIME: (15, 240),
    Measure.LONGEST_BREAK: (15, 180),
    Measure.FIRST_BREAK: (45, 300),
    Measure.DRIVING_TO_BREAKS: (0.5, 6),
}
"""A least and a most for each measure, between which many duties lie."""


def _some(rng, choices, most):
    """None of them, half of the time."""
    return rng.sample(choices, min(len(choices), rng.randint(1, most))) if rng.random() < 0.5 else []


def _random_condition(rng):
    measure, bound = rng.choice(list(Measure)), rng.choice(("min", "above", "max", "max"))
    return {"measure": measure, bound: _USUAL[measure][bound == "max"], "part_minutes": rng.choice((None, None, 10))}


def _random_conditions(rng):
    return [_random_condition(rng) for _ in range(rng.choice((0, 0, 1, 2)))]


def _random_limits(rng):
    return [
        condition
        | {"when": _random_conditions(rng), "penalty": rng.choice((None, 0.3, 2)), "in_repair": rng.random() < 0.8}
        for condition in _random_conditions(rng)
    ]


def _random_agreement(rng):
    breaks = [
        {
            "name": f"break{n}",
            "counts": rng.choice(("driving", "work")),
            "after_minutes": rng.choice((120, 200, 270)),
            "parts": rng.sample(([45], [15, 30], [20, 20], [10, 10, 10], [30, 5]), rng.randint(1, 3)),
            "travel_counts": rng.random() < 0.3,
            "unless": _random_conditions(rng),
            "penalty": rng.choice((None, None, 1.5)),
        }
        for n in range(rng.choice((0, 1, 2)))
    ]
    meals = [
        {
            "max_minutes": rng.choice((20, 60)),
            "margin_minutes": rng.choice((0, 45)),
            "meal_minutes": rng.choice((0, 25)),
            "meal_margin_minutes": rng.choice((0, 70)),
            "first_break_minutes": rng.choice((None, 120)),
        }
        for _ in range(rng.choice((0, 1, 2)))
    ]
    types = [
        {
            "name": f"type{n}",
            "limits": _random_limits(rng),
            "guarantee_minutes": rng.choice((None, 120)),
            "duty_cost_minutes": rng.choice((None, 90)),
        }
        for n in range(rng.choice((0, 0, 2)))
    ]
    premiums = [
        {"name": measure, "measure": measure, "above": _USUAL[measure][0], "rate": rng.choice((0.1, 0.5))}
        for measure in _some(rng, [measure for measure in Measure if measure is not Measure.SHORTEST_GAP], 3)
    ]
    switches = "attend_layovers", "breaks_count_as_work", "splits_count_as_breaks", "return_to_base"
    return {name: rng.random() < 0.7 for name in switches} | {
        "break_before_travel": rng.random() < 0.3,
        "layover_counts_as": rng.choice(("driving", "work", "free")),
        "split_pay_minutes": rng.choice((0, 30)),
        "split_pay_share": rng.choice((0, 0.35)),
        "min_rest_minutes": rng.choice((0, 660)),
        "limits": _random_limits(rng),
        "breaks": breaks,
        "unpaid_meals": meals,
        "types": types,
        "premiums": premiums,
    }


def _random_quota(rng, name, crew):
    counted = {kind: _some(rng, [entry["name"] for entry in crew[kind]], 1) for kind in ("types", "groups")}
    bounds = {"max_count": 12}, {"max_share": 0.3, "penalty": 40}, {"min_count": 3, "min_share": 0.4, "penalty": 25}
    return {"name": name, "when": _random_conditions(rng), **counted, **rng.choice(bounds)}


def random_disruption(rng, plan):
    """One to four admissible events from about the time of the last repair, at times answered some minutes late."""
    since = plan.repairs[-1].disruption.now if plan.repairs else rng.randrange(5, 18) * HOUR
    at = since + rng.randrange(-5, 90) * MINUTE + rng.choice((0, 0, 20))
    near = [
        (vehicle, leg)
        for vehicle in plan.vehicles
        for leg in vehicle.legs
        if at - 600 < leg.end and leg.start < at + HOUR
    ]
    events = {}
    for vehicle, leg in rng.sample(near, min(len(near), rng.randint(1, 4))):
        delay = Delay(leg.trip_id, rng.randrange(60) * MINUTE)
        event = rng.choice(
            (delay, delay, Cancel(leg.trip_id), Breakdown(vehicle.id), Absence(plan.drivers.get((vehicle.id, leg), "")))
        )
        try:
            admit(plan, Report(at, (event,)))
        except InputError:
            continue
        events[subject(event)] = event
    return Disruption((Report(at, tuple(events.values())),), max(since, at + rng.choice((0, 0, 0, 30, 600))))
