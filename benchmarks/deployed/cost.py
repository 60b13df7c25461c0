"""What each container of the chart costs on a real feed, and how soon it is ready."""

import datetime as dt
import re
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from os import sysconf
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.deployed.image import built_image
from benchmarks.deployed.manifests import of_chart, render
from benchmarks.deployed.site import Site, site
from benchmarks.feeds import SHARED, Shared, row
from benchmarks.referee import DATES
from benchmarks.stack.incidents import incidents
from infra.kafka import Kafka
from infra.postgres import Postgres


def deployment(feed: str = "kingston", repairs: int = 20, time_limit: float = 10, shared: Shared = SHARED) -> None:
    """Run the chart's containers through a plan and its repairs, and then restart each."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        kafka = stack.enter_context(Kafka(folder / "kafka").running())
        postgres = stack.enter_context(Postgres(folder / "postgres").running())
        containers = of_chart(render("external"), {("extraboard-database", "uri"): postgres.url})
        containers["control"].command.extend(["--clock", f"{DATES[feed]}T05:00:00", "--speed", "0"])
        running = stack.enter_context(
            site(containers, stack.enter_context(built_image()), {"kafka:9092": kafka.address}, {})
        )
        running.bring_up()
        agency = running.agency(feed, dt.date.fromisoformat(DATES[feed]))
        idle = {name: memory_mib(process.pid) for name, process in running.processes.items()}
        with _peaks(running) as peaks:
            plan = agency.first_plan((shared / "data" / "gtfs" / f"{feed}.zip").read_bytes(), time_limit=time_limit)
            before = _core_seconds(running)
            jobs = [agency.outcome(job) for job in map(agency.post_one_of, incidents(plan, repairs, seed=0)) if job]
            after = _core_seconds(running)
        row("Container", "Idle MiB", "Peak MiB", "Limit MiB", "Core seconds a repair", "Ready, s")
        for name in idle:
            running.stop(name)
            started = time.monotonic()
            running.start(name)
            running.wait_for(name, pause=0.1)
            cost, ready = (after[name] - before[name]) / len(jobs), time.monotonic() - started
            row(name, round(idle[name]), round(peaks[name]), containers[name].limit_mib, f"{cost:.2f}", f"{ready:.1f}")
    print(f"\n{sum(job['state'] == 'applied' for job in jobs)} of {len(jobs)} repairs were applied.")


def memory_mib(pid: int) -> float:
    """The summed RSS of a process and its workers. It counts shared pages twice, so a container's is no more."""
    return sum(int(size) for text in _of_family(pid, "status") for size in re.findall(r"VmRSS:\s+(\d+)", text)) / 1024


def _core_seconds(running: Site) -> dict[str, float]:
    """With those of its workers, alive or ended."""
    return {
        name: sum(
            int(ticks) for text in _of_family(process.pid, "stat") for ticks in text.rpartition(")")[2].split()[11:15]
        )
        / sysconf("SC_CLK_TCK")
        for name, process in running.processes.items()
    }


def _of_family(pid: int, file: str) -> Iterator[str]:
    family = [str(pid)]
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            family += children.read_text().split()
    for member in family:
        with suppress(OSError):
            yield Path("/proc", member, file).read_text()


@contextmanager
def _peaks(running: Site) -> Iterator[dict[str, float]]:
    peaks, done = defaultdict[str, float](float), threading.Event()

    def watch() -> None:
        while not done.wait(0.25):
            for name, process in running.processes.items():
                peaks[name] = max(peaks[name], memory_mib(process.pid))

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()
