"""A busy day of bookings through the gateway, the on-demand service and the store, in one process."""

import datetime as dt
import resource
import time
from collections import Counter
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import httpx
import numpy as np
import typer

from benchmarks.feeds import SHARED, Shared, row
from benchmarks.stack.seeding import put_in_force
from extraboard.cli.installation import running
from extraboard.control.keys import create_key
from extraboard.control.store.opening import open_store
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.ride_requests import Wish
from extraboard.core.model.ondemand import Window
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import HOUR, format_time
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.ondemand.engine import warm_up
from extraboard.ondemand.simulation.demand import TimetableDemand
from extraboard.ondemand.simulation.towns import with_fleet

_HOURS = Window(6 * HOUR, 24 * HOUR)


def ondemand_service(
    feed: str = "eugene",
    buses: int = 100,
    requests: int = 5000,
    first: Annotated[int | None, typer.Option(min=1, help="Stop after this many of the requests.")] = None,
    improve_seconds: Annotated[float, typer.Option(min=0, help="With 0, processor time is the bookings' own.")] = 1,
    seed: int = 0,
    shared: Shared = SHARED,
) -> None:
    """Post one booking after another over HTTP, with the clock moved to the time of each call."""
    archive = shared / "data" / "gtfs" / f"{feed}.zip"
    day, now = read_feed(archive).day, 0
    rules = with_fleet(day, Rules.model_validate({"ondemand": {"improve_seconds": improve_seconds}}), buses)
    wishes = TimetableDemand(day, day.stop_by_id, _HOURS).draw(requests, np.random.default_rng(seed))
    clock, statuses, spent = Clock(dt.datetime.combine(day.date, dt.time()), ticks=lambda: now), Counter[int](), []
    warm_up()
    with TemporaryDirectory() as folder, closing(open_store(DataFolder(Path(folder)).store)) as store:
        put_in_force(store, feed, Plan(day, rules.for_day(day), (), ()), archive.read_bytes())
        with (
            running(("control", "ondemand", "gateway"), Path(folder), clock) as url,
            httpx.Client(base_url=f"{url}/v1/agencies/{feed}/days/{day.date}", timeout=120, trust_env=False) as client,
        ):
            client.headers["Authorization"] = f"Bearer {create_key(store, feed, ())}"
            client.get("ondemand/buses").raise_for_status()
            for wish in sorted(wishes, key=lambda each: each.booked)[:first]:
                now, began = wish.booked, _clocks()
                statuses[client.post("bookings", json=_body(wish)).status_code] += 1
                spent.append(_clocks() - began)
    booked, refused = statuses.pop(httpx.codes.CREATED, 0), statuses.pop(httpx.codes.CONFLICT, 0)
    times = (f"{1000 * each:.1f}" for each in np.percentile(spent, (50, 99), axis=0).T.flat)
    row("Booked", "Refused", "Errors", "Median, ms", "p99, ms", "Median CPU, ms", "p99 CPU, ms", "Peak MiB")
    row(booked, refused, statuses.total(), *times, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def _body(wish: Wish) -> dict[str, str | int]:
    return {
        "from_stop": wish.origin,
        "to_stop": wish.destination,
        "pick_up_after": format_time(wish.time),
        "riders": wish.riders,
        "wheelchairs": wish.wheelchairs,
    }
