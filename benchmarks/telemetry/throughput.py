"""One telemetry worker on Kafka under load, killed and restarted on the way."""

import datetime as dt
import os
import re
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import httpx
from kafka import KafkaProducer

from benchmarks.feeds import row
from benchmarks.stack.installation import Stack
from benchmarks.stack.process import Process
from benchmarks.stack.waiting import eventually
from benchmarks.telemetry.days import broker
from extraboard.control.revisions import difference
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import DayRow, FeedRow, RevisionRow
from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.live import LiveDay, References
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Outcome, Stage, Status
from extraboard.core.model.times import HOUR, MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle
from extraboard.core.runtime.bus import TELEMETRY
from extraboard.core.runtime.wire import encode
from extraboard.telemetry.simulator import Mishap, Simulator, Trouble
from extraboard.v1 import day_pb2

_DATE, _START = dt.date(2026, 3, 4), 5 * HOUR
_STOPS, _HEADWAY, _A_LINE = 31, 3 * MINUTE, 10
_TO_CONFIRM = 30


def throughput(vehicles: int = 5000, seconds: int = 120, batch: int = 100) -> None:
    """Each vehicle reports once a second, in messages of `batch` positions. The worker is killed a third of the way in.

    Each second one trip is cancelled, and one more bus turns out to be ten minutes late.
    """
    plan = _city(vehicles)
    messages, expected = _recording(plan, seconds, batch)
    with ExitStack() as ending:
        settings = ending.enter_context(broker())
        stack = ending.enter_context(closing(Stack(Path(ending.enter_context(TemporaryDirectory())), _DATE)))
        stack.environment |= settings
        agency, worker = stack.agency("metro"), stack["telemetry"]
        _install(stack, plan)
        stack.start("control", "gateway", "telemetry")
        options = {"bootstrap_servers": settings["EXTRABOARD_KAFKA"], "linger_ms": 20, "batch_size": 2**18}
        producer = ending.enter_context(closing(KafkaProducer(**options)))
        lags, peak, started, used = list[float | None](), 0.0, time.monotonic(), list[tuple[float, float]]()
        for second, payloads in enumerate(messages):
            for payload in payloads:
                producer.send(settings["EXTRABOARD_KAFKA_TOPIC_PREFIX"] + TELEMETRY, payload, b"metro")
            time.sleep(max(0, started + second + 0.95 - time.monotonic()))
            peak = max(peak, _status(worker)[1])
            if second == seconds // 3:
                worker.kill()
                worker.start()
            lags.append(_lag(worker, len(payloads)))
            used.append((time.monotonic(), _status(worker)[0]))
        rate, end = vehicles * seconds / (time.monotonic() - started), LiveDay("", plan, References()).origin + _START
        eventually(lambda: agency.insist("GET", "telemetry").json()["feed_time"] == end + seconds, "the end", pause=2)
        eventually(lambda: _lag(worker, 1) == 0, "the last messages", pause=1)
        incidents = agency.insist("GET", f"days/{_DATE}/incidents").json()["incidents"]
        peak = max(peak, _status(worker)[1])
    raised = Counter((one["cause"], one["vehicle_id"] or one["trip_id"]) for one in incidents)
    doubled = sum(raised.values()) - len(raised) + sum(len(one["jobs"]) > 1 for one in incidents)
    (then, before), (now, after) = used[-seconds // 4], used[-1]
    row(
        "Positions a second",
        "In a message",
        "Lag before the kill, s",
        "Greatest, s",
        "At the end, s",
        "Core used at the end",
        "Peak MiB",
        "Incidents due",
        "Lost",
        "Doubled",
        "Others",
    )
    steady = [
        _mean(lags[seconds // 3 - 10 : seconds // 3]),
        round(max(filter(None, lags), default=0), 1),
        _mean(lags[-10:]),
    ]
    counts = len(expected), len(expected - raised.keys()), doubled, len(raised.keys() - expected)
    row(round(rate), batch, *steady, f"{(after - before) / (now - then):.0%}", round(peak), *counts)


def _city(count: int) -> Plan:
    """Lines of 12 km, side by side. Every vehicle is on a trip, and has two more with two minutes between them."""
    lines, offsets = range(-(-count // _A_LINE)), tuple(range(0, 90 * _STOPS, 90))
    stops = [Stop(f"{n}.{k}", f"Stop {n}.{k}", 45 + n / 500, 5 + k / 200) for n in lines for k in range(_STOPS)]
    ways = [tuple(f"{n}.{k}" for k in range(_STOPS))[::step] for n in lines for step in (1, -1)]
    trips, vehicles = [], []
    for number in range(count):
        line, legs = number // _A_LINE, []
        for turn in range(3):
            start = _START - 11 * MINUTE - number % _A_LINE * _HEADWAY + turn * (offsets[-1] + 2 * MINUTE)
            way = ways[pattern := 2 * line + turn % 2]
            trips.append(
                trip := Trip(f"T{number}.{turn}", f"{line}", way[0], way[-1], start, start + offsets[-1], pattern)
            )
            legs.append(Leg(LegKind.TRIP, f"V{number}", way[0], way[-1], start, trip.arrival, trip.id))
        vehicles.append(Vehicle(f"V{number}", "3", "depot", tuple(legs)))
    routes, patterns = (
        tuple(Route(f"{n}", f"{n}", 3) for n in lines),
        tuple(Pattern(way, offsets, offsets) for way in ways),
    )
    day = Day(_DATE, "UTC", "Load", tuple(stops), routes, patterns, tuple(sorted(trips, key=lambda t: t.departure)))
    return Plan(day, Rules().for_day(day), tuple(vehicles), ())


def _recording(plan: Plan, seconds: int, batch: int) -> tuple[list[list[bytes]], set[tuple[str, str]]]:
    """Made beforehand, so that the sender keeps up. Each second's messages, and the incidents that are due."""
    simulator, expected = Simulator(LiveDay("", plan, References()), _START), set()
    buses = list(simulator.buses.values())
    for second, (late, other) in enumerate(
        zip(buses[::_A_LINE][: seconds - _TO_CONFIRM], buses[1::_A_LINE], strict=False)
    ):
        late.done, trip_id = (late.done or 0) - 10 * MINUTE, plan.vehicle_by_id[other.vehicle_id].legs[-1].trip_id
        simulator.mishaps.append(Mishap(Trouble.NO_SHOW, late.vehicle_id, 0, _START + second))
        simulator.mishaps.append(Mishap(Trouble.CANCELLATION, trip_id, _START + second + 1, _START + second + 2))
        expected |= {("late", late.vehicle_id), ("cancelled", trip_id)}
    messages = []
    for _ in range(seconds):
        simulator.advance(1)
        feed = simulator.report()
        parts = (feed.entity[start : start + batch] for start in range(0, len(feed.entity), batch))
        messages.append([type(feed)(header=feed.header, entity=part).SerializeToString() for part in parts])
    return messages, expected


def _install(stack: Stack, plan: Plan) -> None:
    """Straight into the store, since planning is not what is measured. No stage runs, so repairs stay queued."""
    content = difference(plan, [Outcome(Status.OPTIMAL) for _ in Stage]).SerializeToString()
    with closing(open_store(stack.folder.store)) as store, store.writing() as ledger:
        ledger.add(FeedRow(id="feed", archive=b""))
        ledger.add(DayRow(id="day", feed_id="feed", content=encode(plan.day, day_pb2.Day).SerializeToString()))
        revision = {"day_id": "day", "content": content, "summary": {"notices": []}, "has_gaps": False}
        ledger.add(RevisionRow(id="first", agency="metro", date=_DATE, **revision))
        ledger.lock("metro", _DATE).revision_id = "first"


def _lag(worker: Process, a_second: int) -> float | None:
    """In seconds of the stream. None while it is starting."""
    is_ready = worker.probe("readyz") == httpx.codes.OK
    return worker.metric("extraboard_consumer_lag", topic=TELEMETRY) / a_second if is_ready else None


def _mean(lags: list[float | None]) -> object:
    known = [lag for lag in lags if lag is not None]
    return round(mean(known), 2) if known else "not ready"


def _status(worker: Process) -> tuple[float, float]:
    """Its seconds of CPU, and its peak of resident MiB."""
    folder = Path(f"/proc/{worker.pid}")
    ticks = (folder / "stat").read_text().rpartition(")")[2].split()[11:13]
    peak = re.findall(r"VmHWM:\s+(\d+)", (folder / "status").read_text())[0]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 1024
