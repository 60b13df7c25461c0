"""The method "cross": merge samples of each period until they hold the wanted share of its reliefs."""

from dataclasses import dataclass, field, replace

import numpy as np

from extraboard.core.model.limits import Limits
from extraboard.core.optim.leeds.outline import usable_reliefs
from extraboard.relief.methods.cross.model import Model
from extraboard.relief.methods.cross.norms import Norms
from extraboard.relief.methods.cross.period import Period, Relief
from extraboard.relief.methods.cross.walk import Walk
from extraboard.relief.task import Choice, Task

_MOST_SAMPLES, _MOST_RESTARTS = 40, 3


@dataclass
class _Tally:
    """Of one period, over all the groups of blocks."""

    selectable: int = 0
    kept: int = 0
    samples: list[int] = field(default_factory=list)

    def note(self, name: str, groups: int) -> str:
        if not self.samples:
            return f"CROSS found no samples of the {name} in its time, and kept all the reliefs of it."
        share = f" ({self.kept / self.selectable:.0%})" if self.selectable else ""
        done = f"CROSS kept {self.kept:,} of the {name}'s {self.selectable:,} selectable reliefs{share}"
        missed = groups - len(self.samples)
        rest = f" It found none in its time for {missed} of {groups} groups of blocks, which keep all theirs."
        return f"{done}, from {sum(self.samples)} samples.{rest if missed else ''}"


def choose(task: Task, limits: Limits, random: np.random.Generator) -> Choice:
    norms, parts, tallies = Norms.of(task.labour), task.parts(), {"morning": _Tally(), "evening": _Tally()}
    usable = replace(task, reliefs=task.reliefs & usable_reliefs(task.work, norms.spell.low))
    judged, chosen = np.zeros((2, len(task.reliefs)), bool)
    for pieces in parts:
        for name, tally in tallies.items():
            if limits.reached:
                break
            period = Period(usable, pieces, norms, mirrored=name == "evening")
            union, samples = _merged_samples(period, task.rules.keep_share, limits, random)
            for number, board in period.boards.items():
                inner = [relief.piece for relief in board[1:-1]]
                (chosen if union is None or number not in period.patterns else judged)[inner] = True
            if union is not None:
                chosen[[relief.piece for relief in union]] = True
                tally.selectable, tally.kept = tally.selectable + len(period.selectable), tally.kept + len(union)
                tally.samples.append(samples)
    finished = all(len(tally.samples) == len(parts) for tally in tallies.values()) or not limits.reached
    # Where the two periods overlap, a relief stays if either chose it.
    notes = tuple(tally.note(name, len(parts)) for name, tally in tallies.items())
    return Choice(task.reliefs & (chosen | ~judged), finished, notes)


def _merged_samples(
    period: Period, share: float, limits: Limits, random: np.random.Generator
) -> tuple[set[Relief] | None, int]:
    """The reliefs that the samples use, or None on failure, and how many samples it took."""
    model, union, samples, restarts = Model(period), set[Relief](), 0, 0
    while len(union) < share * len(period.selectable) and samples < _MOST_SAMPLES:
        if limits.reached or restarts == _MOST_RESTARTS:
            return None, samples
        if (sample := model.sample(Walk(period, random).choices, limits)) is None:
            restarts += 1
        else:
            union.update(relief for pattern in sample.patterns for relief in pattern[1:-1])
            samples, restarts = samples + 1, 0
    return union, samples
