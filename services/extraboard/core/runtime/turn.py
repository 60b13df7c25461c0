"""A stage's turn in a cascade: fetch, solve, store, and tell the next service."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import Bus, address
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.following import Follower
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.metrics import SOLVE_SECONDS, STAGE_SECONDS
from extraboard.core.runtime.orders import Base, GaveWayError, MissingBaseError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.workers import Worker
from extraboard.v1 import control_pb2 as rpc
from extraboard.v1 import events_pb2
from extraboard.v1.engines_pb2 import Problem, SolveRequest, SolveResponse
from extraboard.v1.events_pb2 import Cascade, CascadeEvent

_NEXT_READER = dict(zip(Stage, [*list(Stage)[1:], "control"], strict=True))

_log = logging.getLogger(__name__)


@dataclass
class Turn:
    stage: Stage
    kind: JobKind
    bus: Bus
    control: ControlClient
    worker: Worker
    _unstored: rpc.StoreResultRequest | None = None
    """Outlasts an outage of control, so that a long solve is not done again."""

    def take(self, event: CascadeEvent) -> None:
        """Store a result, unless an earlier delivery did, and only then tell the next service.

        A what-if that has given way to a repair begins afresh, if it is still wanted by then.
        """
        while True:
            if event.cascade.what_if:
                self.worker.wait_until_free()
            with suppress(GaveWayError):
                return self._take(event.cascade)

    def give_up(self, event: CascadeEvent, reason: str) -> None:
        self._emit(event.cascade, "control", stage_failed=events_pb2.StageFailed(stage=self._label, reason=reason))

    def _take(self, cascade: Cascade) -> None:
        started = time.monotonic()
        request = rpc.GetRoundRequest(cascade_id=cascade.id, round=cascade.problem.round, parent_id=cascade.parent_id)
        with self.control.calls() as control:
            so_far = control.GetRound(request)
        if so_far.over:
            return
        earlier = takewhile(lambda stage: stage != self.stage, Stage)
        if not all(so_far.results.HasField(stage.value) for stage in earlier):
            _log.warning("The event is ahead of the stored results. Another will follow them.")
            return
        if not so_far.results.HasField(self.stage.value):
            self._solve_and_store(cascade, so_far)
        self._emit(cascade, _NEXT_READER[self.stage], stage_finished=events_pb2.StageFinished(stage=self._label))
        STAGE_SECONDS.labels(self.stage, self.kind).observe(time.monotonic() - started)

    def _solve_and_store(self, cascade: Cascade, so_far: rpc.GetRoundResponse) -> None:
        answer = self._unstored
        if answer is None or (answer.cascade_id, answer.round) != (cascade.id, cascade.problem.round):
            result = (self._plan if self.kind is JobKind.PLAN else self._solve)(cascade, so_far)
            SOLVE_SECONDS.labels(self.stage, self.kind).observe(result.seconds)
            _log.info("%s took %.2f s.", self.stage, result.seconds)
            answer = rpc.StoreResultRequest(cascade_id=cascade.id, round=cascade.problem.round, result=result)
            self._unstored = answer
        with self.control.calls() as control:
            control.StoreResult(answer)
        self._unstored = None

    def _plan(self, cascade: Cascade, so_far: rpc.GetRoundResponse) -> SolveResponse:
        follower = Follower(self.control, cascade.id, self.stage)
        with follower.telling():
            result = self._solve(cascade, so_far, follower)
        follower.conclude(result.seconds, getattr(result, self.stage).outcome)
        return result

    def _solve(self, cascade: Cascade, so_far: rpc.GetRoundResponse, follower: Follower | None = None) -> SolveResponse:
        request = SolveRequest(problem=cascade.problem, time_limit_seconds=so_far.seconds_left)
        request.problem.MergeFrom(so_far.results)
        if self.stage is Stage.RELIEF:  # It cuts blocks, however their trips came by their times.
            request.problem.ClearField("timetabling")
        pressing = partial(self.worker.solve, self.stage, request, follower=follower)
        solve = partial(self.worker.solve_or_give_way, self.stage, request) if cascade.what_if else pressing
        named = Base(f"{cascade.agency}/{cascade.date}", cascade.parent_id or cascade.day_id)
        try:
            base = named._replace(ancestor_id=so_far.ancestor_id, differences=so_far.descent.SerializeToString())
            return solve(base)
        except MissingBaseError as missing:
            [ancestor_id] = missing.args
        if ancestor_id and cascade.parent_id:
            with suppress(NotFoundError, MissingBaseError):
                differences = self._differences(cascade, ancestor_id)
                base = named._replace(ancestor_id=ancestor_id, differences=differences)
                return solve(base)
        return solve(named._replace(whole=self._whole(cascade).SerializeToString()))

    def _differences(self, cascade: Cascade, ancestor_id: str) -> bytes:
        request = rpc.GetDifferencesRequest(agency=cascade.agency, id=cascade.parent_id, ancestor_id=ancestor_id)
        with self.control.calls() as control:
            return control.GetDifferences(request).SerializeToString()

    def _whole(self, cascade: Cascade) -> Problem:
        with self.control.calls() as control:
            if cascade.parent_id:
                request = rpc.GetRevisionRequest(agency=cascade.agency, id=cascade.parent_id)
                return Problem(parent=control.GetRevision(request).plan)
            return Problem(day=control.GetDay(rpc.GetDayRequest(id=cascade.day_id)).day)

    @property
    def _label(self) -> events_pb2.Stage.ValueType:
        return events_pb2.Stage.Value(f"STAGE_{self.stage.name}")

    def _emit(self, cascade: Cascade, reader: str, **fact: Any) -> None:
        self.bus.publish(*address(cascade, reader), CascadeEvent(cascade=cascade, **fact).SerializeToString())
