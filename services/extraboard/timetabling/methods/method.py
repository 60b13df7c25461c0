"""Iterated local search and variable neighbourhood search, run on each group of linked lines in turn."""

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.arrays import Longs
from extraboard.timetabling.methods.recipes import Iterated, Neighbourhood, Recipe, Search, Variable
from extraboard.timetabling.methods.state import reseed
from extraboard.timetabling.methods.walker import Walker
from extraboard.timetabling.sync.components import components
from extraboard.timetabling.sync.network import Network
from extraboard.timetabling.sync.problem import TOLERANCE, SyncProblem, longs


def run_recipe(
    recipe: Recipe, problem: SyncProblem, network: Network, slots: Longs, limits: Limits, seed: int
) -> Longs:
    """A group of lines keeps the given slots unless the method finds better. The smallest groups go first."""
    reseed(seed % 2**32)
    arcs, pairs, nodes, slots = network.arcs, network.pairs, _nodes(problem), slots.copy()
    one, other = network.line[np.r_[arcs.before, pairs.first]], network.line[np.r_[arcs.after, pairs.second]]
    group = components(len(problem.lines), one, other)[network.line]
    sizes = np.bincount(group[pairs.first])
    left = sizes.sum()
    for number in sorted(np.flatnonzero(sizes), key=sizes.__getitem__):
        trips = group == number
        walker = Walker(network.only(trips), nodes, limits.share(sizes[number] / left))
        slots[trips] = _restarted(recipe, walker, slots[trips], problem.start is not None)
        left -= sizes[number]
    return slots


def _nodes(problem: SyncProblem) -> Longs:
    """How many nodes each line has. A link with no node's name counts as a node of its own."""
    nodes = [set[str | int]() for _ in problem.lines]
    for number, link in enumerate(problem.links):
        for line in (link.from_line, link.to_line):
            nodes[line].add(link.node or number)
    return longs([len(own) for own in nodes])


def _restarted(recipe: Recipe, walker: Walker, given: Longs, in_force: bool) -> Longs:
    """A timetable in force takes the place of the first construction, if the method is more than a construction."""
    best, opening = given, recipe.stages[0]
    for restart in range(recipe.restarts):
        searches = isinstance(opening, Variable) or opening.initial
        slots = given if in_force and searches and not restart else walker.constructed(opening.listed)
        for stage in recipe.stages:
            slots = _iterated(stage, walker, slots) if isinstance(stage, Iterated) else _variable(stage, walker, slots)
        best = max(best, slots, key=walker.network.value)
        if walker.limits.reached:
            break
    return best


def _iterated(stage: Iterated, walker: Walker, slots: Longs) -> Longs:
    """An iteration perturbs each link in turn and searches again. A result stays if it is no worse."""
    slots = walker.searched(slots, stage.initial)
    value, idle = walker.network.value(slots), 0
    for _ in range(stage.iterations if stage.loop else 0):
        before = value
        for link in range(walker.links):
            if walker.limits.reached:
                return slots
            trial = walker.searched(walker.perturbed(slots, link), stage.loop)
            if (found := walker.network.value(trial)) >= value:
                slots, value = trial, found
        idle = 0 if value > before + TOLERANCE else idle + 1
        if idle == stage.idle_iterations:
            break
    return slots


def _variable(stage: Variable, walker: Walker, slots: Longs) -> Longs:
    value, best, idle, perturbations = walker.network.value, slots, 0, 0
    while idle < stage.idle_rounds and not walker.limits.reached:
        if idle == stage.perturb_after:
            slots, perturbations = walker.perturbed(best, perturbations % walker.links), perturbations + 1
        for neighbourhood in Neighbourhood:
            while True:
                shaken = walker.shaken(slots, neighbourhood)
                trial = max(
                    (walker.searched(shaken, [Search(kind, stage.greedy)]) for kind in Neighbourhood), key=value
                )
                if value(trial) <= value(slots) + TOLERANCE:
                    break
                slots = trial
        best, idle = (slots, 0) if value(slots) > value(best) + TOLERANCE else (best, idle + 1)
    return best
