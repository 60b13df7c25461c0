"""Running the four engines in tests, and drawing rules and incidents from a seed."""

from extraboard.cli import direct
from extraboard.core.model import cascade
from extraboard.core.model.admission import admit
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Disruption, Report, subject
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits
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
