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
from extraboard.core.runtime.settings import Settings
from tests.builders import DATE
from tests.control.rig import rows_of
from tests.core.formats.feeds import TABLES, zipped
from tests.partners.mocks import mock_server

KEY, DAY = "example", f"days/{DATE}"
NEIGHBOURS_HOUR = 8

_KEYS = {"metro": KEY, "rail": "rail-example", "bus": "bus-example"}
_VAN = b'[[ondemand.buses]]\nid = "van"\nseats = 8\nstart = "6:00"\nend = "25:00"\n'
_RULES = b"[repair]\nspare_vehicles = 1\nstandby_drivers = 1\n"
_IMPOSSIBLE_RULES = b"[crew]\nmax_stretch_minutes = 10\n"
_HILL = {"route_id": "1e5", "stop_id": "C"}
_TERMS = {"feeder": _HILL, "connecting": _HILL, "max_hold_minutes": 5}


@contextmanager
def serving(data, *services, settings=None, hour=7):
    """Metro's client of control, the gateway and the given services, at that hour of the fixture's day."""
    clock = Clock(dt.datetime.combine(DATE, dt.time(hour)), speed=0)
    with (
        running(["control", *services, "gateway"], data, clock, settings=settings) as url,
        _client(url, "metro") as api,
    ):
        yield api


def beside(api, agency):
    """Another agency's client of the same gateway."""
    return _client(api.base_url.join("/"), agency)


def _client(url, agency):
    options = {"headers": {"Authorization": f"Bearer {_KEYS[agency]}"}, "timeout": 120, "trust_env": False}
    return httpx.Client(base_url=httpx.URL(url).join(f"/v1/agencies/{agency}"), **options)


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


def _send(api, method, path, body=None, **options):
    return api.request(method, path, json=body, **options).raise_for_status().json()


def _open_up(bus, url):
    """Leaves a key in each state, and a webhook, a link and a feed whose other end is down."""
    old = _send(bus, "POST", "keys", {"name": "Desk", "scopes": ["read"]}, headers={"Idempotency-Key": "desk"})
    new = _send(bus, "POST", f"keys/{old['id']}/rotate", {"overlap_hours": 0})
    _send(bus, "POST", f"keys/{new['id']}/revoke")
    _send(bus, "PUT", "access", {"public_feeds": True})
    _send(bus, "PUT", "grants/rail", {"route_ids": ["1e5"]})
    _send(bus, "PUT", "links/ferry", {"url": url, "key": "ferry-example", "key_id": old["id"]})
    _send(bus, "POST", "connections", {"partner": "@ferry", "role": "connecting", "terms": _TERMS})
    hook = "webhooks/" + _send(bus, "POST", "webhooks", {"url": url, "events": ["hold.*"]})["id"]
    for action in ("rotate", "ping"):
        _send(bus, "POST", f"{hook}/{action}")
    eventually(lambda: "503" in bus.get(f"{hook}/deliveries").text, "a delivery to fail")
    _send(bus, "POST", f"{hook}/pause")
    _send(bus, "PUT", "polled-feeds/fleet", {"url": url, "headers": [{"name": "X-Key", "value": "fleet-example"}]})
    eventually(lambda: "503" in bus.get("polled-feeds").text, "a poll to fail")
    return ["keys", "access", "grants", "webhooks", f"{hook}/deliveries", "polled-feeds"]


def _hold(rail, bus):
    proposal = _send(rail, "POST", "connections", {"partner": "bus", "role": "feeder", "terms": _TERMS})
    connection = f"connections/{proposal['id']}"
    eventually(lambda: bus.get(connection).is_success, "the proposal")
    _send(bus, "PUT", f"{connection}/policy", {"approve_up_to_loss": 100})
    _send(bus, "POST", f"{connection}/accept")
    _wait(rail, _report(rail, "08:00:00", "delay", trip_id="out", minutes=11), "Proposed.", "approve")
    eventually(lambda: '"held"' in rail.get(f"{DAY}/holds").text, "the hold", 60)
    return ["connections", f"{DAY}/holds"]


def _book(bus):
    """Leaves a rider's booking, and a bridge's."""
    _send(bus, "POST", f"{DAY}/bookings", {"from_stop": "007", "to_stop": "C", "pick_up_after": "15:00"})
    job = _wait(bus, _report(bus, "08:00:00", "cancel", trip_id="night"), '"offered"', "approve")
    eventually(lambda: '"booked"' in bus.get(job).text, "the bridge")
    return [job, f"{DAY}/bookings", f"{DAY}/ondemand/buses"]


def _try_a_scenario(rail):
    feed = _send(rail, "POST", "feeds", files={"feed": _feed()})
    wanted = {"name": "Trial", "feed_id": feed["id"], "date": f"{DATE}", "time_limit": 5}
    job = _wait(rail, rail.post("scenarios", json=wanted), "Answered.")
    return ["feeds", "scenarios", f"{job}/progress"]


def _report_a_fault(rail):
    sign_on = {"type": "sign_on", "duty_id": "D1", "vehicle_id": "V1"}
    fault = {"type": "fault", "vehicle_id": "V1", "severity": "warning", "text": "Wipers"}
    _send(rail, "POST", "telemetry", [sign_on, fault])
    eventually(lambda: "Wipers" in rail.get(f"{DAY}/incidents").text, "the incident", 60)
    return [f"{DAY}/incidents"]


def _run_the_neighbours(data, out):
    """Two more agencies use all that metro does not. Their answers are kept by path."""
    settings = Settings(outbound_allow="127.0.0.1")
    with (
        mock_server(lambda handler: handler.reply(503)) as down,
        serving(data, *Stage, "ondemand", "telemetry", settings=settings, hour=NEIGHBOURS_HOUR) as api,
        beside(api, "rail") as rail,
        beside(api, "bus") as bus,
    ):
        _wait(rail, _plan(rail, _RULES), "Applied:")
        _wait(bus, _plan(bus, _RULES + _VAN), "Applied:")
        of_both = [*_hold(rail, bus), "audit", "events?limit=1000"]
        paths = {
            "bus": [*_book(bus), *_open_up(bus, down.url)],
            "rail": [*_try_a_scenario(rail), *_report_a_fault(rail)],
        }
    with serving(data, "ondemand", hour=NEIGHBOURS_HOUR) as api:
        answers = {agency: answers_of(api, agency, [*own, *of_both]) for agency, own in paths.items()}
    (out / "answers.json").write_text(json.dumps(answers) + "\n")


def answers_of(api, agency, paths):
    with beside(api, agency) as client:
        return {path: _send(client, "GET", path) for path in paths}


def write(out):
    out.mkdir(parents=True)
    with TemporaryDirectory() as scratch:
        with closing(open_store(Path(scratch, "store.sqlite3"))) as store:
            with store.writing() as ledger:
                for agency, key in _KEYS.items():
                    ledger.add(KeyRow(digest=key_digest(key), agency=agency, scopes=list(Scope)))
            _run_the_neighbours(Path(scratch), out)
            _run_the_day(Path(scratch), out)
            counts = {table: len(rows) for table, rows in rows_of(store).items()}
            assert {table for table, count in counts.items() if not count} <= {"outbox"}, counts
            back_up(store, out / "backup.zip")
        (out / "rows.json").write_text(json.dumps(counts) + "\n")
        for name in ("store.sqlite3", "bus.sqlite3"):
            shutil.copy(Path(scratch, name), out)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
