"""Small random problems, and plain code that judges their timetables from the problem's own words."""

import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from extraboard.timetabling.sync.fleet import Turns
from extraboard.timetabling.sync.problem import UNLIMITED, Line, Link, Precedences, SyncProblem, longs


def random_problem(seed, lines=3, trips=3, reach=1):
    """It has every feature at times, and is built around a timetable that meets it."""
    draw = random.Random(seed)
    step, in_force = draw.choice((1, 1, 2, 3)), draw.random() < 0.5
    hidden = [np.cumsum([draw.randint(1, 4) * step for _ in range(draw.randint(2, trips))]) for _ in range(lines)]
    hidden = [times + [draw.randrange(step) * in_force for _ in times] for times in hidden]
    made = [_line(draw, str(number), times, step, reach, in_force) for number, times in enumerate(hidden)]
    links = [_link(draw, made, step) for _ in range(draw.randint(1, 2 * lines))]
    start = np.concatenate(hidden)
    ends = longs([draw.sample(range(len(start)), 2) for _ in range(draw.choice((0, 0, 2, 5)))]).reshape(-1, 2)
    gaps = start[ends[:, 1]] - start[ends[:, 0]] - longs([draw.randint(0, step) for _ in ends])
    problem = SyncProblem(made, links, Precedences(ends[:, 0], ends[:, 1], gaps), step=step)
    return replace(problem, start=start, move_price=draw.choice((0, 0.01, 0.3))) if in_force else problem


def random_turns(seed, trips):
    draw = np.random.default_rng(seed)
    places = draw.integers(1, 4)
    origin, destination = draw.integers(places, size=(2, trips))
    between = draw.choice([0, 1, 2, UNLIMITED], (places, places)) * (1 - np.eye(places, dtype=int))
    trusted = Precedences(*longs([[0], [trips - 1], [1]])) if seed % 3 == 0 else Precedences()
    return Turns(origin, origin if seed % 2 else destination, draw.integers(1, 6, trips), between, trusted)


def _line(draw, name, times, step, reach, in_force):
    def room():
        return longs([draw.randint(0, (reach + 1) * step - 1) for _ in times])

    headways = np.diff(times)
    limits = (headways - room()[1:], headways + room()[1:]) if draw.random() < 0.8 else (-UNLIMITED, UNLIMITED)
    return Line(name, times - room(), times + room(), *limits, locked=in_force and draw.random() < 0.15)


def _link(draw, lines, step):
    ends = draw.sample(range(len(lines)), 2)
    places = [longs(sorted(draw.sample(range(n := lines[end].trips), max(n - draw.randint(0, 1), 1)))) for end in ends]
    offsets = [longs([draw.randint(0, 2 * step) for _ in own]) for own in places]

    def table(values):
        shape = draw.choice(((1, 1), (len(places[0]), 1), (len(places[0]), len(places[1]))))
        return np.reshape([draw.choice(values) for _ in range(np.prod(shape))], shape)

    least = table((-1, 0, 1, 2))
    weight = table((0, 1, 2.5, 4)) if draw.random() < 0.5 else 1
    return Link(*ends, *offsets, least, least + table((0, 1, 2, 4)) * step, weight, *places)


def is_feasible(problem, times):
    start = np.zeros_like(times) if problem.start is None else problem.start
    arcs = problem.precedences
    return (
        not np.any((times - start) % problem.step)
        and all(map(_line_allows, problem.lines, problem.by_line(times), problem.by_line(start), strict=True))
        and all(times[v] - times[u] >= gap for u, v, gap in zip(arcs.before, arcs.after, arcs.gap, strict=True))
    )


def _line_allows(line, times, start):
    if line.locked:
        return list(times) == list(start)
    headways = longs([later - earlier for earlier, later in pairwise(times)])
    inside = np.all((line.earliest <= times) & (times <= line.latest))
    return inside and np.all((line.min_headway <= headways) & (headways <= line.max_headway))


def every_timetable(problem):
    """As the rows of a table."""
    start = np.zeros(problem.first[-1], int) if problem.start is None else problem.start
    options = []
    for line, own in zip(problem.lines, problem.by_line(start), strict=True):
        windows = zip(line.earliest, line.latest, own, strict=True)
        choices = [[t for t in range(low, high + 1) if (t - at) % problem.step == 0] for low, high, at in windows]
        options.append([times for times in product(*choices) if _line_allows(line, longs(times), own)])
    table, arcs = longs([sum(parts, ()) for parts in product(*options)]), problem.precedences
    return table[np.all(table[:, arcs.after] - table[:, arcs.before] >= arcs.gap, axis=1)]


def values(problem, table):
    """Of each timetable in a table."""
    total = np.zeros(len(table))
    for link in problem.links:
        first, second = problem.passing(link)
        waits = (table[:, second] + link.to_offset)[:, None, :] - (table[:, first] + link.from_offset)[:, :, None]
        total += (((link.min_wait <= waits) & (waits <= link.max_wait)) * link.weight).sum(axis=(1, 2))
    return total if problem.start is None else total - problem.move_price * np.abs(table - problem.start).sum(axis=1)


def vehicles_by_matching(turns, times):
    """Kuhn's augmenting paths over all pairs of trips."""
    follows = times - times[:, None] >= turns.duration[:, None] + turns.between[turns.destination][:, turns.origin]
    trusted, taken = turns.trusted, {}
    follows[trusted.before, trusted.after] |= times[trusted.after] - times[trusted.before] >= trusted.gap

    def extend(trip, seen):
        for other in np.flatnonzero(follows[trip]):
            if other not in seen:
                seen.add(other)
                if other not in taken or extend(taken[other], seen):
                    taken[other] = trip
                    return True
        return False

    return len(times) - sum(extend(trip, set()) for trip in range(len(times)))
