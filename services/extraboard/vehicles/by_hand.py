"""Carrying out a dispatcher's assignments as they stand. Whether they are legal is for the checker to say."""

import numpy as np

from extraboard.core.model.disruptions import Assignment
from extraboard.core.optim.arrays import Ints
from extraboard.core.optim.dispatch.annealing import WANTED, choices_of, load, make_legal
from extraboard.core.optim.dispatch.board import DRIVER, HOME, POSITION, TRIP, VEHICLE, Board
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.search import NO_ANSWER
from extraboard.core.optim.dispatch.situation import Situation


def carry_out(situation: Situation, board: Board, hours: Hours) -> None:
    assigned = {event.trip_id: event for _, event in situation.disruption.events(Assignment)}
    before, choices = choices_of(board), choices_of(board)
    for node, job in enumerate(situation.jobs):
        if (event := assigned.get(job.trip_id)) and not job.under_way:
            choices[node, WANTED] = True
            if event.vehicle_id and job.kind == TRIP:
                choices[node, VEHICLE] = situation.vehicles[event.vehicle_id]
            if event.duty_id:
                choices[node, DRIVER] = situation.drivers[event.duty_id]
    load(board, hours, choices)
    changed = (before != choices).any(axis=1)
    _drop_needless_errands(board, hours, choices, np.union1d(before[changed, VEHICLE], choices[changed, VEHICLE]))
    make_legal(board, hours, choices, NO_ANSWER, False)


def _drop_needless_errands(board: Board, hours: Hours, choices: Ints, vehicles: Ints) -> None:
    """A planned empty leg of these vehicles may have lost the trip that it served."""
    is_errand = np.isin(board.jobs["kind"], (POSITION, HOME))
    for node in np.flatnonzero(is_errand & (choices[:, WANTED] != 0) & np.isin(choices[:, VEHICLE], vehicles)):
        with_it, choices[node, WANTED] = _standing(board), False
        load(board, hours, choices)
        if _standing(board) >= with_it:
            choices[node, WANTED] = True
            load(board, hours, choices)


def _standing(board: Board) -> tuple[int, ...]:
    return tuple(int(board.tally[0][name]) for name in ("fault", "stranded", "cost"))
