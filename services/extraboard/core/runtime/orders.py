"""What passes through the pipe between a service and its worker."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from extraboard.core.model.limits import Progress
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.jobs import JobKind

COMPILED = b"compiled"
"""The answer to a Setup from a worker that compiled kernels, which the next one can load."""
GIVE_WAY = b"give way"
"""Sent while a worker solves an order that can wait. One that has answered meanwhile passes over it."""
FINISH = b"finish"
"""Likewise while it solves an order that is followed: it answers with the best that it has."""


class Setup(NamedTuple):
    """The first thing that a worker process is told."""

    engines: Mapping[Stage, str]
    """The module of each stage's engine. Only the worker imports it."""
    kinds: tuple[JobKind, ...]
    """What to warm the engines up for."""
    locks: Path
    """A folder that the machine's workers share."""


class Base(NamedTuple):
    """The day to plan or the revision to repair. At first it is not sent whole, since the worker may have it."""

    key: str
    """The agency and date. A worker keeps one base for each."""
    id: str
    whole: bytes = b""
    """A Problem with only its day or its parent."""
    ancestor_id: str = ""
    differences: bytes = b""
    """A GetDifferencesResponse, which leads on from the ancestor."""


class Order(NamedTuple):
    stage: Stage
    request: bytes
    """A SolveRequest, which holds its own day or parent if there is no base."""
    base: Base | None
    """Only a cascade's orders have one."""
    can_wait: bool = False
    is_followed: bool = False


class News(NamedTuple):
    """Sent by a worker, ahead of its answer, while it solves an order that is followed."""

    seconds: float
    progress: Progress


class MissingBaseError(Exception):
    """The worker needs more than the base's name. The argument is the id that it has for that key, if any."""


class GaveWayError(Exception):
    """The solve was dropped for one that cannot wait."""


class WorkerError(Exception):
    """An engine crashed or hung, or its process died."""
