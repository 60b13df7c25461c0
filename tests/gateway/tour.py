"""One good request for each route that takes a body or an id, since generated ones seldom get past every check."""

from benchmarks.stack.waiting import eventually
from extraboard.control import incidents
from extraboard.control.planning.starting import submit_scenario
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.core.model import cascade
from extraboard.core.model.incidents import Cause, Finding, IncidentState
from extraboard.core.runtime.wire import encode
from extraboard.v1.control_pb2 import SubmitPlanRequest
from extraboard.v1.engines_pb2 import Front, FrontPoint, Problem
from extraboard.v1.planning_pb2 import ScenarioTerms
from tests.builders import DATE, small_plan
from tests.control.rig import results_of
from tests.core.formats.feeds import TABLES, zipped
from tests.gateway.days import propose_standby
from tests.ondemand.booking.office import VAN, ride, with_buses

_REPORT = {"at": "07:30:00", "events": [{"type": "delay", "trip_id": "U1", "minutes": 3}]}


def partners(call, door, url):
    """`call` takes an operation's id, its path's parameters, and `json` or a form. Metro is the partner."""
    side = {"route_id": "1", "stop_id": "C"}
    offer = {"role": "feeder", "terms": {"feeder": side, "connecting": side, "max_hold_minutes": 5}}
    door.put("grants/tourist", json={"route_ids": ["1"]}).raise_for_status()
    offered = door.post("connections", json=offer | {"partner": "tourist"}).json()["id"]
    eventually(lambda: call("list_connections")["connections"], "the proposal", 120)
    call("set_hold_policy", id=offered, json={"approve_up_to_loss": 3})
    for name in ("get_connection", "accept_connection", "end_connection"):
        call(name, id=offered)
    call("propose_connection", json=offer | {"partner": "metro"})
    call("set_grant", json={"route_ids": ["1"]})
    call("set_link", name="ferry", json={"url": url, "key": "k", "key_id": call("whoami")["id"]})
    call("post_partner_message", json={"connection_id": offered})
    call("set_polled_feed", name="ferry", json={"url": url})
    hook = call("create_webhook", json={"url": url})["id"]
    call("update_webhook", id=hook, json={"url": url, "events": ["job.*"]})
    call("replay_webhook", id=hook, json={"after": 0})
    for name in ("get", "ping", "pause", "resume"):
        call(f"{name}_webhook", id=hook)
    call("rotate_webhook_secret", id=hook)
    call("list_webhook_deliveries", id=hook)
    for name in ("list_webhooks", "list_links", "list_grants", "list_polled_feeds"):
        call(name)
    for name in ("delete_webhook", "delete_link", "delete_polled_feed", "withdraw_grant"):
        call(name, id=hook, name="ferry")


def keys(call):
    key = call("create_key", json={"scopes": ["read"]})["id"]
    for name in ("get_key", "rotate_key", "revoke_key"):
        call(name, id=key)
    call("set_access", json={"public_feeds": True})


def bookings(call, rig):
    rig.plan(with_buses(VAN))
    call("quote_ride", json=ride("AB", "9:00"))
    booking = call("book_ride", json=ride("AB", "9:00"))["id"]
    call("report_bus", id="van", json={"type": "late", "minutes": 1})
    for name in ("get_booking", "cancel_booking"):
        call(name, id=booking)


def repairs(call, rig):
    call("reject", id=propose_standby(rig))
    revision = call("approve", id=(job := propose_standby(rig)))["revision"]
    for name, some_id in {"job": job, "revision": revision, "differences": revision}.items():
        call(f"get_{name}", id=some_id)
    for one, several in {"trip": "trips", "block": "blocks", "vehicle": "vehicles", "duty": "duties"}.items():
        call(f"get_{one}", id=call(f"list_{several}")[several][0]["id"])
    call("undo", id=job)
    call("post_what_if", json=_REPORT)
    call("post_disruption", json=_REPORT)
    call("post_telemetry", json={"type": "sign_on", "duty_id": "D1"})
    with rig.desk.changing(rig.agency, DATE) as dispatch:
        incidents.record(dispatch, [Finding(DATE, Cause.BUNCHING, "V1", 1, "It runs close.", IncidentState.OPEN)])
    call("get_incident", id=call("list_incidents")["incidents"][0]["id"])


def planning(call, rig):
    plan, files = small_plan(), {"feed": zipped(TABLES)}
    problem = encode(cascade.planning(plan.day, plan.rules), Problem)
    asked = SubmitPlanRequest(submission={"agency": rig.agency}, feed=b"zip", problem=problem, time_limit_seconds=9)
    scenario = submit_scenario(rig.desk, asked, ScenarioTerms(name="Trial"))
    call("stop_plan", id=scenario)
    rig.finish(rig.next_round("plan"), results_of(plan))
    point = FrontPoint(vehicles=2, departures=[trip.departure for trip in plan.day.trips])
    with rig.store.writing() as ledger:
        ledger.one(ScenarioRow, scenario).front = Front(before=point, points=[point]).SerializeToString()
    call("apply_scenario", id=scenario, params={"replaces": call("get_day")["revision"]})
    call("pick_point", id=scenario, json={"vehicles": 2})
    for name in ("get_progress", "get_scenario", "delete_scenario"):
        call(name, id=scenario)
    feed = call("upload_feed", files=files)["id"]
    call("post_scenario", json={"name": "Next", "feed_id": feed, "date": f"{DATE}"})
    call("post_plan", files=files, data={"date": f"{DATE}"})
    call("read_config", json={"config": ""})
    for name in ("list_feed_dates", "get_feed_day", "delete_feed"):
        call(name, id=feed)
