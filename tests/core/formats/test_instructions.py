"""The words for revisions of the builders' small plan, which are written out here and come from no solver."""

from dataclasses import replace

from extraboard.core.formats.instructions import Action, instructions, instructions_between
from extraboard.core.formats.summary import changes
from extraboard.core.model.disruptions import (
    Breakdown,
    Closure,
    Delay,
    ExtraTrip,
    VehicleBack,
    VehicleDelay,
    withdrawal_of,
)
from extraboard.core.model.times import parse_time
from extraboard.core.model.work import Cancellation, Charge, Uncovered
from tests.builders import make_disruption, make_duty, make_vehicle, small_plan
from tests.core.formats.plans import twice_repaired


def told(lines, name):
    return [line.text for line in lines if line.id == name]


def with_legs(plan, vehicle_id, **by_trip):
    """The vehicle with some fields of these trips' legs changed."""
    vehicle = plan.vehicle_by_id[vehicle_id]
    return replace(vehicle, legs=tuple(replace(leg, **by_trip.get(leg.trip_id, {})) for leg in vehicle.legs))


def times(start, end):
    return {"start": parse_time(start), "end": parse_time(end)}


def test_a_first_plan_and_a_delay_that_the_layover_absorbs_need_no_words():
    plan = small_plan()
    late = plan.repaired(
        make_disruption("8:10", Delay("T1", 300)), (with_legs(plan, "V1", T1=times("8:00", "8:35")),), ()
    )
    assert instructions(plan) == instructions(late) == []


def test_a_late_driver_leaves_at_once_and_is_told_where_the_plan_resumes():
    plan = small_plan()
    vehicle = with_legs(plan, "V1", T1=times("8:00", "8:45"), T2=times("8:45", "9:15"))
    lines = instructions(plan.repaired(make_disruption("8:10", Delay("T1", 900)), (vehicle,), ()))
    assert told(lines, "D1") == [
        "08:45 at Stop C: leave at once with the 08:40 on route 1, 5 min late",
        "09:20 at Stop A: carry on as planned, with the 09:20 on route 1",
    ]
    assert [line.id for line in lines] == ["D1", "D1", "V1", "V1"]


def test_a_hold_is_told_for_the_time_at_which_the_driver_would_leave():
    assert told(instructions(twice_repaired().parent), "D2") == [
        "08:50 at Stop C: hold the 08:50 on route 2, and leave at 08:55",
        "09:35 at the depot: sign off, 175 min earlier than planned",
        "12:00: do not run the 12:00 on route 2; it is cancelled",
    ]


def test_a_breakdown_calls_out_a_standby():
    lines = instructions(twice_repaired())
    assert (
        told(lines, "D1")[0] == "09:00 at Stop B: leave bus V1, which has broken down; the 08:40 on route 1 ends here"
    )
    assert told(lines, "X1") == [
        "09:22 at the depot: you are called out from standby",
        "09:22 at Stop A: take bus S1 for the 09:20 on route 1 to Stop C, leaving at 09:22",
        "09:52 at Stop C: run in to the depot, arriving at 10:12",
        "10:12 at the depot: sign off",
    ]
    assert told(lines, "V1") == ["09:00 at Stop B: out of service"]


def on_the_spare():
    plan = small_plan()
    spare = replace(plan.vehicle_by_id["V1"], id="S1", spare=True)
    vehicles = replace(plan.vehicle_by_id["V1"], legs=()), spare
    duty = make_duty("D1", "S1 depot 8:00 depot 10:30")
    return plan.repaired(make_disruption("7:30", Breakdown("V1")), vehicles, (duty,))


def test_another_vehicle_for_the_same_trips_is_named_once():
    lines = instructions(on_the_spare())
    assert told(lines, "D1") == [
        "08:00 at Stop A: take bus S1, not bus V1, for the 08:00 on route 1 to Stop C",
        "08:40 at Stop C: carry on as planned, with the 08:40 on route 1",
    ]
    assert told(lines, "S1") == [
        "08:00 at Stop A: take the place of bus V1 for the 08:00 on route 1 and the 3 trips after it, "
        "up to the 10:00 on route 1"
    ]


def test_an_instruction_is_taken_back_when_the_vehicle_is():
    plan = on_the_spare()
    first = plan.first
    lines = instructions(plan.repaired(make_disruption("7:40", VehicleBack("V1")), first.vehicles, first.duties))
    assert told(lines, "D1")[0] == "08:00 at Stop A: take bus V1, not bus S1, for the 08:00 on route 1 to Stop C"
    assert told(lines, "V1")[0] == "07:40: back in service"
    assert told(lines, "S1") == [
        "08:00: do not run the 08:00 on route 1 or the 3 trips after it, up to the 10:00 on route 1; bus V1 takes them"
    ]


def test_a_short_turn_names_both_ends_and_is_counted():
    plan = small_plan()
    vehicle = with_legs(
        plan,
        "V1",
        T3={"to_id": "B", "skips_last": 1, **times("9:35", "9:50")},
        T4={"from_id": "B", "skips_first": 1, **times("10:15", "10:30")},
    )
    turned = plan.repaired(make_disruption("9:15", VehicleDelay("V1", 1200)), (vehicle,), ())
    assert told(instructions(turned), "D1") == [
        "09:35 at Stop A: run the 09:20 on route 1 to Stop B, leaving at 09:35; "
        "turn short at Stop B, and do not go on to Stop C",
        "10:15 at Stop B: run the 10:00 on route 1 to Stop A, leaving at 10:15; it starts here, and not at Stop C",
    ]
    assert (changes(turned).turned_short, changes(turned).loss) == (("T3", "T4"), 15 + 30 + 30)
    assert changes(twice_repaired()).turned_short == ()

    whole = turned.repaired(make_disruption("9:16", withdrawal_of(VehicleDelay("V1", 0))), plan.vehicles, ())
    assert all(line.endswith("it runs from end to end after all") for line in told(instructions(whole), "D1"))


def test_a_trip_under_way_is_told_at_once_where_it_must_end():
    plan = small_plan()
    vehicle = with_legs(plan, "V1", T1={"to_id": "B", "skips_last": 1, **times("8:00", "8:15")})
    lines = instructions(plan.repaired(make_disruption("8:05", Closure("C")), (vehicle,), ()))
    assert told(lines, "D1")[0] == "08:05: end the 08:00 on route 1 at Stop B, and do not go on to Stop C"


def test_the_end_of_a_trip_under_way_is_told_before_what_follows_from_it():
    plan = small_plan()
    vehicle = make_vehicle("V1", "pull_out depot 8:00 A 8:00 \n T1 A 8:00 B 8:15 \n pull_in B 8:40 depot 8:50")
    vehicle = replace(vehicle, legs=tuple(replace(leg, skips_last=int(bool(leg.trip_id))) for leg in vehicle.legs))
    duties = make_duty("D1", "V1 depot 8:00 B 8:15"), make_duty("X1", "V1 B 8:30 depot 8:50", standby=True)
    lines = instructions(plan.repaired(make_disruption("8:15", Closure("C")), (vehicle,), duties))
    assert [line.action for line in lines if line.id == "D1"][:2] == [Action.TURN_SHORT, Action.HAND_OVER]
    assert "08:30 at Stop B: take bus V1 and, at 08:40, run in to the depot, arriving at 08:50" in told(lines, "X1")


def test_a_closed_stop_is_told_to_those_who_pass_it_and_so_is_its_reopening():
    closure = Closure("B", route_id="1", until=parse_time("9:00"))
    closed = small_plan().repaired(make_disruption("8:05", closure), (), ())
    assert told(instructions(closed), "D1") == [
        "08:05: go on with the 08:00 on route 1; do not call at Stop B",
        "08:40 at Stop C: run the 08:40 on route 1; do not call at Stop B",
        "09:20 at Stop A: carry on as planned, with the 09:20 on route 1",
    ]
    assert told(instructions(closed), "D2") == []
    opened = closed.repaired(make_disruption("8:35", withdrawal_of(closure)), (), ())
    assert told(instructions(opened), "D1")[0] == "08:40 at Stop C: run the 08:40 on route 1; call at Stop B again"


def test_an_extra_trip_is_given_out_and_taken_back_by_an_undo():
    legs = "pull_out depot 11:00 A 11:00 \n E1 A 11:00 C 11:30 \n pull_in C 11:30 depot 11:50"
    added = small_plan().repaired(
        make_disruption("10:40", ExtraTrip("E1", "T1", parse_time("11:00"))),
        (make_vehicle("S1", legs, spare=True),),
        (make_duty("X1", "S1 depot 11:00 depot 11:50", standby=True),),
    )
    assert "11:00 at Stop A: take bus S1 for the 11:00 on route 1 to Stop C" in told(instructions(added), "X1")
    assert told(instructions_between(added, added.parent, parse_time("10:45")), "X1") == [
        "10:45: stay on standby; you are not needed after all",
        "11:00: do not run the 11:00 on route 1; it is cancelled",
    ]


def test_charging_is_moved_and_called_off():
    def charging(plan, *sessions):
        charges = tuple(Charge("depot", parse_time(start), parse_time(end)) for start, end in sessions)
        return plan.repaired(make_disruption("8:20"), (replace(plan.vehicle_by_id["V2"], charges=charges),), ())

    plan = charging(small_plan(), ("9:30", "11:00"))
    assert told(instructions(charging(plan, ("9:45", "11:15"))), "V2")[0] == "09:45 at the depot: charge until 11:15"
    assert told(instructions(charging(plan)), "V2")[0] == "09:30: do not charge at the depot"


def test_a_stranded_vehicle_is_secured_and_reported():
    end = parse_time("8:30")
    plan = small_plan().repaired(
        make_disruption("8:10"),
        (make_vehicle("V1", "pull_out depot 8:00 A 8:00 \n T1 A 8:00 C 8:30"),),
        (make_duty("D1", "V1 depot 8:00 C 8:30"),),
        tuple(Cancellation(name, "No driver.") for name in ("T2", "T3", "T4")),
        (Uncovered("V1", end, end, "Vehicle V1 is stranded."),),
    )
    lines = instructions(plan)
    assert told(lines, "D1")[0] == "08:30 at Stop C: leave bus V1 here, and secure it"
    assert [(line.id, line.text) for line in lines if line.action is Action.STRANDED] == [
        ("V1", "08:30 at Stop C: stranded; nobody can legally bring it home")
    ]


def test_a_break_that_is_lost_is_called_off():
    plan = small_plan()
    longer = make_duty("D2", "V2 depot 8:00 depot 12:30")
    lines = instructions(plan.repaired(make_disruption("8:20"), (), (longer,)))
    assert told(lines, "D2")[0] == "09:30: do not take the break at the depot until 11:50"
