"""What makes an engine a service: it answers calls, and takes its turn in each cascade."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import grpc

from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS, DEFAULT_REPAIR_SECONDS
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import Bus, topic
from extraboard.core.runtime.consumer import Consumer
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.jobs import MAX_SECONDS
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.turn import Turn
from extraboard.core.runtime.workers import Worker, Workers
from extraboard.v1.engines_pb2 import SolveRequest, SolveResponse


@dataclass(frozen=True)
class StageService:
    stage: Stage
    engine: str
    """The module with `solve` and `warm_up`. It is named and not imported, so that only workers pay for it."""
    add_servicer: Callable[[Any, grpc.Server], None]

    def build(self, bus: Bus, control: ControlClient, workers: Workers) -> Service:
        steps, topics = [], [topic(kind, self.stage) for kind in workers.by_kind]
        for name, (kind, worker) in zip(topics, workers.by_kind.items(), strict=True):
            turn = Turn(self.stage, kind, bus, control, worker)
            steps.append(partial(_step, worker, Consumer(bus, name, turn.take, turn.give_up)))
        return Service(
            self.stage.value,
            is_ready=lambda: workers.are_warm() and all(map(bus.is_reading, topics)) and control.is_ready(),
            rpc_name=f"extraboard.v1.{self.stage.title()}Service",
            register=partial(self.add_servicer, _Servicer(self.stage, workers)),
            steps=steps,
        )


def _step(worker: Worker, consumer: Consumer, stopping: threading.Event) -> None:
    """A replica that read while it warmed up would take work from those that are ready."""
    if worker.has_tried.wait(0.25):
        consumer.step(stopping)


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
