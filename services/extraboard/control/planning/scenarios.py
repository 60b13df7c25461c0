"""Scenarios: plans that are only shown, until someone puts one in force."""

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from extraboard.control.audit import record
from extraboard.control.desk import Desk
from extraboard.control.dispatch import new_id
from extraboard.control.intake import accept, audit_job, repeat_of
from extraboard.control.lineage import descent
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.control.store.tables import HeadRow, JobRow, RevisionRow
from extraboard.control.views import job_view
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.errors import ConflictError, NotFoundError
from extraboard.core.runtime.jobs import BAD_CURSOR, JobKind, JobState
from extraboard.core.runtime.wire import decode_date
from extraboard.v1.planning_pb2 import AdoptScenarioRequest, FindScenariosRequest, FoundScenario, ScenarioTerms


def scenario_row(ledger: Ledger, agency: str, job_id: str) -> ScenarioRow:
    row = ledger.get(ScenarioRow, job_id)
    if row is None or row.agency != agency or not row.is_listed:
        raise NotFoundError("There is no such scenario. Use the id from the answer to its POST.")
    return row


def find(ledger: Ledger, request: FindScenariosRequest) -> list[FoundScenario]:
    if request.HasField("id"):
        return [_view(ledger, scenario_row(ledger, request.agency, request.id), ledger.job(request.agency, request.id))]
    rows = select(ScenarioRow, JobRow).join(JobRow, JobRow.id == ScenarioRow.job_id)
    rows = rows.where(ScenarioRow.agency == request.agency, ScenarioRow.is_listed)
    if request.date:
        rows = rows.where(ScenarioRow.date == decode_date(request.date))
    if request.before:
        last = ledger.session.scalar(select(JobRow.number).filter_by(agency=request.agency, id=request.before))
        if last is None:
            raise InputError(BAD_CURSOR)
        rows = rows.where(JobRow.number < last)
    rows = rows.order_by(JobRow.number.desc()).limit(request.limit)
    return [_view(ledger, row, job) for row, job in ledger.session.execute(rows.options(selectinload(JobRow.steps)))]


def _view(ledger: Ledger, row: ScenarioRow, job: JobRow) -> FoundScenario:
    found = FoundScenario(job=job_view(ledger, job), feed_id=row.feed_id, in_force=_is_in_force(ledger, row))
    found.terms.ParseFromString(row.content)
    found.terms.ClearField("rules")
    if found.terms.HasField("point"):
        found.terms.point.ClearField("departures")
    if row.front:
        found.front.ParseFromString(row.front)
        for point in (found.front.before, *found.front.points):
            point.ClearField("departures")
    return found


def _is_in_force(ledger: Ledger, row: ScenarioRow) -> bool:
    """As it was planned, or with repairs since."""
    if row.adopted_as is None:
        return False
    return descent(ledger, ledger.one(HeadRow, (row.agency, row.date)).revision_id or "", row.adopted_as) is not None


def adopt(desk: Desk, request: AdoptScenarioRequest) -> str:
    """A revision is in force only once, so the day gets a copy, and can come back to the scenario later."""
    agency = request.submission.agency
    with desk.store.reading() as ledger:
        date = scenario_row(ledger, agency, request.id).date
    with desk.changing(agency, date) as dispatch:
        ledger = dispatch.ledger
        if job_id := repeat_of(ledger, request.submission):
            return job_id
        row, planned = scenario_row(ledger, agency, request.id), ledger.job(agency, request.id)
        if planned.revision is None:
            raise ConflictError(f"The scenario is {planned.state}, and has no plan to put in force.")
        _require_seen(dispatch.head, request.replaces)
        name = ScenarioTerms.FromString(row.content).name
        job = accept(dispatch, request.submission, JobKind.PLAN, f'The scenario "{name}" was put in force.')
        ledger.add(revision := _copy(planned.revision))
        job.day_id, job.revision, job.violations = planned.day_id, revision, planned.violations
        row.adopted_as = revision.id
        audit_job(ledger, "apply_scenario", job)
        dispatch.apply(revision, [job], f"it is the plan of job {planned.id}.")
        return job.id


def _require_seen(head: HeadRow, replaces: str) -> None:
    if head.revision_id and head.revision_id != replaces:
        raise ConflictError(
            f"{head.date} has a plan in force that the request does not name. To replace it and all its repairs, "
            f"give its revision as replaces: {head.revision_id}."
        )
    if replaces and not head.revision_id:
        raise ConflictError(f"{head.date} has no plan in force. Leave out replaces.")


def _copy(revision: RevisionRow) -> RevisionRow:
    columns = {column.key: getattr(revision, column.key) for column in RevisionRow.__table__.columns}
    return RevisionRow(**columns | {"id": new_id()})


def drop(ledger: Ledger, agency: str, job_id: str) -> None:
    """Its job and revision stay with their day."""
    row = ledger.get(ScenarioRow, job_id)
    if row and row.agency == agency and row.is_listed:
        if ledger.job(agency, job_id).state in (JobState.QUEUED, JobState.RUNNING):
            raise ConflictError("The scenario is still being planned. Stop it, and delete it once it has ended.")
        row.is_listed = False
        record(ledger, agency, "delete_scenario", job_id, ScenarioTerms.FromString(row.content).name, row.date)
