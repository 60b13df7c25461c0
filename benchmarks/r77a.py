"""London's route R77A (Layfield, 2002): duties of two spells, straight or split. Fewest duties, then least spread."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.instances import Run, plan_crews, read_text, with_blocks
from extraboard.core.model.stages import Problem
from extraboard.core.model.times import MINUTE


def _class(name: str, gap: tuple[int, int], spread: tuple[int, int]) -> dict[str, Any]:
    limits = [
        {"measure": "shortest_gap", "min": gap[0]},
        {"measure": "longest_gap", "max": gap[1]},
        {"measure": "spread", "min": spread[0], "max": spread[1]},
    ]
    return {"name": name, "limits": limits}


CREW = {
    "return_to_base": False,
    "sign_on_minutes": 10,
    "sign_off_minutes": 10,
    "changeover_minutes": 0,
    "max_spells": 2,
    "max_driving_minutes": 600,
    "max_stretch_minutes": 300,
    "max_spread_minutes": 720,
    "min_break_minutes": 40,
    "unpaid_break_minutes": 720,
    "guarantee_minutes": 0,
    "duty_cost_minutes": 1440,
    "limits": [
        {"measure": "spells", "min": 2},
        {"measure": "shortest_spell", "min": 60},
        {"measure": "longest_spell", "max": 300},
    ],
    "types": [_class("A", gap=(40, 100), spread=(300, 520)), _class("B", gap=(240, 300), spread=(521, 720))],
}
"""Every break is paid, so pay is the spread. A duty costs as much as two of the longest, to put their number first."""


def problem(path: Path, method: str = "columns") -> Problem:
    boards = {}
    for name, *reliefs in (line.split() for line in read_text(path).splitlines() if line.strip()):
        calls = [(relief[4:], 60 * int(relief[:2]) + int(relief[2:4])) for relief in reliefs]
        boards[name] = [Run(f"{name}/{start[1]}", *start, *end) for start, end in pairwise(calls)]
    return with_blocks(boards, {"crew": CREW | {"method": method}, "repair": {"standby_drivers": 0}})


def solve(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    """By TRACS-II: where a duty has just two spells, it can list them all, and it then beats the default method."""
    duties = plan_crews(problem(path, "tracs"), seconds, seed).duties
    return {"duties": [[[s.vehicle_id, s.start // MINUTE, s.end // MINUTE] for s in duty.spells] for duty in duties]}
