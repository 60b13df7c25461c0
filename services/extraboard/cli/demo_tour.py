"""The demo, which uses the services over HTTP as any client would."""

import datetime as dt
import io
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

from extraboard.cli import briefing
from extraboard.cli.demo_city import DEMO_DATE, write_city
from extraboard.cli.installation import idle, running, until_stopped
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


class _JobFailedError(Exception):
    pass


def tour(out: Path) -> bool:
    """Whether both jobs were applied. The store is a temporary one, so every run starts afresh."""
    for name in ("before", "after"):
        require_writable(out / name)
    out.mkdir(parents=True, exist_ok=True)
    write_city(out / "larkhaven.zip")
    # The clock stands still, so that a proposal waits for as long as it takes to read it.
    clock = Clock(dt.datetime.combine(DEMO_DATE, dt.time()) + dt.timedelta(seconds=_BREAKDOWN_AT), speed=0)
    with TemporaryDirectory(prefix="extraboard-") as data, running(list(ServiceName), Path(data), clock) as url:
        with closing(open_store(DataFolder(Path(data)).store)) as store:
            key = create_key(store, _AGENCY)
        headers = {"Authorization": f"Bearer {key}"}
        with httpx.Client(base_url=f"{url}/v1/agencies/{_AGENCY}", headers=headers, timeout=60, trust_env=False) as api:
            _wait_until_ready(api, url)
            try:
                _repair(api, _plan(api, out), out)
            except (_JobFailedError, httpx.HTTPError) as error:
                fail(str(error))
                return False
        say(f"\nThe plans are in {out / 'before'} and {out / 'after'}.")
        say(f"Open {out / 'after' / 'report.html'} to see what changed.", "bold")
        if sys.stdin.isatty() and sys.stdout.isatty():
            say(f"\nStill serving at {url}/#agency={_AGENCY}&date={DEMO_DATE}&key={key}")
            say(f"The API's key is {key}. Press Ctrl-C to stop.")
            with until_stopped():
                idle()
    return True


def _wait_until_ready(api: httpx.Client, url: str) -> None:
    """A worker that cannot start fails the first job, which then says why."""
    deadline = time.monotonic() + 600
    with progress() as show:
        show(Progress("starting six services (a first run compiles the solvers, which takes longer)"))
        while api.get(f"{url}/readyz").is_error and time.monotonic() < deadline:
            time.sleep(0.2)


def _plan(api: httpx.Client, out: Path) -> Plan:
    say("\n1. Plan a weekday of Larkhaven, an invented city", "bold")
    feed = {"feed": (out / "larkhaven.zip").read_bytes()}
    _follow(api, api.post("plans", files=feed, data={"date": f"{DEMO_DATE}", "time_limit": _PLAN_SECONDS}))
    plan = _download(api, out / "before")
    say()
    briefing.show_figures(plan)
    return plan


def _repair(api: httpx.Client, plan: Plan, out: Path) -> None:
    under_way = [vehicle for vehicle, leg in plan.runs.values() if leg.start < _BREAKDOWN_AT < leg.end]
    bus = max(under_way, key=lambda vehicle: len(vehicle.legs))
    say(f"\n2. Bus {bus.id} breaks down in the morning peak, at {format_time(_BREAKDOWN_AT)}", "bold")
    report = {"at": format_time(_BREAKDOWN_AT), "events": [{"type": "breakdown", "vehicle_id": bus.id}]}
    _follow(api, api.post(f"days/{DEMO_DATE}/disruptions", json=report))
    briefing.show_changes(_download(api, out / "after"))


def _follow(api: httpx.Client, accepted: httpx.Response) -> None:
    """Print the job's timeline as it grows, and approve what it proposes."""
    path, shown = f"jobs/{accepted.raise_for_status().json()['id']}", 0
    while True:
        job: dict[str, Any] = api.get(path).raise_for_status().json()
        for step in job["timeline"][shown:]:
            took = "" if step["seconds"] is None else f"{step['seconds']:.2f} s"
            say(f"  {step['service']:<12}{took:>7}  {step['text']}")
        shown = len(job["timeline"])
        if job["state"] == "applied":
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
