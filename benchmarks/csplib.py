"""CSPLib's problem 22 (Curtis, Smith and Wren): the fewest of the listed shifts that cover each piece exactly once."""

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.instances import read_text
from extraboard.core.model.limits import Limits
from extraboard.core.optim.labour.duties import Duties
from extraboard.core.optim.labour.terms import NONE
from extraboard.core.optim.leeds.covering import Covering
from extraboard.crew.methods.tracs.greedy import greedy
from extraboard.crew.methods.tracs.schedule import schedule


def covering(path: Path) -> Covering:
    """Each run of consecutive pieces in a shift is a spell. The minimum that the file states is not read."""
    header, *lines = (line.split() for line in read_text(path).splitlines() if line.strip())
    shifts = [_runs({int(word) for word in line[2:]}) for line in lines]
    spells = np.full((len(shifts), max(map(len, shifts)), 2), NONE, np.int32)
    for row, runs in zip(spells, shifts, strict=True):
        row[: len(runs)] = runs
    pool = Duties(spells, np.zeros(len(shifts), np.int32), np.ones(len(shifts)), np.zeros(len(shifts), np.int64))
    return Covering.plain(pool, np.ones(int(header[0])))


def _runs(pieces: set[int]) -> list[tuple[int, int]]:
    firsts, lasts = (sorted(piece for piece in pieces if piece + side not in pieces) for side in (-1, 1))
    return list(zip(firsts, lasts, strict=True))


def solve(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    problem = covering(path)
    greedy(problem)  # Compiling is outside the time limit.
    return {"shifts": sorted(schedule(problem, Limits(seconds), np.random.default_rng(seed)).duties.tolist())}
