"""Reads of one agency's trip updates at a steady rate, while its fleet reports and its plan is being repaired."""

import asyncio
import random
import re
import socket
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, NamedTuple

import httpx
import numpy as np
import typer

from benchmarks.feeds import PLANS, SHARED, Plans, Shared, row
from benchmarks.referee import Referee
from benchmarks.stack.agency import Agency
from benchmarks.stack.incidents import report
from benchmarks.stack.installation import SERVICES, Stack
from benchmarks.stack.process import Process
from benchmarks.stack.seeding import put_in_force
from benchmarks.stack.waiting import eventually
from extraboard.core.formats.folder import read_folder
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.live import LiveDay
from extraboard.core.model.times import HOUR
from extraboard.telemetry.simulator import Simulator

_FEED = "gtfs-rt/trip-updates"
_RUSH_HOUR = 16 * HOUR
_CONNECTIONS = 100
_SINK = bytearray(2**20)
"""Every body is read into it, to be counted and dropped."""


class _Read(NamedTuple):
    seconds: float
    status: int
    size: int


def reads(
    feed: Annotated[str, typer.Argument()] = "kingston",
    rate: Annotated[int, typer.Option(min=1, help="Reads a second.")] = 500,
    seconds: Annotated[int, typer.Option(min=1)] = 30,
    shared: Shared = SHARED,
    plans: Plans = PLANS,
) -> None:
    """Time one gateway process on a plan that `plans` made. Each other service has a process of its own."""
    plan, archive = read_folder(plans / feed), Referee(shared, feed).case[0].read_bytes()
    fleet = Simulator(LiveDay("", plan, read_references(archive, plan.day)), _RUSH_HOUR)
    with TemporaryDirectory() as folder, closing(Stack(Path(folder), plan.day.date)) as stack:
        stack.start(*SERVICES, "telemetry")
        with stack.store() as store:
            put_in_force(store, feed, plan, archive)
        agency, gateway = stack.agency(feed), stack["gateway"]
        eventually(lambda: _report(agency, fleet) and agency.insist("GET", _FEED).content.count(b"/") > 1, "sightings")
        with ProcessPoolExecutor(1) as reader, ThreadPoolExecutor(1) as dispatcher:
            reader.submit(int).result()  # Its imports are no part of the load.
            url, cpu = httpx.URL(f"{agency.gateway}/v1/agencies/{feed}/{_FEED}"), _cpu_seconds(gateway)
            reading = reader.submit(_load, str(url), agency.key, rate, seconds)
            repairs, mib = dispatcher.submit(_keep_repairing, agency, fleet, reading), 0.0
            while not reading.done():
                _report(agency, fleet)
                mib = max(mib, gateway.memory().rss)
                time.sleep(1)
            cpu = _cpu_seconds(gateway) - cpu
    waits, statuses, sizes = zip(*reading.result(), strict=True)
    times = (f"{1000 * wait:.0f}" for wait in np.percentile(waits, (50, 99, 100)))
    row("Reads", "Not 200", "Feed, KiB", "Repairs", "Median ms", "p99 ms", "Most ms", "Cores", "Most MiB")
    counts = len(waits), len(waits) - statuses.count(200), round(np.median(sizes) / 1024), repairs.result()
    row(*counts, *times, f"{cpu / seconds:.2f}", round(mib))


def _report(agency: Agency, fleet: Simulator) -> httpx.Response:
    fleet.advance(1)
    return agency.insist("POST", "telemetry", content=fleet.report().SerializeToString())


def _keep_repairing(agency: Agency, fleet: Simulator, reading: Future[list[_Read]]) -> int:
    """One delay after another, each approved as soon as it is proposed. Gives the number applied."""
    soon = [leg.trip_id for _, leg in fleet.day.plan.runs.values() if 0 < leg.start - fleet.time < 2 * HOUR]
    draw, applied = random.Random(0), 0
    while not reading.done():
        delays = (report(fleet.time, type="delay", trip_id=trip, minutes=15) for trip in draw.sample(soon, len(soon)))
        if job_id := agency.post_one_of(delays):
            agency.outcome(job_id, pause=0.05)
            applied += agency.call("POST", f"jobs/{job_id}/approve").is_success
    return applied


def _cpu_seconds(process: Process) -> float:
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / 100


def _load(url: str, key: str, rate: int, seconds: int) -> list[_Read]:
    return asyncio.run(_read_steadily(httpx.URL(url), key, rate, seconds))


async def _read_steadily(url: httpx.URL, key: str, rate: int, seconds: int) -> list[_Read]:
    """A read is timed from when it was due, so a stall counts against every read that it holds up.

    It speaks HTTP by hand, since a client library would take more of the machine than the gateway does.
    """
    request = f"GET {url.path} HTTP/1.1\r\nHost: {url.host}\r\nAuthorization: Bearer {key}\r\n\r\n".encode()
    start, done = time.monotonic() + 0.5, list[_Read]()

    async def client(first: int) -> None:
        with socket.create_connection((url.host, url.port)) as connection:
            connection.setblocking(False)
            for due in (start + number / rate for number in range(first, rate * seconds, _CONNECTIONS)):
                await asyncio.sleep(due - time.monotonic())
                await asyncio.get_running_loop().sock_sendall(connection, request)
                status, size = await _answer(connection)
                done.append(_Read(time.monotonic() - due, status, size))

    await asyncio.gather(*map(client, range(_CONNECTIONS)))
    return done


async def _answer(connection: socket.socket) -> tuple[int, int]:
    """Its status and the size of its body, once the last byte has come."""
    loop, start = asyncio.get_running_loop(), b""
    while b"\r\n\r\n" not in start:
        if not (more := await loop.sock_recv(connection, 1024)):
            raise ConnectionError("The gateway hung up.")
        start += more
    head, _, body = start.partition(b"\r\n\r\n")
    size, received = int(re.findall(rb"content-length: (\d+)", head)[0]), len(body)
    while received < size:
        if not (count := await loop.sock_recv_into(connection, _SINK)):
            raise ConnectionError("The gateway hung up.")
        received += count
    return int(head.split()[1]), size
