"""The results of a cascade's stages, as they leave one worker and reach the next."""

from google.protobuf.message import Message

from extraboard.core.model.cascade import with_result
from extraboard.core.model.stages import (
    CrewResult,
    Problem,
    ReliefResult,
    Result,
    Stage,
    TimetablingResult,
    VehiclesResult,
)
from extraboard.core.runtime.abridging import abridged, restored
from extraboard.core.runtime.wire import decode, encode_result
from extraboard.v1 import engines_pb2

_KINDS: dict[Stage, type[Result]] = {
    Stage.TIMETABLING: TimetablingResult,
    Stage.VEHICLES: VehiclesResult,
    Stage.RELIEF: ReliefResult,
    Stage.CREW: CrewResult,
}
NO_RESULTS: dict[str, object] = {stage.value: None for stage in Stage}
"""For `decode`, which then leaves the results to `Handover.take`."""


class Handover:
    """A worker that runs several stages does not decode what it has just encoded."""

    def __init__(self) -> None:
        self._given: dict[Stage, tuple[Message, Result]] = {}

    def give(self, stage: Stage, result: Result, problem: Problem, seconds: float) -> engines_pb2.SolveResponse:
        brief = abridged(result, problem)
        response = encode_result(stage, brief, seconds)
        if problem.parent is not None:
            self._given[stage] = getattr(response, stage), brief
        return response

    def take(self, message: engines_pb2.Problem, problem: Problem) -> Problem:
        """The problem with the results that the message holds."""
        for stage in (stage for stage in Stage if message.HasField(stage.value)):
            sent, given = getattr(message, stage), self._given.get(stage)
            brief = given[1] if given and given[0] == sent else decode(sent, _KINDS[stage])
            problem = with_result(problem, stage, restored(brief, problem))
        return problem
