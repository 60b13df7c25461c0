from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Outcome, Problem, Status, VehiclesResult
from extraboard.core.model.times import spoken_time
from extraboard.relief.engine import solve
from tests.builders import make_disruption, small_plan


def pieces_of_v2(**repair):
    plan = small_plan()
    fleet = VehiclesResult(Outcome(Status.OPTIMAL), plan.vehicles)
    pieces = solve(Problem(plan.day, plan.rules, vehicles=fleet, **repair), Limits(), 0).pieces
    marks = ("standing", "continues", "promising")
    return [
        " ".join([spoken_time(p.start), spoken_time(p.end), *p.trip_ids, *(m for m in marks if getattr(p, m))])
        for p in pieces
        if p.vehicle_id == "V2"
    ]


def test_a_plan_cuts_whole_blocks_and_favours_reliefs_on_arrival():
    assert pieces_of_v2() == [
        "08:00 08:10 promising",
        "08:10 08:40 U1 continues",
        "08:40 08:50 standing continues promising",
        "08:50 09:20 U2 continues",
        "09:20 09:30 continues",
        "11:50 12:00 promising",
        "12:00 12:30 U3 continues",
    ]


def test_a_repair_needs_drivers_only_for_the_movements_still_to_come():
    assert pieces_of_v2(parent=small_plan(), disruption=make_disruption("8:20")) == [
        "08:50 09:20 U2 promising",
        "09:20 09:30 continues promising",
        "11:50 12:00 promising",
        "12:00 12:30 U3 continues promising",
    ]
