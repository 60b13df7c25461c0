"""One pass over the trips, each of which takes a vehicle for good (Prildy, 2016, algorithms 2 and 5).

The thesis posts each connection to a constraint solver. But a trip only ever joins the end of a chain, so the
propagation is one comparison: the vehicle, if all its trips leave as early as they may, is there by the window's end.
"""

import math
from typing import NamedTuple

import numpy as np

from extraboard.core.optim.arrays import Floats, Ints, Record, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.vehicles.methods.problem import CHOICE, NONE, Assignment, Rule, Solution, Trails

_VEHICLE = np.dtype([(name, "i4") for name in ("kind", "last", "place", "queue", "arrives", "changes")], align=True)
"""`arrives` is the earliest end of its `last` trip. `queue` is the terminal at which it stands, or NONE at home."""
_CANDIDATE = np.dtype([("vehicle", "i4"), ("kind", "i4"), ("place", "i4"), ("score", "f8")], align=True)
"""The score is the logarithm of its utility, which itself would underflow. One not yet used is vehicle NONE."""


class _State(NamedTuple):
    vehicles: Records
    queued: Ints
    """For each terminal, how many stand there."""
    allowance: Ints
    """For each limit, how many more may be used."""
    shortlist: Records
    choices: Records


def construct(problem: Assignment, rule: Rule, trails: Trails, draws: Floats) -> Solution:
    """`draws` has a number from 0 to 1 for each trip."""
    state = _State(
        vehicles=np.zeros(len(problem.trips), _VEHICLE),
        queued=np.zeros_like(problem.places.room),
        allowance=problem.most.copy(),
        shortlist=np.zeros(rule.shortlist, _CANDIDATE),
        choices=np.full(len(problem.trips), NONE, CHOICE),
    )
    return Solution(_assign_all(problem, rule, trails, draws, state), state.choices)


@kernel
def _assign_all(problem: Assignment, rule: Rule, trails: Trails, draws: Floats, state: _State) -> float:
    cost, used = 0.0, 0
    for trip in range(len(problem.trips)):
        for number in range(used):
            if _is_idle(problem, rule, state.vehicles[number], trip):
                cost += _send_home(problem, state, state.vehicles[number])
        listed = _list_best(problem, rule, state, trip, used)
        if listed == 0:
            cost += problem.terms.omission_cost
            continue
        chosen = state.shortlist[_draw(rule, trails.pheromone[trails.row[trip]], state.shortlist, listed, draws[trip])]
        if chosen.vehicle == NONE:
            chosen.vehicle, used = used, used + 1
            cost += _bring_out(problem, state, state.vehicles[chosen.vehicle], chosen.kind)
        cost += _run(problem, state, chosen.vehicle, trip)
        cost += _relieve_queue(problem, state, state.vehicles[chosen.vehicle].queue, used)
    for number in range(used):
        if state.vehicles[number].queue != NONE:
            cost += _send_home(problem, state, state.vehicles[number])
    return cost


@step
def _turn(problem: Assignment, vehicle: Record, trip: int) -> int:
    """The time that a vehicle needs from the end of its last trip to the start of this one."""
    kind, last, origin = problem.kinds[vehicle.kind], problem.trips[vehicle.last], problem.trips[trip].origin
    travel = problem.places.travel
    turn: int = travel[kind.network, last.destination, origin] + last.layover
    if last.usual == trip:
        turn = min(turn, last.usual_turn)
    if vehicle.queue == NONE:
        turn = max(turn, travel[kind.network, last.destination, kind.depot] + travel[kind.network, kind.depot, origin])
    return turn


@step
def _is_idle(problem: Assignment, rule: Rule, vehicle: Record, trip: int) -> bool:
    """Whether it stands at a terminal, and would wait too long even for this trip, the first to come."""
    if vehicle.queue == NONE:
        return False
    last, coming = problem.trips[vehicle.last], problem.trips[trip]
    between = coming.latest - last.earliest if rule.pessimistic else coming.earliest - last.latest
    spare: int = between - last.duration - problem.terms.max_wait
    return spare > 0 and spare > _turn(problem, vehicle, trip)


@step
def _list_best(problem: Assignment, rule: Rule, state: _State, trip: int, used: int) -> int:
    """Fill the shortlist from the vehicles that can run the trip, and one new one of each kind. Gives its length."""
    coming, places, listed = problem.trips[trip], problem.places, 0
    per_time = 1 / (rule.tolerance * problem.terms.minute)
    for number in range(used):
        vehicle = state.vehicles[number]
        if vehicle.arrives > coming.latest or not problem.may_run[trip, vehicle.kind]:
            continue
        last, stands = problem.trips[vehicle.last], vehicle.queue != NONE
        there = vehicle.arrives + _turn(problem, vehicle, trip)
        changes = vehicle.changes + (last.last_line != coming.line) + coming.changes
        if there <= coming.latest and changes <= problem.terms.max_changes:
            running = places.travel[problem.kinds[vehicle.kind].network, vehicle.place, coming.origin]
            score = -(running + rule.waiting_weight * stands * max(0, coming.earliest - there)) * per_time
            if stands and state.queued[vehicle.queue] == 1 and not places.serves[coming.line, vehicle.queue]:
                score -= rule.deference
            listed = _enlist(state.shortlist, listed, number, vehicle.kind, vehicle.place, score)
    for number in range(len(problem.kinds)):
        if problem.may_run[trip, number] and _is_in_stock(problem, state, number):
            kind = problem.kinds[number]
            score = -places.travel[kind.network, kind.depot, coming.origin] * per_time - rule.reluctance
            listed = _enlist(state.shortlist, listed, NONE, number, kind.depot, score)
    return listed


@step
def _is_in_stock(problem: Assignment, state: _State, kind: int) -> bool:
    exhausted = 0
    for limit in range(len(state.allowance)):
        exhausted += problem.counted[kind, limit] and state.allowance[limit] == 0
    return exhausted == 0


@step
def _enlist(shortlist: Records, listed: int, vehicle: int, kind: int, place: int, score: float) -> int:
    """Keep the list in order of utility, and of equals the first that came."""
    rank = listed
    while rank > 0 and shortlist[rank - 1].score < score:
        if rank < len(shortlist):
            shortlist[rank] = shortlist[rank - 1]
        rank -= 1
    if rank < len(shortlist):
        entry = shortlist[rank]
        entry.vehicle, entry.kind, entry.place, entry.score = vehicle, kind, place, score
    return min(listed + 1, len(shortlist))


@step
def _draw(rule: Rule, pheromone: Floats, shortlist: Records, listed: int, draw: float) -> int:
    """A rank, in proportion to powers of utility and pheromone. The scores become running totals of those weights."""
    highest, total = -math.inf, 0.0
    for rank in range(listed):
        entry = shortlist[rank]
        entry.score = rule.utility_power * entry.score + rule.pheromone_power * math.log(pheromone[entry.place])
        highest = max(highest, entry.score)
    for rank in range(listed):
        total += math.exp(shortlist[rank].score - highest)
        shortlist[rank].score = total
    rank = 0
    while rank < listed - 1 and shortlist[rank].score <= draw * total:
        rank += 1
    return rank


@step
def _bring_out(problem: Assignment, state: _State, vehicle: Record, kind: int) -> float:
    vehicle.kind, vehicle.last, vehicle.place, vehicle.queue = kind, NONE, problem.kinds[kind].depot, NONE
    for limit in range(len(state.allowance)):
        state.allowance[limit] -= problem.counted[kind, limit]
    return float(problem.kinds[kind].cost)


@step
def _run(problem: Assignment, state: _State, number: int, trip: int) -> float:
    """The vehicle goes to the trip, runs it as early as it may, and joins the queue at its end. Gives the cost."""
    vehicle, coming, choice, terms = state.vehicles[number], problem.trips[trip], state.choices[trip], problem.terms
    kind = problem.kinds[vehicle.kind]
    choice.vehicle, choice.kind, choice.before, choice.source = number, vehicle.kind, vehicle.last, vehicle.place
    choice.earliest = coming.earliest
    cost: float = terms.service_cost * coming.duration + kind.metre_cost * coming.metres
    cost += _empty_cost(problem, kind, vehicle.place, coming.origin)
    if vehicle.last != NONE:
        last, turn = problem.trips[vehicle.last], _turn(problem, vehicle, trip)
        steps = max(0, -((coming.earliest - vehicle.arrives - turn) // terms.minute))
        choice.earliest, choice.lead = coming.earliest + steps * terms.minute, last.duration + turn
        vehicle.changes += last.last_line != coming.line
        cost += terms.change_cost * (last.last_line != coming.line)
    if vehicle.queue != NONE:
        state.queued[vehicle.queue] -= 1
        running = problem.places.travel[kind.network, vehicle.place, coming.origin]
        cost += terms.standing_cost * max(0, choice.earliest - vehicle.arrives - running)
    vehicle.last, vehicle.place, vehicle.queue = trip, coming.destination, problem.places.terminal[coming.destination]
    vehicle.arrives, vehicle.changes = choice.earliest + coming.duration, vehicle.changes + coming.changes
    state.queued[vehicle.queue] += 1
    return cost


@step
def _relieve_queue(problem: Assignment, state: _State, terminal: int, used: int) -> float:
    """If it has grown too long, the vehicle that joined it first goes home."""
    if state.queued[terminal] <= problem.places.room[terminal]:
        return 0.0
    vehicles, oldest = state.vehicles, NONE
    for number in range(used):
        if vehicles[number].queue == terminal and (oldest == NONE or vehicles[number].last < vehicles[oldest].last):
            oldest = number
    return _send_home(problem, state, vehicles[oldest])


@step
def _send_home(problem: Assignment, state: _State, vehicle: Record) -> float:
    kind, place = problem.kinds[vehicle.kind], vehicle.place
    state.queued[vehicle.queue] -= 1
    vehicle.place, vehicle.queue = kind.depot, NONE
    return _empty_cost(problem, kind, place, kind.depot)


@step
def _empty_cost(problem: Assignment, kind: Record, start: int, end: int) -> float:
    places, terms = problem.places, problem.terms
    by_time: float = terms.empty_cost * places.travel[kind.network, start, end]
    by_distance: float = (terms.empty_metre_cost + kind.metre_cost) * places.metres[kind.network, start, end]
    return by_time + by_distance
