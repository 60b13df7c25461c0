"""The RPCs of planning.proto."""

from dataclasses import dataclass
from typing import override

from extraboard.control.desk import Desk
from extraboard.control.planning import progress, scenarios, starting, uploads
from extraboard.control.store.database import Access
from extraboard.control.store.tables import FeedRow
from extraboard.v1 import planning_pb2 as rpc
from extraboard.v1.control_pb2 import SubmitPlanResponse
from extraboard.v1.planning_pb2_grpc import PlanningServiceServicer


@dataclass(frozen=True)
class PlanningServicer(PlanningServiceServicer):
    desk: Desk

    @override
    def KeepUpload(self, request: rpc.KeepUploadRequest, context: object) -> rpc.KeepUploadResponse:
        with self.desk.store.transaction(Access.BULK_WRITE) as ledger:
            return rpc.KeepUploadResponse(upload=uploads.keep(ledger, request))

    @override
    def ListUploads(self, request: rpc.ListUploadsRequest, context: object) -> rpc.ListUploadsResponse:
        with self.desk.store.reading() as ledger:
            return rpc.ListUploadsResponse(uploads=uploads.listed(ledger, request.agency))

    @override
    def GetUpload(self, request: rpc.GetUploadRequest, context: object) -> rpc.GetUploadResponse:
        with self.desk.store.reading() as ledger:
            upload = uploads.find(ledger, request.agency, request.id)
            archive = ledger.one(FeedRow, upload.id).archive if request.with_archive else b""
        return rpc.GetUploadResponse(upload=upload, archive=archive)

    @override
    def DropUpload(self, request: rpc.DropUploadRequest, context: object) -> rpc.DropUploadResponse:
        with self.desk.store.transaction(Access.BULK_WRITE) as ledger:
            uploads.drop(ledger, request.agency, request.id)
        return rpc.DropUploadResponse()

    @override
    def SubmitScenario(self, request: rpc.SubmitScenarioRequest, context: object) -> rpc.SubmitScenarioResponse:
        job_id = starting.submit_scenario(self.desk, request.plan, request.terms)
        return rpc.SubmitScenarioResponse(accepted=SubmitPlanResponse(job_id=job_id))

    @override
    def PickPoint(self, request: rpc.PickPointRequest, context: object) -> rpc.PickPointResponse:
        return rpc.PickPointResponse(accepted=SubmitPlanResponse(job_id=starting.pick_point(self.desk, request)))

    @override
    def FindScenarios(self, request: rpc.FindScenariosRequest, context: object) -> rpc.FindScenariosResponse:
        with self.desk.store.reading() as ledger:
            return rpc.FindScenariosResponse(scenarios=scenarios.find(ledger, request))

    @override
    def AdoptScenario(self, request: rpc.AdoptScenarioRequest, context: object) -> rpc.AdoptScenarioResponse:
        return rpc.AdoptScenarioResponse(accepted=SubmitPlanResponse(job_id=scenarios.adopt(self.desk, request)))

    @override
    def DropScenario(self, request: rpc.DropScenarioRequest, context: object) -> rpc.DropScenarioResponse:
        with self.desk.store.writing() as ledger:
            scenarios.drop(ledger, request.agency, request.id)
        return rpc.DropScenarioResponse()

    @override
    def TellProgress(self, request: rpc.TellProgressRequest, context: object) -> rpc.TellProgressResponse:
        return rpc.TellProgressResponse(finish=progress.hear(self.desk, request))

    @override
    def GetProgress(self, request: rpc.GetProgressRequest, context: object) -> rpc.GetProgressResponse:
        with self.desk.store.reading() as ledger:
            return progress.so_far(ledger, request.agency, request.job_id)

    @override
    def StopPlan(self, request: rpc.StopPlanRequest, context: object) -> rpc.StopPlanResponse:
        progress.stop(self.desk, request.agency, request.job_id)
        return rpc.StopPlanResponse()
