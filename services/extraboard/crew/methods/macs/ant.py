"""An ant: one driver's duty so far. A search starts from whatever state its ants are given."""

import numpy as np

from extraboard.core.optim.arrays import Record
from extraboard.core.optim.compiled import step
from extraboard.core.optim.labour.terms import NONE

MOST_TASKS = 100
"""With more, the objective (5.2) could fall to nothing."""
_MOST_SPELLS = 32

BREAK_SOON, BREAK_LATER, SOON, LATER, DEADHEAD, NOWHERE = range(6)
"""Where an ant looks for options. It goes on to the next whenever it finds none."""

_DRIVER = "role", "base", "home", "span", "max_spells", "min_spell", "meal_from", "meal"
"""`home` is the base's row in `WaysHome`, and `span` the longest duty. A break of `meal` seconds is due from
`meal_from` after sign-on."""
_STATE = "place", "time", "last", "begin", "tasks", "spell_count", "cost", "deadheads", "reach", "options"
ANT = np.dtype(
    [
        ("skill", "i8"),
        ("trail", "i8", MOST_TASKS),  # The keys of the edges that it has used.
        *((name, "i4") for name in (*_DRIVER, *_STATE)),
        ("spells", "i4", (_MOST_SPELLS, 2)),
        *((name, "?") for name in ("fed", "homebound", "astray", "finished")),
    ],
    align=True,
)
"""An ant is `astray` if its duty cannot end here: for Alpha because it is not home, for Beta by any rule."""


@step
def pencil_in(ant: Record, task: int, until: int, stays: bool) -> None:
    """Add a range of tasks to the ant's spells. Nothing else of it changes."""
    if stays:
        ant.spells[ant.spell_count - 1, 1] = until
    else:
        ant.spells[ant.spell_count, 0], ant.spells[ant.spell_count, 1] = task, until


@step
def rub_out(ant: Record, stays: bool) -> None:
    if stays:
        ant.spells[ant.spell_count - 1, 1] = ant.last
    else:
        ant.spells[ant.spell_count, 0] = ant.spells[ant.spell_count, 1] = NONE
