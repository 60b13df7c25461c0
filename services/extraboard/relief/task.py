"""What a method of choosing reliefs is given, and gives back. A relief is known by the piece that follows it."""

from dataclasses import dataclass

import numpy as np

from extraboard.core.model.rules import ReliefRules
from extraboard.core.optim.arrays import Flags
from extraboard.core.optim.labour.agreement import Labour
from extraboard.core.optim.labour.work import Work
from extraboard.core.optim.leeds.build import PART_PIECES
from extraboard.core.optim.parts import parts


@dataclass(frozen=True)
class Task:
    work: Work
    labour: Labour
    reliefs: Flags
    """Those to choose from."""
    rules: ReliefRules

    def parts(self) -> list[Flags]:
        """The pieces of each group of blocks that is treated by itself."""
        return parts(self.work, self.labour.ways.road, np.ones_like(self.reliefs), self.reliefs, PART_PIECES)


@dataclass(frozen=True)
class Choice:
    reliefs: Flags
    finished: bool = True
    """The method ended by itself, and not at its deadline."""
    notes: tuple[str, ...] = ()
