"""Feeds the demo city into a running installation. Usage: python -m extraboard.cli.demo_feeder GATEWAY_URL"""

import datetime as dt
import io
import re
import sys
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from extraboard.cli.demo_city import write_city
from extraboard.cli.demo_fleet import DemoFleet
from extraboard.cli.installation import until_stopped
from extraboard.cli.playback import ask
from extraboard.cli.stores import chosen_store
from extraboard.cli.terminal import BAD_INPUT, fail, say
from extraboard.control.keys import create_key
from extraboard.core.formats.plan_json import load_plan
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.runtime.clock import Clock

_AGENCY = "larkhaven"
_LOCAL_HOUR = 10
"""Buses are out at this hour on every day of the week."""
_PLAN_SECONDS, _REPORT_SECONDS = 3, 5


def feed_in(url: str, folder: Path) -> None:
    """Plans today, unless that is done, and drives the buses in real time until the last is home."""
    date = _write_city_for_now(feed := folder / "larkhaven.zip")
    with chosen_store(folder, must_exist=True) as store:
        key = create_key(store, _AGENCY, (), "Demo", dt.datetime.now(dt.UTC).replace(tzinfo=None) + dt.timedelta(1))
    headers = {"Authorization": f"Bearer {key}"}
    with httpx.Client(base_url=f"{url}/v1/agencies/{_AGENCY}", headers=headers, timeout=60, trust_env=False) as api:
        if api.get(f"days/{date}/plan.zip").status_code == httpx.codes.NOT_FOUND:
            _plan(api, feed, date)
        plan, clock = _in_force(api, date), Clock()
        fleet = DemoFleet(api, plan, feed, clock.service_time(plan.day))
        say(f"Bus {fleet.jam()} runs into a jam. Open the gateway at /#agency={_AGENCY}&date={date}&key={key}")
        while fleet.simulator.time < max(leg.end for _, leg in plan.runs.values()):
            fleet.simulator.advance(max(1, clock.service_time(plan.day) - fleet.simulator.time))
            ask(api, "POST", "telemetry", content=fleet.simulator.report().SerializeToString())
            time.sleep(_REPORT_SECONDS)
            fleet.follow(plan := _in_force(api, date))


def _write_city_for_now(path: Path) -> dt.date:
    """The installation keeps the real time, so the city moves to a time zone in which it is morning. Gives its date."""
    now = dt.datetime.now(dt.UTC)
    offset = (_LOCAL_HOUR - now.hour + 11) % 24 - 11
    date = (now + dt.timedelta(hours=offset)).date()
    write_city(path)
    with zipfile.ZipFile(path) as archive:
        tables = {name: archive.read(name).decode() for name in archive.namelist()}
    tables["agency.txt"] = re.sub(r"America/\w+", f"Etc/GMT{-offset:+d}", tables["agency.txt"])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(name, text)
    return date


def _plan(api: httpx.Client, feed: Path, date: dt.date) -> None:
    form = {"date": f"{date}", "time_limit": _PLAN_SECONDS}
    job_id = ask(api, "POST", "plans", files={"feed": feed.read_bytes()}, data=form).json()["id"]
    while (job := ask(api, "GET", f"jobs/{job_id}").json())["state"] in ("queued", "running"):
        time.sleep(0.5)
    if job["state"] != "applied":
        raise InputError(f"The demo's plan is {job['state']}. {job['reason']}")


def _in_force(api: httpx.Client, date: dt.date) -> Plan:
    with zipfile.ZipFile(io.BytesIO(ask(api, "GET", f"days/{date}/plan.zip").content)) as archive:
        return load_plan(archive.read("plan.json"), "plan.json")


if __name__ == "__main__":
    with until_stopped(), TemporaryDirectory() as scratch:
        try:
            feed_in(sys.argv[1], Path(scratch))
        except (InputError, httpx.TransportError) as error:
            fail(str(error))
            sys.exit(BAD_INPUT)
