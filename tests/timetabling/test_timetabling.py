from dataclasses import replace

import pytest

from extraboard.core.model import cascade
from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.limits import Limits
from extraboard.core.model.times import parse_time, spoken_time
from extraboard.core.model.work import Uncovered
from extraboard.timetabling.engine import solve
from tests.builders import make_disruption, small_plan
from tests.cascades import repair_of


def applied(at, *events, now=None, plan=None, **changes):
    problem = cascade.repairing(plan or small_plan(), make_disruption(at, *events, now=now))
    return solve(replace(problem, **changes), Limits(), 0)


def windows(result):
    return {w.trip_id: f"{spoken_time(w.earliest)}-{spoken_time(w.latest)}" for w in result.windows}


def last_leg(result, vehicle=0):
    leg = result.begun[vehicle].legs[-1]
    return leg.trip_id or leg.kind.value, leg.to_id, spoken_time(leg.end), leg.cut_short


def test_a_trip_under_way_arrives_late_and_its_vehicle_may_carry_on_past_the_limit_on_holding():
    result = applied("8:10", Delay("T1", 40 * 60))
    assert last_leg(result) == ("T1", "C", "09:10", False)
    assert [windows(result)[trip] for trip in ("T2", "T3", "T4")] == ["08:40-09:10", "09:20-09:40", "10:00-10:15"]


def test_a_trip_not_yet_begun_leaves_late_too():
    assert windows(applied("8:10", Delay("T2", 600)))["T2"] == "08:50-09:05"


@pytest.mark.parametrize(
    ("at", "vehicle", "expected"),
    [
        ("8:14", 0, ("T1", "A", "08:14", True)),
        ("8:15", 0, ("T1", "B", "08:15", True)),
        ("8:35", 0, ("T1", "C", "08:30", False)),
        ("8:05", 1, ("pull_out", "depot", "08:05", True)),
        ("9:25", 1, ("pull_in", "depot", "09:25", True)),
    ],
)
def test_a_breakdown_ends_the_leg_under_way(at, vehicle, expected):
    assert last_leg(applied(at, Breakdown(f"V{vehicle + 1}")), vehicle) == expected


def test_a_cancelled_trip_has_a_reason_and_no_window():
    result = applied("8:10", Cancel("T3"))
    assert "T3" not in windows(result)
    assert [(lost.trip_id, lost.reason) for lost in result.cancellations] == [("T3", "Reported cancelled at 08:10.")]


def test_between_a_report_and_now_only_what_it_leaves_alone_has_begun():
    result = applied("8:35", Absence("D1"), now="8:52")
    assert (last_leg(result, 0)[0], last_leg(result, 1)[0]) == ("T1", "U2")
    assert windows(result)["T2"] == "08:52-08:55"


def test_holds_do_not_add_up_over_repairs():
    held = repair_of(small_plan(), make_disruption("8:10", Delay("T1", 15 * 60)))
    assert held.runs["T2"][1].start == parse_time("8:45")
    assert windows(applied("8:20", plan=held))["T2"] == "08:45-08:55"


@pytest.mark.parametrize(
    ("ready", "round_", "window"),
    [("9:30", 1, "09:30-09:35"), ("9:36", 1, None), (None, 1, None), ("9:30", cascade.LAST_ROUND, None)],
)
def test_work_sent_back_waits_for_its_driver_or_is_cancelled(ready, round_, window):
    work = Uncovered("V1", parse_time("9:20"), parse_time("9:50"), "Nobody.", ("T3",), ready and parse_time(ready))
    result = applied("8:10", round=round_, sent_back=(work,))
    assert windows(result).get("T3") == window
    assert [lost.reason for lost in result.cancellations] == ([] if window else ["Nobody."])
