"""The stages' results, kept under their cascade, round and stage."""

from extraboard.control.desk import Desk
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import CascadeRow, ResultRow
from extraboard.control.wording import describe_result
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.jobs import JobState
from extraboard.core.runtime.wire import decode_date
from extraboard.v1.control_pb2 import GetRoundResponse, StoreResultRequest
from extraboard.v1.engines_pb2 import SolveResponse
from extraboard.v1.events_pb2 import Cascade


def in_round(ledger: Ledger, cascade_id: str, number: int) -> CascadeRow | None:
    """The cascade, unless it has ended or moved on. A late or repeated event finds none, and so does nothing."""
    row = ledger.get(CascadeRow, cascade_id)
    return row if row and row.round == number else None


def get_round(ledger: Ledger, cascade_id: str, number: int) -> GetRoundResponse:
    row = in_round(ledger, cascade_id, number)
    if row is None:
        return GetRoundResponse(over=True)
    so_far = GetRoundResponse(seconds_left=row.seconds_left)
    for result in row.results:
        if result.round == number:
            answer = getattr(SolveResponse.FromString(result.content), result.stage)
            getattr(so_far.results, result.stage).CopyFrom(answer)
    return so_far


def store_result(desk: Desk, request: StoreResultRequest) -> None:
    stage, result = request.result.WhichOneof("result"), request.result
    if stage is None:
        raise InputError("The request holds no stage's result.")
    with desk.store.reading() as ledger:
        if (row := ledger.get(CascadeRow, request.cascade_id)) is None:
            return
        cascade = Cascade.FromString(row.content)
    with desk.changing(cascade.agency, decode_date(cascade.date)) as dispatch:
        ledger = dispatch.ledger
        row = in_round(ledger, request.cascade_id, request.round)
        if row is None or ledger.get(ResultRow, (row.id, row.round, stage)):
            return
        ledger.add(ResultRow(cascade_id=row.id, round=row.round, stage=stage, content=result.SerializeToString()))
        row.seconds_left = max(0, row.seconds_left - result.seconds)
        for job in ledger.jobs_of(row.id):
            job.state = JobState.RUNNING
            job.log(describe_result(result), stage, round(result.seconds, 3))
