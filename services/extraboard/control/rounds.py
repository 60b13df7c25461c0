"""The stages' results, kept under their cascade, round and stage."""

from extraboard.control.desk import Desk
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.control.store.tables import ResultRow, RevisionRow
from extraboard.control.wording import describe_result
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.v1.control_pb2 import GetRoundRequest, GetRoundResponse, StoreResultRequest
from extraboard.v1.engines_pb2 import SolveResponse


def get_round(ledger: Ledger, cascade_id: str, number: int) -> GetRoundResponse:
    row = ledger.cascade(cascade_id, number)
    if row is None:
        return GetRoundResponse(over=True)
    so_far = GetRoundResponse(seconds_left=row.seconds_left)
    for stage, content in ledger.results(cascade_id, number):
        getattr(so_far.results, stage).CopyFrom(getattr(SolveResponse.FromString(content), stage))
    return so_far


def brief(ledger: Ledger, request: GetRoundRequest) -> GetRoundResponse:
    """The round, with all that a stage lacks if it took part in the repair before."""
    so_far = get_round(ledger, request.cascade_id, request.round)
    if request.parent_id and (parent := ledger.get(RevisionRow, request.parent_id)) and parent.parent_id:
        so_far.ancestor_id = parent.parent_id
        so_far.descent.differences.add().ParseFromString(parent.content)
    return so_far


def store_result(desk: Desk, request: StoreResultRequest) -> None:
    stage, result = request.result.WhichOneof("result"), request.result
    if stage is None:
        raise InputError("The request holds no stage's result.")
    key, content = (request.cascade_id, request.round, stage), result.SerializeToString()
    with desk.in_round(request.cascade_id, request.round) as turn:
        if turn is None or turn.dispatch.ledger.get(ResultRow, key):
            return
        row = turn.row
        turn.dispatch.ledger.add(ResultRow(cascade_id=row.id, round=row.round, stage=stage, content=content))
        row.seconds_left = max(0, row.seconds_left - result.seconds)
        row.seconds_used += result.seconds
        row.await_news()
        for job in turn.jobs:
            job.state = JobState.RUNNING
            if result.timetabling.HasField("front"):
                turn.dispatch.ledger.one(ScenarioRow, job.id).front = result.timetabling.front.SerializeToString()
            job.log(describe_result(result, job.kind is not JobKind.PLAN), stage, round(result.seconds, 3))
