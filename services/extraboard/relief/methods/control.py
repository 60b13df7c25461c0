"""Random deletion. A method that chooses reliefs well must do better than this with as many."""

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.relief.task import Choice, Task


def choose(task: Task, limits: Limits, random: np.random.Generator) -> Choice:
    inside, kept = np.flatnonzero(task.reliefs & task.work.continues), task.reliefs.copy()
    kept[random.permutation(inside)[round(task.rules.keep_share * len(inside)) :]] = False
    return Choice(kept)
