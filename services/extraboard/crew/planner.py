"""Planning a day's duties."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from extraboard.core.model.day import Day
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import CrewResult, Outcome, Piece, Status
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.model.work import Activity, ActivityKind, Duty, Uncovered
from extraboard.core.optim.arrays import Flags, Ints, ints
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.terms import Terms, terms_of
from extraboard.crew.duties import with_spells
from extraboard.crew.planning.search import Search
from extraboard.crew.planning.selection import ranges
from extraboard.crew.planning.work import NONE, Work, duty_costs, merged, one_spell_duties, unmerged


def plan_duties(day: Day, rules: Rules, pieces: Sequence[Piece], limits: Limits, seed: int) -> CrewResult:
    geography, terms = Geography(day, rules), terms_of(rules.crew)
    work = Work(
        start=ints([piece.start for piece in pieces]),
        end=ints([piece.end for piece in pieces]),
        origin=geography.numbers(piece.from_id for piece in pieces),
        destination=geography.numbers(piece.to_id for piece in pieces),
        continues=np.array([piece.continues for piece in pieces], bool),
        standing=np.array([piece.standing for piece in pieces], bool),
        walks=geography.walks,
        bases=geography.depots,
    )
    too_long = work.end - work.start > _longest_spell(terms)
    rows, finished = _cover(work, terms, ~too_long, np.array([piece.promising for piece in pieces], bool), limits, seed)
    costs = duty_costs(work, terms, rows)
    legal = np.isfinite(costs)

    duties = sorted(
        (_duty(row, pieces, geography, terms) for row in rows[legal]), key=lambda duty: (duty.begin, duty.end)
    )
    numbered = [replace(duty, id=f"D{number}") for number, duty in enumerate(duties, 1)]
    standbys = [Duty(f"standby{n + 1}", rules.depots[0].id, standby=True) for n in range(rules.repair.standby_drivers)]
    left = sorted([*np.flatnonzero(too_long), *rows[~legal, 0, 0]])
    uncovered = tuple(_uncovered(day, pieces[number], geography, terms) for number in left)

    cost, bound = float(costs[legal].sum()) / MINUTE, None if uncovered else _bound(work, terms) / MINUTE
    status = Status.OPTIMAL if cost == bound else Status.FEASIBLE if finished else Status.OUT_OF_TIME
    return CrewResult(Outcome(Status.PARTIAL if uncovered else status, cost, bound), (*numbered, *standbys), uncovered)


def _longest_spell(terms: Terms) -> int:
    return min(terms.max_stretch, terms.max_driving, terms.max_spread - terms.sign_on - terms.sign_off)


def _cover(work: Work, terms: Terms, wanted: Flags, promising: Flags, limits: Limits, seed: int) -> tuple[Ints, bool]:
    """Duties for the wanted pieces, and whether the search ended by itself."""
    numbers = ints(np.flatnonzero(wanted))
    if not len(numbers):
        return one_spell_duties(numbers, numbers, terms), True
    work, promising = merged(work, numbers, numbers), promising[numbers]
    # The mask is advice. Where it makes a piece that no duty could take alone, all that piece's reliefs open.
    firsts, lasts = ranges(work, np.ones_like(promising), promising)
    too_big = np.isinf(duty_costs(work, terms, one_spell_duties(firsts, lasts, terms)))
    search = Search(work, terms, promising | np.repeat(too_big, lasts - firsts + 1), limits, seed)
    return unmerged(search.run(), numbers, numbers), search.finished


def _bound(work: Work, terms: Terms) -> int:
    """All driving is paid, and it needs a least number of duties, each with its cost, allowances and guarantee."""
    driving = int((work.end - work.start).sum())
    running = np.searchsorted(np.sort(work.start), work.start, "right") - np.searchsorted(
        np.sort(work.end), work.start, "right"
    )
    duties = max(math.ceil(driving / terms.max_driving), int(running.max(initial=0)))
    return duties * terms.duty_cost + max(duties * terms.guarantee, driving + duties * (terms.sign_on + terms.sign_off))


def _duty(row: Ints, pieces: Sequence[Piece], geography: Geography, terms: Terms) -> Duty:
    ends = [(pieces[first], pieces[last]) for first, last in row if first != NONE]
    spells = [Activity(ActivityKind.DRIVE, a.from_id, b.to_id, a.start, b.end, a.vehicle_id) for a, b in ends]
    base_id, _ = _nearest_base(spells[0].from_id, spells[-1].to_id, geography)
    return with_spells(Duty("", base_id), spells, geography, terms)


def _nearest_base(from_id: str, to_id: str, geography: Geography) -> tuple[str, int]:
    """The base with the least travel to the one place and back from the other, and that travel."""
    travel = {base: geography.walk(base, from_id) + geography.walk(to_id, base) for base in geography.depot_ids}
    return min(travel.items(), key=lambda item: item[1])


def _uncovered(day: Day, piece: Piece, geography: Geography, terms: Terms) -> Uncovered:
    length = piece.end - piece.start
    what = f"Trip {piece.trip_ids[0]}" if piece.trip_ids else "The wait" if piece.standing else "The empty run"
    what += f" of vehicle {piece.vehicle_id}, from {day.place_name(piece.from_id)} at {spoken_time(piece.start)},"
    limits = {"max_stretch_minutes": terms.max_stretch, "max_driving_minutes": terms.max_driving}
    if broken := [f"{name} = {limit // MINUTE}" for name, limit in limits.items() if length > limit]:
        reason = (
            f"{what} is too long for any duty: it takes {spoken_duration(length)}, and [crew] {' and '.join(broken)}. "
            f"Raise the limit to {math.ceil(length / MINUTE)}, or split the trip in the feed at a relief point."
        )
    else:
        base_id, travel = _nearest_base(piece.from_id, piece.to_id, geography)
        reason = (
            f"{what} fits no duty that was found: with sign-on, sign-off and travel from and to {base_id} it takes "
            f"{spoken_duration(length + travel + terms.sign_on + terms.sign_off)}, and [crew] max_spread_minutes = "
            f"{terms.max_spread // MINUTE}. Raise that limit or [travel] driver_kmh, or add a nearer [[depots]] entry."
        )
    return Uncovered(piece.vehicle_id, piece.start, piece.end, reason, piece.trip_ids)
