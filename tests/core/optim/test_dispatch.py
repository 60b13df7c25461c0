import random

import numpy as np
import pytest

from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage
from extraboard.core.optim.dispatch.annealing import anneal, choices_of, load, make_legal
from extraboard.core.optim.dispatch.editing import count_changes
from extraboard.core.optim.dispatch.situation import Situation
from extraboard.timetabling import engine as timetabling
from extraboard.vehicles.jobs import Jobs
from tests.builders import random_day
from tests.cascades import effort, plan_of, random_disruption, relieving_on_the_way
from tests.incidents import any_disruption


@pytest.mark.parametrize("seed", range(12))
def test_after_many_moves_the_board_equals_one_worked_out_from_scratch(seed):
    day = random_day(seed, trips=80)
    plan = plan_of(day, relieving_on_the_way(random.Random(seed), day) if seed % 2 else Rules(), effort(0))
    problem = cascade.repairing(plan, (any_disruption if seed % 3 else random_disruption)(random.Random(seed), plan))
    situation = Situation(cascade.with_result(problem, Stage.TIMETABLING, timetabling.solve(problem, Limits(), 0)))
    board, hours = situation.board(Jobs(situation).all())
    best = choices_of(board)

    anneal(board, hours, 5000, 2000.0, np.full(len(board.heads), 0.5), seed)
    verdicts = board.states[["cost", "fault", "stranded"]].copy()
    load(board, hours, choices_of(board))

    assert np.array_equal(verdicts, board.states[["cost", "fault", "stranded"]])
    assert board.tally[0]["cost"] == board.states["cost"].sum()
    counted = board.states["changes"].copy()
    board.states["changes"] = 0
    count_changes(board)
    assert np.array_equal(counted, board.states["changes"])
    make_legal(board, hours, best, 1 << 62, True)
    assert not board.states["fault"].any()
