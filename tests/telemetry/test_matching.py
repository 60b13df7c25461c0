"""Reports are placed on their trips, whatever is wrong with them."""

import datetime as dt
import random
from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.formats.realtime.reading import MAX_MIB
from extraboard.core.model.forecast import slips
from extraboard.core.model.live import LiveDay, References, Situation
from extraboard.core.model.times import MINUTE, parse_time
from extraboard.telemetry.simulator import Simulator
from extraboard.telemetry.tally import Reason
from extraboard.telemetry.watch import Watch
from tests.builders import DATE, make_day, make_rules, random_day, small_plan
from tests.telemetry.fleet import Fleet, gtfs_of, one_bus_a_trip, update


def test_a_position_gives_a_delay_a_link_and_a_forecast_less_the_layover():
    fleet = Fleet(replace(small_plan(), rules=make_rules(repair={"min_layover_minutes": 2})))
    fleet.send("8:25", fleet.bus("77", "T1", "8:05"))
    assert (fleet.seen("T1").delay, fleet.picture.units[0].vehicle_id) == (20 * MINUTE, "V1")
    carried = {leg.trip_id: slip // MINUTE for leg, slip in slips(fleet.day.plan, fleet.seen("T1"))}
    assert carried == {"T1": 20, "T2": 12, "T3": 4, "T4": 0}


def test_no_report_means_unknown():
    fleet = Fleet()
    fleet.send("8:05", fleet.bus("77", "T1", "8:05"))
    fleet.wait("8:07:01")
    assert fleet.picture.sightings == ()


@pytest.mark.parametrize("late", [0, 7 * MINUTE])
def test_a_trip_that_comes_back_the_same_way_is_followed_to_its_end(late):
    fleet = Fleet(one_bus_a_trip(make_day("L A 8:00 B 8:10 C 8:20 B 8:30 A 8:40")))
    for time in range(parse_time("7:58"), parse_time("8:40") + late, 30):
        fleet.send(time, fleet.bus("77", "L", max(parse_time("8:00"), time - late)))
        assert fleet.seen("L").delay == pytest.approx(min(late, max(0, time - parse_time("8:00"))), abs=31)


def test_the_stop_sequence_tells_two_visits_apart():
    day = make_day("L A 8:00 B 8:10 C 8:20 B 8:30 A 8:40")
    for sequence, delay in ((20, 19 * MINUTE), (40, -MINUTE)):
        fleet = Fleet(one_bus_a_trip(day), read_references(gtfs_of(day), day))
        fleet.send("8:29", fleet.bus("77", "L", "8:10", current_stop_sequence=sequence))
        assert fleet.seen("L").delay == delay


def test_a_shape_is_followed_where_it_leaves_the_straight_line():
    day = make_day("T A 8:00 B 8:30")
    east = day.stop_by_id["B"].lon
    corners = [("s", lat, lon, n) for n, (lat, lon) in enumerate([(0, 0), (east, 0), (east, east), (0, east)])]
    feed = gtfs_of(
        day,
        trips=("trip_id route_id service_id shape_id", [("T", "1", "s", "s")]),
        shapes=("shape_id shape_pt_lat shape_pt_lon shape_pt_sequence", corners[::-1]),
    )
    fleet = Fleet(one_bus_a_trip(day), read_references(feed, day))
    fleet.send("8:13", fleet.bus("77", "T", 0, position={"latitude": east, "longitude": 0}))
    assert fleet.seen("T").delay == 3 * MINUTE


def test_a_vehicle_with_no_position_is_placed_by_its_stop():
    fleet = Fleet()
    at_b = {"vehicle": {"id": "9"}, "trip": {"trip_id": "T1"}, "stop_id": "B", "current_status": "STOPPED_AT"}
    fleet.send("8:19", {"id": "9", "vehicle": at_b})
    assert fleet.seen("T1").delay == 4 * MINUTE


def test_each_kind_of_bad_report_is_counted_and_changes_nothing():
    fleet = Fleet()
    fleet.send("8:10", fleet.bus("77", "T1", "8:08"))
    good, now = fleet.seen("T1"), fleet.day.origin + parse_time("8:10")
    places = [(91, 0), (float("nan"), 0), (45, 45)]
    fleet.send(
        "8:10:10",
        fleet.bus("77", "T1", "8:01", timestamp=now),
        fleet.bus("77", "T1", "8:01", timestamp=now - 30),
        fleet.bus("77", "T1", "8:01", timestamp=now - 3600),
        fleet.bus("77", "T1", "8:01", timestamp=now * 1000),
        fleet.bus("77", "T1", "8:29"),
        *(fleet.bus("77", "T1", "8:01", position={"latitude": lat, "longitude": lon}) for lat, lon in places),
        fleet.bus("78", "T1", "8:01", trip={"trip_id": "nope"}),
        fleet.bus("79", "T1", "8:01", trip={"trip_id": "more", "schedule_relationship": "ADDED"}),
        fleet.bus("80", "T1", "8:01", trip={"trip_id": "T1", "start_date": "20260305"}),
        fleet.bus("81", "T1", "8:01", named=False),
        fleet.bus("82", "U1", "8:20", position={"latitude": 0.2, "longitude": 0}),
        {"id": "83", "vehicle": {}},
        {"id": "", "vehicle": {"timestamp": now}},
        {"id": "a", "alert": {}},
        update("T2", {"stop_id": "Z", "arrival": {"delay": 60}}),
        update("T3"),
    )
    fleet.hear("8:10:10", b"<html>")
    fleet.hear("8:10:10", bytes(MAX_MIB * 2**20 + 1))
    fleet.signal("8:10:10", type="sign_on", duty_id="D9")
    fleet.signal("8:10:10", type="fault", vehicle_id="99", severity="critical")
    unseen = {Reason.UNKNOWN_AGENCY, Reason.FAILED, Reason.NO_PLAN, Reason.TOO_MANY_VEHICLES}
    assert fleet.left_out == dict.fromkeys(set(Reason) - unseen, 1) | {Reason.IMPOSSIBLE_POSITION: 3}
    assert (fleet.picture.sightings, fleet.findings) == ((good,), [])


def test_a_jump_that_the_next_report_bears_out_is_believed():
    fleet = Fleet()
    for time, due in (("8:20", "8:02"), ("8:20:30", "8:20:30"), ("8:21", "8:21")):
        fleet.send(time, fleet.bus("77", "T1", due))
    assert (fleet.seen("T1").delay, fleet.left_out, fleet.findings) == (0, {"jump": 1}, [])


def test_one_wild_header_does_not_make_a_replay_look_stale():
    fleet, watch = Fleet(), Watch()
    situation = Situation(fleet.day.origin + parse_time("8:00"), (fleet.day,), is_replay=True)
    for time in ("8:05", "20:00", "8:06"):
        watch.take(fleet.feed(time, fleet.bus("77", "T1", "8:05")), situation)
    assert (watch.picture(situation).sightings[0].delay, watch.memory.tally.left_out) == (60, {"impossible_time": 1})


def test_a_vehicle_with_no_trip_is_linked_by_its_id_a_sign_on_an_update_or_its_way():
    def after(prepare, name, reports=1):
        fleet = Fleet()
        prepare(fleet)
        end = parse_time("8:04") + 30 * (reports - 1)
        fleet.drive("8:04", end, lambda time: [fleet.bus(name, "T1", time - 120, named=False)])
        return [(seen.trip_id, seen.delay) for seen in fleet.picture.sightings if seen.unit_id == name]

    told = update("T1", delay=0, vehicle={"id": "77"})
    assert after(lambda _: None, "77") == []
    assert after(lambda _: None, "V1") == [("T1", 120)]
    assert after(lambda fleet: fleet.signal("7:50", type="sign_on", duty_id="D1", vehicle_id=77), "77") == [("T1", 120)]
    assert after(lambda fleet: fleet.send("8:03", told), "77") == [("T1", 120)]
    assert after(lambda _: None, "77", reports=6) == [("T1", 120)]


def test_a_vehicle_that_goes_on_naming_its_last_trip_is_moved_to_the_next():
    fleet = Fleet()
    fleet.drive("8:28", "8:39:30", lambda time: [fleet.bus("77", "T1", min(time, parse_time("8:30")))])
    fleet.drive("8:40", "8:47", lambda time: [fleet.bus("77", "T2", time, trip={"trip_id": "T1"})])
    assert (fleet.seen("T2").delay, fleet.findings) == (0, [])


@pytest.mark.parametrize("start_date", [None, "20260304", "20260305"])
def test_a_trip_after_midnight_belongs_to_the_day_before(start_date):
    plan = one_bus_a_trip(make_day("N A 24:10 B 24:40"))
    fleet = Fleet(plan)
    fleet.other_days = [
        LiveDay("next", replace(plan, day=replace(plan.day, date=DATE + dt.timedelta(1))), References())
    ]
    fleet.send("24:25", fleet.bus("77", "N", "24:22", trip={"trip_id": "N", "start_date": start_date}))
    assert (fleet.seen("N").date, fleet.seen("N").delay) == (DATE, 3 * MINUTE)


@pytest.mark.parametrize(("date", "utc"), [("2026-03-08", "05:45"), ("2026-11-01", "06:45")])
def test_on_a_day_when_the_clocks_change_times_count_from_noon(date, utc):
    day = replace(make_day("N A 1:30 B 3:30"), date=dt.date.fromisoformat(date), timezone="America/Toronto")
    fleet = Fleet(one_bus_a_trip(day))
    instant = int(dt.datetime.fromisoformat(f"{date}T{utc}Z").timestamp())
    fleet.send(instant - fleet.day.origin, fleet.bus("77", "N", "1:41", timestamp=instant))
    assert fleet.seen("N").delay == 4 * MINUTE


def test_a_frequency_goes_by_its_start_and_a_trip_with_no_id_by_its_route():
    repeating = ("trip_id start_time end_time headway_secs", [("F", "8:00:00", "9:00:00", 1200)])
    feed = gtfs_of(make_day("F A 8:00 B 8:30\nG B 8:10 C 8:40 route=2"), frequencies=repeating)
    day = read_feed(feed).day
    fleet = Fleet(one_bus_a_trip(day), read_references(feed, day))
    fleet.send(
        "8:25",
        fleet.bus("77", "F@08:20:00", "8:24", trip={"trip_id": "F", "start_time": "08:20:00"}),
        fleet.bus("78", "G", "8:23", trip={"route_id": "2", "start_time": "8:10:00"}),
    )
    assert {seen.trip_id: seen.delay for seen in fleet.picture.sightings} == {"F@08:20:00": 60, "G": 120}


def test_an_updates_delay_carries_forward_and_its_time_wins():
    def read(*stops, **fields):
        fleet = Fleet()
        fleet.send("8:10", update("T1", *stops, **fields))
        return (seen := fleet.seen("T1")) and (seen.delay, seen.end_delay, seen.skipped)

    at_b = Fleet().day.origin + parse_time("8:20")
    assert read({"stop_id": "A", "departure": {"delay": 120}}) == (120, 120, ())
    assert read(
        {"stop_id": "B", "arrival": {"delay": 9, "time": at_b}}, {"stop_id": "C", "arrival": {"delay": 60}}
    ) == (300, 60, ())
    assert read({"stop_id": "B", "schedule_relationship": "SKIPPED"}, delay=180) == (180, 180, (1,))
    assert read({"stop_id": "A", "schedule_relationship": "NO_DATA"}) is None
    assert read({"stop_id": "A", "departure": {"delay": 60}}, {"stop_id": "B", "schedule_relationship": "NO_DATA"}) == (
        60,
        60,
        (),
    )


@pytest.mark.parametrize("seed", range(4))
def test_damaged_messages_of_an_awkward_day_never_stop_the_watch(seed):
    fleet, chance = Fleet(one_bus_a_trip(random_day(seed))), random.Random(seed)
    simulator = Simulator(fleet.day, parse_time("16:00"), seed)
    for _ in range(60):
        simulator.advance(60)
        feed = simulator.report()
        feed.MergeFrom(FeedMessage(entity=[update(f"t{chance.randrange(60)}", delay=chance.randrange(-999, 9999))]))
        payload = bytearray(feed.SerializeToString())
        for _ in range(chance.choice((0, 1, 3))):
            payload[chance.randrange(len(payload))] = chance.randrange(256)
        fleet.hear(simulator.time, bytes(payload))
    picture = fleet.picture
    assert picture.matched > 100
    assert picture.entities == picture.matched + sum(n for why, n in fleet.left_out.items() if why != "no_feed")
