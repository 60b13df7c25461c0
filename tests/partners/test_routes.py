"""Grants, links, webhooks and polled feeds through the gateway, with control and telemetry behind it."""

import datetime as dt
import re
from contextlib import closing

import httpx
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from benchmarks.stack.waiting import eventually
from extraboard.cli.installation import running
from extraboard.control.keys import create_key
from extraboard.core.model.disruptions import Cancel, Closure, Delay, Slowdown
from extraboard.core.runtime.addresses import Allowance
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.settings import Settings
from tests.builders import DATE, small_plan
from tests.control.rig import Rig
from tests.partners.mocks import mock_server
from tests.partners.pair import instant

VIEWS = f"days/{DATE}/timetable", "gtfs-rt/trip-updates", "gtfs-rt/vehicle-positions", "gtfs-rt/alerts"
SIDE = {"route_id": "1", "stop_id": "C"}
TERMS = {"feeder": SIDE, "connecting": SIDE, "max_hold_minutes": 5}


def positions():
    """A vehicle on each of the two routes, at B."""
    stop, feed = small_plan().day.stop_by_id["B"], FeedMessage()
    feed.header.gtfs_realtime_version, feed.header.timestamp = "2.0", instant("8:15")
    for unit, trip_id in (("bus-1", "T1"), ("bus-2", "U1")):
        place = {"latitude": stop.lat, "longitude": stop.lon}
        seen = {"vehicle": {"id": unit}, "trip": {"trip_id": trip_id}, "position": place, "timestamp": instant("8:15")}
        feed.entity.add(id=unit, vehicle=seen)
    return feed.SerializeToString()


@pytest.fixture(scope="module")
def server():
    def answer(call):
        if call.path == "/moved":
            return call.reply(302, Location="/elsewhere")
        return call.reply(200, positions())

    with mock_server(answer) as server:
        yield server


@pytest.fixture(scope="module")
def agency(tmp_path_factory, server):
    """Gives a client of the named agency. On metro's day, both routes are in trouble."""
    data, clients = tmp_path_factory.mktemp("data"), {}
    settings = Settings(outbound_allow=[Allowance.parse(f"127.0.0.1:{server.server_port}")])
    with closing(Rig(data)) as rig:
        rig.plan(auto_apply=True)
        rig.set_clock("8:12")
        rig.report("8:12", Delay("T1", 120), Delay("U1", 60), Cancel("T4"), Cancel("U3"), Slowdown("1", 10))
        rig.report("8:12", Closure("A", start=11 * 3600, until=12 * 3600))
        rig.drain()
        clock = Clock(dt.datetime.combine(DATE, dt.time(8, 15)), speed=0)
        with running(["control", "telemetry", "gateway"], data, clock, settings=settings) as url:

            def client(name):
                if name not in clients:
                    key = {"Authorization": f"Bearer {create_key(rig.store, name)}"}
                    clients[name] = httpx.Client(
                        base_url=f"{url}/v1/agencies/{name}", headers=key, trust_env=False, timeout=60
                    )
                return clients[name]

            yield client
            for one in clients.values():
                one.close()


def test_a_grant_shows_its_routes_and_nothing_else(agency):
    metro, tram = agency("metro"), agency("tram")
    metro.post("telemetry", content=positions()).raise_for_status()
    eventually(lambda: metro.get("gtfs-rt/vehicle-positions?format=json").text.count("route_id") == 2, "positions", 60)
    metro.put("grants/tram", json={"route_ids": ["1"]}).raise_for_status()
    answers = [tram.get(f"partners/metro/{view}?format=json").raise_for_status() for view in VIEWS]
    timetable, *feeds = (answer.json() for answer in answers)
    assert [(trip["id"], trip["status"]) for trip in timetable["trips"]][::3] == [
        ("T1", "retimed"),
        ("T4", "cancelled"),
    ]
    assert tram.get("partners").json()["grants"] == [{"partner": "metro", "route_ids": ["1"]}]
    for feed, answer in zip(feeds, answers[1:], strict=True):
        assert feed["entity"]
        assert set(re.findall(r'"route_id": "(\w+)"', answer.text)) == {"1"}
    assert not re.search(r"\b(U\d|D\d|X1|bus-2)\b|duty|duties|driver", "".join(answer.text for answer in answers), re.I)
    metro.put("grants/tram", json={"route_ids": ["2"]})
    alerts = FeedMessage.FromString(tram.get("partners/metro/gtfs-rt/alerts").content).entity
    assert [entity.id.split("/", 1)[1] for entity in alerts] == ["closure/stop 'A'", "trip/U3"]


@pytest.mark.parametrize("view", VIEWS)
def test_without_a_grant_an_agency_looks_like_one_that_does_not_exist(agency, view):
    metro, ferry = agency("metro"), agency("ferry")
    metro.put("grants/ferry", json={"route_ids": ["1"]})
    ferry.put("grants/metro", json={"route_ids": ["1"]})
    assert ferry.get(f"partners/metro/{view}").status_code == 200
    assert metro.delete("grants/ferry").status_code == 204
    real, unreal = (ferry.get(f"partners/{name}/{view}") for name in ("metro", "nobody"))
    assert (real.status_code, real.json()) == (404, unreal.json())


def test_a_proposal_does_not_tell_whether_the_partner_exists_and_others_cannot_touch_it(agency):
    proposals = [{"partner": name, "role": "feeder", "terms": TERMS} for name in ("metro", "nobody")]
    real, unreal = (agency("taxi").post("connections", json=proposal).json() for proposal in proposals)
    assert real | {"id": "", "partner": ""} == unreal | {"id": "", "partner": ""}
    eventually(lambda: agency("metro").get(f"connections/{real['id']}").is_success, "the offer", 60)
    for method, path in (("GET", ""), ("POST", "/accept"), ("POST", "/end")):
        known, unknown = (
            agency("tram").request(method, f"connections/{name}{path}") for name in (real["id"], "0" * 32)
        )
        assert (known.status_code, known.json()) == (404, unknown.json())


def test_a_message_is_taken_as_coming_from_the_link_that_names_its_key(agency, server):
    coach = agency("coach")
    key = coach.post("keys", json={"scopes": ["partner"]}).json()

    def send(key, name):
        message = {"connection_id": name * 32, "news": {"state": "proposed", "role": "feeder", "terms": TERMS}}
        return coach.post("partner-messages", json=message, headers={"Authorization": f"Bearer {key['key']}"})

    assert send(key, "a").status_code == 409
    link = coach.put("links/far", json={"url": server.url, "key": "hunter2", "key_id": key["id"]})
    assert (send(key, "a").status_code, send(key, "a").status_code) == (204, 204)
    assert send(coach.post(f"keys/{key['id']}/rotate").json(), "b").status_code == 204
    offers = coach.get("connections").json()["connections"]
    assert [(offer["partner"], offer["role"]) for offer in offers] == [("@far", "connecting")] * 2
    assert "hunter2" not in link.text + coach.get("links").text + coach.get("audit").text
    assert coach.delete("links/far").status_code == 409


def test_a_webhooks_secret_is_shown_once_and_to_its_own_agency(agency, server):
    metro, order = agency("metro"), {"url": f"{server.url}/hunter2", "events": ["hold.*"]}
    made, again = (metro.post("webhooks", json=order, headers={"Idempotency-Key": "1"}).json() for _ in range(2))
    path = f"webhooks/{made['id']}"
    for _ in range(3):
        metro.post(f"{path}/ping").raise_for_status()
    first = metro.get(f"{path}/deliveries?limit=2").json()
    rest = metro.get(f"{path}/deliveries", params={"cursor": first["next_cursor"]}).json()
    assert (made, [one["number"] for one in first["deliveries"] + rest["deliveries"]]) == (again, [3, 2, 1])
    shown = "".join(metro.get(route).text for route in (path, "webhooks", "audit", "events"))
    assert not any(secret in shown for secret in (made["secret"], "hunter2"))
    assert {agency("tram").post(f"{path}/{act}").status_code for act in ("rotate", "ping", "pause")} == {404}
    assert metro.post(f"{path}/rotate").json()["secret"] != made["secret"]
    assert [metro.request(method, path).status_code for method in ("DELETE", "GET")] == [204, 404]


@pytest.mark.parametrize(
    ("method", "path", "more"),
    [("POST", "webhooks", {}), ("PUT", "polled-feeds/a", {}), ("PUT", "links/a", {"key": "k", "key_id": "0" * 12})],
)
def test_an_address_that_is_not_allowed_is_refused(agency, method, path, more):
    with mock_server() as other:
        refusal = agency("metro").request(method, path, json={"url": f"{other.url}/hunter2", **more})
    assert (refusal.status_code, "EXTRABOARD_OUTBOUND_ALLOW" in refusal.text, other.heard) == (422, True, [])
    assert "hunter2" not in refusal.text


def test_a_registered_feed_is_polled_and_its_redirect_is_not_followed(agency, server):
    shuttle = agency("shuttle")
    for name in ("positions", "moved"):
        order = {"url": f"{server.url}/{name}", "headers": [{"name": "X-Key", "value": "hunter2"}]}
        shuttle.put(f"polled-feeds/{name}", json=order).raise_for_status()
    eventually(lambda: all(feed["was_polled"] for feed in shuttle.get("polled-feeds").json()["feeds"]), "polls", 60)
    eventually(lambda: shuttle.get("telemetry").json()["messages"], "the message", 60)
    listed = shuttle.get("polled-feeds")
    moved, good = listed.json()["feeds"]
    assert ("redirects are not followed" in moved["error"], good["error"], "hunter2" in listed.text) == (
        True,
        None,
        False,
    )
    polls = {heard.path: heard.headers.get("x-key") for heard in server.heard if not heard.body}
    assert polls == {"/positions": "hunter2", "/moved": "hunter2"}
    assert agency("tram").get("polled-feeds").json()["feeds"] == []
    shuttle.delete("polled-feeds/moved")
    assert [feed["name"] for feed in shuttle.get("polled-feeds").json()["feeds"]] == ["positions"]
