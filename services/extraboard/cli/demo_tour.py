"""The demo, which uses the services over HTTP as any client would."""

import datetime as dt
import io
import time
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

from extraboard.cli import briefing
from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.cli.demo_fleet import DemoFleet
from extraboard.cli.demo_life import SPEED, Life, open_browser
from extraboard.cli.installation import running, until_stopped
from extraboard.cli.serve import ServiceName
from extraboard.cli.terminal import fail, progress, say
from extraboard.control.keys import create_key
from extraboard.control.store.opening import open_store
from extraboard.core.formats.folder import read_folder, require_writable
from extraboard.core.model.limits import Progress
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR, MINUTE, format_time
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder

_AGENCY = "larkhaven"
_BREAKDOWN_AT = 8 * HOUR + 10 * MINUTE
_PLAN_SECONDS = 8
_RULES = b"""
[[depots]]
id = "Depot"
lat = 43.184
lon = -95.612

[repair]
spare_vehicles = 3
standby_drivers = 4

[[ondemand.buses]]
id = "flex"
count = 2
"""


class _JobFailedError(Exception):
    pass


def tour(out: Path, serves: bool = False, opens_browser: bool = False) -> bool:
    """Whether its jobs were applied. The store is a temporary one, so every run starts afresh."""
    for name in ("before", "after"):
        require_writable(out / name)
    out.mkdir(parents=True, exist_ok=True)
    write_city(out / "larkhaven.zip")
    # The clock stands still during the tour, and then keeps the time of the simulated buses.
    driving: list[DemoFleet] = []
    start = dt.datetime.combine(DEMO_DATE, dt.time()) + dt.timedelta(seconds=_BREAKDOWN_AT)
    clock = Clock(start, ticks=lambda: driving[0].simulator.time if driving else _BREAKDOWN_AT)
    with TemporaryDirectory(prefix="extraboard-") as data, running(list(ServiceName), Path(data), clock) as url:
        with closing(open_store(DataFolder(Path(data)).store)) as store:
            key = create_key(store, _AGENCY)
        headers = {"Authorization": f"Bearer {key}"}
        with httpx.Client(base_url=f"{url}/v1/agencies/{_AGENCY}", headers=headers, timeout=60, trust_env=False) as api:
            _wait_until_ready(api, url)
            try:
                repaired = _repair(api, _plan(api, out), out)
                _watch(
                    api, fleet := DemoFleet(api, repaired, out / "larkhaven.zip", _BREAKDOWN_AT), approves=not serves
                )
            except (_JobFailedError, httpx.HTTPError) as error:
                fail(str(error))
                return False
            say(f"\nThe plans are in {out / 'before'} and {out / 'after'}.")
            say(f"Open {out / 'after' / 'report.html'} to see what changed.", "bold")
            if serves:
                driving.append(fleet)
                life = Life(api, fleet, lambda: _download(api, Path(data) / "in-force"))
                with until_stopped():
                    life.begin()
                    _invite(f"{url}/#key={key}", opens_browser)
                    life.go_on()
    return True


def _wait_until_ready(api: httpx.Client, url: str) -> None:
    """A worker that cannot start fails the first job, which then says why."""
    deadline = time.monotonic() + 600
    with progress() as show:
        show(Progress("starting the services (a first run compiles the solvers, which takes longer)"))
        while api.get(f"{url}/readyz").is_error and time.monotonic() < deadline:
            time.sleep(0.2)


def _plan(api: httpx.Client, out: Path) -> Plan:
    say("\n1. Plan a weekday of Larkhaven, an invented city", "bold")
    feed = {"feed": (out / "larkhaven.zip").read_bytes(), "config": _RULES}
    _follow(api, _job_id(api.post("plans", files=feed, data={"date": f"{DEMO_DATE}", "time_limit": _PLAN_SECONDS})))
    plan = _download(api, out / "before")
    say()
    briefing.show_figures(plan)
    return plan


def _repair(api: httpx.Client, plan: Plan, out: Path) -> Plan:
    under_way = [vehicle for vehicle, leg in plan.runs.values() if leg.start < _BREAKDOWN_AT < leg.end]
    bus = max(under_way, key=lambda vehicle: len(vehicle.legs))
    say(f"\n2. Bus {bus.id} breaks down in the morning peak, at {format_time(_BREAKDOWN_AT)}", "bold")
    report = {"at": format_time(_BREAKDOWN_AT), "events": [{"type": "breakdown", "vehicle_id": bus.id}]}
    _follow(api, _job_id(api.post(f"days/{DEMO_DATE}/disruptions", json=report)))
    briefing.show_changes(repaired := _download(api, out / "after"))
    return repaired


def _watch(api: httpx.Client, fleet: DemoFleet, approves: bool) -> None:
    say(f"\n3. The buses report their positions. Bus {fleet.jam()} runs into a jam, and nobody types that in", "bold")
    if (incident := fleet.until_incident()) is None:
        say("  It made up the time, and the plan was never threatened.")
        return
    _follow(api, incident["jobs"][-1]["id"], approves)
    feeds = ("trip-updates", "vehicle-positions", "alerts")
    sizes = (len(api.get(f"gtfs-rt/{feed}?format=json").raise_for_status().json().get("entity", ())) for feed in feeds)
    say("\nRiders' apps now get {} trip updates, {} vehicle positions and {} alerts.".format(*sizes))


def _invite(link: str, opens_browser: bool) -> None:
    say(f"\n4. The city lives on, at {SPEED} times real speed. A driver has called in sick: you decide", "bold")
    say(f"The control room is at {link}")
    say("That link holds the API's key. Press Ctrl-C to stop.")
    if opens_browser:
        open_browser(link)


def _job_id(accepted: httpx.Response) -> str:
    return str(accepted.raise_for_status().json()["id"])


def _follow(api: httpx.Client, job_id: str, approves: bool = True) -> None:
    """Print the job's timeline as it grows, and approve what it proposes or else leave that to the visitor."""
    path, shown = f"jobs/{job_id}", 0
    while True:
        job: dict[str, Any] = api.get(path).raise_for_status().json()
        for step in job["timeline"][shown:]:
            took = "" if step["seconds"] is None else f"{step['seconds']:.2f} s"
            say(f"  {step['service']:<12}{took:>7}  {step['text']}")
        shown = len(job["timeline"])
        if job["state"] == "applied" or (job["state"] == "proposed" and not approves):
            return
        if job["reason"]:
            raise _JobFailedError(job["reason"])
        if job["state"] == "proposed":
            api.post(f"{path}/approve").raise_for_status()
        time.sleep(0.05)


def _download(api: httpx.Client, folder: Path) -> Plan:
    with zipfile.ZipFile(io.BytesIO(api.get(f"days/{DEMO_DATE}/plan.zip").raise_for_status().content)) as archive:
        archive.extractall(folder)
    return read_folder(folder)
