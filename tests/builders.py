"""Days, rules and plans for tests, from a few lines of text or from a seed.

The stops A, B, C... stand in a row. Under the default rules, neighbours are 10 minutes apart for a vehicle and
15 for a driver. Only a stop's first letter gives its position, so A, A2 and A3 are the same place.
"""

import datetime as dt
import math
import random
from itertools import pairwise

from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.disruptions import Disruption, Report
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, MINUTE, parse_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, Leg, LegKind, Vehicle

DATE = dt.date(2026, 3, 4)

_METRES_PER_DEGREE = 6_371_000 * math.pi / 180
_METRES_APART = 3840


def make_day(text):
    """One trip a line: its id, each stop with its time, then any of ``route=``, ``type=`` and ``block=``.

    T1  A 8:00  B 8:30
    T2  B 8:35  C 8:50  D 9:10  route=red type=0 block=b1
    """
    routes, calls = {}, []
    for words in _lines(text):
        options = dict(word.split("=") for word in words if "=" in word)
        trip_id, *rest = (word for word in words if "=" not in word)
        route_type = int(options.get("type", 3))
        route_id = options.get("route", "1" if route_type == 3 else f"type{route_type}")
        routes.setdefault(route_id, Route(route_id, route_id, route_type))
        calls.append((trip_id, route_id, options.get("block", ""), rest[::2], [parse_time(t) for t in rest[1::2]]))
    names = sorted({stop_id for *_, stop_ids, _ in calls for stop_id in stop_ids})
    return _day([_stop(name, _east(name), 0) for name in names], routes.values(), calls)


def make_rules(depot="A", **sections):
    """The default rules with changes, such as ``crew={"max_spells": 2}``, and a depot called "depot" at a letter."""
    place = _stop("depot", _east(depot), 0)
    return Rules.model_validate({"depots": [{"id": place.id, "lat": place.lat, "lon": place.lon}], **sections})


def make_vehicle(vehicle_id, text, pool="3", depot_id="depot", spare=False):
    """One leg a line: ``pull_out``, ``deadhead``, ``pull_in`` or a trip's id; from, start, to, end; ``cut_short``."""
    legs, blocks = [], 0
    for what, origin, start, destination, end, *flags in _lines(text):
        kind = LegKind(what) if what in set(LegKind) else LegKind.TRIP
        blocks += kind is LegKind.PULL_OUT
        trip_id = what if kind is LegKind.TRIP else ""
        when = parse_time(start), parse_time(end)
        legs.append(Leg(kind, f"{vehicle_id}.{blocks}", origin, destination, *when, trip_id, "cut_short" in flags))
    return Vehicle(vehicle_id, pool, depot_id, tuple(legs), spare)


def make_duty(duty_id, text, rules=None, standby=False):
    """One spell a line: vehicle, from, start, to, end. Its other activities and its pay follow from the rules."""
    rules = rules or make_rules()
    crew, base = rules.crew, rules.depots[0]
    spells = [
        Activity(ActivityKind.DRIVE, origin, destination, parse_time(start), parse_time(end), vehicle_id)
        for vehicle_id, origin, start, destination, end in _lines(text)
    ]
    if not spells:
        return Duty(duty_id, base.id, standby=standby)

    def walk(*places):
        one, other = (base.lon * _METRES_PER_DEGREE if place == base.id else _east(place) for place in places)
        return MINUTE * math.ceil(round(abs(one - other)) * rules.travel.detour * 0.06 / rules.travel.driver_kmh)

    leaves = spells[0].start - walk(base.id, spells[0].from_id)
    steps = [Activity(ActivityKind.SIGN_ON, base.id, base.id, leaves - crew.sign_on_minutes * MINUTE, leaves)]
    unpaid = 0

    def go(place):
        here, time = steps[-1].to_id, steps[-1].end
        if walk(here, place):
            steps.append(Activity(ActivityKind.TRAVEL, here, place, time, time + walk(here, place)))
        return steps[-1].end

    for spell in spells:
        free = spell.start - go(spell.from_id)
        if free > 0 and free >= crew.min_break_minutes * MINUTE:
            steps.append(Activity(ActivityKind.BREAK, spell.from_id, spell.from_id, spell.start - free, spell.start))
        unpaid += free if free >= crew.unpaid_break_minutes * MINUTE else 0
        steps.append(spell)
    home = go(base.id)
    steps.append(Activity(ActivityKind.SIGN_OFF, base.id, base.id, home, home + crew.sign_off_minutes * MINUTE))
    paid = max(crew.guarantee_minutes * MINUTE, steps[-1].end - steps[0].start - unpaid)
    return Duty(duty_id, base.id, tuple(steps), paid, standby)


def make_disruption(at, *events, now=None):
    """One report, such as ``make_disruption("8:10", Delay("T1", 600))``."""
    return Disruption((Report(parse_time(at), events),), parse_time(now or at))


SMALL_DAY = """
    T1  A 8:00   B 8:15   C 8:30
    T2  C 8:40   B 8:55   A 9:10
    T3  A 9:20   B 9:35   C 9:50
    T4  C 10:00  B 10:15  A 10:30
    U1  B 8:10   C 8:40  route=2
    U2  C 8:50   B 9:20  route=2
    U3  B 12:00  A 12:30 route=2
"""


def small_plan():
    """A legal plan of `SMALL_DAY`: vehicles V1 and V2, duties D1 and D2, the spare S1 and the standby X1."""
    rules = make_rules(repair={"spare_vehicles": 1, "standby_drivers": 1})
    first = """
        pull_out depot 8:00  A 8:00
        T1       A 8:00      C 8:30
        T2       C 8:40      A 9:10
        T3       A 9:20      C 9:50
        T4       C 10:00     A 10:30
        pull_in  A 10:30     depot 10:30
    """
    second = """
        pull_out depot 8:00  B 8:10
        U1       B 8:10      C 8:40
        U2       C 8:50      B 9:20
        pull_in  B 9:20      depot 9:30
        pull_out depot 11:50 B 12:00
        U3       B 12:00     A 12:30
        pull_in  A 12:30     depot 12:30
    """
    vehicles = make_vehicle("V1", first), make_vehicle("V2", second), make_vehicle("S1", "", spare=True)
    duties = (
        make_duty("D1", "V1 depot 8:00 depot 10:30"),
        make_duty("D2", "V2 depot 8:00 depot 9:30 \n V2 depot 11:50 depot 12:30"),
        make_duty("X1", "", standby=True),
    )
    return Plan(make_day(SMALL_DAY), rules, vehicles, duties)


def random_day(seed, trips=60):
    """A day with the awkward parts of real feeds.

    Some terminals share a station or lie within 200 m. There are two route types, feed blocks with connections
    tighter than any layover or empty run, odd seconds, trips of no length, and trips past midnight.
    """
    rng = random.Random(seed)
    spots = [(rng.uniform(0, 7000), rng.uniform(0, 7000)) for _ in range(4 + math.isqrt(trips) // 3)]
    stops = [_stop(f"S{n}", *spot, station_id="station" if n == 0 else "") for n, spot in enumerate(spots)]
    stops.append(_stop("S0-far-platform", spots[0][0] + 320, spots[0][1], station_id="station"))
    stops.append(_stop("S1-opposite", spots[1][0] + 90, spots[1][1] + 90))
    routes = [Route("1", "1", 3, "C8102E"), Route("2", "2", 3, "0057B8"), Route("3", "3", 3), Route("T", "T", 0)]
    stop_ids, calls = [stop.id for stop in stops], []
    while len(calls) < trips:
        first = len(calls)
        fleet = routes[3:] if rng.random() < 0.25 else routes[:3]
        block = f"b{first}" if rng.random() < 0.8 else ""
        place, time = rng.choice(stop_ids), rng.randrange(5 * 60, 24 * 60) * MINUTE
        while len(calls) < min(trips, first + 12) and time < 26 * HOUR:
            length = 0 if rng.random() < 0.04 else rng.randrange(8, 50) * MINUTE + rng.choice((0, 0, 0, 17, 30))
            visits = [place, rng.choice(stop_ids), rng.choice(stop_ids)]
            times = [time, time + length // 2, time + length]
            calls.append((f"t{len(calls)}", rng.choice(fleet).id, block, visits, times))
            place = visits[-1] if rng.random() < 0.8 else rng.choice(stop_ids)
            time += length + rng.choice((0, 45, 60, 120, 180, 300, 300, 480, 720, 1500, 4200))
            if rng.random() < 0.1:
                break
    used = {stop_id for *_, visits, _ in calls for stop_id in visits}
    return _day([stop for stop in stops if stop.id in used], routes, calls)


def _lines(text):
    return [line.split() for line in text.splitlines() if line.strip()]


def _east(name):
    return (ord(name[0].upper()) - ord("A")) * _METRES_APART


def _stop(stop_id, east, north, station_id=""):
    return Stop(stop_id, f"Stop {stop_id}", north / _METRES_PER_DEGREE, east / _METRES_PER_DEGREE, station_id)


def _day(stops, routes, calls):
    patterns, trips = {}, []
    for trip_id, route_id, block, stop_ids, times in calls:
        assert all(earlier <= later for earlier, later in pairwise(times)), f"trip {trip_id} runs backwards"
        offsets = tuple(time - times[0] for time in times)
        pattern = patterns.setdefault(Pattern(tuple(stop_ids), offsets, offsets), len(patterns))
        trips.append(Trip(trip_id, route_id, stop_ids[0], stop_ids[-1], times[0], times[-1], pattern, block))
    trips.sort(key=lambda trip: (trip.departure, trip.arrival))
    return Day(DATE, "UTC", "Test Transit", tuple(stops), tuple(routes), tuple(patterns), tuple(trips))
