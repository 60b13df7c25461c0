"""A label: a duty so far, as pricing sees it. These steps grow one, and give False if its guide then rules it out."""

import numpy as np

from extraboard.core.optim.arrays import Record
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import NONE, Terms
from extraboard.core.optim.labour.timesheet import note_layover
from extraboard.core.optim.labour.verdict import is_break, take_pause, unpaid_part
from extraboard.core.optim.labour.ways import lead_in
from extraboard.core.optim.labour.work import Work
from extraboard.crew.planning.guide import TRACKED, Guide

LABEL = np.dtype(
    [
        ("value", "f8"),  # The costs that do not grow with the clock, less the duals collected.
        ("outlook", "f8"),  # A guess at the reduced cost of the whole duty.
        ("begin", "i4"),
        ("unpaid", "i4"),
        ("off_work", "i4"),
        ("driving", "i4"),
        ("spells", "i4"),
        ("splits", "i4"),
        ("break_time", "i4"),
        ("longest_break", "i4"),
        ("meal", "i4"),  # The break time that an unpaid meal may take.
        ("first", "i4"),  # The piece on which the present spell began.
        ("parent", "i4"),  # The label at the end of the spell before.
        ("mark", "i4", TRACKED),  # For each tracked break rule, as `take_pause` keeps them.
        ("progress", "i2", TRACKED),
    ],
    align=True,
)


@step
def sign_on(label: Record, work: Work, labour: Labour, guide: Guide, piece: int) -> bool:
    signing, travel = lead_in(labour.ways, guide.base, work.origin[piece], work.start[piece])
    label.value = guide.duty_cost + guide.per_spell + guide.per_travel * travel
    label.begin, label.spells, label.first, label.parent = work.start[piece] - travel - signing, 1, piece, NONE
    label.unpaid = label.off_work = label.driving = label.splits = 0
    label.break_time = label.longest_break = label.meal = 0
    for slot in range(len(guide.breaks)):
        label.mark[slot] = label.begin * labour.terms.breaks[guide.breaks[slot]].counts_work
        label.progress[slot] = 0
    return bool(guide.earliest_begin <= label.begin <= guide.latest_begin)


@step
def rest(label: Record, terms: Terms, guide: Guide, pause: Record) -> bool:
    pause.driven, free, legal = label.driving, pause.free, True
    for slot in range(len(guide.breaks)):
        mark, progress, overrun = take_pause(terms, guide.breaks[slot], label.mark[slot], label.progress[slot], pause)
        label.mark[slot], label.progress[slot], legal = mark, progress, legal and not overrun
    if is_break(terms, free, guide.least_part, terms.splits_are_breaks):
        label.break_time, label.longest_break = label.break_time + free, max(label.longest_break, free)
    if free >= terms.unpaid_break:
        label.value += guide.per_split
        label.splits, label.unpaid = label.splits + 1, label.unpaid + unpaid_part(terms, free)
        label.off_work += free
    elif free >= terms.min_break:
        part = min(free, pause.free_from + free - label.begin - guide.meal_margin)
        meal = min(part, guide.meal_most - label.meal) if part >= terms.min_break else 0
        label.meal, label.unpaid = label.meal + meal, label.unpaid + meal
        label.off_work += meal if terms.breaks_are_work else free
    return bool(legal and label.splits <= guide.max_splits)


@step
def unbroken_time_left(label: Record, terms: Terms, guide: Guide, now: int) -> int:
    """Until the first of the tracked break rules calls for a break."""
    left = guide.max_stretch
    for slot in range(len(guide.breaks)):
        rule = terms.breaks[guide.breaks[slot]]
        left = min(left, rule.after + label.mark[slot] - (now if rule.counts_work else label.driving))
    return left


@step
def drive(label: Record, work: Work, labour: Labour, guide: Guide, piece: int, pause: Record) -> bool:
    """Through a piece and its layovers. `pause` is scratch."""
    clock, end = work.clock_in[piece] if label.first == piece else work.clock_out[piece - 1], work.end[piece]
    for position in range(work.first_layover[piece], work.stop_layover[piece]):
        stand = work.layovers[position]
        if stand.start > work.start[label.first]:
            label.driving, clock = label.driving + stand.clock - clock, stand.clock
            note_layover(pause, labour.ways, stand.place, stand.start, stand.end)
            if not rest(label, labour.terms, guide, pause):
                return False
    label.driving += work.clock_out[piece] - clock
    on_duty = end - label.begin - label.off_work
    return bool(
        label.driving <= guide.max_driving
        and end <= min(label.begin + guide.max_spread, guide.latest_end, work.start[label.first] + guide.max_spell)
        and on_duty <= (guide.max_work if label.break_time else min(guide.max_work, guide.first_break_by))
        and unbroken_time_left(label, labour.terms, guide, end) >= 0
    )


@step
def may_stop(label: Record, work: Work, guide: Guide, piece: int) -> bool:
    """Whether the present spell may end with the piece."""
    idle = work.standing[piece] and label.first == piece
    return not idle and work.end[piece] - work.start[label.first] >= guide.min_spell


@step
def cost_until(label: Record, guide: Guide, now: int) -> float:
    """The reduced cost so far, the guarantee aside."""
    return float(label.value + (1 + guide.per_spread) * (now - label.begin) - label.unpaid)
