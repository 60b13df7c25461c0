"""What riders' apps are told after each kind of repair, and what gtfs-rt-validator makes of it."""

from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import Alert, TripDescriptor, TripUpdate

from benchmarks.telemetry.validation import Validator, published, repairs
from extraboard.cli import direct
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.formats.realtime.alerts import alerts
from extraboard.core.formats.realtime.publishing import trip_updates
from extraboard.core.model.disruptions import Closure, ExtraTrip
from extraboard.core.model.live import LiveDay, Picture, Situation
from extraboard.core.model.times import parse_time
from tests.builders import make_day, make_disruption, small_plan
from tests.telemetry.fleet import gtfs_of, one_bus_a_trip

NOW = parse_time("8:20")


def followed(plan, feed, folder):
    (path := folder / "gtfs.zip").write_bytes(feed)
    return LiveDay("first", plan, read_references(feed, plan.day)), Validator(path)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    direct.warm_up(repair=True)
    day, validator = followed(plan := small_plan(), gtfs_of(plan.day), tmp_path_factory.mktemp("feed"))
    return day, validator, dict(repairs(plan, NOW))


def told(day, plan, time=NOW):
    """With no word from the fleet: each trip's update, and the alerts."""
    situation = Situation(day.origin + time, (replace(day, plan=plan),))
    updates = {one.id.partition("/")[2]: one.trip_update for one in trip_updates(situation, Picture()).entity}
    return updates, [one.alert for one in alerts(situation, situation.clock).entity]


def calls(update):
    kind = TripUpdate.StopTimeUpdate.ScheduleRelationship.Name
    return {
        stop.stop_id: kind(stop.schedule_relationship) if stop.schedule_relationship else stop.arrival.delay // 60
        for stop in update.stop_time_update
    }


def test_the_validator_finds_no_error_after_any_kind_of_repair(small):
    day, validator, repaired = small
    for kind, plan in repaired.items():
        for feeds in published(day, plan, NOW):
            assert feeds["tu"].entity
            assert not validator.notices(feeds)[0], kind
    feeds["tu"].entity[0].trip_update.trip.trip_id = "unknown"
    assert "E003" in validator.notices(feeds)[0]


def test_each_repair_has_its_encoding(small):
    day, _, repaired = small
    updates, news = ({kind: told(day, plan)[part] for kind, plan in repaired.items()} for part in (0, 1))
    assert told(day, day.plan) == ({}, [])
    assert calls(updates["delay"]["T1"]) == {"C": 25}
    assert (calls(updates["hold"]["T2"]), updates["hold"]["T2"].trip.start_time) == (
        dict.fromkeys("CBA", 10),
        "08:40:00",
    )
    assert updates["cancellation"]["T2"].trip.schedule_relationship == TripDescriptor.CANCELED
    assert [(one.effect, one.informed_entity[0].trip.trip_id) for one in news["cancellation"]] == [
        (Alert.NO_SERVICE, "T2")
    ]
    assert calls(updates["breakdown"]["T1"]) == {"C": "SKIPPED"}
    assert calls(updates["closed stop, with a detour"]["T4"])["B"] == "SKIPPED"
    assert (news["closed stop, with a detour"][0].effect, news["slow running"][0].effect) == (
        Alert.DETOUR,
        Alert.SIGNIFICANT_DELAYS,
    )
    assert (updates["another vehicle"]["T2"].vehicle.id, calls(updates["another vehicle"]["T3"]).keys() >= {"A"}) == (
        "S1",
        True,
    )


def test_a_short_turn_skips_the_stops_at_either_end(small):
    day, validator, _ = small
    vehicle = day.plan.vehicles[0]
    out, back = vehicle.legs[3:5]
    legs = (
        replace(out, to_id="B", end=out.end - 900, skips_last=1),
        replace(back, from_id="B", start=back.start + 900, skips_first=1),
    )
    turned = replace(vehicle, legs=(*vehicle.legs[:3], *legs, *vehicle.legs[5:]))
    plan = day.plan.repaired(make_disruption("8:20"), (turned,), ())
    updates, news = told(day, plan)
    assert (calls(updates["T3"]), calls(updates["T4"])) == (
        {"A": 0, "B": 0, "C": "SKIPPED"},
        {"C": "SKIPPED", "B": 0, "A": 0},
    )
    assert [alert.effect for alert in news] == [Alert.REDUCED_SERVICE] * 2
    assert not any(validator.notices(feeds)[0] for feeds in published(day, plan, parse_time("9:25")))


@pytest.mark.parametrize(
    ("exact_times", "own", "extra"), [(1, "SCHEDULED", "DUPLICATED"), (0, "UNSCHEDULED", "UNSCHEDULED")]
)
def test_frequencies_loops_and_extra_trips_are_valid_too(tmp_path, exact_times, own, extra):
    repeating = (
        "trip_id start_time end_time headway_secs exact_times",
        [("F", "8:00:00", "9:00:00", 900, exact_times)],
    )
    feed = gtfs_of(make_day("F A 8:00 B 8:10 B 8:10 C 8:20 A 8:40"), frequencies=repeating)
    day, validator = followed(one_bus_a_trip(read_feed(feed).day), feed, tmp_path)
    idle, adding = replace(day.plan.vehicles[0], id="S", legs=()), ExtraTrip("more", "F@08:30:00", parse_time("8:35"))
    day = replace(day, plan=replace(day.plan, vehicles=(*day.plan.vehicles, idle)))
    leg = day.plan.runs["F@08:30:00"][1]
    sent = replace(idle, legs=(replace(leg, trip_id="more", start=leg.start + 300, end=leg.end + 300),))
    for more in ((), (Closure("C"),)):
        moments = list(published(day, day.plan.repaired(make_disruption("8:20", adding, *more), (sent,), ()), NOW))
        for feeds in moments:
            assert not validator.notices({"tu": feeds["tu"], "sa": feeds["sa"]})[0]
            # For positions the validator works out an exact frequency's minutes wrongly, as its own source says.
            assert validator.notices(feeds)[0].keys() == ({"E019"} if exact_times else set())
        kinds = {one.trip_update.trip.schedule_relationship for one in moments[0]["tu"].entity}
        assert more or set(map(TripDescriptor.ScheduleRelationship.Name, kinds)) == {own, extra}
        (added,) = [one.trip_update for one in moments[1]["tu"].entity if one.id.endswith("/more")]
        assert "08:35:00" in (added.trip.start_time, added.trip_properties.start_time)
        assert added.vehicle.id in {one.vehicle.vehicle.id for one in moments[1]["vp"].entity}
