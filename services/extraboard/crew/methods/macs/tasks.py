"""From the pieces of a crew task to the world of the ants."""

import numpy as np

from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Flags, Ints, ints
from extraboard.core.optim.labour import terms as tables
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.duties import appraise, one_spell, timesheet_for
from extraboard.core.optim.labour.terms import Terms
from extraboard.core.optim.labour.work import Work, merged
from extraboard.crew.methods.macs.home import ways_home
from extraboard.crew.methods.macs.network import network_of
from extraboard.crew.methods.macs.options import World
from extraboard.crew.task import Task

_NEVER_GROW = tables.SIGN_ON, tables.SHORTEST_GAP
_DUE_IN_TIME = tables.BREAK_TIME, tables.LONGEST_BREAK
_MAY_FALL = tables.SHORTEST_SPELL, tables.SHORTEST_GAP, tables.DRIVING_TO_BREAKS


def lenient(terms: Terms) -> Terms:
    """Without the bounds that a duty may come to meet by growing. A break that a long duty needs is still required."""
    conditions, limits = terms.conditions.copy(), terms.limits
    measures = conditions["measure"][limits["condition"]]
    stays = np.isin(measures, _NEVER_GROW) | (np.isin(measures, _DUE_IN_TIME) & (limits["first"] < limits["stop"]))
    conditions["low"][limits["condition"][~stays]] = -np.inf
    conditions["high"][limits["condition"][np.isin(measures, _MAY_FALL)]] = np.inf
    return terms._replace(conditions=conditions)


def cut_into_tasks(task: Task, wanted: Flags) -> tuple[Ints, Ints]:
    """Each task's first and last piece. Tasks run between promising reliefs, unless that makes one too long."""
    work, labour = task.work, task.labour._replace(terms=lenient(task.labour.terms))
    joined = work.continues & wanted & np.append(False, wanted[:-1])
    firsts, lasts = _ranges(wanted, joined & ~task.promising)
    numbers = ints(range(len(firsts)))
    alone = appraise(merged(work, firsts, lasts), labour, one_spell(numbers, numbers, labour.terms))
    attached = joined & ~task.promising
    attached[wanted] &= np.repeat(np.isfinite(alone.costs), lasts - firsts + 1)
    attached, joined = np.append(attached, False), np.append(joined, False)
    for piece in np.flatnonzero(work.standing).tolist():  # A wait is no task by itself.
        if not attached[piece] and not attached[piece + 1]:
            other = piece + 1 if joined[piece + 1] else piece
            attached[other] = joined[other]
    return _ranges(wanted, attached[:-1])


def _ranges(wanted: Flags, attached: Flags) -> tuple[Ints, Ints]:
    """`attached` marks the pieces that go with the one before."""
    return ints(np.flatnonzero(wanted & ~attached)), ints(np.flatnonzero(wanted & ~np.append(attached[1:], False)))


def world_of(work: Work, labour: Labour, span: int, with_paths: bool) -> World:
    terms, ways = labour.terms, labour.ways
    network = network_of(work, ways, span // MINUTE // terms.max_spells)
    home = ways_home(network, ways, ints(np.unique(labour.roles["base"])), with_paths)
    return World(work, labour, lenient(terms), network, home, timesheet_for(work, terms), np.zeros_like(work.start))
