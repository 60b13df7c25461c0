"""Bus driver scheduling under Austrian break rules (Kletzander and Musliu, 2020)."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.instances import Run, plan_crews, read_text, trips_by_duty, with_blocks
from extraboard.core.model.sections import WEEK_MINUTES
from extraboard.core.model.stages import Problem

_LONG_DUTY = [{"measure": "work", "min": 360}]
_MEAL = {"margin_minutes": 120, "meal_minutes": 30, "first_break_minutes": 360}
_PRICES = {"spread": 0.5, "travel": 0.5, "vehicle_changes": 15, "splits": 90}

CREW = {
    "attend_layovers": False,
    "layover_counts_as": "free",
    "return_to_base": False,
    "break_before_travel": True,
    "splits_count_as_breaks": False,
    "changeover_minutes": 0,
    "max_spells": 10,
    "max_driving_minutes": 540,
    "max_stretch_minutes": 540,
    "max_spread_minutes": 840,
    "min_break_minutes": 15,
    "unpaid_break_minutes": 180,
    "guarantee_minutes": 390,
    "duty_cost_minutes": 0,
    "breaks": [
        {"name": "driving", "after_minutes": 240, "parts": [[30], [20, 20], [15, 15, 15]], "travel_counts": True}
    ],
    "unpaid_meals": [_MEAL | {"max_minutes": 60}, _MEAL | {"max_minutes": 90, "meal_margin_minutes": 180}],
    "limits": [
        {"measure": "work", "max": 600},
        {"measure": "splits", "max": 2},
        {"measure": "first_break", "max": 360, "when": _LONG_DUTY},
        {"measure": "longest_break", "min": 30, "when": _LONG_DUTY},
        {"measure": "break_time", "min": 45, "when": [{"measure": "work", "above": 540}]},
        *({"measure": measure, "max": 0, "penalty": price} for measure, price in _PRICES.items()),
    ],
}
"""The benchmark counts pay twice, so a plan's cost is half its objective."""


def problem(path: Path) -> Problem:
    data, tours = json.loads(read_text(path)), defaultdict(list)
    for number, leg in enumerate(data["legs"]):
        run = Run(str(number), str(leg["startPos"]), int(leg["start"]), str(leg["endPos"]), int(leg["end"]))
        tours[str(leg["tour"])].append(run)
    times = [
        {"from_id": from_id, "to_id": to_id, "minutes": int(min(minutes, WEEK_MINUTES))}
        for from_id, row in data["distances"].items()
        for to_id, minutes in row.items()
    ]
    allowances = [
        {"place": place, "sign_on_minutes": extra["startWork"], "sign_off_minutes": extra["endWork"]}
        for place, extra in data["extra"].items()
    ]
    return with_blocks(tours, {"travel": {"driver_times": times}, "crew": CREW | {"allowances": allowances}})


def solve(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    instance = problem(path)
    return {"duties": [list(map(int, trips)) for trips in trips_by_duty(instance, plan_crews(instance, seconds, seed))]}
