"""The route that gives a plan folder."""

import datetime as dt
from functools import lru_cache

from fastapi import Response

from extraboard.core.formats.folder import zip_folder
from extraboard.core.formats.gtfs.writing import retimed_feed
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.situations import live_calls
from extraboard.core.runtime.wire import decode
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, RevisionId, ServiceDate
from extraboard.gateway.routing import new_router
from extraboard.v1.control_pb2 import GetCurrentRequest, GetRevisionRequest
from extraboard.v1.live_pb2 import GetFeedRequest

router = new_router("Plans")


class _Zip(Response):
    media_type = "application/zip"


@router.get("/days/{date}/plan.zip", response_class=_Zip, openapi_extra=needs(Scope.READ))
def get_plan(agency: str, date: ServiceDate, client: Control, revision: RevisionId = "") -> Response:
    """The plan folder of the revision in force, or of the one named."""
    if not revision:
        with client.calls() as control:
            revision = control.GetCurrent(GetCurrentRequest(agency=agency, date=f"{date}")).revision_id
    attachment = {"Content-Disposition": f'attachment; filename="plan-{date}.zip"'}
    return _Zip(_archive(client, agency, date, revision), headers=attachment)


@lru_cache(maxsize=8)
def _archive(client: ControlClient, agency: str, date: dt.date, revision_id: str) -> bytes:
    with client.calls() as control:
        revision = control.GetRevision(GetRevisionRequest(agency=agency, id=revision_id))
    plan = decode(revision.plan, Plan)
    if plan.day.date != date:
        raise NotFoundError(f"That revision is of {plan.day.date}. Use that date in the path.")
    outcomes = {stage: decode(outcome, Outcome) for stage, outcome in zip(Stage, revision.outcomes, strict=True)}
    upload = GetFeedRequest(agency=agency, revision_id=revision_id)
    feed, unwritten = retimed_feed(lambda: live_calls(client).GetFeed(upload).archive, plan)
    return zip_folder(plan, outcomes, [*revision.notices, *unwritten], feed)
