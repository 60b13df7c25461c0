"""A duty as the rules see it: some totals, and the pauses in its driving.

Write one in order of time: `clear`, then for each spell `begin_spell`, any `drive` and `layover`, and `end_spell`; then
`sign_off`.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Record, Records
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.terms import MEASURES, NONE, WEEK, Terms
from extraboard.core.optim.labour.ways import Ways, cross, lead_in, lead_out

PAUSE = np.dtype(
    [
        ("start", "i4"),
        ("length", "i4"),  # A gap between spells, or a layover that is free time.
        ("is_gap", "i4"),
        ("driven", "i4"),  # The duty's driving before it.
        ("place", "i4"),  # Where the driver is free, or NONE.
        ("free_from", "i4"),
        ("free", "i4"),  # NONE if the driver is not, so that it is shorter than any break.
    ]
)

_COUNTERS = "pauses", "spells", "vehicle_changes", "driving", "travel", "too_tight", "driven_elsewhere"
_EXTREMES = "shortest_spell", "longest_spell", "shortest_gap", "longest_gap"
_WHEREABOUTS = "vehicle", "spell_start", "place", "time"
_VERDICT = "splits", "work", "time_paid", "pay", "penalty"
TOTALS = np.dtype(
    [(name, "i4") for name in ("begin", "end", *_COUNTERS, *_EXTREMES, *_WHEREABOUTS, *_VERDICT)]
    + [("excess", "f8"), ("overrun", "f8")],
    align=True,
)
"""`too_tight` is by how much the gaps are too short. `excess` sums that and the breaches of hard limits, and `overrun`
those of hard break rules.
"""


class Timesheet(NamedTuple):
    totals: Records
    """One row."""
    pauses: Records
    measures: Floats
    """Those that do not depend on what counts as a break."""
    breaches: Floats
    """For each row of `Terms.limits` and then of `Terms.breaks`, as of the last verdict on it."""


def blank_timesheet(terms: Terms, pauses: int) -> Timesheet:
    breaches = np.zeros(len(terms.limits) + len(terms.breaks))
    return Timesheet(np.zeros(1, TOTALS), np.zeros(pauses, PAUSE), np.zeros(len(MEASURES)), breaches)


@step
def clear(sheet: Timesheet) -> None:
    totals = sheet.totals[0]
    totals.pauses = totals.spells = totals.vehicle_changes = totals.driving = totals.too_tight = 0
    totals.longest_spell = totals.longest_gap = totals.driven_elsewhere = 0
    totals.shortest_spell = totals.shortest_gap = WEEK


@step
def note_gap(pause: Record, ways: Ways, origin: int, leaves: int, destination: int, due: int) -> tuple[int, int]:
    """Fill a pause in, but for `driven`. Gives by how much the gap is too short, and the travel in it."""
    short, travel, place, free_from = cross(ways, origin, leaves, destination, due)
    pause.start, pause.length, pause.is_gap, pause.place, pause.free_from = leaves, due - leaves, True, place, free_from
    pause.free = NONE if place == NONE else due - leaves - travel
    return short, travel


@step
def note_layover(pause: Record, ways: Ways, place: int, start: int, end: int) -> None:
    pause.start, pause.length, pause.is_gap, pause.free_from = start, end - start, False, start
    pause.place, pause.free = (place, end - start) if ways.has_canteen[place] else (NONE, NONE)


@step
def _next_pause(sheet: Timesheet) -> Record:
    totals = sheet.totals[0]
    pause = sheet.pauses[totals.pauses]
    pause.driven = totals.driving
    totals.pauses += 1
    return pause


@step
def begin_spell(sheet: Timesheet, ways: Ways, base: int, vehicle: int, place: int, time: int) -> None:
    totals = sheet.totals[0]
    if totals.spells:
        short, travel = note_gap(_next_pause(sheet), ways, totals.place, totals.time, place, time)
        totals.too_tight += short
        totals.travel += travel
        totals.vehicle_changes += vehicle != totals.vehicle
        totals.shortest_gap = min(totals.shortest_gap, time - totals.time)
        totals.longest_gap = max(totals.longest_gap, time - totals.time)
    else:
        signing, travel = lead_in(ways, base, place, time)
        totals.begin, totals.travel = time - travel - signing, travel
    totals.spells += 1
    totals.vehicle, totals.spell_start = vehicle, time


@step
def drive(sheet: Timesheet, seconds: int) -> None:
    sheet.totals[0].driving += seconds


@step
def layover(sheet: Timesheet, ways: Ways, place: int, start: int, end: int) -> None:
    """Only for a layover that is free time. One that is driving goes to `drive`; work needs no entry."""
    note_layover(_next_pause(sheet), ways, place, start, end)


@step
def end_spell(sheet: Timesheet, place: int, time: int) -> None:
    totals = sheet.totals[0]
    totals.place, totals.time = place, time
    totals.shortest_spell = min(totals.shortest_spell, time - totals.spell_start)
    totals.longest_spell = max(totals.longest_spell, time - totals.spell_start)


@step
def sign_off(sheet: Timesheet, ways: Ways, base: int) -> None:
    totals = sheet.totals[0]
    signing, travel = lead_out(ways, base, totals.place, totals.time)
    totals.end = totals.time + travel + signing
    totals.travel += travel
