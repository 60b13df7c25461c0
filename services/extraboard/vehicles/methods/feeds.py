"""The methods on a real day. They see all its rules but the batteries, and the terminals only as the thesis does."""

from typing import NamedTuple

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints, Records, ints
from extraboard.vehicles.methods.colony import TUNINGS, assign
from extraboard.vehicles.methods.problem import KIND, NONE, TRIP, Assignment, Places, Rule, Terms
from extraboard.vehicles.methods.timetable import departures
from extraboard.vehicles.planning.chaining import Chain
from extraboard.vehicles.planning.posing import MINUTE_PRICE, Posing
from extraboard.vehicles.planning.ties import ties_of

_UNIT = MINUTE_PRICE / 10
"""Of cost. A deposit is one over the cost, so the colony learns when the thesis's does only if a minute costs 10."""


class Assigned(NamedTuple):
    chains: list[Chain]
    minutes: Ints
    """Each trip's shift."""
    hurried: bool
    notes: tuple[str, ...]


def assign_trips(posing: Posing, window_minutes: int, limits: Limits, seed: int) -> Assigned:
    """By the method that the rules name."""
    rules, (earlier, later) = posing.rules.vehicles, _windows(posing, window_minutes)
    tuning = TUNINGS[rules.method]
    if rules.fewest_first:
        tuning = tuning.with_rule(reluctance=10 * Rule().deference)
    trips, runs = posing.tables.trips, posing.runs(range(len(earlier)))
    runs.sort(key=lambda run: trips["departure"][run[0]] - MINUTE * earlier[run].min())
    problem = _pose(posing, runs, _merged(trips, runs, earlier, later))
    solution = assign(problem, tuning, limits, seed)
    hurried, minutes = limits.reached, np.zeros(len(earlier), np.int32)
    shifts = (departures(problem, solution) - problem.trips["ideal"]) // MINUTE
    minutes[np.concatenate(runs)] = np.repeat(shifts, list(map(len, runs)))
    chains = [
        Chain(int(solution.choices["kind"][chain[0]]), [trip for number in chain for trip in runs[number]])
        for chain in solution.chains()
    ]
    moved = f"Method {rules.method} moved {np.count_nonzero(minutes):,} trip(s), by {abs(minutes).sum():,} min in all."
    return Assigned(chains, minutes, hurried, (moved,) if minutes.any() else ())


def _windows(posing: Posing, window_minutes: int) -> tuple[Ints, Ints]:
    """The minutes by which each trip may leave earlier, and later, wherever in their windows the others leave.

    So two trips share the slack of their headway or their transfer, as those of the thesis do.
    """
    locked = posing.rules.timetabling.locked_routes
    later = ints([window_minutes * (trip.route_id not in locked) for trip in posing.day.trips])
    earlier = np.minimum(later, posing.departures.clip(min=0) // MINUTE)
    if window_minutes:
        one, other, lead = ties_of(posing.day, posing.rules).T
        np.minimum.at(later, one, (1 - lead) // 2)
        np.minimum.at(earlier, other, -lead // 2)
    return earlier, later


def _pose(posing: Posing, runs: list[list[int]], trips: Records) -> Assignment:
    tables, rules = posing.tables, posing.rules.vehicles
    prices, premium = tables.prices, tables.prices.dearest_day * rules.fewest_first
    kinds = np.zeros(len(tables.homes), KIND)
    kinds["depot"], kinds["network"] = tables.homes["depot"], tables.homes["network"]
    kinds["cost"] = (tables.homes["vehicle_price"] + premium) / _UNIT
    kinds["metre_cost"] = tables.homes["service_metre_price"] / _UNIT
    terms = Terms(
        minute=MINUTE,
        max_wait=MINUTE * rules.max_wait_minutes,
        max_changes=len(tables.trips) if rules.max_route_changes is None else rules.max_route_changes,
        omission_cost=2 * (premium + prices.dearest_day) / _UNIT,
        empty_cost=prices.empty_second / _UNIT,
        empty_metre_cost=prices.scale * rules.empty_km_cost / 1000 / _UNIT,
        standing_cost=prices.standing_second / _UNIT,
        change_cost=prices.route_change / _UNIT,
    )
    may_run = np.array([tables.may_run[:, run].all(axis=1) for run in runs])
    most = ints([cap.most for cap in posing.caps])
    return Assignment(trips, kinds, may_run, tables.counted.T.copy(), most, _places(posing), terms)


def _merged(trips: Records, runs: list[list[int]], earlier: Ints, later: Ints) -> Records:
    """Each run of trips that must stay together as one trip."""
    merged, number = np.zeros(len(runs), TRIP), np.full(len(trips) + 1, NONE)
    first, last = trips[[run[0] for run in runs]], trips[[run[-1] for run in runs]]
    number[[run[0] for run in runs]] = range(len(runs))
    merged["origin"], merged["line"], merged["ideal"] = first["origin"], first["route"], first["departure"]
    merged["destination"], merged["last_line"] = last["destination"], last["route"]
    merged["duration"], merged["layover"] = last["arrival"] - first["departure"], last["ready"] - last["arrival"]
    merged["usual"], merged["usual_turn"] = number[last["trusted"]], last["trusted_gap"]
    merged["earliest"] = merged["ideal"] - [MINUTE * earlier[run].min() for run in runs]
    merged["latest"] = merged["ideal"] + [MINUTE * later[run].min() for run in runs]
    merged["metres"] = [trips["metres"][run].sum() for run in runs]
    merged["changes"] = [np.count_nonzero(np.diff(trips["route"][run])) for run in runs]
    return merged


def _places(posing: Posing) -> Places:
    """A terminal is one that has a capacity, or else the stops that count as the same place."""
    tables, count = posing.tables, len(posing.geography.ids)
    terminal = np.where(tables.terminal_at == NONE, posing.geography.same.argmax(axis=0), count + tables.terminal_at)
    room = np.append(np.full(count, len(tables.trips)), tables.room)
    serves = np.zeros((len(posing.day.routes), len(room)), bool)
    for end in ("origin", "destination"):
        serves[tables.trips["route"], terminal[tables.trips[end]]] = True
    return Places(tables.seconds, tables.metres, ints(terminal), ints(room), serves)
