"""Repairs of `small_plan`, and all that the checker should find in each.

V1 runs T1 to T4 between A and C from 8:00, driven by D1. Each trip takes 30 minutes and has 10 to spare.
"""

from dataclasses import replace

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay, Report
from extraboard.core.model.times import MINUTE, format_time, parse_time
from extraboard.core.model.work import Cancellation
from tests.builders import make_disruption, make_duty, make_vehicle
from tests.core.check.edits import with_leg, with_rules, with_vehicle
from tests.core.check.first_plans import PLAN, one_bus

PULL_OUT = "pull_out depot 8:00 A 8:00"
T1, T2, T3, T4 = "T1 A 8:00 C 8:30", "T2 C 8:40 A 9:10", "T3 A 9:20 C 9:50", "T4 C 10:00 A 10:30"
PULL_IN = "pull_in A 10:30 depot 10:30"


def repair(disruption, parent=PLAN, cancelled=(), reason="No driver can take it.", **work):
    """A child in which each named vehicle has these legs, and each named duty these spells."""
    work = {name: "\n".join(lines) for name, lines in work.items()}
    vehicles = [make_vehicle(name, text, spare=name == "S1") for name, text in work.items() if name[0] in "VS"]
    duties = [make_duty(name, text, parent.rules, name == "X1") for name, text in work.items() if name[0] in "DX"]
    return parent.repaired(disruption, vehicles, duties, tuple(Cancellation(trip, reason) for trip in cancelled))


def running(disruption, t1_arrives, *departures, parent=PLAN):
    """V1 and D1 keep their trips, with T2, T3 and T4 leaving at these times."""
    ends = [format_time(parse_time(time) + 30 * MINUTE) for time in departures]
    calls = zip(("T2 C", "T3 A", "T4 C"), departures, "ACA", ends, strict=True)
    legs = [PULL_OUT, f"T1 A 8:00 C {t1_arrives}", *map(" ".join, calls), f"pull_in A {ends[-1]} depot {ends[-1]}"]
    return repair(disruption, parent, V1=legs, D1=[f"V1 depot 8:00 depot {ends[-1]}"])


def late(at, trip_id, minutes, now=None):
    return make_disruption(at, Delay(trip_id, minutes * MINUTE), now=now)


def broken(cut="T2 C 8:40 B 9:00 cut_short", stop="B", at="9:00", events=(), spare_from="9:20", **changes):
    """V1 breaks down on T2. The standby takes the spare for T3 and T4."""
    work = {
        "V1": [PULL_OUT, T1, cut],
        "D1": [f"V1 depot 8:00 {stop} {at}"],
        "S1": [f"pull_out depot {spare_from} A {spare_from}", T3, T4, PULL_IN],
        "X1": [f"S1 depot {spare_from} depot 10:30"],
    }
    return repair(make_disruption(at, Breakdown("V1"), *events), **work | changes)


def absent(at, standby="V1 C 8:40 depot 10:30", until="C 8:30", now=None):
    return repair(make_disruption(at, Absence("D1"), now=now), D1=[f"V1 depot 8:00 {until}"], X1=[standby])


def overrunning(arrives, reported):
    """A duty planned to its limits of driving, stretch and spread, with no overtime allowed."""
    limits = {"max_driving_minutes": 120, "max_stretch_minutes": 120, "max_spread_minutes": 135}
    trips = "T1 A 8:00 A 9:00 \n T2 A 9:05 A 10:00"
    plan = one_bus(
        trips, f"{PULL_OUT} \n {trips} \n pull_in A 10:00 depot 10:00", "V depot 8:00 depot 10:00", crew=limits
    )
    legs = [PULL_OUT, "T1 A 8:00 A 9:00", "T2 A 9:05 A 10:20", "pull_in A 10:20 depot 10:20"]
    parent = with_rules(plan, repair={"max_overtime_minutes": 0})
    return repair(late(reported, "T2", 20), parent, V=legs, D=[f"V depot 8:00 depot {arrives}"])


QUIET = make_disruption("8:10")
DELAYED = running(late("8:10", "T1", 45), "9:15", "9:15", "9:45", "10:15")
BROKEN = broken()
ABSENT = absent("8:10")
SKIPPING = {"V1": [PULL_OUT, T1, T2, "pull_in A 9:10 depot 9:10"], "D1": ["V1 depot 8:00 depot 9:10"]}
CANCELLED = repair(make_disruption("8:10", Cancel("T3")), cancelled=("T3", "T4"), **SKIPPING)
RESUMING = {"V1": [PULL_OUT, T1, T2, T3, T4, PULL_IN], "D1": ["V1 depot 8:00 depot 10:30"]}
TWO_REPORTS = replace(
    late("8:10", "T1", 5, now="8:45"),
    reports=(*late("8:10", "T1", 5).reports, Report(parse_time("8:45"), (Delay("T2", 5 * MINUTE),))),
)

REPAIRS = {
    "nothing to do": (repair(QUIET), []),
    "unknown subject": (repair(late("8:10", "T9", 5)), ["repair 1, `unknown_id`"]),
    "acts before its report": (
        repair(make_disruption("8:10", now="8:09")),
        ["repair 1, `repair_out_of_order`, by 1 min"],
    ),
    "acts before the last repair": (
        repair(make_disruption("8:05"), DELAYED),
        ["repair 2, `repair_out_of_order`, by 5 min"],
    ),
    # Delays
    "knock-on beyond max_delay": (DELAYED, []),
    "beyond the knock-on": (
        running(late("8:10", "T1", 45), "9:15", "9:16", "9:46", "10:16"),
        [f"trip {trip}, `trip_late`, by 1 min" for trip in ("T2", "T3", "T4")],
    ),
    "held the longest": (running(QUIET, "8:30", "8:55", "9:25", "10:00"), []),
    "held too long": (running(QUIET, "8:30", "8:56", "9:26", "10:00"), ["trip T2, `trip_late`, by 1 min"]),
    "held again by a second repair": (
        running(QUIET, "8:30", "8:56", "9:26", "10:00", parent=running(QUIET, "8:30", "8:50", "9:20", "10:00")),
        ["trip T2, `trip_late`, by 1 min"],
    ),
    "held beyond an earlier reported delay": (
        running(
            *(QUIET, "8:30", "9:00", "9:30", "10:00"),
            parent=running(late("8:10", "T2", 5), "8:30", "8:45", "9:20", "10:00"),
        ),
        [],
    ),
    "a second repair keeps the first's times": (repair(make_disruption("9:20"), DELAYED), []),
    "a second repair takes time back": (
        running(QUIET, "8:30", "8:45", "9:20", "10:00", parent=running(QUIET, "8:30", "8:50", "9:20", "10:00")),
        ["trip T2, `trip_early`, by 5 min"],
    ),
    "delay under way ignored": (repair(late("8:10", "T1", 5)), ["trip T1, `running_time_wrong`, by 5 min"]),
    "delay before leaving ignored": (repair(late("8:40", "T2", 5)), ["trip T2, `trip_early`, by 5 min"]),
    "each delay counts from its own report": (
        with_leg(running(TWO_REPORTS, "8:35", "8:40", "9:20", "10:00"), "V1", 2, end="9:15"),
        [],
    ),
    "the repair's layover": (
        replace(DELAYED, rules=with_rules(PLAN, repair={"min_layover_minutes": 2}).rules),
        ["vehicle V1, `layover_too_short`, by 2 min"] * 3,
    ),
    # The past
    "a begun trip moved": (
        running(make_disruption("8:45"), "8:30", "8:50", "9:20", "10:00"),
        ["vehicle V1, `past_changed`"],
    ),
    "a begun leg's end moved": (
        PLAN.repaired(
            QUIET, with_leg(with_leg(PLAN, "V2", 0, end="8:11"), "V2", 1, start="8:11", end="8:41").vehicles, ()
        ),
        ["vehicle V2, `past_changed`"],
    ),
    "a begun trip given to another driver": (
        repair(make_disruption("8:45"), D1=["V1 depot 8:00 C 8:30"], X1=["V1 C 8:40 depot 10:30"]),
        ["vehicle V1, `past_changed`", "duty X1, `begins_in_past`, by 5 min"],
    ),
    "another pool": (
        PLAN.repaired(QUIET, with_vehicle(PLAN, "S1", pool="0").vehicles, ()),
        ["vehicle S1, `past_changed`"],
    ),
    "a late trip waits for now": (running(late("8:10", "T1", 12, now="8:45"), "8:42", "8:45", "9:20", "10:00"), []),
    "a late trip leaves before now": (
        running(late("8:10", "T1", 12, now="8:45"), "8:42", "8:42", "9:20", "10:00"),
        ["vehicle V1, `begins_in_past`, by 3 min"],
    ),
    "an untouched trip had left before now": (
        running(make_disruption("8:10", Cancel("U3"), now="8:45"), "8:30", "8:45", "9:20", "10:00"),
        ["vehicle V1, `past_changed`", "trip U3, `cancelled_trip_runs`"],
    ),
    # Cancellations
    "cancelled": (CANCELLED, []),
    "cancelled with no reason": (
        repair(QUIET, cancelled=("T3", "T4"), reason=" ", **SKIPPING),
        ["trip T3, `trip_missing`", "trip T4, `trip_missing`"],
    ),
    "cancellation undone": (
        repair(QUIET, CANCELLED, **RESUMING),
        ["trip T3, `cancelled_trip_runs`", "trip T4, `cancelled_trip_runs`"],
    ),
    # Breakdowns
    "broken down": (BROKEN, []),
    "broken down on reaching a stop": (broken("T2 C 8:40 B 8:55 cut_short", at="8:55"), []),
    "broken down just before it": (broken("T2 C 8:40 C 8:54 cut_short", "C", at="8:54"), []),
    "broken down while late": (broken(events=[Delay("T2", 20 * MINUTE)]), []),
    "cut short at another stop": (broken("T2 C 8:40 A 9:00 cut_short", "A"), ["vehicle V1, `cut_short_wrong`"]),
    "breakdown ignored": (
        repair(make_disruption("9:00", Breakdown("V1"))),
        ["vehicle V1, `broken_vehicle_works`, by 90 min", "vehicle V1, `cut_short_wrong`"],
    ),
    "a spare sent before now": (
        broken(spare_from="8:59"),
        ["duty X1, `begins_in_past`, by 1 min"],
    ),
    "a breakdown outlasts the next repair": (repair(make_disruption("9:30"), BROKEN), []),
    "a broken vehicle sent on by the next repair": (
        repair(
            make_disruption("9:05"),
            BROKEN,
            V1=[PULL_OUT, T1, "T2 C 8:40 B 9:00 cut_short", "pull_in B 9:05 depot 9:15"],
            D1=["V1 depot 8:00 depot 9:15"],
        ),
        ["vehicle V1, `broken_vehicle_works`, by 15 min"],
    ),
    # Drivers
    "the standby just gets there": (ABSENT, []),
    "the standby would have left before now": (absent("8:11"), ["duty X1, `driver_cannot_reach`, by 1 min"]),
    "the same, for a repair made later": (absent("8:05", now="8:12"), ["duty X1, `driver_cannot_reach`, by 2 min"]),
    "a driver already on the way": (repair(make_disruption("8:39"), ABSENT), []),
    "absence ignored": (repair(make_disruption("8:10", Absence("D1"))), ["duty D1, `absent_driver_works`"]),
    "absence forgotten": (repair(QUIET, ABSENT, X1=[], **RESUMING), ["duty D1, `absent_driver_works`"]),
    "nobody takes over": (
        repair(make_disruption("9:30", Absence("D1")), D1=["V1 depot 8:00 C 9:50"]),
        ["vehicle V1, `uncovered`, by 30 min"],
    ),
    "called in early": (
        repair(make_disruption("7:00"), D1=["V1 depot 7:55 depot 10:30"]),
        ["duty D1, `duty_begins_early`, by 5 min"],
    ),
    "overtime to the limit": (repair(QUIET, D1=["V1 depot 8:00 depot 11:30"]), []),
    "overtime adds up over repairs": (
        repair(QUIET, repair(QUIET, D1=["V1 depot 8:00 depot 11:00"]), D1=["V1 depot 8:00 depot 11:31"]),
        ["duty D1, `overtime_too_long`, by 1 min"],
    ),
    "an overrun that the delay forces": (overrunning("10:20", reported="9:30"), []),
    "that overrun in the next repair": (repair(make_disruption("10:30"), overrunning("10:20", "9:30")), []),
    "a minute more than it forces": (
        overrunning("10:21", reported="9:30"),
        [f"duty D, `{limit}_too_long`, by 21 min" for limit in ("driving", "stretch", "spread", "overtime")],
    ),
}
