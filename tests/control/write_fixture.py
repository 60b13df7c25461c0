"""Usage: python -m tests.control.write_fixture tests/control/data/version-N

Keeps what the running services write, for every later release to open. A folder is written once, and never again.
"""

import datetime as dt
import json
import shutil
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.control.backups import back_up
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import KeyRow
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.access import Scope, key_digest
from extraboard.core.runtime.clock import Clock
from tests.builders import DATE
from tests.control.rig import rows_of
from tests.core.formats.feeds import TABLES, zipped

KEY, DAY = "example", f"days/{DATE}"

_RULES = b"[repair]\nspare_vehicles = 1\nstandby_drivers = 1\n"
_IMPOSSIBLE_RULES = b"[crew]\nmax_stretch_minutes = 10\n"


@contextmanager
def serving(data, *stages, settings=None):
    """A client of control, the gateway and the given stages, at 07:00 on the fixture's day."""
    clock = Clock(dt.datetime.combine(DATE, dt.time(7)), speed=0)
    options = {"headers": {"Authorization": f"Bearer {KEY}"}, "timeout": 120, "trust_env": False}
    with (
        running(["control", *stages, "gateway"], data, clock, settings=settings) as url,
        httpx.Client(base_url=f"{url}/v1/agencies/metro", **options) as api,
    ):
        yield api


def _feed():
    """The small feed, with a round trip each hour from 09:00 to 13:00."""
    tables = dict(TABLES)
    for hour in range(9, 14):
        for way, first, last, minute in (("out", "007", "C", 0), ("back", "C", "007", 30)):
            leaves, arrives = f"{hour}:{minute:02}:00", f"{hour}:{minute + 20}:00"
            tables["trips.txt"] += f"1e5,week,{way}{hour},b1,\n"
            tables["stop_times.txt"] += f"{way}{hour},{leaves},{leaves},{first},1\n"
            tables["stop_times.txt"] += f"{way}{hour},{arrives},{arrives},{last},2\n"
    return zipped(tables)


def _plan(api, rules):
    return api.post("plans", files={"feed": _feed(), "config": rules}, data={"date": f"{DATE}", "time_limit": 5})


def _report(api, at, kind, route="disruptions", **fields):
    report = {"at": at, "events": [{"type": kind, **fields}]}
    return api.post(f"{DAY}/{route}", json=report, headers={"Idempotency-Key": at})


def _wait(api, accepted, text, decision=None):
    """Gives the job's path."""
    path = f"jobs/{accepted.raise_for_status().json()['id']}"
    eventually(lambda: text in api.get(path).text, text)
    eventually(lambda: not api.get(path).json()["options_pending"], "the options")
    if decision:
        api.post(f"{path}/{decision}").raise_for_status()
    return path


def _run_the_day(data, out):
    """Leaves a job in each state, a proposal with its options, a chosen option and an undo."""
    with serving(data, *Stage) as api:
        _wait(api, _plan(api, _IMPOSSIBLE_RULES), "Failed.")
        _wait(api, _plan(api, _RULES), "Applied:")
        _wait(api, _report(api, "08:05:00", "delay", trip_id="out", minutes=15), "Proposed.", "approve")
        _wait(api, _report(api, "08:10:00", "cancel", trip_id="out9"), "Proposed.", "reject")
        _wait(api, _report(api, "09:00:00", "cancel", trip_id="night"), "Proposed.", "approve?option=do_nothing")
        closed = _wait(api, _report(api, "09:05:00", "closure", stop_id="C", until="09:25"), "Proposed.", "approve")
        _wait(api, api.post(f"{closed}/undo"), "Applied:")
        _wait(api, _report(api, "09:10:00", "lock", trip_id="out10"), "Applied:")
        overrun = {"duty_id": "D1", "rule": "max_spread_minutes", "minutes": 5, "by": "Control", "reason": "Ice"}
        _wait(api, _report(api, "09:15:00", "overrun", **overrun), "Proposed.", "approve")
        _wait(api, _report(api, "09:20:00", "cancel", "what-ifs", trip_id="out12"), "Answered.")
        _wait(api, _report(api, "09:25:00", "absence", duty_id="D1"), "Proposed.", "approve")
        _wait(api, _report(api, "11:10:00", "breakdown", vehicle_id="V1"), "Proposed.", "approve")
        _wait(api, _report(api, "12:00:00", "delay", trip_id="out13", minutes=2), "Proposed.")
    with serving(data, Stage.TIMETABLING) as api:
        _wait(api, _report(api, "12:01:00", "delay", trip_id="back12", minutes=3), "Trips to run")
        _wait(api, _report(api, "12:02:00", "delay", trip_id="back13", minutes=4), "Accepted.")
        (out / "jobs.json").write_text(json.dumps(api.get(f"{DAY}/jobs").json()["jobs"]) + "\n")
        (out / "what-ifs.json").write_text(json.dumps(api.get(f"{DAY}/what-ifs").json()["jobs"]) + "\n")
        (out / "plan.zip").write_bytes(api.get(f"{DAY}/plan.zip").raise_for_status().content)


def write(out):
    out.mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        with closing(open_store(Path(scratch, "store.sqlite3"))) as store:
            with store.writing() as ledger:
                ledger.add(KeyRow(digest=key_digest(KEY), agency="metro", scopes=list(Scope)))
            _run_the_day(Path(scratch), out)
            counts = {table: len(rows) for table, rows in rows_of(store).items()}
            back_up(store, out / "backup.zip")
        (out / "rows.json").write_text(json.dumps(counts) + "\n")
        for name in ("store.sqlite3", "bus.sqlite3"):
            shutil.copy(Path(scratch, name), out)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
