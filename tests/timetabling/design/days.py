"""Days in which routes meet."""

import random

from extraboard.core.model.times import MINUTE, spoken_time
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.posing import Posing
from tests.builders import make_day, make_rules
from tests.cascades import effort
from tests.core.formats.feeds import TABLES

NEAR_MISS = """
    in   A 8:00  B 8:20  route=1 type=4
    out  B2 8:18 C 8:40  route=2
"""
"""The second leaves two minutes before the first arrives. That is a ferry, so they share no vehicle."""
MARKUP = "=1+<script>alert(1)</script>"
TIGHT_FEED = TABLES | {
    "stops.txt": TABLES["stops.txt"].replace("Hill", MARKUP) + "D,Docks,48.08,2.0,\n",
    "routes.txt": TABLES["routes.txt"].replace("Harbour,3", "Harbour,4") + "R3,3,,3,\n",
    "trips.txt": "route_id,service_id,trip_id,block_id\n1e5,week,in,\nR2,week,on,b\nR3,week,home,b\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "in,08:00:00,08:00:00,007,1\nin,08:20:00,08:20:00,C,2\n"
    "on,08:18:00,08:18:00,C,1\non,08:40:00,08:40:00,D,2\n"
    "home,08:43:00,08:43:00,D,1\nhome,09:10:00,09:10:00,NA,2\n",
}
"""`on` leaves just before `in` arrives, and its vehicle has no time to spare before `home`."""


def line(route, stops, first, headway, trips, hop=10, name=""):
    """The text of evenly spaced trips. Times are minutes."""
    rows = []
    for number in range(trips):
        times = (spoken_time(MINUTE * (first + number * headway + call * hop)) for call in range(len(stops.split())))
        calls = " ".join(f"{stop} {time}" for stop, time in zip(stops.split(), times, strict=True))
        rows.append(f"{name or route}{number} {calls} route={route}\n")
    return "".join(rows)


def town(seed, trips=5):
    """Three routes that cross at C, there and back, at phases drawn from the seed."""
    rng, text = random.Random(seed), ""
    for route, stops in (("r", "A C E"), ("s", "B C2 D"), ("t", "F C3 G")):
        headway, hop, first = rng.choice((20, 30, 40)), rng.randrange(8, 15), 420 + rng.randrange(30)
        text += line(route, stops, first, headway, trips, hop, f"{route}-out")
        back = " ".join(reversed(stops.split()))
        text += line(route, back, first + 2 * hop + rng.randrange(3, 9), headway, trips, hop, f"{route}-back")
    return make_day(text)


def posed(day, vehicles=None, **timetabling):
    return Posing(day, make_rules(timetabling=timetabling, vehicles=vehicles or {}))


def best_times(posing, checks=60):
    """By trip id."""
    return posing.survey.by_id(Chooser(posing, 0).best(effort(checks)).times)
