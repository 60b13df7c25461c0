"""Plans under the wider labour rules, worked out by hand, and all that the checker should find in each."""

from dataclasses import replace

from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, parse_time
from extraboard.core.model.work import Activity, ActivityKind, Duty
from tests.builders import make_day, make_disruption, make_rules, make_vehicle
from tests.core.check.edits import with_activity, with_duty, with_rules
from tests.core.check.first_plans import NO_RESERVES, PLAN, STANDING_UNCOVERED, relieved, two_spells, waiting
from tests.core.check.repairs import ABSENT, DELAYED, QUIET, overrunning, repair


def listed(duty_id, text):
    """One activity a line: kind, from, start, to, end, and a vehicle or a ridden trip. It is paid the guarantee."""
    steps = []
    for kind, origin, start, destination, end, *named in filter(None, map(str.split, text.splitlines())):
        what = {"trip_id" if kind == "ride" else "vehicle_id": name for name in named}
        steps.append(Activity(ActivityKind(kind), origin, destination, parse_time(start), parse_time(end), **what))
    return Duty(duty_id, "depot", tuple(steps), 360 * MINUTE)


def crew(plan, **settings):
    return with_rules(plan, crew=settings)


def paid(plan, minutes, penalty=0):
    return with_duty(plan, "D", paid_seconds=round(minutes * MINUTE), penalty_seconds=round(penalty * MINUTE))


def limited(plan, measure, **limit):
    return crew(plan, limits=[{"measure": measure, **limit}])


def in_group(plan, **group):
    duties = tuple(replace(duty, group="g") for duty in plan.duties)
    return replace(crew(plan, groups=[{"name": "g", "base": "depot", **group}]), duties=duties)


def quota(plan, **settings):
    return crew(plan, quotas=[{"name": "q", **settings}])


def taking_over(way, **travel):
    """V runs three trips, and D takes it over at C for the last. The road from the depot to C takes 30 minutes."""
    trips = "R1 A 8:00 B 8:08 \n R2 B 8:11 C 8:20 \n T C 8:25 A 9:00"
    vehicle = make_vehicle("V", f"pull_out depot 8:00 A 8:00 \n {trips} \n pull_in A 9:00 depot 9:00")
    first = """sign_on depot 7:50 depot 8:00 \n drive depot 8:00 C 8:25 V
        travel C 8:25 depot 8:55 \n sign_off depot 8:55 depot 9:00"""
    second = f"{way} \n drive C 8:25 depot 9:00 V \n sign_off depot 9:00 depot 9:05"
    rules = make_rules(repair=NO_RESERVES, travel={"ride_trips": True} | travel)
    return Plan(make_day(trips), rules, (vehicle,), (listed("C", first), listed("D", second)))


def swapping(gap, **settings):
    """D leaves V at C at 8:30, and has it again from 10:00. B is 15 minutes away."""
    steps = f"""sign_on depot 7:50 depot 8:00 \n drive depot 8:00 C 8:30 V \n {gap}
        drive C 10:00 depot 11:00 V \n sign_off depot 11:00 depot 11:05"""
    trips = "T1 A 8:00 C 8:30 \n T2 C 10:00 A 11:00"
    vehicle = make_vehicle("V", f"pull_out depot 8:00 A 8:00 \n {trips} \n pull_in A 11:00 depot 11:00")
    crew = {"attend_layovers": False, **settings}
    rules = make_rules(repair=NO_RESERVES, vehicles={"max_wait_minutes": 90}, crew=crew)
    return Plan(make_day(trips), rules, (vehicle,), (listed("D", steps),))


def late_relief(time):
    """T1 calls at B after 15 minutes, and has lost 45 on its way. The step under judgement is a later one."""
    spells = {"D1": [f"V1 depot 8:00 B {time}"], "X1": [f"V1 B {time} depot 10:45"]}
    duties = repair(QUIET, **spells).duties
    plan = PLAN.repaired(DELAYED.repairs[0].disruption, DELAYED.vehicles, duties)
    return with_rules(repair(make_disruption("11:00"), plan), relief={"stops": ["B"]})


PAUSED = two_spells("9:45", guarantee_minutes=0)
"""From 5:50 to 12:20, with 180 minutes of driving, a break of 45, and 150 more."""
SPLIT = two_spells("12:00", guarantee_minutes=0)
"""From 5:50 to 14:35, with a split of 180 minutes."""
LAYOVER = waiting("B", "9:40", crew={"max_stretch_minutes": 80})
MID_TRIP = relieved("V1 depot 8:00 B 8:15", "V1 B 8:15 depot 10:30")
AT_C = relieved("V1 depot 8:00 C 8:35", "V1 C 8:35 depot 10:30")
RIDING = """sign_on depot 7:50 depot 8:00 \n ride A 8:00 B 8:08 R1 \n travel B 8:08 B 8:11
    ride B 8:11 C 8:20 R2 \n travel C 8:20 C 8:25"""
RIDES = taking_over(RIDING)
VIA_A = "travel C 8:30 A 9:00 \n break A 9:00 A 9:30 \n travel A 9:30 C 10:00"
TYPED = crew(PAUSED, types=[{"name": "short", "limits": [{"measure": "spread", "max": "6:00"}]}, {"name": "any"}])
BREAK_RULE = {"name": "b", "after_minutes": 300, "parts": [[46], [45, 1]]}
MEAL = {"max_minutes": 40, "margin_minutes": 120, "meal_minutes": 45, "first_break_minutes": 190}
TO_C = [{"from_id": "C", "to_id": "depot", "minutes": 25}, {"from_id": "depot", "to_id": "C", "minutes": 30}]

LABOUR = {
    # Limits
    "a limit just met": (limited(PAUSED, "work", min=390, max=390), []),
    "a limit passed": (limited(PAUSED, "first_break", max="3:09:59"), ["duty D, `limit_broken`, by 1 s"]),
    "a limit not reached": (limited(PAUSED, "spells", above=2), ["duty D, `limit_broken`, by 1"]),
    "a ratio passed": (limited(PAUSED, "driving_to_breaks", max=7), ["duty D, `limit_broken`"]),
    "a limit for other duties": (limited(PAUSED, "work", max=1, when=[{"measure": "splits", "min": 1}]), []),
    "a soft limit": (paid(limited(PAUSED, "driving", max=300, penalty=0.5), 390, penalty=15), []),
    "its price left out": (limited(PAUSED, "spells", max=0, penalty=4), ["duty D, `penalty_wrong`, by 8 min"]),
    "a type's limit": (with_duty(TYPED, "D", duty_type="short"), ["duty D, `limit_broken`, by 30 min"]),
    "another type": (with_duty(TYPED, "D", duty_type="any"), []),
    "no type": (TYPED, ["duty D, `type_wrong`"]),
    # Breaks
    "half a break": (crew(PAUSED, breaks=[BREAK_RULE]), ["duty D, `break_rule_broken`, by 30 min"]),
    "a break from work": (
        crew(PAUSED, breaks=[BREAK_RULE | {"counts": "work"}]),
        ["duty D, `break_rule_broken`, by 45 min"],
    ),
    "a rule waived": (crew(PAUSED, breaks=[BREAK_RULE | {"unless": [{"measure": "spread", "max": 390}]}]), []),
    "a layover as work": (crew(LAYOVER, layover_counts_as="work"), ["duty D, `stretch_too_long`, by 60 min"]),
    "a layover as a break": (crew(LAYOVER, layover_counts_as="free"), []),
    "a layover with no canteen": (
        crew(LAYOVER, layover_counts_as="free", canteens=["A"]),
        ["duty D, `stretch_too_long`, by 60 min"],
    ),
    # Pay
    "a split paid in part": (paid(crew(SPLIT, split_pay_minutes=60, split_pay_share=0.5), 525 - 90), []),
    "a premium on top of the guarantee": (
        paid(
            crew(
                SPLIT, guarantee_minutes=400, premiums=[{"name": "p", "measure": "spread", "above": 500, "rate": 0.5}]
            ),
            412.5,
        ),
        [],
    ),
    "an unpaid meal": (paid(crew(PAUSED, unpaid_meals=[MEAL]), 350), []),
    "a meal near sign-off": (paid(crew(PAUSED, unpaid_meals=[MEAL | {"margin_minutes": 170}]), 360), []),
    "a meal too late to go unpaid": (crew(PAUSED, unpaid_meals=[MEAL | {"first_break_minutes": 189}]), []),
    # Quotas and groups
    "a quota just met": (quota(PLAN, when=[{"measure": "splits", "min": 1}], max_share=0.5, min_count=1), []),
    "a head count passed": (quota(PLAN, max_count=1), ["quota q, `quota_broken`, by 1"]),
    "a soft quota": (quota(PLAN, max_count=1, penalty=5), []),
    "qualified": (in_group(PLAN, routes=["1", "2"], pools=["3"]), []),
    "an unknown route": (in_group(PLAN, routes=["1"]), ["duty D2, `not_qualified`"] * 3),
    "an unknown pool": (in_group(PAUSED, pools=["0"]), ["duty D, `not_qualified`"]),
    "another group's base": (in_group(PAUSED, base="A"), ["duty D, `group_wrong`"]),
    "in no group": (with_duty(in_group(PLAN), "X1", group=""), ["duty X1, `group_wrong`"]),
    # Reliefs
    "relief at a call": (with_rules(MID_TRIP, relief={"stops": ["B"], "at_every_terminal": False}), []),
    "relief after the call": (
        with_rules(relieved("V1 depot 8:00 B 8:15:01", "V1 B 8:15:01 depot 10:30"), relief={"stops": ["B"]}),
        ["duty D1, `relief_while_moving`", "duty D3, `relief_while_moving`"],
    ),
    "relief at a listed terminal": (with_rules(AT_C, relief={"stops": ["C"], "at_every_terminal": False}), []),
    "relief at another terminal": (
        with_rules(AT_C, relief={"stops": ["B"], "at_every_terminal": False}),
        ["duty D1, `relief_not_allowed`", "duty D3, `relief_not_allowed`"],
    ),
    "a layover unattended": (crew(STANDING_UNCOVERED, attend_layovers=False), []),
    # Travel
    "a time of the user's": (with_rules(AT_C, travel={"driver_times": TO_C}), ["duty D1, `activities_wrong`"]),
    "a least gap": (
        with_rules(PAUSED, travel={"driver_times": [{"from_id": "depot", "to_id": "depot", "minutes": 46}]}),
        ["duty D, `changeover_too_short`, by 1 min"],
    ),
    "an allowance": (
        crew(PAUSED, allowances=[{"place": "depot", "sign_off_minutes": 7}]),
        ["duty D, `activities_wrong`", "duty D, `pay_wrong`, by 2 min"],
    ),
    "by way of a canteen": (swapping(VIA_A, canteens=["A"]), []),
    "a canteen too far": (swapping("", canteens=["A"], min_break_minutes=31), []),
    "a break with no canteen": (swapping("break C 8:30 C 10:00", canteens=["A"]), ["duty D, `activities_wrong`"]),
    "two rides": (RIDES, []),
    "rides not allowed": (taking_over(RIDING, ride_trips=False), ["duty D, `ride_wrong`"] * 2),
    "a change too tight": (taking_over(RIDING, ride_change_minutes=4), ["duty D, `ride_wrong`, by 1 min"]),
    "a ride on another trip": (with_activity(RIDES, "D", 1, trip_id="R2"), ["duty D, `ride_wrong`"]),
    "a walk too fast": (
        taking_over("sign_on depot 7:50 depot 8:00 \n ride A 8:00 B 8:08 R1 \n travel B 8:08 C 8:25", driver_kmh=15),
        ["duty C, `activities_wrong`", "duty D, `ride_wrong`, by 3 min"],
    ),
    "a ride slower than the road": (
        taking_over(RIDING, driver_times=[TO_C[0], TO_C[1] | {"minutes": 24}]),
        ["duty C, `activities_wrong`", "duty D, `activities_wrong`"],
    ),
    # Repairs
    "a late call at its earliest": (late_relief("8:15"), []),
    "a late call at its latest": (late_relief("9:00"), []),
    "after a late call": (
        late_relief("9:00:01"),
        ["duty D1, `relief_while_moving`", "duty X1, `relief_while_moving`"],
    ),
    "a least waived": (limited(ABSENT, "driving", min=240), []),
    "a most kept": (limited(ABSENT, "longest_spell", max=109), ["duty X1, `limit_broken`, by 1 min"]),
    "a most waived": (limited(ABSENT, "longest_spell", max=109, in_repair=False), []),
    "a break still owed": (limited(ABSENT, "break_time", min=9), ["duty X1, `limit_broken`, by 9 min"]),
    "a quota waived": (quota(ABSENT, max_count=1), []),
    "a limit that the delay breaks": (limited(overrunning("10:20", "9:30"), "work", max=135), []),
    "a standby just rested": (
        with_rules(ABSENT, crew={"min_rest_minutes": 540}, repair={"standbys": [{"last_sign_off": "23:00"}]}),
        [],
    ),
    "a standby not rested": (
        with_rules(ABSENT, crew={"min_rest_minutes": 541}, repair={"standbys": [{"last_sign_off": "23:00"}]}),
        ["duty X1, `rest_too_short`, by 1 min"],
    ),
    "a standby who has driven": (
        with_rules(ABSENT, repair={"standbys": [{"driven_minutes": 431}]}),
        ["duty X1, `driving_too_long`, by 1 min"],
    ),
    "a type changed": (
        with_duty(TYPED, "D", duty_type="short").repaired(QUIET, (), with_duty(TYPED, "D", duty_type="any").duties),
        ["duty D, `past_changed`"],
    ),
}
