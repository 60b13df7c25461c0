from contextlib import closing
from copy import copy
from dataclasses import replace

import pytest
from sqlalchemy import select
from sqlalchemy.exc import StatementError

from extraboard.control import backups
from extraboard.control.partners.exchange import receive
from extraboard.control.partners.watch import Watch
from extraboard.control.replays import replay
from extraboard.control.retention import prune
from extraboard.control.store.opening import open_store
from extraboard.control.store.partner_tables import MessageRow
from extraboard.control.store.tables import FleetRow
from extraboard.core.model.disruptions import Breakdown, Delay, withdrawal_of
from extraboard.core.model.live import Picture, Sighting
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.partners import ConnectionNews, ConnectionState, HoldPolicy, HoldRequest, PartnerMessage
from extraboard.core.runtime.wire import encode
from extraboard.v1 import live_pb2
from tests.builders import DATE, small_plan
from tests.control.rig import rows_of
from tests.partners.pair import Pair, instant, terms_at

ASK_A_DISPATCHER = HoldPolicy()
ENDED = "CONNECTION_STATE_ENDED"


@pytest.fixture
def pair(rig):
    return Pair(rig)


def test_a_policy_holds_the_bus_once_although_two_replicas_watch(replicas):
    one, other = replicas
    pair = Pair(one)
    pair.connect(terms_at("C"))
    other.set_clock("8:05")
    pair.rail.report("8:05", Delay("T1", 11 * 60))
    one.drain()
    Watch(other.desk).look()
    pair.settle()
    [asked], [given] = pair.holds("rail"), pair.holds("bus")
    assert (pair.leaves(), asked.state, asked.request.number) == ("08:43", "held", 1)
    assert (asked.answer.trip_id, asked.answer.departure, asked.answer.held_seconds) == ("T2", instant("8:43"), 180)
    assert (asked.price, asked.job_id, given.price["late_minutes"]) == (None, None, 3)
    assert "the connection's policy allows" in pair.bus.job(given.job_id).timeline[-1].text
    assert [row["actor"] for row in rows_of(one.store)["audit"] if row["subject"] == given.job_id] == ["system"]


@pytest.mark.parametrize(("approve", "leaves", "heard"), [(True, "08:43", "held"), (False, "08:40", "declined")])
def test_a_dispatcher_decides_by_default_whatever_auto_apply_says(pair, approve, leaves, heard):
    pair.connect(terms_at("C"), ASK_A_DISPATCHER)
    pair.run_late(11)
    [hold] = pair.holds("bus")
    assert (pair.bus.states(hold.job_id), pair.heard(), hold.price["loss"]) == (["proposed"], ("pending", None), 3)
    pair.bus.decide(hold.job_id, approve)
    pair.settle()
    assert (pair.leaves(), pair.heard()) == (leaves, (heard, None if approve else "dispatcher"))
    if not approve:
        pair.run_late(1, at="8:06")
        assert (pair.heard(), pair.holds("bus")[0].job_id) == (("declined", "dispatcher"), hold.job_id)


@pytest.mark.parametrize(
    ("terms", "policy", "late", "heard"),
    [
        (terms_at("C"), HoldPolicy(99), 8, ("not_needed", None)),
        (terms_at("C"), HoldPolicy(99), 14, ("declined", "too_long")),
        (terms_at("C"), HoldPolicy(2, decline_the_rest=True), 11, ("declined", "policy")),
        (terms_at("C"), HoldPolicy(2), 11, ("pending", None)),
        (replace(terms_at("C"), max_wait_minutes=7), HoldPolicy(99), 11, ("declined", "no_trip")),
    ],
)
def test_the_bus_leaves_on_time_unless_a_hold_is_needed_agreed_and_cheap(pair, terms, policy, late, heard):
    pair.connect(terms, policy)
    pair.run_late(late)
    assert (pair.leaves(), pair.heard()) == ("08:40", heard)


def test_requests_cannot_add_up_past_the_longest_hold(pair):
    pair.connect(terms_at("C"))
    seen = []
    for minutes, at in ((11, "8:05"), (2, "8:06"), (1, "8:07")):
        pair.run_late(minutes, at)
        seen.append((pair.leaves(), pair.heard()))
    assert seen == [("08:43", ("held", None)), ("08:45", ("held", None)), ("08:45", ("declined", "too_long"))]


@pytest.mark.parametrize(
    ("happens", "heard"),
    [
        (lambda pair: pair.rig.set_clock("8:41"), ("declined", "departed")),
        (lambda pair: pair.rail.report("8:06", withdrawal_of(Delay("T1", 0))), ("not_needed", None)),
        (lambda pair: pair.bus.report("8:06", Delay("T2", 300)), ("not_needed", None)),
        (lambda pair: pair.rail.report("8:06", Breakdown("V1")), ("withdrawn", None)),
        (lambda pair: pair.change("bus", pair.holds("bus")[0].connection_id, state=ENDED), ("withdrawn", None)),
    ],
    ids=["the bus leaves", "the feeder recovers", "the bus is late too", "the feeder breaks down", "it is ended"],
)
def test_a_proposal_that_has_lost_its_point_leaves_the_dispatchers_desk(pair, happens, heard):
    pair.connect(terms_at("C"), ASK_A_DISPATCHER)
    pair.run_late(11)
    happens(pair)
    pair.settle()
    assert (pair.heard(), pair.bus.states(pair.holds("bus")[0].job_id)) == (heard, ["rejected"])


def test_the_partner_hears_of_a_hold_that_is_undone(pair):
    pair.connect(terms_at("C"))
    pair.run_late(11)
    pair.bus.undo(pair.holds("bus")[0].job_id)
    pair.settle()
    assert (pair.leaves(), pair.heard()) == ("08:40", ("declined", "dispatcher"))


def test_telemetrys_forecast_asks_for_a_hold_with_no_repair_at_the_feeder(pair):
    pair.connect(terms_at("C"))
    seen = Sighting(DATE, "T1", instant("8:05"), progress=60, delay=240, end_delay=660, unit_id="1813")
    content = encode(Picture(at=seen.at, sightings=(seen,)), live_pb2.Picture).SerializeToString()
    with pair.desk.store.writing() as ledger:
        ledger.add(FleetRow(agency="rail", content=content))
    pair.settle()
    assert (pair.leaves(), pair.rail.revision().repairs) == ("08:43", ())


def test_a_bus_under_way_waits_at_the_stop(pair):
    side = terms_at("B").feeder
    pair.connect(replace(terms_at("B", walk=0), feeder=side, connecting=side))
    pair.run_late(4)
    [hold] = pair.holds("rail")
    assert (pair.leaves("T1"), hold.state, hold.answer.departure) == ("08:00", "held", instant("8:19"))


def test_repeated_overtaken_and_unentitled_messages_change_nothing(pair):
    name = pair.connect(terms_at("C"))
    pair.run_late(9)
    pair.run_late(2, at="8:06")
    before = rows_of(pair.desk.store)
    with pair.desk.store.reading() as ledger:
        sent = ledger.session.scalars(select(MessageRow).order_by(MessageRow.number.desc())).all()
    for row in sent:
        receive(pair.desk, *reversed(row.lane.split("/")), row.message)
    request = HoldRequest("T3", instant("9:50"), instant("10:01"), 1)
    ended = ConnectionNews(ConnectionState.ENDED, pair.connections("rail")[0].role, terms_at("C"))
    receive(pair.desk, "bus", "stranger", PartnerMessage(name, ended, request))
    receive(pair.desk, "rail", "bus", PartnerMessage(name, request=request))
    assert (len(sent), rows_of(pair.desk.store)) == (6, before)


def test_a_partner_cannot_flood_the_cascade(pair):
    name = pair.connect(terms_at("C"), ASK_A_DISPATCHER)
    for number in range(11):
        request = HoldRequest(f"made-up {number}", instant("8:30"), instant("8:41"), 1)
        receive(pair.desk, "bus", "rail", PartnerMessage(name, request=request))
    rows = rows_of(pair.desk.store)
    assert (len(rows["holds"]), rows["messages"][-1]["message"].answer.refusal) == (10, "too_many")


def test_a_request_that_comes_after_the_bus_has_left_holds_nothing(pair):
    pair.connect(terms_at("C"))
    pair.rail.report("8:05", Delay("T1", 11 * 60))
    pair.rig.drain()
    pair.watch.look()
    pair.rig.set_clock("8:40:30")
    pair.settle()
    assert (pair.bus.revision().repairs, pair.heard()) == ((), ("declined", "departed"))


def test_two_trips_that_wait_for_each_other_come_to_rest(rig):
    """Both stand at B for just the walk. Holds are whole minutes, so each would make the other's a minute longer."""
    plan = small_plan()
    patterns = [replace(one, arrivals=(0, 780, 1800)) if len(one.arrivals) == 3 else one for one in plan.day.patterns]
    pair = Pair(rig, replace(plan, day=replace(plan.day, patterns=tuple(patterns))))
    there = pair.connect(terms_at("B", longest=60))
    pair.connect(terms_at("B", longest=60), feeder="bus", connecting="rail")
    pair.run_late(1.5)
    holds = [(hold.role, hold.request.number, hold.request.chain, hold.state) for hold in pair.holds("rail")]
    assert holds == [("feeder", 1, (), "held"), ("connecting", 1, (there,), "held")]
    assert [len(agency.revision().repairs) for agency in (pair.rail, pair.bus)] == [2, 1]


def test_lateness_goes_round_a_cycle_of_connections_only_once(pair):
    pair.connect(terms_at("C", walk=10))
    pair.connect(terms_at("A", walk=10), feeder="bus", connecting="rail")
    pair.run_late(4)
    for time in ("8:45", "9:25", "9:55"):
        pair.rig.set_clock(time)
        pair.settle()
    assert [(hold.request.trip_id, hold.state) for hold in pair.holds("rail")] == [("T1", "held"), ("T2", "held")]
    assert (pair.rail.revision().runs["T3"][1].start % 3600, pair.leaves("T4")) == (24 * 60, "10:00")


def test_a_feeder_meets_the_trip_of_another_time_zone_and_service_date(pair):
    """At 19:30 UTC the day before, it is 8:30 on the bus's own date in Auckland."""
    plan = small_plan()
    far = copy(pair.bus)
    far.agency = "far"
    far.plan(replace(plan, day=replace(plan.day, timezone="Pacific/Auckland")))
    name, due = pair.connect(terms_at("C"), connecting="far"), instant("19:30") - 24 * 3600
    receive(pair.desk, "far", "rail", PartnerMessage(name, request=HoldRequest("T1", due, due + 660, 1)))
    pair.settle()
    [hold] = pair.holds("far")
    assert (hold.date, hold.state, hold.answer.departure) == (DATE, "held", due + 780)


def test_only_the_other_agency_can_accept_and_nothing_is_asked_before(pair):
    name = pair.propose(terms_at("C"))
    pair.run_late(11)
    for agency, error in (("rail", ConflictError), ("stranger", NotFoundError)):
        with pytest.raises(error):
            pair.change(agency, name, state="CONNECTION_STATE_ACTIVE")
    [proposal] = pair.connections("rail")
    receive(
        pair.desk,
        "bus",
        "rail",
        PartnerMessage(name, ConnectionNews(ConnectionState.ACTIVE, proposal.role, proposal.terms)),
    )
    assert [(one.state, one.role) for one in pair.connections("bus")] == [("proposed", "connecting")]
    assert pair.holds("rail") == pair.holds("bus") == []


def test_a_stop_that_the_route_does_not_serve_gets_a_warning(pair):
    for stop in ("C", "Z"):
        pair.propose(terms_at(stop))
    assert [one.warning and "sets riders down at 'Z'" in one.warning for one in pair.connections("rail")] == [
        True,
        None,
    ]


def test_holds_are_backed_up_and_go_with_their_day(pair, tmp_path):
    pair.connect(terms_at("C"))
    pair.run_late(11)
    pair.rig.drain("what_if")
    backups.back_up(pair.desk.store, tmp_path / "backup.zip")
    with backups.opened(tmp_path / "backup.zip") as backup, closing(open_store(tmp_path / "new.sqlite3")) as new:
        backups.restore(backup, new)
        assert rows_of(new) == rows_of(pair.desk.store)
    pair.rig.set_clock("100:00")
    prune(pair.desk.store, pair.desk.clock, 1)
    assert (pair.holds("rail"), pair.holds("bus"), len(pair.connections("bus"))) == ([], [], 1)


def test_a_hold_whose_repair_failed_is_declined_and_never_replayed_as_a_plain_delay(pair):
    pair.connect(terms_at("C"))
    pair.rail.report("8:05", Delay("T1", 11 * 60))
    pair.rig.drain()
    pair.watch.look()
    pair.carry()
    pair.rig.fail(started := pair.rig.next_round())
    [refused] = replay(pair.desk, started).replays
    pair.settle()
    assert (refused.new_job_id, "a partner's hold" in refused.refusal) == ("", True)
    assert (pair.leaves(), pair.heard()) == ("08:40", ("declined", "no_repair"))


def test_a_message_that_could_not_be_read_back_is_not_stored_and_stops_no_other_agencys(pair):
    request = HoldRequest("T" * 1001, instant("8:30"), None, 1)
    with pytest.raises(StatementError, match="at most 1000"), pair.desk.store.writing() as ledger:
        ledger.add(MessageRow(lane="ferry/bus", message=PartnerMessage("c" * 32, request=request)))
    pair.propose(terms_at("C"))
    assert len(pair.connections("bus")) == 1
