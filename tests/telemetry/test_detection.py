"""An incident is raised only when the plan is threatened, once, and is closed when it clears."""

from dataclasses import replace

import pytest

from extraboard.core.model.times import MINUTE, parse_time
from tests.builders import make_day, make_duty, make_rules, small_plan
from tests.telemetry.fleet import Fleet, one_bus_a_trip, update

ONE_BUS = replace(small_plan(), vehicles=small_plan().vehicles[:1], duties=small_plan().duties[:1])
FOUR_LINES = "\n".join(f"T{n} A 8:00 D 9:00 route={n}" for n in range(4))


def late_by(fleet, minutes, trip_id="T1"):
    return lambda time: [fleet.bus("77", trip_id, time - round(minutes * MINUTE))]


def test_a_delay_that_the_layover_absorbs_is_no_incident():
    fleet = Fleet()
    fleet.drive("8:16", "8:28", late_by(fleet, 14))
    assert fleet.findings == []


def test_a_missed_trip_is_raised_on_the_second_report_and_does_not_flap():
    fleet = Fleet()
    fleet.drive("8:18", "8:19", late_by(fleet, 16))
    fleet.drive("8:19:30", "8:25", lambda time: late_by(fleet, 15 + 0.4 * (-1) ** (time // 30))(time))
    assert fleet.story == ["08:18:30 late V1 open"]
    assert fleet.findings[0].until == parse_time("8:46")
    assert "The 08:40 on route 1 from Stop C would leave 6 min late" in fleet.findings[0].text
    fleet.drive("8:25:30", "8:29", late_by(fleet, 11.5))
    assert fleet.story[1:] == ["08:27:30 late V1 cleared"]


def test_trip_updates_alone_will_do_and_a_worse_delay_updates_the_incident():
    fleet = Fleet()
    for time, minutes in (("8:20", 16), ("8:20:30", 16), ("8:21", 18), ("8:21:30", 21)):
        fleet.send(time, update("T1", {"stop_id": "C", "arrival": {"delay": minutes * MINUTE}}))
    assert [finding.seconds // MINUTE for finding in fleet.findings] == [16, 21]
    assert len(fleet.watch.open) == 1


def test_a_missed_relief_and_an_overrun_count_though_the_vehicle_has_time():
    plan = small_plan()
    swapping = make_duty("D1", "V1 depot 8:00 C 8:30 \n V2 C 8:35 B 9:20")
    fleet = Fleet(replace(plan, duties=(swapping,)))
    fleet.drive("8:20", "8:21", late_by(fleet, 11))
    assert "duty D1 would be 6 min late for the 08:35 relief on vehicle V2" in fleet.findings[0].text

    fleet = Fleet(replace(plan, rules=make_rules(crew={"max_spread_minutes": 170})))
    fleet.drive("10:20", "10:21", late_by(fleet, 9, "T4"))
    assert "Duty D1 would pass max_spread_minutes by 4 min" in fleet.findings[0].text


def test_a_stall_becomes_a_breakdown_and_clears_when_the_bus_moves():
    fleet = Fleet(ONE_BUS)
    fleet.drive("8:04", "8:22", lambda time: [fleet.bus("77", "T1", min(time, parse_time("8:05")))])
    fleet.send("8:22:30", fleet.bus("77", "T1", "8:05:30"))
    assert fleet.story == ["08:10:00 stalled V1 open", "08:15:00 stalled V1 open", "08:22:30 stalled V1 cleared"]
    assert [finding.disabling for finding in fleet.findings[:2]] == [False, True]


def test_a_layover_and_a_wait_for_the_timetable_are_no_stalls():
    fleet = Fleet(ONE_BUS)
    fleet.drive("8:07", "8:18", lambda _: [fleet.bus("77", "T1", "8:15")])
    fleet.drive("8:30", "8:42", lambda _: [fleet.bus("77", "T2", "8:40")])
    assert [finding for finding in fleet.findings if finding.cause != "feed_down"] == []


def test_a_bus_that_falls_silent_raises_nothing():
    fleet = Fleet(one_bus_a_trip(make_day(FOUR_LINES)))
    fleet.drive("8:01", "8:30", lambda t: [fleet.bus(f"{n}", f"T{n}", t) for n in range(4 if t < 29_100 else 3)])
    assert fleet.findings == []


def test_a_bus_that_never_pulls_out_is_missed_only_while_the_others_are_heard():
    fleet = Fleet()
    fleet.drive("8:00", "8:17", late_by(fleet, 0))
    fleet.send("8:17:30", fleet.bus("78", "U1", "8:10"), fleet.bus("77", "T1", "8:17:30"))
    assert fleet.story == ["08:15:00 no_pull_out V2 open", "08:17:30 no_pull_out V2 cleared"]

    fleet = Fleet()
    fleet.drive("8:12", "8:25", late_by(fleet, 0))
    assert fleet.findings == []


def test_a_bus_that_is_seen_to_stay_in_the_depot_is_missed_before_its_trip_is_due():
    fleet = Fleet()
    fleet.drive("7:55", "8:06", lambda time: [fleet.bus("V2", "T1", "8:00", named=False), *late_by(fleet, 0)(time)])
    assert fleet.story == ["08:05:00 no_pull_out V2 open"]


def test_bunching_holds_the_follower():
    fleet = Fleet(one_bus_a_trip(make_day("P A 8:00 D 9:00\nQ A 8:10 D 9:10")))
    fleet.drive("8:20", "8:21", lambda time: [fleet.bus("1", "P", time - 8 * MINUTE), fleet.bus("2", "Q", time)])
    fleet.drive("8:21:30", "8:24", lambda time: [fleet.bus("1", "P", time - 4 * MINUTE), fleet.bus("2", "Q", time)])
    assert fleet.story == ["08:20:30 bunching V-Q open", "08:23:30 bunching V-Q cleared"]
    assert fleet.findings[0].until == parse_time("9:13")


def test_a_cancellation_holds_until_the_operator_runs_the_trip_after_all():
    fleet = Fleet()
    fleet.drive("8:00", "8:02", lambda _: [update("T3", relationship="CANCELED")])
    fleet.drive("8:02:30", "8:04", lambda _: [update("T3", delay=0)])
    assert fleet.story == ["08:00:00 cancelled T3 open", "08:03:30 cancelled T3 cleared"]


def test_a_critical_fault_explains_the_stall_that_follows():
    fleet = Fleet()
    fleet.send("8:05", fleet.bus("77", "T1", "8:05"))
    fleet.signal("8:05:10", type="fault", vehicle_id="77", severity="critical", text="No air")
    fleet.drive("8:05:30", "8:30", lambda _: [fleet.bus("77", "T1", "8:05"), update("U1", delay=0)])
    assert (fleet.story, fleet.findings[0].disabling) == (["08:05:10 fault V1 open"], True)
    fleet.signal("8:30:10", type="fault_cleared", vehicle_id="77")
    assert "08:30:10 fault V1 cleared" in fleet.story


def test_a_driver_is_missed_only_where_the_others_sign_on():
    fleet = Fleet()
    fleet.wait("7:57")
    assert fleet.findings == []
    fleet.signal("7:50", type="sign_on", duty_id="D1")
    fleet.wait("7:55")
    fleet.signal("7:58", type="sign_on", duty_id="D2")
    assert fleet.story == ["07:55:00 no_sign_on D2 open", "07:58:00 no_sign_on D2 cleared"]


@pytest.mark.parametrize("death", ["silent", "unnoticed", "repeating", "frozen"])
def test_a_dead_feed_is_one_alarm(death):
    fleet = Fleet(one_bus_a_trip(make_day(FOUR_LINES)))

    def buses(time, **fields):
        return [fleet.bus(f"{n}", f"T{n}", time, **fields) for n in range(4)]

    fleet.drive("8:05", "8:10", buses)
    last = fleet.time
    for time in range(last + 30, parse_time("8:40"), 30):
        if death == "silent":
            fleet.wait(time)
        elif death != "unnoticed":
            fleet.send(time, *buses(last, timestamp=fleet.day.origin + (time if death == "frozen" else last)))
    fleet.drive("8:40", "8:45", buses)
    assert [(finding.cause, finding.state) for finding in fleet.findings] == [
        ("feed_down", "open"),
        ("feed_down", "cleared"),
    ]


@pytest.mark.parametrize("named", [True, False])
def test_a_bus_that_finishes_unseen_and_runs_back_empty_is_not_late(named):
    fleet = Fleet(ONE_BUS)
    fleet.drive("10:27", "10:29", late_by(fleet, 0, "T4"))
    turn = parse_time("10:30")
    fleet.drive("10:31", "10:50", lambda time: [fleet.bus("77", "T4", turn - 1.4 * (time - turn) - 60, named)])
    assert (fleet.findings, fleet.seen("T4")) == ([], None)
