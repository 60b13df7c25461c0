"""Repairs of `small_plan` after closures, holds, returns and decisions, and what the checker should find."""

from extraboard.core.model.disruptions import (
    Assignment,
    Closure,
    Delay,
    DepotClosure,
    DriverBack,
    DriverLate,
    Overrun,
    Slowdown,
    VehicleBack,
    VehicleDelay,
    withdrawal_of,
)
from extraboard.core.model.times import MINUTE, parse_time
from tests.builders import make_disruption
from tests.core.check.edits import with_leg, with_rules
from tests.core.check.first_plans import PLAN
from tests.core.check.repairs import ABSENT, BROKEN, DELAYED, PULL_IN, PULL_OUT, QUIET, T1, T2, T3, T4, repair, running


def ignoring(at, *events):
    return repair(make_disruption(at, *events))


def turned(disruption, parent=PLAN, **first_skips):
    """T3 ends at B, where T4 begins."""
    legs = [PULL_OUT, T1, T2, "T3 A 9:20 B 9:35", "T4 B 10:15 A 10:30", PULL_IN]
    plan = with_leg(repair(disruption, parent, V1=legs), "V1", 3, skips_last=1)
    return with_leg(plan, "V1", 4, **{"skips_first": 1} | first_skips)


def back(at_depot, *legs):
    """V1, which broke down on T2, takes T4 back from the spare."""
    spare = ["pull_out depot 9:20 A 9:20", T3, "pull_in C 9:50 depot 10:10"]
    start = legs[0].split()
    work = {
        "V1": [PULL_OUT, T1, "T2 C 8:40 B 9:00 cut_short", *legs, T4, PULL_IN],
        "D1": ["V1 depot 8:00 B 9:00", f"V1 {start[1]} {start[2]} depot 10:30"],
    }
    return repair(
        make_disruption("9:10", VehicleBack("V1", at_depot)), BROKEN, S1=spare, X1=["S1 depot 9:20 depot 10:10"], **work
    )


def returned(at):
    """D1, absent since it reached C, takes T4 there."""
    work = {"D1": ["V1 depot 8:00 C 8:30", "V1 C 10:00 depot 10:30"], "X1": ["V1 C 8:40 C 9:50"]}
    return repair(make_disruption(at, DriverBack("D1")), ABSENT, **work)


def allowed(minutes):
    overrun = Overrun("D1", "max_overtime_minutes", minutes * MINUTE, "the duty manager", "No relief is near.")
    return repair(make_disruption("8:10", overrun), D1=["V1 depot 8:00 depot 11:40"])


C_CLOSED = Closure("C", route_id="1", start=parse_time("9:45"))
SHORT_TURNS = with_rules(PLAN, repair={"short_turns": True})
CORRECTED = make_disruption("8:20", withdrawal_of(Delay("T1", 0)), Delay("T1", 10 * MINUTE))
ASSIGNED = ignoring("8:10", Assignment("T3", "S1", "X1", parse_time("9:25")))

EVENTS = {
    "a hold ignored": (ignoring("8:35", VehicleDelay("V1", 600)), ["vehicle V1, `held_vehicle_leaves`, by 5 min"]),
    "a hold kept": (running(make_disruption("8:35", VehicleDelay("V1", 1500)), "8:30", "9:00", "9:30", "10:00"), []),
    "a late pull-out ignored": (ignoring("8:05", VehicleDelay("V2", 120)), ["vehicle V2, `past_changed`"]),
    "a closed depot ignored": (ignoring("11:00", DepotClosure("depot")), ["vehicle V2, `depot_closed`"]),
    "a depot that reopens in time": (ignoring("11:00", DepotClosure("depot", until=parse_time("11:50"))), []),
    "a closed stop ignored": (ignoring("9:15", C_CLOSED), ["trip T3, `stop_closed`", "trip T4, `stop_closed`"]),
    "a closed stop passed": (ignoring("9:45", Closure("B", route_id="1")), []),
    "a blocked stop passed": (ignoring("9:45", Closure("B", route_id="1", blocked=True)), ["trip T4, `stop_closed`"]),
    "turned before a closed stop": (turned(make_disruption("9:15", C_CLOSED)), []),
    "turned short for no reason": (turned(QUIET), ["trip T3, `trip_wrong_ends`", "trip T4, `trip_wrong_ends`"]),
    "turned short by choice": (turned(QUIET, SHORT_TURNS), []),
    "turned short where no bus can": (
        turned(QUIET, with_rules(SHORT_TURNS, repair={"turn_stops": ["A"]})),
        ["trip T3, `trip_wrong_ends`", "trip T4, `trip_wrong_ends`"],
    ),
    "turned short to nothing": (turned(QUIET, SHORT_TURNS, skips_first=2), ["trip T4, `trip_wrong_ends`"]),
    "a slowdown ignored": (ignoring("9:55", Slowdown("1", 10)), ["trip T4, `running_time_wrong`, by 3 min"]),
    "a corrected delay": (running(CORRECTED, "8:40", "8:40", "9:20", "10:00", parent=DELAYED), []),
    "more time made up than a correction gives": (
        running(CORRECTED, "8:35", "8:40", "9:20", "10:00", parent=DELAYED),
        ["trip T1, `running_time_wrong`, by 5 min"],
    ),
    "back at the depot": (back(True, "pull_out depot 9:40 C 10:00"), []),
    "back where it stopped": (back(False, "deadhead B 9:50 C 10:00"), []),
    "back where it stopped, yet pulls out": (
        back(False, "pull_out depot 9:40 C 10:00"),
        ["vehicle V1, `block_malformed`", "vehicle V1, `legs_disconnected`"],
    ),
    "a late driver ignored": (
        ignoring("7:30", DriverLate("D1", parse_time("8:20"))),
        ["duty D1, `absent_driver_works`"],
    ),
    "a late driver who has no time to sign on": (
        ignoring("7:30", DriverLate("D1", parse_time("7:55"))),
        ["duty D1, `driver_cannot_reach`, by 5 min"],
    ),
    "a driver who is back": (returned("9:30"), []),
    "an assignment ignored": (
        ASSIGNED,
        [
            "trip T3, `assignment_not_kept`",
            "trip T3, `assignment_not_kept`",
            "trip T3, `assignment_not_kept`, by 5 min",
        ],
    ),
    "an overrun allowed": (allowed(10), []),
    "more than is allowed": (allowed(9), ["duty D1, `overtime_too_long`, by 10 min"]),
}
