"""The RPCs by which telemetry and the gateway follow the plans in force, and share what the fleet reports."""

import datetime as dt
import time
from dataclasses import dataclass
from itertools import groupby

from extraboard.control import incidents
from extraboard.control.desk import Desk
from extraboard.control.store.tables import DayRow, FeedRow, FleetRow, RevisionRow
from extraboard.core.model.incidents import Finding
from extraboard.core.model.times import HOUR, MINUTE, day_origin
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.wire import decode, decode_date
from extraboard.v1 import jobs_pb2
from extraboard.v1 import live_pb2 as rpc
from extraboard.v1.live_pb2_grpc import LiveServiceServicer

_DAYS_AROUND = dt.timedelta(days=2)
_FOLLOWED = range(-3 * HOUR, 48 * HOUR)
"""The service times at which a day is followed."""


@dataclass(frozen=True)
class LiveServicer(LiveServiceServicer):
    desk: Desk

    def GetSituation(self, request: rpc.GetSituationRequest, context: object) -> rpc.GetSituationResponse:
        clock, today = self.desk.clock, self.desk.clock.today()
        with self.desk.store.reading() as ledger:
            rows = ledger.in_force(request.agency, today - _DAYS_AROUND, today + _DAYS_AROUND)
            if not rows and not ledger.has_key(request.agency):
                raise NotFoundError("There is no such agency.")
            nearest = min(rows, key=lambda row: abs(row.date - today), default=None)
            zone = self.desk.revisions.load(ledger, nearest.id).day.timezone if nearest else "UTC"
            now = int(clock.now(zone).timestamp())
            days = [
                rpc.DayInForce(revision_id=row.id, day_id=row.day_id)
                for row in rows
                if now - int(day_origin(row.date, zone).timestamp()) in _FOLLOWED
            ]
        return rpc.GetSituationResponse(clock=now, is_replay=abs(now - time.time()) > MINUTE, days=days)

    def GetFeed(self, request: rpc.GetFeedRequest, context: object) -> rpc.GetFeedResponse:
        with self.desk.store.reading() as ledger:
            row = ledger.get(RevisionRow, request.revision_id)
            if row is None or row.agency != request.agency:
                raise NotFoundError("There is no such revision.")
            return rpc.GetFeedResponse(archive=ledger.one(FeedRow, ledger.one(DayRow, row.day_id).feed_id).archive)

    def Record(self, request: rpc.RecordRequest, context: object) -> rpc.RecordResponse:
        findings = sorted((decode(finding, Finding) for finding in request.findings), key=lambda one: one.date)
        for date, of_one_day in groupby(findings, key=lambda one: one.date):
            with self.desk.changing(request.agency, date) as dispatch:
                incidents.record(dispatch, list(of_one_day))
        if request.HasField("picture"):
            with self.desk.store.writing() as ledger:
                if row := ledger.get(FleetRow, request.agency):
                    row.content = request.picture
                else:
                    ledger.add_first(FleetRow(agency=request.agency, content=request.picture))
        with self.desk.store.reading() as ledger:
            rows = ledger.incidents(agency=request.agency, is_open=True)
            return rpc.RecordResponse(open=[rpc.Finding.FromString(row.content) for row in rows])

    def GetPicture(self, request: rpc.GetPictureRequest, context: object) -> rpc.GetPictureResponse:
        with self.desk.store.reading() as ledger:
            row = ledger.get(FleetRow, request.agency)
            return rpc.GetPictureResponse(picture=row.content if row else b"")

    def ListIncidents(self, request: rpc.ListIncidentsRequest, context: object) -> rpc.ListIncidentsResponse:
        answer, date = rpc.ListIncidentsResponse(), decode_date(request.date)
        with self.desk.store.reading() as ledger:
            states = ledger.job_states(request.agency, date)
            for row in ledger.incidents(agency=request.agency, date=date):
                finding = rpc.Finding.FromString(row.content)
                incident = answer.incidents.add(id=row.id, opened_at=row.opened_at, finding=finding, notes=row.notes)
                for job_id in row.job_ids:
                    incident.jobs.add(id=job_id, state=jobs_pb2.JobState.Value(f"JOB_STATE_{states[job_id].name}"))
        return answer
