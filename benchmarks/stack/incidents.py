"""A generated city, and things that go wrong in a plan, as events files."""

import datetime as dt
import random
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.stack.agency import Json
from extraboard.cli.demo_city import write_city
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time
from extraboard.core.model.work import Leg, Vehicle

SUNDAY = dt.date(2026, 3, 1)
"""The generated city's smallest day."""

_WEIGHTS = {"delay": 6, "cancel": 2, "breakdown": 1, "absence": 1}


@cache
def city() -> bytes:
    with TemporaryDirectory() as folder:
        write_city(Path(folder, "feed.zip"))
        return Path(folder, "feed.zip").read_bytes()


def report(at: int, **event: object) -> Json:
    return {"at": format_time(at), "events": [event]}


def incidents(plan: Plan, count: int, seed: int) -> list[list[Json]]:
    """For each of `count` parts of the day in turn, reports to choose from, each made as a trip is due to leave.

    A choice is needed because a repair may have cancelled the trip by then. No two are about the same subject.
    """
    rng, hit = random.Random(seed), set[str]()
    runs = sorted(plan.runs.values(), key=lambda run: run[1].start)
    if count > len(runs):
        raise ValueError(f"The day has room for {len(runs)} incidents, and not for {count}. Ask for fewer.")

    def incident(vehicle: Vehicle, leg: Leg, kind: str) -> Json:
        field, name = {
            "breakdown": ("vehicle_id", vehicle.id),
            "absence": ("duty_id", plan.drivers.get((vehicle.id, leg))),
            "cancel": ("trip_id", leg.trip_id),
        }.get(kind, ("", None))
        if name is None or f"{field} {name}" in hit:
            return report(leg.start, type="delay", trip_id=leg.trip_id, minutes=rng.randint(3, 30))
        hit.add(f"{field} {name}")
        return report(leg.start, type=kind, **{field: name})

    choices = []
    for number, kind in enumerate(rng.choices(list(_WEIGHTS), list(_WEIGHTS.values()), k=count)):
        part = runs[number * len(runs) // count : (number + 1) * len(runs) // count]
        first, *others = rng.sample(part, len(part))
        choices.append([incident(*first, kind), *(incident(*run, "delay") for run in others)])
    return choices
