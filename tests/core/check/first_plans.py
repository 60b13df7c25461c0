"""First plans, most of them `small_plan` with one thing wrong, and all that the checker should find in each."""

from dataclasses import replace

from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, format_time, parse_time
from extraboard.core.model.work import LegKind, Uncovered, Vehicle
from tests.builders import SMALL_DAY, make_day, make_duty, make_rules, make_vehicle, small_plan
from tests.core.check.edits import put, with_activity, with_duty, with_leg, with_rules, with_vehicle

PLAN = small_plan()
NO_RESERVES = {"spare_vehicles": 0, "standby_drivers": 0}


def one_bus(trips, legs, spell, **sections):
    rules = make_rules(repair=NO_RESERVES, **sections)
    return Plan(make_day(trips), rules, (make_vehicle("V", legs),), (make_duty("D", spell, rules),))


def relieved(first, second):
    """V1 shared between D1 and a further duty."""
    return replace(PLAN, duties=(make_duty("D1", first), *PLAN.duties[1:], make_duty("D3", second)))


def tight(deadhead, leaves="8:34", **sections):
    """The feed's block gives 4 minutes, or fewer, for an empty run of 10."""
    trips = f"T1 A 8:00 B 8:30 block=b \n T2 C {leaves} A 9:00 block=b"
    legs = f"""
        pull_out depot 8:00 A 8:00
        T1 A 8:00 B 8:30
        {deadhead}
        T2 C {leaves} A 9:00
        pull_in A 9:00 depot 9:00
    """
    return one_bus(trips, legs, "V depot 8:00 depot 9:00", **sections)


def waiting(stop, back, **sections):
    """A bus that stands at a stop from 9:00 until it goes back."""
    trips = f"T1 A 8:00 {stop} 9:00 \n T2 {stop} {back} A 11:00"
    legs = f"pull_out depot 8:00 A 8:00 \n {trips} \n pull_in A 11:00 depot 11:00"
    return one_bus(trips, legs, "V depot 8:00 depot 11:00", **sections)


def two_spells(second_from, **crew):
    """Two blocks, of 180 and 150 minutes, with one driver."""
    end = format_time(parse_time(second_from) + 150 * MINUTE)
    trips = f"T1 A 6:00 A 9:00 \n T2 A {second_from} A {end}"
    legs = f"""
        pull_out depot 6:00 A 6:00 \n T1 A 6:00 A 9:00 \n pull_in A 9:00 depot 9:00
        pull_out depot {second_from} A {second_from} \n T2 A {second_from} A {end} \n pull_in A {end} depot {end}
    """
    return one_bus(trips, legs, f"V depot 6:00 depot 9:00 \n V depot {second_from} depot {end}", crew=crew)


def feed_block(*trip_ids):
    lines = (line + " block=b" * any(name in line for name in trip_ids) for line in SMALL_DAY.splitlines())
    return with_rules(replace(PLAN, day=make_day("\n".join(lines))), vehicles={"keep_blocks": True})


def gap(start, end, reason="No duty can take it."):
    return Uncovered("V1", parse_time(start), parse_time(end), reason)


SECOND_DEPOT = with_rules(PLAN, depots=[*PLAN.rules.model_dump()["depots"], {"id": "yard", "lat": 0, "lon": 0}])
STANDING_UNCOVERED = relieved("V1 depot 8:00 A 9:10", "V1 A 9:20 depot 10:30")
STRANDED = with_leg(PLAN, "V1", 5)

FIRST_PLANS = {
    "as made": (PLAN, []),
    # Data
    "unknown place": (with_leg(PLAN, "V2", 0, to_id="Z"), ["vehicle V2, `unknown_id`"]),
    "unknown trip": (with_leg(PLAN, "V1", 2, trip_id="T9"), ["trip T2, `trip_missing`", "vehicle V1, `unknown_id`"]),
    "unknown vehicle": (
        with_activity(PLAN, "D1", 1, vehicle_id="V9"),
        ["duty D1, `unknown_id`", "vehicle V1, `uncovered`, by 150 min"],
    ),
    "a stop for a base": (with_duty(PLAN, "X1", base_id="A"), ["duty X1, `unknown_id`", "duty X1, `wrong_depot`"]),
    "one id twice": (
        replace(PLAN, duties=(*PLAN.duties, make_duty("D1", "V1 A 9:15 A 9:15"))),
        ["duty D1, `duplicate_id`"],
    ),
    "reversed times": (
        with_leg(PLAN, "V1", 0, start="8:00", end="7:59"),
        [f"vehicle V1, `{code}`, by 1 min" for code in ("time_reversed", "empty_leg_too_fast", "uncovered")],
    ),
    # Trips
    "trip twice": (
        with_leg(PLAN, "V1", 1, trip_id="T3"),
        ["trip T1, `trip_missing`", "trip T3, `trip_repeated`"],
    ),
    "other ends": (with_leg(PLAN, "V1", 1, from_id="depot"), ["trip T1, `trip_wrong_ends`"]),
    "early": (with_leg(PLAN, "V1", 2, start="8:39", end="9:09"), ["trip T2, `trip_early`, by 1 min"]),
    "late": (with_leg(PLAN, "V1", 2, start="8:40:30", end="9:10:30"), ["trip T2, `trip_late`, by 30 s"]),
    "hurried": (with_leg(PLAN, "V1", 2, end="9:08"), ["trip T2, `running_time_wrong`, by 2 min"]),
    "cut short": (with_leg(PLAN, "V1", 2, cut_short=True), ["trip T2, `cut_short_wrong`"]),
    # Blocks
    "no pull-out": (with_leg(PLAN, "V1", 0), ["vehicle V1, `block_malformed`"]),
    "no pull-in between blocks": (
        with_leg(with_rules(PLAN, vehicles={"max_wait_minutes": 200}), "V2", 3, kind=LegKind.DEADHEAD),
        ["vehicle V2, `block_malformed`", "vehicle V2, `uncovered`, by 140 min"],
    ),
    "another depot": (with_leg(SECOND_DEPOT, "V1", 5, to_id="yard"), ["vehicle V1, `wrong_depot`"]),
    "another pool": (with_vehicle(PLAN, "V2", pool="0"), ["vehicle V2, `wrong_pool`"] * 3),
    "overlap": (with_leg(PLAN, "V2", 0, end="8:11"), ["vehicle V2, `legs_overlap`, by 1 min"]),
    "jump": (with_leg(PLAN, "V2", 0, to_id="A"), ["vehicle V2, `legs_disconnected`"]),
    "fast pull-out": (with_leg(PLAN, "V2", 0, end="8:09"), ["vehicle V2, `empty_leg_too_fast`, by 1 min"]),
    "layover just enough": (with_rules(PLAN, vehicles={"min_layover_minutes": 10}), []),
    "layover too short": (
        with_rules(PLAN, vehicles={"min_layover_minutes": 11}),
        ["vehicle V1, `layover_too_short`, by 1 min"] * 3 + ["vehicle V2, `layover_too_short`, by 1 min"],
    ),
    "trusted connection": (tight("deadhead B 8:30 C 8:34"), []),
    "trusted connection with no gap": (tight("deadhead B 8:30 C 8:30", leaves="8:30"), []),
    "squeezed more than needed": (tight("deadhead B 8:30 C 8:31"), ["vehicle V, `empty_leg_too_fast`, by 3 min"]),
    "untrusted connection": (
        tight("deadhead B 8:30 C 8:34", vehicles={"trust_feed_connections": False}),
        ["vehicle V, `empty_leg_too_fast`, by 6 min", "vehicle V, `layover_too_short`, by 9 min"],
    ),
    "longest wait": (waiting("B", "9:45"), []),
    "wait too long": (waiting("B", "9:50"), ["vehicle V, `wait_too_long`, by 5 min"]),
    "wait far from the depot": (waiting("D", "9:59"), []),
    "wait just near enough": (waiting("D", "10:00"), ["vehicle V, `wait_too_long`, by 15 min"]),
    "wait in a kept block": (waiting("B", "9:50", vehicles={"keep_blocks": True}), []),
    "feed block kept": (feed_block("T1", "T2"), []),
    "feed block split": (feed_block("T1", "U2"), ["trip U2, `feed_block_split`"]),
    "no pull-in": (STRANDED, ["vehicle V1, `vehicle_stranded`"]),
    # Reserves
    "too few reserves": (
        with_rules(PLAN, repair={"spare_vehicles": 3, "standby_drivers": 2}),
        ["pool 3, `reserve_count_wrong`, by 2", "depot depot, `reserve_count_wrong`, by 1"],
    ),
    "an unmarked spare": (
        replace(PLAN, vehicles=(*PLAN.vehicles, Vehicle("V3", "3", "depot"))),
        ["pool 3, `reserve_count_wrong`, by 1"],
    ),
    "a spare at work": (
        with_rules(with_vehicle(PLAN, "V1", spare=True), repair={"spare_vehicles": 2}),
        ["vehicle V1, `reserve_has_work`"],
    ),
    # Cover
    "relief": (relieved("V1 depot 8:00 C 8:35", "V1 C 8:35 depot 10:30"), []),
    "standing with no driver": (STANDING_UNCOVERED, ["vehicle V1, `uncovered`, by 10 min"]),
    "two drivers": (
        relieved("V1 depot 8:00 A 9:20", "V1 A 9:10 depot 10:30"),
        ["vehicle V1, `two_drivers`, by 10 min"],
    ),
    "a spell in the depot": (
        put(PLAN, duties=[make_duty("D1", "V1 depot 8:00 depot 10:40")]),
        ["duty D1, `spell_outside_block`, by 10 min"],
    ),
    "relief in mid-trip": (
        relieved("V1 depot 8:00 B 8:15", "V1 B 8:15 depot 10:30"),
        ["duty D1, `relief_while_moving`", "duty D3, `relief_while_moving`"],
    ),
    "relief elsewhere": (relieved("V1 depot 8:00 C 8:35", "V1 B 8:35 depot 10:30"), ["duty D3, `relief_wrong_place`"]),
    # Duties
    "every limit just met": (
        two_spells("9:30", max_spells=2, max_driving_minutes=330, max_stretch_minutes=180, max_spread_minutes=375),
        [],
    ),
    "changeover": (two_spells("9:04", max_stretch_minutes=330), ["duty D, `changeover_too_short`, by 1 min"]),
    "spells": (two_spells("9:30", max_spells=1), ["duty D, `too_many_spells`, by 1"]),
    "driving": (two_spells("9:30", max_driving_minutes=329), ["duty D, `driving_too_long`, by 1 min"]),
    "spread": (two_spells("9:30", max_spread_minutes=374), ["duty D, `spread_too_long`, by 1 min"]),
    "a break would mend it": (two_spells("9:24"), ["duty D, `break_too_short`, by 6 min"]),
    "no break would mend it": (two_spells("9:24", max_stretch_minutes=170), ["duty D, `stretch_too_long`, by 160 min"]),
    "paid break": (with_duty(two_spells("9:59"), "D", paid_seconds=404 * 60), []),
    "unpaid break": (with_duty(two_spells("10:00", guarantee_minutes=0), "D", paid_seconds=345 * 60), []),
    "below the guarantee": (with_duty(PLAN, "D1", paid_seconds=165 * 60), ["duty D1, `pay_wrong`, by 195 min"]),
    "no sign-on": (with_activity(PLAN, "D1", 0), ["duty D1, `activities_wrong`"]),
    "no break listed": (with_activity(PLAN, "D2", 2), ["duty D2, `activities_wrong`"]),
    "a break elsewhere": (with_activity(PLAN, "D2", 2, from_id="C", to_id="C"), ["duty D2, `activities_wrong`"]),
    "a break in a spell": (with_activity(PLAN, "D2", 2, start="9:29", end="11:49"), ["duty D2, `activities_wrong`"]),
}
