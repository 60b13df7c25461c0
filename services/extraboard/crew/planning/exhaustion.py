"""Exact pricing: a list that is sure to hold every duty of negative reduced cost, by branch and bound.

Duties are taken by the half hour in which they begin. For each, a dynamic programme bounds what the rest of a duty can
gain from any piece, given the spells and driving left. It knows the limits only roughly, and breaks hardly at all,
but always errs on the hopeful side. A depth-first search then lists whatever that bound cannot rule out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats, Ints, Record, Records, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.timesheet import PAUSE, note_gap
from extraboard.core.optim.labour.verdict import unpaid_part
from extraboard.core.optim.labour.ways import lead_out
from extraboard.core.optim.labour.work import Work
from extraboard.crew.planning import labels
from extraboard.crew.planning.guide import Guide
from extraboard.crew.planning.labels import LABEL, cost_until

_WINDOW = 30 * MINUTE
_STEPS = 64
"""The driving left is counted in this many steps."""
_SPELLS = 4
"""Where a duty may have more spells than this, the bound does not count them."""
_MOST_LISTED, _MOST_NODES = 20_000, 3_000_000
"""For one window. Beyond either, the search gives up."""
_ROUNDING = 0.5
"""Covers the tables' single precision, in seconds."""

_Table = NDArray[np.float32]


class _Search(NamedTuple):
    work: Work
    labour: Labour
    guide: Guide
    duals: Floats
    by_start: Ints
    gaps: _Table
    """The cost from the end of one piece to a new spell on another, which is given by its rank in `by_start`."""
    next_rank: Ints
    """For each piece, the first rank that starts no earlier than it ends."""
    from_start: _Table
    """By piece, further spells and driving left: the least that is still to come if a spell starts there..."""
    from_end: _Table
    """...or that ends one with it."""
    stack: Records
    """A label for each spell of the duty being tried."""
    spells: Ints
    ranks: Ints
    """For each spell, the next rank to try after it."""
    pauses: Records
    listed: Ints


@step
def _cross(search: _Search, done: int, piece: int) -> float:
    """Note the gap. Gives what it costs beyond the time, or infinity."""
    work, guide, pause = search.work, search.guide, search.pauses[0]
    short, travel = note_gap(
        pause, search.labour.ways, work.destination[done], work.end[done], work.origin[piece], work.start[piece]
    )
    if short or not guide.min_gap <= pause.length <= guide.max_gap:
        return np.inf
    return float(
        guide.per_spell + guide.per_travel * travel + guide.per_change * (work.vehicle[done] != work.vehicle[piece])
    )


@kernel
def _price_gaps(search: _Search) -> None:
    terms, guide, pause = search.labour.terms, search.guide, search.pauses[0]
    for done in range(len(search.by_start)):
        for rank in range(search.next_rank[done], len(search.by_start)):
            cost = _cross(search, done, search.by_start[rank]) + (1 + guide.per_spread) * pause.length
            cost += guide.per_split * (pause.free >= terms.unpaid_break) - unpaid_part(terms, pause.free)
            search.gaps[done, rank] = cost


@step
def _steps(search: _Search, driving: int) -> int:
    return int(driving * (_STEPS - 1) // search.guide.max_driving)


@step
def _way_home(search: _Search, piece: int) -> tuple[int, float]:
    """Its time, and what it costs beyond that."""
    work = search.work
    signing, travel = lead_out(search.labour.ways, search.guide.base, work.destination[piece], work.end[piece])
    return signing + travel, search.guide.per_travel * travel


@step
def _counts_spells(search: _Search) -> int:
    return int(search.guide.max_spells <= _SPELLS)


@step
def _level(search: _Search, depth: int) -> int:
    return (search.guide.max_spells - 1 - depth) * _counts_spells(search)


@step
def _lower(row: _Table, onward: _Table, cost: np.float32, used: int) -> None:
    """To what an option costs that uses so many steps of driving."""
    rest = row[used:]
    for left in range(len(rest)):
        rest[left] = min(rest[left], cost + onward[left])


@step
def _bound_from_end(search: _Search, piece: int, deadline: int) -> None:
    work, levels, (seconds, extra) = search.work, search.from_end.shape[1], _way_home(search, piece)
    home = (1 + search.guide.per_spread) * seconds + extra if work.end[piece] + seconds <= deadline else np.inf
    for level in range(levels):
        for left in range(_STEPS):
            search.from_end[piece, level, left] = home
    for rank in range(search.next_rank[piece], len(work.start)):
        if work.start[search.by_start[rank]] >= deadline:
            break
        for level in range(_counts_spells(search), levels if search.gaps[piece, rank] < np.inf else 0):
            onward = search.from_start[search.by_start[rank], level - _counts_spells(search)]
            _lower(search.from_end[piece, level], onward, search.gaps[piece, rank], 0)


@step
def _bound_from_start(search: _Search, first: int, deadline: int) -> None:
    work, guide, terms, levels = search.work, search.guide, search.labour.terms, search.from_start.shape[1]
    most_driving, gained = guide.max_driving if terms.layovers_free else min(guide.max_driving, guide.max_stretch), 0.0
    for level in range(levels):
        for left in range(_STEPS):
            search.from_start[first, level, left] = np.inf
    for last in range(first, len(work.start)):
        length, driving = work.end[last] - work.start[first], work.clock_out[last] - work.clock_in[first]
        if (last > first and not work.continues[last]) or not work.skills[last] & guide.skill:
            break
        if work.end[last] > deadline or driving > most_driving or length > guide.max_spell:
            break
        gained += search.duals[last]
        for position in range(work.first_layover[last], work.stop_layover[last]):
            gained += unpaid_part(terms, work.layovers[position].end - work.layovers[position].start)
        cost = np.float32((1 + guide.per_spread) * length - gained)
        for level in range(levels if length >= guide.min_spell else 0):
            _lower(search.from_start[first, level], search.from_end[last, level], cost, _steps(search, driving))


@step
def _so_far(search: _Search, label: Record, now: int) -> float:
    """The reduced cost so far, as if the whole unpaid meal had been had."""
    return float(cost_until(label, search.guide, now) + label.meal - search.guide.meal_most - _ROUNDING)


@step
def _drive_on(search: _Search, depth: int) -> bool:
    """Make the last spell one piece longer."""
    work, label, piece = search.work, search.stack[depth], search.spells[depth, 1] + 1
    if piece > label.first and (piece == len(work.start) or not work.continues[piece]):
        return False
    search.spells[depth, 1] = piece
    label.value -= search.duals[piece]
    qualified = work.skills[piece] & search.guide.skill != 0
    return qualified and labels.drive(label, work, search.labour, search.guide, piece, search.pauses[1])


@step
def _next_spell(search: _Search, depth: int, deadline: int) -> bool:
    """Begin one more spell, on the next piece that the bound leaves open."""
    work, label, done = search.work, search.stack[depth], search.spells[depth, 1]
    so_far, left = _so_far(search, label, work.end[done]), _steps(search, search.guide.max_driving - label.driving)
    while search.ranks[depth] < len(work.start):
        rank = search.ranks[depth]
        piece, search.ranks[depth] = search.by_start[rank], rank + 1
        if work.start[piece] >= deadline:
            break
        if so_far + search.gaps[done, rank] + search.from_start[piece, _level(search, depth + 1), left] < 0:
            search.stack[depth + 1] = label
            onward = search.stack[depth + 1]
            onward.value += _cross(search, done, piece)
            onward.first, search.spells[depth + 1, 0], search.spells[depth + 1, 1] = piece, piece, piece - 1
            if labels.rest(onward, search.labour.terms, search.guide, search.pauses[0]):
                return True
    return False


@step
def _may_pay(search: _Search, label: Record, piece: int) -> bool:
    """Whether the duty could have a negative reduced cost if it ended with the piece."""
    guide, (seconds, extra) = search.guide, _way_home(search, piece)
    end = search.work.end[piece] + seconds
    make_up = max(0, guide.guarantee - (end - label.begin - label.unpaid))
    return bool(end - label.begin <= guide.max_spread and cost_until(label, guide, end) + extra + make_up < 0)


@kernel
def _list_window(search: _Search, openers: Ints, deadline: int) -> int:
    """Gives how many duties are listed, or NONE. Each begins on one of these pieces, and ends by the deadline."""
    work, guide, count, nodes = search.work, search.guide, 0, 0
    for piece in search.by_start[::-1]:
        if work.start[openers[0]] <= work.start[piece] < deadline:
            _bound_from_end(search, piece, deadline)
            _bound_from_start(search, piece, deadline)
    for opener in openers:
        depth = 0 if labels.sign_on(search.stack[0], work, search.labour, guide, opener) else NONE
        search.spells[0, 0], search.spells[0, 1], search.ranks[0] = opener, opener - 1, len(work.start)
        while depth != NONE:
            nodes += 1
            if nodes > _MOST_NODES or count == _MOST_LISTED:
                return NONE
            if depth + 1 < guide.max_spells and _next_spell(search, depth, deadline):
                depth += 1
                search.ranks[depth] = len(work.start)
            elif not _drive_on(search, depth):
                depth -= 1
            else:
                count += _consider(search, depth, count)
    return count


@step
def _consider(search: _Search, depth: int, count: int) -> bool:
    """With the last spell ending where it now does: open its successors, and list the duty, if they may pay."""
    label, piece, guide = search.stack[depth], search.spells[depth, 1], search.guide
    now, left = search.work.end[piece], _steps(search, guide.max_driving - label.driving)
    hopeful = _so_far(search, label, now) + search.from_end[piece, _level(search, depth), left] < 0
    hopeful &= now - search.work.start[label.first] >= guide.min_spell
    search.ranks[depth] = search.next_rank[piece] if hopeful else len(search.by_start)
    if not (hopeful and _may_pay(search, label, piece)):
        return False
    for spell in range(len(search.spells)):
        for end in range(2):
            search.listed[count, spell, end] = search.spells[spell, end] if spell <= depth else NONE
    return True


class Exhaustion:
    def __init__(self, work: Work, labour: Labour, guide: Guide) -> None:
        """The guide must rule out no legal duty of its role."""
        count, most = len(work.start), labour.terms.max_spells
        levels = max(guide.max_spells, 1) if guide.max_spells <= _SPELLS else 1
        by_start = ints(np.argsort(work.start, kind="stable"))
        self._search = _Search(
            work,
            labour,
            guide,
            duals=np.zeros(count),
            by_start=by_start,
            gaps=np.empty((count, count), np.float32),
            next_rank=ints(np.searchsorted(work.start[by_start], work.end)),
            from_start=np.full((count, levels, _STEPS), np.inf, np.float32),
            from_end=np.full((count, levels, _STEPS), np.inf, np.float32),
            stack=np.zeros(most, LABEL),
            spells=np.zeros((most, 2), np.int32),
            ranks=np.zeros(most, np.int32),
            pauses=np.zeros(2, PAUSE),
            listed=np.empty((_MOST_LISTED, most, 2), np.int32),
        )
        _price_gaps(self._search)

    def suspects(self, duals: Floats) -> Iterator[Ints | None]:
        """Window by window, the spells of the duties that may have a negative reduced cost. None if it gave up."""
        search, work, guide = self._search._replace(duals=duals), self._search.work, self._search.guide
        windows = work.start[search.by_start] // _WINDOW
        for window in np.unique(windows).tolist():
            deadline = min((window + 1) * _WINDOW + guide.max_spread, guide.latest_end)
            count = _list_window(search, search.by_start[windows == window], deadline)
            yield None if count == NONE else search.listed[:count].copy()
