"""An engine that misbehaves on request: the seed chooses how."""

import ctypes
import os
from pathlib import Path

from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import CrewResult, Outcome, ReliefResult, Status

ANSWER, REFUSE, RAISE, DIE, HANG, SEARCH = range(6)

_METHODS_WARMED = []


def warm_up(repair):
    """Fails if another worker is warming up for the same kind of job."""
    turn = Path(os.environ["TOY_FOLDER"], f"warming-{repair}")
    turn.mkdir()
    ctypes.CDLL(None).usleep(200_000)
    turn.rmdir()


def warm_up_method(name):
    _METHODS_WARMED.append(name)


def solve(problem, limits, seed):
    if seed == REFUSE:
        raise InputError("Mend it.")
    if seed == RAISE:
        raise IndexError("off the end")
    if seed == DIE:
        os._exit(3)
    if seed == HANG:
        Path(os.environ["TOY_FOLDER"], "hanging").touch()
        ctypes.PyDLL(None).sleep(3600)  # Holds the GIL, as compiled code may.
    while seed == SEARCH and not limits.reached:
        Path(os.environ["TOY_FOLDER"], "searching").touch()
        ctypes.CDLL(None).usleep(10_000)
    if _METHODS_WARMED:
        return CrewResult(Outcome(Status.OPTIMAL, notes=tuple(_METHODS_WARMED)), ())
    return ReliefResult(Outcome(Status.OPTIMAL, cost=len(problem.day.trips), bound=limits.seconds), ())
