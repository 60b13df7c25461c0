"""What makes an engine a service: it answers calls, and takes its turn in each cascade."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import grpc

from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS, DEFAULT_REPAIR_SECONDS
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import Bus, address, topic
from extraboard.core.runtime.consumer import Consumer
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.jobs import MAX_SECONDS, JobKind
from extraboard.core.runtime.metrics import SOLVE_SECONDS
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.workers import Workers
from extraboard.v1 import control_pb2, events_pb2
from extraboard.v1.engines_pb2 import Problem, SolveRequest, SolveResponse
from extraboard.v1.events_pb2 import Cascade, CascadeEvent

_NEXT_READER = dict(zip(Stage, [*list(Stage)[1:], "control"], strict=True))

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StageService:
    stage: Stage
    engine: str
    """The module with `solve` and `warm_up`. It is named and not imported, so that only workers pay for it."""
    add_servicer: Callable[[Any, grpc.Server], None]

    def build(self, bus: Bus, control: ControlClient, workers: Workers) -> Service:
        turn = _Turn(self.stage, bus, control, workers)
        consumers = [Consumer(bus, topic(kind, self.stage), partial(turn.take, kind), turn.give_up) for kind in JobKind]
        return Service(
            self.stage.value,
            is_ready=lambda: workers.are_warm() and control.is_ready(),
            rpc_name=f"extraboard.v1.{self.stage.title()}Service",
            register=partial(self.add_servicer, _Servicer(self.stage, workers)),
            steps=[consumer.step for consumer in consumers],
        )


@dataclass(frozen=True)
class _Servicer:
    stage: Stage
    workers: Workers

    def Solve(self, request: SolveRequest, _: grpc.ServicerContext) -> SolveResponse:  # noqa: N802
        if not request.HasField("time_limit_seconds"):
            is_repair = request.problem.HasField("parent")
            request.time_limit_seconds = DEFAULT_REPAIR_SECONDS if is_repair else DEFAULT_PLAN_SECONDS
        if not 0 <= request.time_limit_seconds <= MAX_SECONDS:
            raise InputError(f"time_limit_seconds is out of range. Give a number from 0 to {MAX_SECONDS}.")
        return self.workers.direct.solve(self.stage, request)


@dataclass(frozen=True)
class _Turn:
    stage: Stage
    bus: Bus
    control: ControlClient
    workers: Workers

    def take(self, kind: JobKind, event: CascadeEvent) -> None:
        """Store a result, unless an earlier delivery did, and only then tell the next service."""
        cascade = event.cascade
        with self.control.calls() as control:
            so_far = control.GetRound(control_pb2.GetRoundRequest(cascade_id=cascade.id, round=cascade.problem.round))
        if so_far.over:
            return
        if not so_far.results.HasField(self.stage.value):
            request = SolveRequest(problem=cascade.problem, time_limit_seconds=so_far.seconds_left)
            request.problem.MergeFrom(_base(self.control, cascade.agency, cascade.day_id, cascade.parent_id))
            request.problem.MergeFrom(so_far.results)
            result = self.workers.by_kind[kind].solve(self.stage, request)
            SOLVE_SECONDS.labels(self.stage, kind).observe(result.seconds)
            _log.info("Cascade %s: %s took %.2f s.", cascade.id, self.stage, result.seconds)
            with self.control.calls() as control:
                control.StoreResult(
                    control_pb2.StoreResultRequest(cascade_id=cascade.id, round=cascade.problem.round, result=result)
                )
        self._emit(cascade, _NEXT_READER[self.stage], stage_finished=events_pb2.StageFinished(stage=self._label))

    def give_up(self, event: CascadeEvent, reason: str) -> None:
        self._emit(event.cascade, "control", stage_failed=events_pb2.StageFailed(stage=self._label, reason=reason))

    @property
    def _label(self) -> events_pb2.Stage.ValueType:
        return events_pb2.Stage.Value(f"STAGE_{self.stage.name}")

    def _emit(self, cascade: Cascade, reader: str, **fact: Any) -> None:
        self.bus.publish(*address(cascade, reader), CascadeEvent(cascade=cascade, **fact).SerializeToString())


@lru_cache(maxsize=8)
def _base(client: ControlClient, agency: str, day_id: str, parent_id: str) -> Problem:
    """The day to plan or the revision to repair. What an id names never changes."""
    with client.calls() as control:
        if parent_id:
            return Problem(parent=control.GetRevision(control_pb2.GetRevisionRequest(agency=agency, id=parent_id)).plan)
        return Problem(day=control.GetDay(control_pb2.GetDayRequest(id=day_id)).day)
