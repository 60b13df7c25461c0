"""Each rule of each preset, a second to either side, for both the checker and the compiled evaluator.

A duty is written as its spells, all at the depot and each on its own vehicle. ``+`` joins the trips of a spell. A time
marked ``>`` is as late as the rule allows, and one marked ``<`` as early. Sign-on takes 10 minutes and sign-off 5.
"""

import re
from dataclasses import replace

import numpy as np
import pytest

from extraboard.core.check import check, tallies
from extraboard.core.model.plan import Plan
from extraboard.core.model.presets import PRESETS
from extraboard.core.model.stages import Piece
from extraboard.core.model.times import MINUTE, format_time, parse_time
from extraboard.core.model.work import Activity, ActivityKind, Duty
from extraboard.core.optim.arrays import ints
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.labour.agreement import Agreement
from extraboard.core.optim.labour.duties import appraise
from extraboard.core.optim.labour.work import work_of
from extraboard.crew.drafting import Drafter
from tests.builders import make_day, make_rules, make_vehicle
from tests.core.check.edits import findings
from tests.core.check.repairs import ABSENT

ROOM = {"eu-working-time": {"max_stretch_minutes": 600, "max_driving_minutes": 700}}
"""It says nothing of driving, so the defaults would bind first."""

EU_DAY = [
    ("6:00-9:00 10:00-13:00 14:00-17:00>", "driving_too_long"),
    ("6:00-7:00 18:00-18:45>", "spread_too_long"),
]
GERMAN_DAY = [
    *EU_DAY,
    ("6:00-10:00 10:30<-12:00", "FPersV: break"),
    ("6:00-10:00+10:30<-12:00", "FPersV: break"),
    ("6:00-8:00 8:20-10:00 10:20<-12:00", "FPersV: break"),
    ("6:00-7:00 7:15-8:00 8:15-10:00 10:15<-12:00", "FPersV: break"),
    ("6:00-7:00+7:14-7:30+7:44-8:00+8:14-8:30+8:44-9:00+9:14-10:00+10:14-11:45>", "ArbZG: a break after 6 h"),
    ("6:00-7:00+7:15-7:30+7:44-8:00+8:14-8:30+8:44-9:00+9:14-9:30+9:44-10:00+10:14-12:00>", "ArbZG: 30 min"),
    ("6:00-10:29 10:59-15:15>", "ArbZG: 45 min"),
    ("6:00-8:00+8:14-10:00+10:45-12:00+12:14-14:00+14:30-15:00+15:14-16:00+16:14-17:00>", "ArbZG: 10 h"),
]
EDGES = {
    "eu-561": [
        *EU_DAY,
        ("6:00-10:30>", "561/2006: break"),
        ("6:00-10:00 10:45<-12:00", "561/2006: break"),
        ("6:00-8:00 8:15<-10:00 10:30-12:00", "561/2006: break"),
        ("6:00-8:00 8:15-10:00 10:30<-12:00", "561/2006: break"),
        ("6:00-8:00 8:30-10:00 10:15-11:15>", "561/2006: break"),
    ],
    "eu-working-time": [
        ("6:00-11:45>", "a break after 6 h"),
        ("6:00-9:00 9:15-12:00>", "30 min of breaks"),
        ("6:00-9:00 9:30<-13:00", "30 min of breaks"),
        ("6:00-8:00 8:16-10:00 10:15<-13:00", "30 min of breaks"),
        ("6:00-10:00 10:30-15:15>", "45 min of breaks"),
        ("6:00-10:00 10:45<-16:00", "45 min of breaks"),
        ("4:10<-9:00 9:45-15:00", "night work at its start"),
        ("4:00-9:00 9:45-14:30>", "night work at its start"),
        ("13:00-18:00 18:45-23:55>", "night work at its end"),
        ("14:00-19:00 19:45-24:30>", "night work at its end"),
    ],
    "gb-domestic": [
        ("6:00-11:30>", "GB domestic: break"),
        ("6:00-11:00 11:30<-13:00", "GB domestic: break"),
        ("6:00-9:00 9:20-12:00 12:25<-14:00", "GB domestic: break"),
        ("6:00-9:00 9:20-12:00 12:25-14:15>", "GB domestic: break"),
        ("6:00-11:00 11:30-16:30>", "driving_too_long"),
        ("6:00-7:00 21:00-21:45>", "spread_too_long"),
    ],
    "germany": [*GERMAN_DAY, ("6:00-10:30>", "FPersV: break")],
    "germany-one-sixth": [
        *(edge for edge in GERMAN_DAY if "7:15-8:00" not in edge[0]),
        ("6:00-7:00+7:10-8:00+8:10-9:00+9:13-10:00+10:14-11:29>", "FPersV: break"),
        ("6:00-7:00+7:10<-8:00+8:10-9:00+9:13-10:00+10:14-11:20", "FPersV: break"),
        ("6:00-10:29>", "FPersV: unbroken driving"),
    ],
    "north-american": [
        ("6:00-11:00 11:30-16:30>", "driving_too_long"),
        ("6:00-7:00 19:00-19:45>", "spread_too_long"),
    ],
}


def judged(preset, text):
    """A plan of that one duty as the evaluator drafts it, what the checker finds in it, and the evaluator's verdict."""
    trips, vehicles, pieces = [], [], []
    for number, spell in enumerate(text.split()):
        times = [trip.split("-") for trip in spell.split("+")]
        legs, first, last = [f"T{start} A {start} A {end}" for start, end in times], times[0][0], times[-1][1]
        block = [f"pull_out depot {first} A {first}", *legs, f"pull_in A {last} depot {last}"]
        trips += legs
        vehicles.append(make_vehicle(f"V{number}", "\n".join(block)))
        pieces.append(Piece(f"V{number}", "depot", "depot", parse_time(first), parse_time(last)))
    day = make_day("\n".join(trips))
    rules = make_rules(
        crew={"presets": [preset], **ROOM.get(preset, {})},
        vehicles={"max_wait_minutes": 60},
        repair={"spare_vehicles": 0, "standby_drivers": 0},
    )
    agreement = Agreement(day, rules, Geography(day, rules, ["A"]))
    spells = [Activity(ActivityKind.DRIVE, "depot", "depot", one.start, one.end, one.vehicle_id) for one in pieces]
    plan = Plan(day, rules, tuple(vehicles), (Drafter(agreement, vehicles).with_spells(Duty("D", "depot"), spells),))
    row = ints([[(number, number) for number in range(len(pieces))]])
    faults = [str(violation) for violation in check(plan) if violation.subject.kind != "quota"]
    return plan, faults, appraise(work_of(pieces, vehicles, agreement), agreement.labour, row)


def moved(text, seconds):
    """With the marked time so much beyond its edge."""

    def beyond(match):
        return format_time(parse_time(match[1]) + (seconds if match[2] == ">" else -seconds))

    return re.sub(r"([\d:]+)([<>])", beyond, text)


@pytest.mark.parametrize(("preset", "text", "rule"), [(name, *edge) for name in PRESETS for edge in EDGES[name]])
def test_a_duty_is_legal_at_the_edge_and_not_a_second_beyond(preset, text, rule):
    _, faults, verdict = judged(preset, moved(text, 0))
    assert (faults, np.isfinite(verdict.costs[0])) == ([], True)
    _, faults, verdict = judged(preset, moved(text, 1))
    assert any(rule in fault for fault in faults), faults
    assert np.isinf(verdict.costs[0])


def test_a_run_has_two_pieces_at_most():
    _, faults, verdict = judged("north-american", "6:00-7:00 8:00-9:00 10:00-11:00")
    assert (faults, verdict.costs[0]) == (["duty D, `too_many_spells`, by 1: it has 3 spells"], np.inf)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("6:00-13:44", 480),
        ("6:00-13:45", 480),
        ("6:00-13:46", 481 + 1 / 2),
        ("6:00-10:00 10:59-15:00", 555 + 75 / 2),
        ("6:00-10:00 11:00-15:00", 555 + 15 / 2),
        ("6:00-10:00 12:00-16:00", 615 - 60 + 15 / 2),
        ("6:00-10:00 12:02-16:00", 615 - 61 + 13 / 2),
        ("6:00-9:00 14:00-16:45", 660 - 150),
        ("6:00-9:00 14:00-16:46", 661 - 150 + 1 / 2),
    ],
)
def test_a_run_s_pay_on_either_side_of_the_guarantee_a_split_and_the_spread_premium(text, minutes):
    plan, faults, verdict = judged("north-american", text)
    assert (faults, plan.duties[0].paid_seconds, verdict.costs[0]) == ([], minutes * MINUTE, (minutes + 60) * MINUTE)


@pytest.mark.parametrize(
    ("ends", "counts"), [("18:15", [1, 1]), ("18:15:01", [0, 1]), ("18:45", [0, 1]), ("18:45:01", [0, 0])]
)
def test_which_runs_count_as_within_a_spread(ends, counts):
    plan, _, verdict = judged("north-american", f"6:00-7:00 18:00-{ends}")
    assert [tally.count for tally in tallies(plan)] == [verdict.counted[0] >> bit & 1 for bit in (0, 1)] == counts


@pytest.mark.parametrize(
    ("preset", "signed_off"),
    [("eu-561", "21:00>"), ("gb-domestic", "22:00>"), ("germany", "21:00>"), ("north-american", "23:00>")],
)
def test_the_rest_before_a_standby_signs_on_at_eight(preset, signed_off):
    def too_short(seconds):
        repair = {
            "spare_vehicles": 1,
            "standby_drivers": 1,
            "standbys": [{"last_sign_off": moved(signed_off, seconds)}],
        }
        plan = replace(ABSENT, rules=make_rules(crew={"presets": [preset]}, repair=repair))
        return [finding for finding in findings(plan) if "rest_too_short" in finding]

    assert (too_short(0), too_short(1)) == ([], ["duty X1, `rest_too_short`, by 1 s"])
