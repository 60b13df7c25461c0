"""The pieces to cover, as arrays. They are numbered block by block, so a spell is a range of numbers."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from extraboard.core.model.stages import Piece
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs, Records, ints
from extraboard.core.optim.labour.agreement import Agreement

LAYOVER = np.dtype([(name, "i4") for name in ("start", "end", "place", "clock")])


class Work(NamedTuple):
    start: Ints
    end: Ints
    origin: Ints
    destination: Ints
    vehicle: Ints
    continues: Flags
    """One spell may cover this piece and the one numbered before it."""
    standing: Flags
    """The piece is no spell by itself."""
    skills: Longs
    """The bits of the groups that may drive it."""
    clock_in: Ints
    clock_out: Ints
    """The readings, at its start and end, of a clock that runs for as long as being with the vehicle is driving."""
    first_layover: Ints
    stop_layover: Ints
    """The range of layovers that end as it starts, or during it."""
    layovers: Records
    """Vehicle by vehicle, in order. Empty unless they are free time."""


def work_of(pieces: Sequence[Piece], vehicles: Iterable[Vehicle], agreement: Agreement) -> Work:
    """The pieces may be any periods of these vehicles, whole spells included."""
    geography, fleet = agreement.geography, {vehicle.id: vehicle for vehicle in vehicles}
    numbers = {vehicle_id: number for number, vehicle_id in enumerate(fleet)}
    times = ints([(piece.start, piece.end) for piece in pieces]).reshape(-1, 2)
    clock, ranges, layovers = times.copy(), np.zeros_like(times), list[tuple[int, ...]]()
    if agreement.rules.crew.layover_counts_as != "driving":
        order = sorted(range(len(pieces)), key=lambda number: pieces[number].vehicle_id)
        for vehicle_id, members in groupby(order, key=lambda number: pieces[number].vehicle_id):
            own = list(members)
            clock[own], stands = _standing(fleet[vehicle_id], times[own], agreement)
            if agreement.terms.layovers_free:
                ranges[own] = len(layovers) + np.searchsorted([end for _, end, *_ in stands], times[own])
                layovers += stands
    return Work(
        start=ints(times[:, 0]),
        end=ints(times[:, 1]),
        origin=geography.numbers(piece.from_id for piece in pieces),
        destination=geography.numbers(piece.to_id for piece in pieces),
        vehicle=ints([numbers[piece.vehicle_id] for piece in pieces]),
        continues=np.array([piece.continues for piece in pieces], bool),
        standing=np.array([piece.standing for piece in pieces], bool),
        skills=_skills(pieces, fleet, agreement),
        clock_in=ints(clock[:, 0]),
        clock_out=ints(clock[:, 1]),
        first_layover=ints(ranges[:, 0]),
        stop_layover=ints(ranges[:, 1]),
        layovers=np.array(layovers, LAYOVER),
    )


def _standing(vehicle: Vehicle, times: Ints, agreement: Agreement) -> tuple[Ints, list[tuple[int, ...]]]:
    """How long the vehicle has moved by each of these times, and where it stands between its movements."""
    legs = [leg for leg in vehicle.legs if leg.start < leg.end]
    moved = np.cumsum([0, *(leg.end - leg.start for leg in legs)])
    edges = [time for leg in legs for time in (leg.start, leg.end)]
    stands: list[tuple[int, ...]] = [
        (leg.end, then.start, agreement.geography.index[leg.to_id], int(reading))
        for (leg, then), reading in zip(pairwise(legs), moved[1:], strict=False)
        if leg.end < then.start
    ]
    return ints(np.interp(times, edges, np.repeat(moved, 2)[1:-1]).round() if legs else 0 * times), stands


def _skills(pieces: Sequence[Piece], fleet: dict[str, Vehicle], agreement: Agreement) -> Longs:
    trips = agreement.day.trip_by_id
    needs = [
        (fleet[piece.vehicle_id].pool, frozenset(trips[trip_id].route_id for trip_id in piece.trip_ids))
        for piece in pieces
    ]
    skills = {need: agreement.skills(*need) for need in set(needs)}
    return np.array([skills[need] for need in needs], np.int64)


def merged(work: Work, firsts: Ints, lasts: Ints) -> Work:
    """A smaller problem whose pieces are these ranges of pieces, given in order."""
    adjoins = np.append(False, firsts[1:] == lasts[:-1] + 1)[: len(firsts)]
    edges = np.stack([firsts, lasts + 1], axis=1).ravel()
    return Work(
        start=work.start[firsts],
        end=work.end[lasts],
        origin=work.origin[firsts],
        destination=work.destination[lasts],
        vehicle=work.vehicle[firsts],
        continues=work.continues[firsts] & adjoins,
        standing=work.standing[firsts] & (firsts == lasts),
        skills=np.bitwise_and.reduceat(np.append(work.skills, 0), edges)[::2].copy(),
        clock_in=work.clock_in[firsts],
        clock_out=work.clock_out[lasts],
        first_layover=work.first_layover[firsts],
        stop_layover=work.stop_layover[lasts],
        layovers=work.layovers,
    )


def range_sums(values: Floats, firsts: Ints, lasts: Ints) -> Floats:
    running: Floats = np.append(0, np.cumsum(values))
    return running[lasts + 1] - running[firsts]
