"""Pricing: duties of negative reduced cost, by a beam of labels carried through the pieces in order of time.

This is the resource-constrained shortest path of Desrochers and Soumis (1989). Of the labels with about the same
driving, stretch and spells only the most hopeful is kept, so the very best duty may be missed. Each duty found is
judged by the full rules, so it is legal and its reduced cost is exact.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import HOUR
from extraboard.core.optim.arrays import Floats, Ints, Record, Records, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import fill_in, quota_bits, timesheet_for
from extraboard.core.optim.labour.terms import NONE, WEEK
from extraboard.core.optim.labour.timesheet import PAUSE, Timesheet, note_gap
from extraboard.core.optim.labour.verdict import judge, unpaid_part
from extraboard.core.optim.labour.ways import lead_out, travel_from
from extraboard.core.optim.labour.work import Work
from extraboard.crew.planning import labels
from extraboard.crew.planning.guide import Guide
from extraboard.crew.planning.labels import LABEL, cost_until, may_stop, unbroken_time_left

_DRIVING_BANDS, _STRETCH_BANDS, _SPELL_BANDS = 10, 4, 4
_BANDS = _DRIVING_BANDS * _SPELL_BANDS * 2
_SPELL_VALUES = 120.0, 3600.0
"""The range of `_Beam.spell_value`."""
_BREAK = 0.5
"""The share of a break that the outlook expects to pay for."""
_LONG_WAIT = 3 * HOUR
_FINDS = 3
"""The most duties that end with one piece."""


_LEAVING = np.dtype(
    [
        ("outlook", "f4"),
        ("band", "i4"),  # NONE if no long wait is worth trying.
        ("settled", "f4"),  # The part of the outlook after a long wait that does not depend on its end.
        ("room", "f4"),  # The time that its hours leave it...
        ("until", "f4"),  # ...and when it must stop.
    ]
)
"""What the search for a next spell needs to know of a label, packed tightly."""


class Approaches(NamedTuple):
    """For each place where a piece starts, the pieces in the order in which their drivers could get there."""

    by_start: Ints
    row: Ints
    """Each piece's place, as a row of the next two."""
    order: Ints
    arrival: Ints


@kernel
def _arrivals(work: Work, labour: Labour, places: Ints) -> Ints:
    times = np.empty((len(places), len(work.end)), np.int32)
    for row in range(len(places)):
        for piece in range(len(work.end)):
            travel = travel_from(labour.ways, work.destination[piece], places[row], work.end[piece])
            times[row, piece] = work.end[piece] + travel
    return times


def approaches_of(work: Work, labour: Labour) -> Approaches:
    places, row = np.unique(work.origin, return_inverse=True)
    times = _arrivals(work, labour, places)
    order = np.argsort(times, axis=1, kind="stable")
    by_start = np.argsort(work.start, kind="stable")
    return Approaches(ints(by_start), ints(row), ints(order), np.take_along_axis(times, order, axis=1))


class _Beam(NamedTuple):
    work: Work
    labour: Labour
    guide: Guide
    approaches: Approaches
    duals: Floats
    quota_prices: Floats
    surplus: float
    """What a second with a vehicle earns in duals, beyond its cost."""
    time_per_driving: float
    spell_value: float
    """What the outlook charges for each of the last few spells used, since one in hand is worth something."""
    margin: float
    """A label is dropped when its outlook is this much worse than the best at its piece."""
    horizon: int
    shift: float
    """Moves the bands' edges, so that successive searches lose different labels."""
    long_wait: int
    """After it a driver is fully rested, so only the best label of each band need be remembered."""
    width: int
    labels: Records
    """`width` places for each piece, best first. The very last is for trying a label out."""
    leaving: Records
    kept: Ints
    bands: Ints
    """Of the present piece's labels, which all differ."""
    cutoff: Floats
    champions: Ints
    """For each place and band, the best label so far that ends there."""
    resting: Ints
    """For each place and band, the best label whose driver could be there after a long wait, and its arrival."""
    rested: Ints
    """For each place, how many of its approaches have been taken into `resting`."""
    pauses: Records
    """Scratch: a gap and a layover."""
    finals: Floats
    """Scratch: the reduced cost of each label of a piece, if its duty ended there."""
    sheet: Timesheet


@step
def _spells_left(beam: _Beam, label: Record) -> int:
    return int(min(beam.guide.max_spells - label.spells, _SPELL_BANDS - 1))


@step
def _breaks_owed(beam: _Beam, label: Record) -> float:
    guide = beam.guide
    owed = max(guide.break_time_due, guide.break_per_driving * label.driving) - label.break_time
    return float(max(0, owed, guide.longest_break_due if label.longest_break < guide.longest_break_due else 0))


@step
def _time_left(beam: _Beam, label: Record, now: int) -> tuple[float, int]:
    """How long the label's hours let it go on, and by when it must stop."""
    guide = beam.guide
    driving, work = guide.max_driving - label.driving, guide.max_work - (now - label.begin - label.off_work)
    return min(beam.time_per_driving * driving, work), min(label.begin + guide.max_spread, guide.latest_end)


@step
def _outlook(beam: _Beam, label: Record, now: int, unbroken: int, way_home: int) -> float:
    """The cost so far, less what the label's remaining time would earn at the average rate."""
    guide, terms = beam.guide, beam.labour.terms
    room, until = _time_left(beam, label, now)
    room = min(room, min(until - way_home, beam.horizon) - now)
    stretches = _SPELL_BANDS if terms.layovers_free else _spells_left(beam, label)
    gain = beam.surplus * min(room, unbroken)
    if stretches:
        gain = max(gain, beam.surplus * min(room, unbroken + stretches * guide.max_stretch) - _BREAK * terms.min_break)
    make_up = max(0, guide.guarantee - (now - label.begin - label.unpaid) - max(room, 0) - way_home)
    reserve = beam.spell_value * (_SPELL_BANDS - _spells_left(beam, label)) + _BREAK * _breaks_owed(beam, label)
    return cost_until(label, guide, now) - gain + make_up + reserve


@step
def _band(beam: _Beam, label: Record) -> int:
    driving = int(label.driving * ((_DRIVING_BANDS - 1) / beam.guide.max_driving) + beam.shift)
    return (driving * _SPELL_BANDS + _spells_left(beam, label)) * 2 + (_breaks_owed(beam, label) > 0)


@step
def _trial(beam: _Beam) -> Record:
    return beam.labels[len(beam.labels) - 1]


@step
def _offer(beam: _Beam, piece: int, way_home: int) -> None:
    """Drive the piece with the label being tried out, and keep it if it leads its band and fits in the beam."""
    guide, label, now = beam.guide, _trial(beam), beam.work.end[piece]
    if not labels.drive(label, beam.work, beam.labour, guide, piece, beam.pauses[1]):
        return
    unbroken = unbroken_time_left(label, beam.labour.terms, guide, now)
    label.value -= beam.duals[piece]
    label.outlook = _outlook(beam, label, now, unbroken, way_home)
    if label.outlook >= beam.cutoff[0]:
        return
    band = _band(beam, label) * _STRETCH_BANDS + int(unbroken * ((_STRETCH_BANDS - 1) / guide.max_stretch) + beam.shift)
    low, count, slot = piece * beam.width, beam.kept[piece], 0
    while slot < count and beam.bands[slot] != band:
        slot += 1
    if slot < count and beam.labels[low + slot].outlook <= label.outlook:
        return
    slot = min(slot, beam.width - 1)
    beam.kept[piece] = max(count, slot + 1)
    while slot and beam.labels[low + slot - 1].outlook > label.outlook:
        beam.labels[low + slot], beam.bands[slot] = beam.labels[low + slot - 1], beam.bands[slot - 1]
        slot -= 1
    beam.labels[low + slot], beam.bands[slot] = label, band
    beam.cutoff[0] = beam.labels[low].outlook + beam.margin
    if beam.kept[piece] == beam.width:
        beam.cutoff[0] = min(beam.cutoff[0], beam.labels[low + beam.width - 1].outlook)


@step
def _change_to(beam: _Beam, piece: int, number: int, travel: int, way_home: int) -> None:
    """Offer a label across the gap that is noted, to start a spell on the piece."""
    guide, changes = beam.guide, beam.work.vehicle[number // beam.width] != beam.work.vehicle[piece]
    beam.labels[len(beam.labels) - 1] = beam.labels[number]
    label = _trial(beam)
    label.value += guide.per_spell + guide.per_travel * travel + guide.per_change * changes
    label.spells, label.first, label.parent = label.spells + 1, piece, number
    if labels.rest(label, beam.labour.terms, guide, beam.pauses[0]):
        _offer(beam, piece, way_home)


@step
def _note_gap(beam: _Beam, done: int, piece: int) -> int:
    """Gives the travel, or NONE if nobody may work the one piece and then start a spell on the other."""
    work, pause = beam.work, beam.pauses[0]
    leaves, due = work.end[done], work.start[piece]
    short, travel = note_gap(pause, beam.labour.ways, work.destination[done], leaves, work.origin[piece], due)
    return travel if not short and beam.guide.min_gap <= due - leaves <= beam.guide.max_gap else NONE


@step
def _rested_outlook(beam: _Beam, number: int, arrival: int, now: int) -> float:
    leaving, guide = beam.leaving[number], beam.guide
    travel = arrival - beam.work.end[number // beam.width]
    waiting = (1 + guide.per_spread) * now - unpaid_part(beam.labour.terms, now - arrival) + guide.per_travel * travel
    return float(leaving.settled + waiting - beam.surplus * min(leaving.room, leaving.until - now))


@step
def _prepare_to_leave(beam: _Beam, piece: int) -> None:
    """Fill in `leaving`. A label that an earlier one at its place would beat after a long wait is spared that wait."""
    guide, end, place = beam.guide, beam.work.end[piece], beam.work.destination[piece]
    for number in range(piece * beam.width, piece * beam.width + beam.kept[piece]):
        label, leaving = beam.labels[number], beam.leaving[number]
        leaving.outlook, leaving.band = np.inf, NONE
        if label.spells == guide.max_spells or not may_stop(label, beam.work, guide, piece):
            continue
        room, until = _time_left(beam, label, end)
        leaving.outlook, leaving.until = label.outlook, min(until, beam.horizon)
        leaving.room = min(
            room, (guide.max_spells - label.spells) * guide.max_stretch + WEEK * beam.labour.terms.layovers_free
        )
        leaving.settled = cost_until(label, guide, 0) + beam.spell_value * (_SPELL_BANDS - _spells_left(beam, label))
        band, then = _band(beam, label), end + beam.long_wait
        if label.splits == guide.max_splits or then >= until:
            continue
        rival = beam.champions[place, band]
        since = beam.work.end[rival // beam.width]
        if (
            rival == NONE
            or since > end
            or _rested_outlook(beam, number, end, then) <= _rested_outlook(beam, rival, since, then)
        ):
            beam.champions[place, band], leaving.band = number, band


@step
def _come_to_rest(beam: _Beam, row: int, now: int) -> None:
    """Let the drivers whose wait at a place has by now been long compete for its bands."""
    approaches, rank = beam.approaches, beam.rested[row]
    while rank < len(beam.kept) and now - approaches.arrival[row, rank] >= beam.long_wait:
        done, arrival, rank = approaches.order[row, rank], approaches.arrival[row, rank], rank + 1
        for number in range(
            done * beam.width, done * beam.width + beam.kept[done] * (beam.long_wait <= beam.guide.max_gap)
        ):
            band = beam.leaving[number].band
            if band != NONE and now < beam.leaving[number].until:
                holder, since = beam.resting[row, band, 0], beam.resting[row, band, 1]
                if holder == NONE or _rested_outlook(beam, number, arrival, now) <= _rested_outlook(
                    beam, holder, since, now
                ):
                    beam.resting[row, band, 0], beam.resting[row, band, 1] = number, arrival
    beam.rested[row] = rank


@step
def _take_over(beam: _Beam, piece: int, way_home: int) -> None:
    """Start a spell on the piece with each driver who can get here from an earlier one."""
    work, terms, guide, approaches = beam.work, beam.labour.terms, beam.guide, beam.approaches
    row, now, rate = approaches.row[piece], work.start[piece], 1 + guide.per_spread
    # About the most by which this piece can improve an outlook, for passing over hopeless labels.
    bonus = beam.duals[piece] - (rate + beam.surplus) * (work.end[piece] - now)
    _come_to_rest(beam, row, now)
    for band in range(_BANDS):
        number, arrival = beam.resting[row, band, 0], beam.resting[row, band, 1]
        if number != NONE and _rested_outlook(beam, number, arrival, now) - bonus < beam.cutoff[0]:
            travel = _note_gap(beam, number // beam.width, piece)
            if travel != NONE:
                _change_to(beam, piece, number, travel, way_home)
    for rank in range(beam.rested[row], len(work.start)):
        done, free = approaches.order[row, rank], now - approaches.arrival[row, rank]
        if free < beam.labour.ways.changeover:
            break
        lost = rate * (now - work.end[done]) + guide.per_travel * (now - free - work.end[done]) - bonus
        if free >= min(terms.min_break, guide.least_part):
            lost -= max(unpaid_part(terms, free), min(free, guide.meal_most))
            lost -= _BREAK * (terms.min_break + min(free, max(guide.break_time_due, guide.longest_break_due)))
        if not beam.kept[done] or beam.labels[done * beam.width].outlook + lost > beam.cutoff[0]:
            continue
        travel = _note_gap(beam, done, piece)
        for number in range(done * beam.width, done * beam.width + beam.kept[done] * (travel != NONE)):
            if beam.leaving[number].outlook + lost < beam.cutoff[0]:
                _change_to(beam, piece, number, travel, way_home)


@step
def _write_out(beam: _Beam, number: int, spells: Ints) -> float:
    """The spells of a label's duty. Gives the duals that they collect."""
    collected = 0.0
    for spell in range(len(spells)):
        spells[spell, 0] = spells[spell, 1] = NONE
    while number != NONE:
        label, last = beam.labels[number], number // beam.width
        spells[label.spells - 1, 0], spells[label.spells - 1, 1] = label.first, last
        for piece in range(label.first, last + 1):
            collected += beam.duals[piece]
        number = label.parent
    return collected


@step
def _sign_off(beam: _Beam, piece: int, spells: Ints, reduced: Floats, wanted: float) -> None:
    """Write out the best few legal duties that end with the piece, if their reduced costs are below `wanted`."""
    work, labour, guide, low, rebate = beam.work, beam.labour, beam.guide, piece * beam.width, 0.0
    signing, travel = lead_out(labour.ways, guide.base, work.destination[piece], work.end[piece])
    end = work.end[piece] + travel + signing
    for price in beam.quota_prices:
        rebate += min(price, 0.0)
    for slot in range(beam.kept[piece]):
        label = beam.labels[low + slot]
        make_up = max(0, guide.guarantee - (end - label.begin - label.unpaid))
        fits = end - label.begin <= guide.max_spread and may_stop(label, work, guide, piece)
        beam.finals[slot] = (
            cost_until(label, guide, end) + make_up + guide.per_travel * travel + rebate if fits else np.inf
        )
    found = 0
    while found < len(reduced):
        best, least = NONE, wanted
        for slot in range(beam.kept[piece]):
            if beam.finals[slot] < least:
                best, least = slot, beam.finals[slot]
        if best == NONE:
            return
        beam.finals[best], collected = np.inf, _write_out(beam, low + best, spells[found])
        fill_in(beam.sheet, work, labour, spells[found], guide.base)
        reduced[found] = judge(labour.terms, beam.sheet, labour.roles[guide.role].type) - collected
        reduced[found] += quota_bits(labour, beam.sheet, guide.role, beam.quota_prices)[1]
        found += reduced[found] < wanted


@kernel
def _sweep(beam: _Beam, spells: Ints, reduced: Floats, wanted: float) -> None:
    work, guide = beam.work, beam.guide
    for piece in beam.approaches.by_start:
        if not work.skills[piece] & guide.skill:
            continue
        signing, travel = lead_out(beam.labour.ways, guide.base, work.destination[piece], work.end[piece])
        way_home, before = signing + travel // 2, (piece - 1) * beam.width  # Part of the way may yet be driven.
        beam.cutoff[0] = np.inf
        for number in range(before, before + (beam.kept[piece - 1] if work.continues[piece] else 0)):
            beam.labels[len(beam.labels) - 1] = beam.labels[number]
            _offer(beam, piece, way_home)
        if labels.sign_on(_trial(beam), work, beam.labour, guide, piece):
            _offer(beam, piece, way_home)
        _take_over(beam, piece, way_home)
        _prepare_to_leave(beam, piece)
        _sign_off(beam, piece, spells[piece], reduced[piece], wanted)


class Pricer:
    def __init__(self, work: Work, labour: Labour, width: int) -> None:
        self._work, self._labour, self._width = work, labour, width
        self._approaches, self._sheet = approaches_of(work, labour), timesheet_for(work, labour.terms)
        gaps = np.where(work.continues, work.start - np.roll(work.end, 1), 0)
        self._time = float((work.end - work.start).sum() + gaps.clip(max=labour.terms.min_break).sum())
        self._driving = max(1.0, float((work.clock_out - work.clock_in).sum()))

    def price(
        self, guide: Guide, duals: Floats, quota_prices: Floats, wanted: float, random: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """Duties that cost less than `wanted`, a few ending with each piece, and their reduced costs."""
        count, places, terms = len(duals), len(self._approaches.order), self._labour.terms
        rested_after = min(max(terms.unpaid_break, terms.min_break), _LONG_WAIT)
        beam = _Beam(
            self._work,
            self._labour,
            guide,
            self._approaches,
            duals,
            quota_prices,
            surplus=max(0.0, float(duals.sum()) / self._time - 1 - guide.per_spread),
            time_per_driving=self._time / self._driving,
            spell_value=float(np.exp(random.uniform(*np.log(_SPELL_VALUES)))),
            margin=2 * (1 + guide.per_spread) * HOUR + 4 * max(0.0, float(duals.mean())),
            horizon=int(self._work.end.max()),
            shift=random.random(),
            long_wait=guide.max_gap + 1 if guide.max_gap < guide.max_spread else rested_after,
            width=self._width,
            labels=np.empty(count * self._width + 1, LABEL),
            leaving=np.empty(count * self._width, _LEAVING),
            kept=np.zeros(count, np.int32),
            bands=np.empty(self._width, np.int32),
            cutoff=np.empty(1),
            champions=np.full((len(self._labour.ways.road), _BANDS), NONE, np.int32),
            resting=np.full((places, _BANDS, 2), NONE, np.int32),
            rested=np.zeros(places, np.int32),
            pauses=np.zeros(2, PAUSE),
            finals=np.empty(self._width),
            sheet=self._sheet,
        )
        spells, reduced = np.empty((count, _FINDS, terms.max_spells, 2), np.int32), np.full((count, _FINDS), np.inf)
        _sweep(beam, spells, reduced, wanted)
        return spells[reduced < wanted], reduced[reduced < wanted]
