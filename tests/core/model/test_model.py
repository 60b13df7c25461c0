import datetime as dt
from dataclasses import replace

import pytest

from extraboard.core.model.admission import admit
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Rules
from extraboard.core.model.times import format_time, parse_time, service_time
from tests.builders import make_day, make_disruption, small_plan
from tests.cascades import repair_of


@pytest.mark.parametrize(
    ("text", "seconds"), [("00:00:00", 0), ("25:35:07", 92107), ("-00:20:00", -1200), ("100:00:00", 360000)]
)
def test_times_pass_midnight_either_way(text, seconds):
    assert (parse_time(text), format_time(seconds)) == (seconds, text)


def test_service_time_counts_from_noon_on_the_day_that_clocks_change():
    instant = dt.datetime.fromtimestamp(1616884200, dt.UTC)
    assert service_time(instant, dt.date(2021, 3, 28), "Europe/Berlin") == parse_time("00:30:00")


def test_the_assumed_depot_is_where_most_trips_start_and_never_takes_a_stops_id():
    day = make_day("T1 depot 8:00 B 8:30 \n T2 B 9:00 A 9:30 \n T3 B 10:00 A 10:30")
    (depot,) = Rules().for_day(day).depots
    assert (depot.id, depot.lon) == ("depot_", day.stop_by_id["B"].lon)


def test_each_earlier_revision_can_be_had_back():
    first = repair_of(small_plan(), make_disruption("8:10", Delay("T1", 1200)))
    second = repair_of(first, make_disruption("8:55", Breakdown("V1")))
    assert (second.revision(0), second.parent) == (small_plan(), first)
    assert second.vehicles != first.vehicles != small_plan().vehicles


@pytest.mark.parametrize(
    ("at", "events", "message"),
    [
        ("8:30", [Delay("T11", 60)], "no trip 'T11'. Did you mean 'T1'"),
        ("8:30", [Breakdown("V9")], "no vehicle 'V9'"),
        ("8:30", [Absence("nobody")], "no duty 'nobody'"),
        ("8:30", [Delay("T2", 60), Cancel("T2")], "2 events about trip 'T2'"),
        ("8:30", [Cancel("T1")], "left at 08:00"),
        ("8:45", [Delay("T1", 60)], "began other work at 08:40"),
        ("8:30", [Cancel("T4")], "already cancelled"),
        ("8:30", [Breakdown("V2")], "already broke down at 08:20"),
        ("8:30", [Delay("U1", 60)], "cut short at 08:20"),
    ],
)
def test_a_report_that_contradicts_the_plan_is_refused(at, events, message):
    plan = repair_of(small_plan(), make_disruption("8:20", Cancel("T4"), Breakdown("V2")))
    with pytest.raises(InputError, match=message):
        admit(plan, make_disruption(at, *events).reports[0])


def test_a_late_report_cannot_delay_a_trip_past_its_vehicles_breakdown():
    plan = repair_of(small_plan(), make_disruption("8:35", Breakdown("V1")))
    with pytest.raises(InputError, match="broke down at 08:35"):
        admit(plan, make_disruption("8:20", Delay("T1", 1200)).reports[0])


def test_the_look_ups_that_a_repair_inherits_are_those_that_it_would_work_out():
    plan = small_plan()
    for at, event in (("7:00", Absence("D2")), ("8:15", Delay("T1", 900)), ("9:25", Breakdown("V1"))):
        assert plan.stints
        assert plan.first == small_plan()
        plan = repair_of(plan, make_disruption(at, event))
        assert "stints" in vars(plan)
        assert plan.stints == replace(plan).stints
