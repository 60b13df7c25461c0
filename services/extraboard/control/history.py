"""The RPCs that list an agency's days and revisions, and read the clock for it."""

import datetime as dt
import time
from dataclasses import dataclass

from sqlalchemy import select

from extraboard.control.desk import Desk
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import HeadRow, OptionRow, RevisionRow, SuccessionRow
from extraboard.control.views import revision_row, timestamp
from extraboard.core.model.day import Day
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import MINUTE
from extraboard.core.runtime.jobs import BAD_CURSOR
from extraboard.core.runtime.revisions import Revision
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.v1 import history_pb2 as rpc
from extraboard.v1.history_pb2_grpc import HistoryServiceServicer


@dataclass(frozen=True)
class HistoryServicer(HistoryServiceServicer):
    desk: Desk

    def GetClock(self, request: rpc.GetClockRequest, context: object) -> rpc.GetClockResponse:  # noqa: N802
        clock, day = self.desk.clock, None if request.timezone else self._nearest_day(request.agency)
        zone = day.timezone if day else request.timezone or "UTC"
        now = int(clock.now(zone).timestamp())
        is_replay, date = abs(now - time.time()) > MINUTE, f"{day.date}" if day else ""
        return rpc.GetClockResponse(now=now, speed=clock.speed, is_replay=is_replay, timezone=zone, date=date)

    def ListDays(self, request: rpc.ListDaysRequest, context: object) -> rpc.ListDaysResponse:  # noqa: N802
        heads = select(HeadRow).filter_by(agency=request.agency).order_by(HeadRow.date.desc()).limit(request.limit)
        if request.before:
            heads = heads.where(HeadRow.date < decode_date(request.before))
        with self.desk.store.reading() as ledger:
            days = [rpc.DayHead(date=f"{row.date}", revision=row.revision_id) for row in ledger.session.scalars(heads)]
        return rpc.ListDaysResponse(days=days)

    def ListRevisions(self, request: rpc.ListRevisionsRequest, context: object) -> rpc.ListRevisionsResponse:  # noqa: N802
        with self.desk.store.reading() as ledger:
            chain = _succession(ledger, request.agency, decode_date(request.date))
            if request.before and request.before not in chain:
                raise InputError(BAD_CURSOR)
            page = chain[chain.index(request.before) + 1 if request.before else 0 :][: request.limit]
            records = [_record(ledger, ledger.one(RevisionRow, revision_id)) for revision_id in page]
        return rpc.ListRevisionsResponse(revisions=records)

    def DescribeRevision(self, request: rpc.DescribeRevisionRequest, context: object) -> rpc.DescribeRevisionResponse:  # noqa: N802
        with self.desk.store.reading() as ledger:
            record = _record(ledger, revision_row(ledger, request.agency, request.id))
        return rpc.DescribeRevisionResponse(revision=record)

    def _nearest_day(self, agency: str) -> Day | None:
        """After midnight that is still yesterday, for as long as its trips run."""
        clock = self.desk.clock

        def distance(day: Day) -> int:
            now = clock.service_time(day)
            return max(day.trips[0].departure - now, now - max(trip.arrival for trip in day.trips), 0)

        with self.desk.store.reading() as ledger:
            heads = select(HeadRow.date, HeadRow.revision_id).filter_by(agency=agency)
            planned = {date: revision_id for date, revision_id in ledger.session.execute(heads) if revision_id}
            near = sorted(planned, key=lambda date: abs(date - clock.today()))[:3]
            days = [self.desk.revisions.load(ledger, planned[date]).day for date in near]
        return min(days, key=distance, default=None)


def _succession(ledger: Ledger, agency: str, date: dt.date) -> list[str]:
    """The revisions that have been in force, newest first."""
    pairs = select(SuccessionRow.revision_id, SuccessionRow.predecessor_id)
    pairs = pairs.join(RevisionRow, RevisionRow.id == SuccessionRow.revision_id).filter_by(agency=agency, date=date)
    successors = {predecessor: revision_id for revision_id, predecessor in ledger.session.execute(pairs)}
    chain, last = [], None
    while last := successors.get(last):
        chain.append(last)
    return chain[::-1]


def _record(ledger: Ledger, row: RevisionRow) -> rpc.RevisionRecord:
    """An option that is on offer belongs to the jobs of its proposal."""
    proposal_id = ledger.session.scalar(select(OptionRow.proposal_id).filter_by(revision_id=row.id))
    jobs = ledger.jobs_with(row.id) or ledger.jobs_with(proposal_id or "")
    applied = (step for job in jobs if job.revision is row for step in job.steps if step.text.startswith("Applied"))
    revision = Revision(
        id=row.id,
        date=row.date,
        parent_id=row.parent_id,
        restores_id=row.restores_id,
        in_force=ledger.one(HeadRow, (row.agency, row.date)).revision_id == row.id,
        applied_at=next((timestamp(step.at) for step in applied), None),
        job_ids=tuple(job.id for job in jobs),
        causes=tuple(job.cause for job in jobs),
        summary=row.summary,
    )
    return encode(revision, rpc.RevisionRecord)
