"""Pricing: duties of negative reduced cost, by a beam of labels carried through the pieces in order of time.

This is the resource-constrained shortest path of Desrochers and Soumis (1989). A label is a duty so far, up to the
end of a piece. Of the labels with about the same driving, stretch and number of spells only the most hopeful is kept,
so every duty found is legal, but the very best may be missed.
"""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.times import HOUR
from extraboard.core.optim.arrays import Floats, Ints, Record, Records, ints
from extraboard.core.optim.compiled import kernel, step
from extraboard.core.optim.terms import Terms
from extraboard.crew.planning.work import NONE, Work

_WIDTH = 16
"""The most labels kept at a piece."""
_DRIVING_BANDS, _STRETCH_BANDS = 9, 3
_SPELL = 300.0
"""What the outlook charges for each spell used, since one in hand is worth something."""
_BREAK = 0.5
"""The share of a break that the outlook expects to pay for."""

_LABEL = np.dtype(
    [
        ("value", "f8"),  # The cost so far, less the duals collected.
        ("outlook", "f8"),  # A guess at the reduced cost of the whole duty.
        ("base", "i4"),
        ("begin", "i4"),
        ("paid", "i4"),
        ("driving", "i4"),
        ("stretch", "i4"),
        ("spells", "i4"),
        ("first", "i4"),  # The piece on which the present spell began.
        ("parent", "i4"),  # The label at the end of the spell before.
    ],
    align=True,
)


class Approaches(NamedTuple):
    by_start: Ints
    order: Ints
    """For each place, the pieces in the order in which their drivers could get there."""
    arrival: Ints


def approaches_of(work: Work) -> Approaches:
    places = np.unique(work.origin)
    order, arrival = np.zeros((2, len(work.walks), len(work.start)), np.int32)
    times = work.end + work.walks[:, places].T[:, work.destination]
    order[places] = np.argsort(times, axis=1, kind="stable")
    arrival[places] = np.take_along_axis(times, order[places], axis=1)
    return Approaches(ints(np.argsort(work.start, kind="stable")), order, arrival)


class _Search(NamedTuple):
    work: Work
    terms: Terms
    duals: Floats
    surplus: float
    """What a second of driving earns in duals, beyond its pay."""
    margin: float
    """A label is dropped when its outlook is this much worse than the best at its piece."""
    horizon: int
    shift: float
    """Moves the bands' edges, so that successive searches lose different labels."""
    labels: Records
    """_WIDTH places for each piece, best first."""
    kept: Ints
    offers: Records
    """The best label offered to the present piece in each band. The last is for trying one out."""
    cutoff: Floats
    resting: Ints
    """For each place and band, the best label whose driver could be there after an unpaid break."""
    rested: Ints
    """For each place, how many of its approaches have been taken into `resting`."""


@step
def _outlook(search: _Search, value: float, begin: int, driving: int, stretch: int, spells: int, now: int) -> float:
    """The value so far, less what the driving that still fits would earn at the average rate."""
    terms = search.terms
    room = min(terms.max_driving - driving, begin + terms.max_spread - terms.sign_off - now, search.horizon - now)
    unbroken = min(room, terms.max_stretch - stretch)
    gain = search.surplus * unbroken
    if spells < terms.max_spells:
        gain = max(
            gain,
            search.surplus * min(room, unbroken + (terms.max_spells - spells) * terms.max_stretch)
            - _BREAK * terms.min_break,
        )
    return value - gain + _SPELL * spells


@step
def _driving_band(search: _Search, driving: int, spells: int) -> int:
    return (spells - 1) * (_DRIVING_BANDS + 1) + int(
        driving * (_DRIVING_BANDS / search.terms.max_driving) + search.shift
    )


@step
def _offer(search: _Search, piece: int, label: Record, paid: int, stretch: int, first: int, parent: int) -> None:
    """Extend a label by `paid` seconds without driving and then by the piece, and keep it if it leads its band."""
    work, terms = search.work, search.terms
    length = work.end[piece] - work.start[piece]
    driving, stretch, spells = label.driving + length, stretch + length, label.spells + (first == piece)
    if driving > terms.max_driving or stretch > terms.max_stretch or spells > terms.max_spells:
        return
    if work.end[piece] + terms.sign_off - label.begin > terms.max_spread:
        return
    value = label.value + paid + length - search.duals[piece]
    outlook = _outlook(search, value, label.begin, driving, stretch, spells, work.end[piece])
    band = _driving_band(search, driving, spells) * (_STRETCH_BANDS + 1)
    offer = search.offers[band + int(stretch * (_STRETCH_BANDS / terms.max_stretch) + search.shift)]
    if outlook < offer.outlook and outlook < search.cutoff[0]:
        offer.value, offer.outlook, offer.base, offer.begin = value, outlook, label.base, label.begin
        offer.paid, offer.driving, offer.stretch = label.paid + paid + length, driving, stretch
        offer.spells, offer.first, offer.parent = spells, first, parent
        search.cutoff[0] = min(search.cutoff[0], outlook + search.margin)


@step
def _may_stop(search: _Search, piece: int, label: Record) -> bool:
    return not (search.work.standing[piece] and label.first == piece)


@step
def _sign_on(search: _Search, piece: int) -> None:
    work, fresh = search.work, search.offers[len(search.offers) - 1]
    for base in work.bases:
        ahead = search.terms.sign_on + work.walks[base, work.origin[piece]]
        fresh.value, fresh.base, fresh.begin = search.terms.duty_cost, base, work.start[piece] - ahead
        _offer(search, piece, fresh, ahead, 0, piece, NONE)


@step
def _drive_on(search: _Search, piece: int) -> None:
    for number in range((piece - 1) * _WIDTH, (piece - 1) * _WIDTH + search.kept[piece - 1]):
        label = search.labels[number]
        _offer(search, piece, label, 0, label.stretch, label.first, label.parent)


@step
def _rest(search: _Search, place: int, done: int, now: int) -> None:
    """Let the drivers who leave the piece `done` compete for the unpaid breaks at a place."""
    for number in range(done * _WIDTH, done * _WIDTH + search.kept[done]):
        label = search.labels[number]
        if label.spells < search.terms.max_spells and _may_stop(search, done, label):
            band = _driving_band(search, label.driving, label.spells)
            holder = search.resting[place, band]
            if holder == NONE or _rested_outlook(search, number, place, now) <= _rested_outlook(
                search, holder, place, now
            ):
                search.resting[place, band] = number


@step
def _rested_outlook(search: _Search, number: int, place: int, now: int) -> float:
    label = search.labels[number]
    value = label.value + search.work.walks[search.work.destination[number // _WIDTH], place]
    return _outlook(search, value, label.begin, label.driving, 0, label.spells, now)


@step
def _take_over(search: _Search, approaches: Approaches, piece: int) -> None:
    """Start a spell on the piece with each driver who can get here from an earlier one."""
    work, terms = search.work, search.terms
    place, now = work.origin[piece], work.start[piece]
    # About the most by which this piece can improve an outlook, for passing over hopeless labels.
    bonus = (
        search.duals[piece] - (1 + search.surplus) * (work.end[piece] - work.start[piece]) + _BREAK * terms.min_break
    )
    for rank in range(search.rested[place], len(work.start)):
        done, free = approaches.order[place, rank], now - approaches.arrival[place, rank]
        if free < terms.changeover:
            break
        if free >= max(terms.unpaid_break, terms.min_break):
            _rest(search, place, done, now)
            search.rested[place] += 1
            continue
        paid = now - work.end[done] - (free if free >= terms.unpaid_break else 0)
        for number in range(done * _WIDTH, done * _WIDTH + search.kept[done]):
            label = search.labels[number]
            if label.outlook + paid - bonus > search.cutoff[0]:
                break
            if _may_stop(search, done, label):
                _offer(search, piece, label, paid, 0 if free >= terms.min_break else label.stretch, piece, number)
    for number in search.resting[place]:
        if number != NONE:
            walk = work.walks[work.destination[number // _WIDTH], place]
            _offer(search, piece, search.labels[number], walk, 0, piece, number)


@step
def _keep_best(search: _Search, piece: int) -> None:
    """Move the best offers into the piece's beam, by insertion sort, and clear them."""
    labels, low, count = search.labels, piece * _WIDTH, 0
    for band in range(len(search.offers) - 1):
        offer = search.offers[band]
        if offer.outlook < search.cutoff[0] and (count < _WIDTH or offer.outlook < labels[low + count - 1].outlook):
            count = min(count + 1, _WIDTH)
            slot = low + count - 1
            while slot > low and labels[slot - 1].outlook > offer.outlook:
                labels[slot] = labels[slot - 1]
                slot -= 1
            labels[slot] = offer
        offer.outlook = np.inf
    search.kept[piece], search.cutoff[0] = count, np.inf


@step
def _sign_off(search: _Search, piece: int, duty: Ints) -> float:
    """Write out the best duty that ends with the piece, and give its reduced cost."""
    work, terms = search.work, search.terms
    best, least = NONE, np.inf
    for number in range(piece * _WIDTH, piece * _WIDTH + search.kept[piece]):
        label = search.labels[number]
        after = work.walks[work.destination[piece], label.base] + terms.sign_off
        reduced = label.value + max(after, terms.guarantee - label.paid)
        if (
            reduced < least
            and work.end[piece] + after - label.begin <= terms.max_spread
            and _may_stop(search, piece, label)
        ):
            best, least = number, reduced
    while best != NONE:
        label = search.labels[best]
        duty[label.spells - 1, 0], duty[label.spells - 1, 1] = label.first, best // _WIDTH
        best = label.parent
    return least


@kernel
def _sweep(search: _Search, approaches: Approaches, duties: Ints, reduced: Floats) -> None:
    for piece in approaches.by_start:
        if search.work.continues[piece]:
            _drive_on(search, piece)
        _sign_on(search, piece)
        _take_over(search, approaches, piece)
        _keep_best(search, piece)
        reduced[piece] = _sign_off(search, piece, duties[piece])


def price(work: Work, terms: Terms, approaches: Approaches, duals: Floats, shift: float) -> tuple[Ints, Floats]:
    """The best duty found that ends with each piece, and its reduced cost. `shift` lies in [0, 1)."""
    count, bands = len(duals), terms.max_spells * (_DRIVING_BANDS + 1)
    offers = np.zeros(bands * (_STRETCH_BANDS + 1) + 1, _LABEL)
    offers["outlook"] = np.inf
    search = _Search(
        work,
        terms,
        duals,
        surplus=max(0.0, float(duals.sum() / (work.end - work.start).sum()) - 1),
        margin=HOUR + 2 * max(0.0, float(duals.mean())),
        horizon=int(work.end.max()),
        shift=shift,
        labels=np.empty(count * _WIDTH, _LABEL),
        kept=np.zeros(count, np.int32),
        offers=offers,
        cutoff=np.full(1, np.inf),
        resting=np.full((len(work.walks), bands), NONE, np.int32),
        rested=np.zeros(len(work.walks), np.int32),
    )
    duties, reduced = np.full((count, terms.max_spells, 2), NONE, np.int32), np.empty(count)
    _sweep(search, approaches, duties, reduced)
    return duties, reduced
