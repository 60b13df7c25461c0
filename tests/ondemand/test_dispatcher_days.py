"""Random days of bookings, cancellations, delays and breakdowns, with the checker judging every state."""

import random
from dataclasses import replace

import pytest

from extraboard.core.check.ondemand import check_routes
from extraboard.core.model.limits import Limits
from extraboard.core.model.ondemand import Offer, Result, Route
from extraboard.ondemand.dispatcher import Dispatcher
from extraboard.ondemand.offers import moved
from tests.ondemand.random_days import random_bus, random_problem, random_request


def promises(dispatcher):
    return {request.id: request.promise for request in dispatcher.problem.requests}


def disturb(rng, dispatcher, number):
    """One thing happens. Returns the riders whose promise it may change."""
    problem, draw = dispatcher.problem, rng.random()
    bus = rng.choice(problem.buses)
    waiting = [each.id for each in problem.requests if not any(each.id in bus.aboard for bus in problem.buses)]
    if draw < 0.3:
        assert dispatcher.improve(Limits(), 30) >= -1e-9
        return set()
    if draw < 0.5 and waiting:
        recovery, gone = dispatcher.cancel(cancelled := rng.choice(waiting)), {cancelled}
    elif draw < 0.7:
        recovery, gone = dispatcher.delay(bus.id, rng.uniform(0, 30)), set()
    elif draw < 0.76:
        dispatcher.add_bus(replace(random_bus(rng, problem.roads, f"spare{number}"), ends=()))
        recovery, gone = dispatcher.break_down(bus.id), set(bus.aboard)
    else:
        return set()
    assert not any(refusal.request in dispatcher for refusal in recovery.stranded)
    assert all(dispatcher.offer(offer.request) == offer for offer in (*recovery.kept, *recovery.late))
    return gone | {each.request for each in (*recovery.late, *recovery.stranded)}


@pytest.mark.parametrize("seed", range(24))
def test_a_troubled_day_keeps_every_promise_that_it_does_not_report(seed):
    rng, problem = random.Random(seed), random_problem(seed, buses=4, requests=6, metric=seed % 4 > 0)
    dispatcher = Dispatcher(problem, tolerance=5, pin=seed % 3 == 0)
    for number in range(60):
        dispatcher.advance(dispatcher.now + rng.uniform(0, 8))
        dispatcher.book(random_request(rng, problem.roads, f"n{number}", dispatcher.now, ahead=60))
        before = promises(dispatcher)
        told = disturb(rng, dispatcher, number)
        after = promises(dispatcher)
        for rider in before.keys() - told:
            assert (after[rider].pickup, after[rider].dropoff) == (before[rider].pickup, before[rider].dropoff)
        assert check_routes(dispatcher.problem, dispatcher.result) == []


@pytest.mark.parametrize("seed", range(12))
def test_what_the_buses_did_is_a_valid_day(seed):
    rng, problem = random.Random(seed), random_problem(seed, requests=0)
    dispatcher, booked, made = Dispatcher(problem, tolerance=5), [], []
    for number in range(50):
        made += dispatcher.advance(dispatcher.now + rng.uniform(0, 8))
        request = random_request(rng, problem.roads, f"n{number}", dispatcher.now, ahead=60)
        if isinstance(answer := dispatcher.book(request), Offer):
            booked.append(replace(request, promise=answer.promise))
        dispatcher.improve(Limits(), 30)
    made += dispatcher.advance(10_000)
    assert booked
    assert dispatcher.problem.requests == ()
    routes = []
    for bus in dispatcher.problem.buses:
        visits, last = tuple(visit for name, visit in made if name == bus.id), dispatcher.route(bus.id)
        if visits or last or bus.out_since is not None:
            end = last.end if last else bus.start
            arrives = max(bus.ready, 0) + problem.roads.time(bus.start, end)
            leaves = max(bus.shift.earliest, 0) if bus.out_since is None else bus.out_since
            routes.append(Route(bus.id, leaves, visits, end, max(arrives, leaves + problem.roads.time(bus.start, end))))
    found = check_routes(replace(problem, requests=tuple(booked)), Result(tuple(routes)))
    assert [fault.code for fault in found] == ["cost_wrong"]  # A bus may turn off at a stop where it had no visit.
    assert found[0].amount <= dispatcher.driven + dispatcher.result.cost + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_a_quote_changes_nothing_and_a_refusal_names_the_nearest_time(seed):
    rng, problem = random.Random(seed), random_problem(seed, buses=2, requests=12)
    dispatcher = Dispatcher(problem, tolerance=5)
    for number in range(12):
        request, before = random_request(rng, problem.roads, f"n{number}"), (dispatcher.problem, dispatcher.routes)
        answer = dispatcher.quote(request)
        assert (dispatcher.problem, dispatcher.routes) == before
        assert dispatcher.book(request) == answer
        if not isinstance(answer, Offer) and answer.shift is not None:
            for nearer in rng.choices(range(1 - abs(answer.shift), abs(answer.shift)), k=4):
                assert not isinstance(dispatcher.quote(moved(request, nearer, nearer)), Offer)
            assert dispatcher.book(moved(request, answer.shift, answer.shift)).pickup == answer.nearest


@pytest.mark.parametrize("seed", range(12))
def test_the_state_restores_a_dispatcher_and_changes_are_listed(seed):
    rng, problem = random.Random(seed), random_problem(seed, buses=4, requests=10)
    dispatcher, stored = Dispatcher(problem, tolerance=5), {}
    for number in range(25):
        dispatcher.advance(dispatcher.now + rng.uniform(0, 10))
        dispatcher.book(random_request(rng, problem.roads, f"n{number}", dispatcher.now, ahead=60))
        disturb(rng, dispatcher, number)
        state = dispatcher.problem
        serving = {bus.id for bus in state.buses}
        stored |= {bus: (dispatcher.bus(bus), dispatcher.route(bus)) for bus in dispatcher.changed() & serving}
        buses, routes = zip(*(stored[bus.id] for bus in state.buses), strict=True)
        restored = Dispatcher(replace(state, buses=buses), filter(None, routes))
        assert restored.problem == state
        for request in state.requests:
            ours, theirs = dispatcher.offer(request.id), restored.offer(request.id)
            assert (ours.bus, ours.pickup) == (theirs.bus, pytest.approx(theirs.pickup))
