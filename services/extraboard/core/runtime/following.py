"""While a stage plans, it tells control how its search is going, and learns whether someone has stopped it."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import grpc

from extraboard.core.model.limits import Progress
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.rpc import ControlClient
from extraboard.v1.engines_pb2 import Outcome
from extraboard.v1.planning_pb2 import Milestone, TellProgressRequest, Trail
from extraboard.v1.planning_pb2_grpc import PlanningServiceStub

_FIRST_SECONDS, _BEAT_SECONDS, _CALL_SECONDS = 0.25, 1.0, 2.0
_MOST_MILESTONES = 200

_log = logging.getLogger(__name__)


def planning_calls(client: ControlClient) -> PlanningServiceStub:
    return PlanningServiceStub(cast(grpc.Channel, client))


class Follower:
    """Each call carries the stage's whole trail, so one that is lost or repeated does no harm."""

    def __init__(self, control: ControlClient, cascade_id: str, stage: Stage) -> None:
        self._control, self._cascade_id, self._stage = control, cascade_id, stage
        self._milestones: list[Milestone] = []
        self._latest, self._began = Progress("starting"), time.monotonic()
        self._is_searching = False
        self.should_finish = False

    def hear(self, seconds: float, progress: Progress) -> None:
        """The seconds are the engine's own, which leave out any wait for a worker."""
        self._began, self._is_searching = time.monotonic() - seconds, True
        if progress != self._latest:
            kept = self._milestones if len(self._milestones) < _MOST_MILESTONES else self._milestones[::2]
            self._latest, self._milestones = progress, [*kept, self._milestone(seconds, progress)]

    @contextmanager
    def telling(self) -> Iterator[None]:
        over = threading.Event()
        thread = threading.Thread(target=self._beat, args=[over], name=f"{self._stage} progress", daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()

    def conclude(self, seconds: float, outcome: Outcome) -> None:
        self._tell(seconds, Progress("done", outcome.cost, outcome.bound if outcome.HasField("bound") else None))

    def _beat(self, over: threading.Event) -> None:
        pause = _FIRST_SECONDS
        while not over.wait(pause):
            if self._is_searching:
                self._tell(time.monotonic() - self._began, self._latest)
                pause = _BEAT_SECONDS

    def _tell(self, seconds: float, progress: Progress) -> None:
        trail = Trail(milestones=[*self._milestones, self._milestone(seconds, progress)])
        request = TellProgressRequest(cascade_id=self._cascade_id, stage=self._stage, trail=trail)
        try:
            self.should_finish |= planning_calls(self._control).TellProgress(request, timeout=_CALL_SECONDS).finish
        except Exception as error:  # A plan is worth more than news of it.
            _log.debug("Control did not hear of the progress: %s", error)

    def _milestone(self, seconds: float, progress: Progress) -> Milestone:
        cost, bound = (it if it is not None and math.isfinite(it) else None for it in (progress.cost, progress.bound))
        return Milestone(stage=self._stage, seconds=seconds, step=progress.step.lower(), cost=cost, bound=bound)
