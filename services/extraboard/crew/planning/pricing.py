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
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.labour.timesheet import PAUSE, Timesheet, note_gap
from extraboard.core.optim.labour.verdict import judge, unpaid_part
from extraboard.core.optim.labour.ways import lead_out, travel_from
from extraboard.core.optim.labour.work import Work
from extraboard.crew.planning import labels
from extraboard.crew.planning.guide import Guide
from extraboard.crew.planning.labels import LABEL, cost_until, may_stop, unbroken_time_left

_DRIVING_BANDS, _STRETCH_BANDS, _SPELL_BANDS = 10, 4, 4
_BANDS = _DRIVING_BANDS * _SPELL_BANDS * 2
_SPELL = 300.0
"""What the outlook charges for each of the last few spells used, since one in hand is worth something."""
_BREAK = 0.5
"""The share of a break that the outlook expects to pay for."""
_LONG_WAIT = 3 * HOUR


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
    margin: float
    """A label is dropped when its outlook is this much worse than the best at its piece."""
    horizon: int
    shift: float
    """Moves the bands' edges, so that successive searches lose different labels."""
    width: int
    labels: Records
    """`width` places for each piece, best first."""
    kept: Ints
    offers: Records
    """The best label offered to the present piece in each band. The last is for trying one out."""
    offered: Ints
    """How many bands have an offer, and then those bands."""
    cutoff: Floats
    resting: Ints
    """For each place and band, the best label whose driver could be there after a long wait, and its arrival."""
    rested: Ints
    """For each place, how many of its approaches have been taken into `resting`."""
    pauses: Records
    """Scratch: a gap and a layover."""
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
def _outlook(beam: _Beam, label: Record, now: int, waited: int, unbroken: int, way_home: int) -> float:
    """The cost so far, with a wait that the label lacks, less what its remaining time would earn on average."""
    guide, terms = beam.guide, beam.labour.terms
    unpaid = unpaid_part(terms, waited)
    on_duty = now - label.begin - label.off_work - (waited if waited >= terms.unpaid_break else 0)
    until = min(label.begin + guide.max_spread, guide.latest_end, now + guide.max_work - on_duty) - way_home
    room = min(beam.time_per_driving * (guide.max_driving - label.driving), min(until, beam.horizon) - now)
    stretches = _SPELL_BANDS if terms.layovers_free else _spells_left(beam, label)
    gain = beam.surplus * min(room, unbroken)
    if stretches:
        gain = max(gain, beam.surplus * min(room, unbroken + stretches * guide.max_stretch) - _BREAK * terms.min_break)
    make_up = max(0, guide.guarantee - (now - label.begin - label.unpaid - unpaid) - max(room, 0) - way_home)
    reserve = _SPELL * (_SPELL_BANDS - _spells_left(beam, label)) + _BREAK * _breaks_owed(beam, label)
    return cost_until(label, guide, now) - unpaid - gain + make_up + reserve


@step
def _band(beam: _Beam, label: Record) -> int:
    driving = int(label.driving * ((_DRIVING_BANDS - 1) / beam.guide.max_driving) + beam.shift)
    return (driving * _SPELL_BANDS + _spells_left(beam, label)) * 2 + (_breaks_owed(beam, label) > 0)


@step
def _way_home(beam: _Beam, piece: int) -> int:
    """As the outlook reckons it: part of the way may yet be driven."""
    signing, travel = lead_out(beam.labour.ways, beam.guide.base, beam.work.destination[piece], beam.work.end[piece])
    return signing + travel // 2


@step
def _offer(beam: _Beam, piece: int, way_home: int) -> None:
    """Drive the piece with the label being tried out, and keep it if it leads its band."""
    guide, label, now = beam.guide, beam.offers[len(beam.offers) - 1], beam.work.end[piece]
    if not labels.drive(label, beam.work, beam.labour, guide, piece, beam.pauses[1]):
        return
    unbroken = unbroken_time_left(label, beam.labour.terms, guide, now)
    label.value -= beam.duals[piece]
    label.outlook = _outlook(beam, label, now, 0, unbroken, way_home)
    if label.outlook >= beam.cutoff[0]:
        return
    band = _band(beam, label) * _STRETCH_BANDS + int(unbroken * ((_STRETCH_BANDS - 1) / guide.max_stretch) + beam.shift)
    if label.outlook < beam.offers[band].outlook:
        if beam.offers[band].outlook == np.inf:
            beam.offered[0] += 1
            beam.offered[beam.offered[0]] = band
        beam.offers[band] = label
        beam.cutoff[0] = min(beam.cutoff[0], label.outlook + beam.margin)


@step
def _change_to(beam: _Beam, piece: int, number: int, travel: int) -> bool:
    """Try a label out across the gap that is noted, to start a spell on the piece."""
    guide, trial = beam.guide, len(beam.offers) - 1
    beam.offers[trial] = beam.labels[number]
    label, changes = beam.offers[trial], beam.work.vehicle[number // beam.width] != beam.work.vehicle[piece]
    label.value += guide.per_spell + guide.per_travel * travel + guide.per_change * changes
    label.spells, label.first, label.parent = label.spells + 1, piece, number
    return labels.rest(label, beam.labour.terms, guide, beam.pauses[0])


@step
def _note_gap(beam: _Beam, done: int, piece: int) -> int:
    """Gives the travel, or NONE if nobody may work the one piece and then start a spell on the other."""
    work, pause = beam.work, beam.pauses[0]
    leaves, due = work.end[done], work.start[piece]
    short, travel = note_gap(pause, beam.labour.ways, work.destination[done], leaves, work.origin[piece], due)
    return travel if not short and beam.guide.min_gap <= due - leaves <= beam.guide.max_gap else NONE


@step
def _may_go_on(beam: _Beam, number: int) -> bool:
    label = beam.labels[number]
    return label.spells < beam.guide.max_spells and may_stop(label, beam.work, beam.guide, number // beam.width)


@step
def _rested_outlook(beam: _Beam, number: int, arrival: int, now: int) -> float:
    travel = arrival - beam.work.end[number // beam.width]
    outlook = _outlook(beam, beam.labels[number], now, now - arrival, beam.guide.max_stretch, 0)
    return float(outlook + beam.guide.per_travel * travel)


@step
def _rest(beam: _Beam, row: int, done: int, arrival: int, now: int) -> None:
    """Let the drivers who leave the piece `done` compete for the long waits at a place."""
    for number in range(done * beam.width, done * beam.width + beam.kept[done]):
        label = beam.labels[number]
        if (
            now - label.begin < beam.guide.max_spread
            and label.splits < beam.guide.max_splits
            and _may_go_on(beam, number)
        ):
            band = _band(beam, label)
            holder, since = beam.resting[row, band, 0], beam.resting[row, band, 1]
            if holder == NONE or _rested_outlook(beam, number, arrival, now) <= _rested_outlook(
                beam, holder, since, now
            ):
                beam.resting[row, band, 0], beam.resting[row, band, 1] = number, arrival


@step
def _take_over(beam: _Beam, piece: int, way_home: int) -> None:
    """Start a spell on the piece with each driver who can get here from an earlier one."""
    work, terms, guide, approaches = beam.work, beam.labour.terms, beam.guide, beam.approaches
    row, now, rate = approaches.row[piece], work.start[piece], 1 + guide.per_spread
    # A driver who has waited this long is fully rested, so only the best of each band need be remembered.
    bounded = guide.max_gap < guide.max_spread
    long_wait = guide.max_gap + 1 if bounded else min(max(terms.unpaid_break, terms.min_break), _LONG_WAIT)
    # About the most by which this piece can improve an outlook, for passing over hopeless labels.
    bonus = beam.duals[piece] - (rate + beam.surplus) * (work.end[piece] - now)
    bonus += _BREAK * (terms.min_break + max(guide.break_time_due, guide.longest_break_due))
    for rank in range(beam.rested[row], len(work.start)):
        done, arrival = approaches.order[row, rank], approaches.arrival[row, rank]
        if now - arrival < beam.labour.ways.changeover:
            break
        if now - arrival >= long_wait:
            if not bounded:
                _rest(beam, row, done, arrival, now)
            beam.rested[row] += 1
            continue
        lost = rate * (now - work.end[done]) - max(
            unpaid_part(terms, now - arrival), min(now - arrival, guide.meal_most)
        )
        lost += guide.per_travel * (arrival - work.end[done]) - bonus
        if not beam.kept[done] or beam.labels[done * beam.width].outlook + lost > beam.cutoff[0]:
            continue
        travel = _note_gap(beam, done, piece)
        for number in range(done * beam.width, done * beam.width + beam.kept[done] * (travel != NONE)):
            if beam.labels[number].outlook + lost > beam.cutoff[0]:
                break
            if _may_go_on(beam, number) and _change_to(beam, piece, number, travel):
                _offer(beam, piece, way_home)
    for band in range(_BANDS):
        number = beam.resting[row, band, 0]
        if number != NONE:
            travel = _note_gap(beam, number // beam.width, piece)
            if travel != NONE and _change_to(beam, piece, number, travel):
                _offer(beam, piece, way_home)


@step
def _keep_best(beam: _Beam, piece: int) -> None:
    """Move the best offers into the piece's beam, by insertion sort, and clear them."""
    kept, low, count = beam.labels, piece * beam.width, 0
    for position in range(1, beam.offered[0] + 1):
        offer = beam.offers[beam.offered[position]]
        if offer.outlook < beam.cutoff[0] and (count < beam.width or offer.outlook < kept[low + count - 1].outlook):
            count = min(count + 1, beam.width)
            slot = low + count - 1
            while slot > low and kept[slot - 1].outlook > offer.outlook:
                kept[slot] = kept[slot - 1]
                slot -= 1
            kept[slot] = offer
        offer.outlook = np.inf
    beam.kept[piece], beam.cutoff[0], beam.offered[0] = count, np.inf, 0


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
def _sign_off(beam: _Beam, piece: int, spells: Ints, wanted: float) -> float:
    """Write out the best legal duty that ends with the piece, and give its reduced cost if that is below `wanted`."""
    work, labour, guide = beam.work, beam.labour, beam.guide
    signing, travel = lead_out(labour.ways, guide.base, work.destination[piece], work.end[piece])
    end, best, least, rebate = work.end[piece] + travel + signing, NONE, wanted, 0.0
    for price in beam.quota_prices:
        rebate += min(price, 0.0)
    for number in range(piece * beam.width, piece * beam.width + beam.kept[piece]):
        label = beam.labels[number]
        make_up = max(0, guide.guarantee - (end - label.begin - label.unpaid))
        at_best = cost_until(label, guide, end) + make_up + guide.per_travel * travel + rebate
        if at_best < least and end - label.begin <= guide.max_spread and may_stop(label, work, guide, piece):
            collected = _write_out(beam, number, spells)
            fill_in(beam.sheet, work, labour, spells, guide.base)
            reduced = judge(labour.terms, beam.sheet, labour.roles[guide.role].type) - collected
            reduced += quota_bits(labour, beam.sheet, guide.role, beam.quota_prices)[1]
            if reduced < least:
                best, least = number, reduced
    _write_out(beam, best, spells)
    return np.inf if best == NONE else least


@kernel
def _sweep(beam: _Beam, spells: Ints, reduced: Floats, wanted: float) -> None:
    trial = len(beam.offers) - 1
    for piece in beam.approaches.by_start:
        if not beam.work.skills[piece] & beam.guide.skill:
            continue
        way_home, before = _way_home(beam, piece), (piece - 1) * beam.width
        for number in range(before, before + (beam.kept[piece - 1] if beam.work.continues[piece] else 0)):
            beam.offers[trial] = beam.labels[number]
            _offer(beam, piece, way_home)
        if labels.sign_on(beam.offers[trial], beam.work, beam.labour, beam.guide, piece):
            _offer(beam, piece, way_home)
        _take_over(beam, piece, way_home)
        _keep_best(beam, piece)
        reduced[piece] = _sign_off(beam, piece, spells[piece], wanted)


class Pricer:
    def __init__(self, work: Work, labour: Labour, width: int) -> None:
        self._work, self._labour, self._width = work, labour, width
        self._approaches, self._sheet = approaches_of(work, labour), timesheet_for(work, labour.terms)
        gaps = np.where(work.continues, work.start - np.roll(work.end, 1), 0)
        self._time = float((work.end - work.start).sum() + gaps.clip(max=labour.terms.min_break).sum())
        self._driving = max(1.0, float((work.clock_out - work.clock_in).sum()))

    def price(
        self, guide: Guide, duals: Floats, quota_prices: Floats, shift: float, wanted: float
    ) -> tuple[Ints, Floats]:
        """Duties that cost less than `wanted`, at most one ending with each piece, and their reduced costs.

        `shift` lies in [0, 1).
        """
        count, places = len(duals), len(self._approaches.order)
        offers = np.zeros(_BANDS * _STRETCH_BANDS + 1, LABEL)
        offers["outlook"] = np.inf
        beam = _Beam(
            self._work,
            self._labour,
            guide,
            self._approaches,
            duals,
            quota_prices,
            surplus=max(0.0, float(duals.sum()) / self._time - 1 - guide.per_spread),
            time_per_driving=self._time / self._driving,
            margin=(1 + guide.per_spread) * HOUR + 2 * max(0.0, float(duals.mean())),
            horizon=int(self._work.end.max()),
            shift=shift,
            width=self._width,
            labels=np.empty(count * self._width, LABEL),
            kept=np.zeros(count, np.int32),
            offers=offers,
            offered=np.zeros(len(offers), np.int32),
            cutoff=np.full(1, np.inf),
            resting=np.full((places, _BANDS, 2), NONE, np.int32),
            rested=np.zeros(places, np.int32),
            pauses=np.zeros(2, PAUSE),
            sheet=self._sheet,
        )
        spells, reduced = np.empty((count, self._labour.terms.max_spells, 2), np.int32), np.full(count, np.inf)
        _sweep(beam, spells, reduced, wanted)
        return spells[reduced < wanted], reduced[reduced < wanted]
