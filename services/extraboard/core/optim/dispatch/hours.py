"""A driver's hours: the day's movements, cut into spells and judged on the timesheet that all solvers share."""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.labour import CrewRules
from extraboard.core.optim.arrays import Flags, Floats, Record, Records
from extraboard.core.optim.compiled import step
from extraboard.core.optim.dispatch.board import GOES_ON, NONE, OPENS, USUALLY_OPENS, table
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour import timesheet
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import Terms
from extraboard.core.optim.labour.timesheet import Timesheet, blank_timesheet
from extraboard.core.optim.labour.verdict import add_up, judge
from extraboard.core.optim.labour.ways import Ways

_WHERE_AND_WHEN = "vehicle", "origin", "destination", "start", "end"
MOVEMENT = table(*_WHERE_AND_WHEN, "opens", "takes_over", "takes_over_at", "hands_over", "hands_over_at")
"""With no length, it marks an end of a spell already worked. The last four are as for a job."""
SPELL = table(*_WHERE_AND_WHEN, "sets_off", "driver")


class Hours(NamedTuple):
    terms: Terms
    ways: Ways
    standing_is_driving: bool
    shortest_rest: int
    """No rule counts less free time than this."""
    past: Records
    """Every driver's movements so far. Each head has its range."""
    excused: Floats
    """By driver, the breaches that are already a fact, as in `Timesheet.breaches`."""
    # Room for the one driver who is being judged.
    movements: Records
    spells: Records
    sheet: Timesheet


def blank_hours(crew: CrewRules, labour: Labour, past: Records, jobs: int, drivers: int) -> Hours:
    terms, room = labour.terms, len(past) + 3 * jobs
    parts = terms.conditions["part"][terms.conditions["measure"] >= tables.BREAK_TIME]
    sheet = blank_timesheet(terms, room)
    return Hours(
        terms,
        labour.ways,
        standing_is_driving=crew.layover_counts_as == "driving",
        shortest_rest=int(min([*terms.breaks["shortest"], *parts, terms.unpaid_break])),
        past=past,
        excused=np.zeros((drivers, len(sheet.breaches))),
        movements=np.zeros(room, MOVEMENT),
        spells=np.zeros(room, SPELL),
        sheet=sheet,
    )


def excusable(terms: Terms) -> Flags:
    """The hard rules whose breach no later work can mend. One that a later break could mend is no fact yet."""
    measures = terms.conditions["measure"][terms.limits["condition"]]
    mendable = np.isin(measures, (tables.BREAK_TIME, tables.LONGEST_BREAK, tables.DRIVING_TO_BREAKS))
    limits, breaks = (
        (rules["rate"] == 0) & (rules["first"] == rules["stop"]) for rules in (terms.limits, terms.breaks)
    )
    return np.concatenate([limits & ~mendable, breaks])


@step
def _write_spell(hours: Hours, base: int, first: int, stop: int, keeps_standing: bool) -> None:
    sheet, ways, opening, closing = hours.sheet, hours.ways, hours.movements[first], hours.movements[stop - 1]
    spell = hours.spells[sheet.totals[0].spells]
    spell.vehicle, spell.sets_off = opening.vehicle, opening.start
    spell.origin, spell.start, spell.destination, spell.end = (
        opening.origin,
        opening.start,
        closing.destination,
        closing.end,
    )
    if keeps_standing and opening.takes_over <= opening.start:
        spell.origin, spell.start = opening.takes_over_at, opening.takes_over
    if keeps_standing and closing.hands_over >= closing.end:
        spell.destination, spell.end = closing.hands_over_at, closing.hands_over

    timesheet.begin_spell(sheet, ways, base, spell.vehicle, spell.origin, spell.start)
    if hours.standing_is_driving:
        timesheet.drive(sheet, spell.end - spell.start)
    else:
        place, arrived = NONE, 0
        for number in range(first, stop):
            movement = hours.movements[number]
            if movement.start < movement.end:
                if hours.terms.layovers_free and place != NONE and arrived < movement.start:
                    timesheet.layover(sheet, ways, place, arrived, movement.start)
                timesheet.drive(sheet, movement.end - movement.start)
                place, arrived = movement.destination, movement.end
    timesheet.end_spell(sheet, spell.destination, spell.end)


@step
def write_down(hours: Hours, base: int, count: int, keeps_standing: bool, as_usual: bool, rests_from: int) -> int:
    """Cut so many movements into spells, and write those onto the timesheet.

    A driver who could stay with a vehicle ends the spell where that is usual, if `as_usual`, and at each wait of
    `rests_from` or more. Gives the longest wait at which a spell could have ended and did not.
    """
    timesheet.clear(hours.sheet)
    first, longest = 0, NONE
    for number in range(1, count + 1):
        if number < count:
            opens, wait = hours.movements[number].opens, hours.movements[number].start - hours.movements[number - 1].end
            if opens == GOES_ON:
                continue
            if not (opens == OPENS or (as_usual and opens == USUALLY_OPENS) or wait >= rests_from):
                longest = max(longest, wait)
                continue
        _write_spell(hours, base, first, number, keeps_standing)
        first = number
    return longest


@step
def breach(hours: Hours, head: Record, excused: Floats) -> float:
    """Judge the finished timesheet. Gives by how much it breaks the hard rules, beyond what is excused."""
    terms, sheet, totals, kind = hours.terms, hours.sheet, hours.sheet.totals[0], hours.terms.types[head.duty_type]
    totals.driven_elsewhere = head.driven_elsewhere
    add_up(terms, sheet)
    judge(terms, sheet, head.duty_type)
    beyond = totals.excess + totals.overrun - head.too_tight
    if beyond > 0:
        for rule in range(len(excused)):
            if kind.first_limit <= rule < kind.stop_limit or rule >= len(terms.limits):
                beyond -= min(sheet.breaches[rule], excused[rule])
    return float(max(beyond, 0.0))
