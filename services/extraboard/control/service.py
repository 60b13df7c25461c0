"""Control as a service: its RPCs, the topics that it reads, and the relay of its outbox."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import grpc

from extraboard.control import conclusion, decisions, intake, lineage, outreach, replays, rounds, undoing
from extraboard.control.access import AccessServicer
from extraboard.control.chores import chores
from extraboard.control.desk import Desk
from extraboard.control.events import JournalServicer
from extraboard.control.history import HistoryServicer
from extraboard.control.keys import is_active
from extraboard.control.live import LiveServicer
from extraboard.control.planning.servicer import PlanningServicer
from extraboard.control.quota import DEFAULT_QUOTA, Quota
from extraboard.control.schedules import ScheduleServicer
from extraboard.control.standing import standing
from extraboard.control.store.tables import DayRow, KeyRow
from extraboard.control.store.transactions import Store
from extraboard.control.views import job_view, jobs_view, revision_view
from extraboard.core.runtime.addresses import Allowance
from extraboard.core.runtime.bus import Bus, topic
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.consumer import Consumer
from extraboard.core.runtime.errors import NotFoundError, UnavailableError
from extraboard.core.runtime.host import Service
from extraboard.core.runtime.jobs import JobKind
from extraboard.core.runtime.outbound import Outbound
from extraboard.core.runtime.wire import decode_date, encode
from extraboard.v1 import control_pb2 as rpc
from extraboard.v1.access_pb2_grpc import add_AccessServiceServicer_to_server
from extraboard.v1.control_pb2_grpc import ControlServiceServicer, add_ControlServiceServicer_to_server
from extraboard.v1.day_pb2 import Day
from extraboard.v1.history_pb2_grpc import add_HistoryServiceServicer_to_server
from extraboard.v1.jobs_pb2 import Job, Standing
from extraboard.v1.journal_pb2_grpc import add_JournalServiceServicer_to_server
from extraboard.v1.live_pb2_grpc import add_LiveServiceServicer_to_server
from extraboard.v1.planning_pb2_grpc import add_PlanningServiceServicer_to_server
from extraboard.v1.schedules_pb2_grpc import add_ScheduleServiceServicer_to_server


def build(
    store: Store,
    bus: Bus,
    clock: Clock,
    retention_days: int | None = None,
    quota: Quota = DEFAULT_QUOTA,
    allowed: Sequence[Allowance] = (),
) -> Service:
    """Without `retention_days`, every day is kept."""
    desk = Desk(store, clock, quota=quota, outbound=Outbound(allowed))
    handle, give_up = partial(conclusion.handle, desk), partial(conclusion.give_up, desk)
    consumers = [Consumer(bus, topic(kind, "control"), handle, give_up) for kind in JobKind]
    return Service(
        "control",
        is_ready=store.is_reachable,
        rpc_name="extraboard.v1.ControlService",
        register=partial(_register, desk),
        steps=[*chores(desk, bus, retention_days), *outreach.steps(desk), *(consumer.step for consumer in consumers)],
    )


def _register(desk: Desk, server: grpc.Server) -> None:
    add_AccessServiceServicer_to_server(AccessServicer(desk), server)
    add_ControlServiceServicer_to_server(_Servicer(desk), server)
    add_HistoryServiceServicer_to_server(HistoryServicer(desk), server)
    add_JournalServiceServicer_to_server(JournalServicer(desk), server)
    add_LiveServiceServicer_to_server(LiveServicer(desk), server)
    add_PlanningServiceServicer_to_server(PlanningServicer(desk), server)
    add_ScheduleServiceServicer_to_server(ScheduleServicer(desk), server)
    outreach.register(desk, server)


@dataclass(frozen=True)
class _Servicer(ControlServiceServicer):
    desk: Desk

    def Authenticate(self, request: rpc.AuthenticateRequest, context: object) -> rpc.AuthenticateResponse:
        """Only a gateway of an earlier release asks this, during an upgrade."""
        with self.desk.store.reading() as ledger:
            if (key := ledger.get(KeyRow, request.key_digest)) and is_active(key):
                return rpc.AuthenticateResponse(agency=key.agency, scopes=key.scopes)
        raise NotFoundError("There is no such key.")

    def SubmitPlan(self, request: rpc.SubmitPlanRequest, context: object) -> rpc.SubmitPlanResponse:
        job_id = intake.submit_plan(self.desk, request)
        return rpc.SubmitPlanResponse(job_id=job_id, cascade_id=self._cascade_id(request.submission.agency, job_id))

    def SubmitReport(self, request: rpc.SubmitReportRequest, context: object) -> rpc.SubmitReportResponse:
        job_id = intake.submit_report(self.desk, request)
        return rpc.SubmitReportResponse(job_id=job_id, cascade_id=self._cascade_id(request.submission.agency, job_id))

    def Undo(self, request: rpc.UndoRequest, context: object) -> rpc.UndoResponse:
        job_id = undoing.undo(self.desk, request)
        return rpc.UndoResponse(job_id=job_id, cascade_id=self._cascade_id(request.submission.agency, job_id))

    def GetStanding(self, request: rpc.GetStandingRequest, context: object) -> rpc.GetStandingResponse:
        found = standing(self.desk, request.agency, decode_date(request.date))
        return rpc.GetStandingResponse(standing=encode(found, Standing))

    def GetJob(self, request: rpc.GetJobRequest, context: object) -> rpc.GetJobResponse:
        return rpc.GetJobResponse(job=self._job(request.agency, request.id))

    def ListJobs(self, request: rpc.ListJobsRequest, context: object) -> rpc.ListJobsResponse:
        with self.desk.store.reading() as ledger:
            return jobs_view(ledger, request)

    def Decide(self, request: rpc.DecideRequest, context: object) -> rpc.DecideResponse:
        decisions.decide(self.desk, request)
        return rpc.DecideResponse(job=self._job(request.agency, request.job_id))

    def GetCurrent(self, request: rpc.GetCurrentRequest, context: object) -> rpc.GetCurrentResponse:
        with self.desk.store.reading() as ledger:
            return rpc.GetCurrentResponse(revision_id=ledger.current(request.agency, decode_date(request.date)))

    def GetRevision(self, request: rpc.GetRevisionRequest, context: object) -> rpc.GetRevisionResponse:
        with self.desk.store.reading() as ledger:
            return revision_view(ledger, self.desk.revisions, request.agency, request.id)

    def GetDifferences(self, request: rpc.GetDifferencesRequest, context: object) -> rpc.GetDifferencesResponse:
        with self.desk.store.reading() as ledger:
            return lineage.differences(ledger, request)

    def GetDay(self, request: rpc.GetDayRequest, context: object) -> rpc.GetDayResponse:
        with self.desk.store.reading() as ledger:
            if row := ledger.get(DayRow, request.id):
                return rpc.GetDayResponse(day=Day.FromString(row.content))
        raise NotFoundError("There is no such day.")

    def GetRound(self, request: rpc.GetRoundRequest, context: object) -> rpc.GetRoundResponse:
        with self.desk.store.reading() as ledger:
            return rounds.brief(ledger, request)

    def StoreResult(self, request: rpc.StoreResultRequest, context: object) -> rpc.StoreResultResponse:
        rounds.store_result(self.desk, request)
        return rpc.StoreResultResponse()

    def ReplayCascade(self, request: rpc.ReplayCascadeRequest, context: object) -> rpc.ReplayCascadeResponse:
        return replays.replay(self.desk, request.cascade)

    def _cascade_id(self, agency: str, job_id: str) -> str:
        """The job is stored by now, so an outage must not turn its acceptance into a refusal."""
        with suppress(UnavailableError), self.desk.store.reading() as ledger:
            return ledger.job(agency, job_id).cascade_id or ""
        return ""

    def _job(self, agency: str, job_id: str) -> Job:
        with self.desk.store.reading() as ledger:
            return job_view(ledger, ledger.job(agency, job_id))
