"""Follows the plans in force, for telemetry and for the feeds that the gateway publishes."""

import logging
import threading
from collections import defaultdict
from contextlib import suppress
from typing import cast

import grpc

from extraboard.core.formats.gtfs.references import read_references
from extraboard.core.model.errors import InputError
from extraboard.core.model.live import LiveDay, References, Situation
from extraboard.core.model.plan import Plan
from extraboard.core.runtime.differences import child
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode
from extraboard.v1.control_pb2 import GetDifferencesRequest, GetRevisionRequest
from extraboard.v1.live_pb2 import GetFeedRequest, GetSituationRequest
from extraboard.v1.live_pb2_grpc import LiveServiceStub

_log = logging.getLogger(__name__)


def live_calls(control: ControlClient) -> LiveServiceStub:
    return LiveServiceStub(cast(grpc.Channel, control))


class Situations:
    """Fetches a static feed and a whole plan once a day, and after that only the repairs."""

    def __init__(self, control: ControlClient) -> None:
        self._control, self._live = control, live_calls(control)
        self._days: dict[str, dict[str, LiveDay]] = {}
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def of(self, agency: str) -> Situation:
        answer = self._live.GetSituation(GetSituationRequest(agency=agency))
        with self._locks[agency]:
            known = self._days.get(agency, {})
            days = {day.day_id: self._day(agency, day.revision_id, known.get(day.day_id)) for day in answer.days}
            self._days[agency] = days
        return Situation(answer.clock, tuple(days.values()), answer.is_replay)

    def forget(self, agency: str) -> None:
        self._days.pop(agency, None)

    def _day(self, agency: str, revision_id: str, known: LiveDay | None) -> LiveDay:
        if known and known.revision_id == revision_id:
            return known
        plan = self._plan(agency, revision_id, known)
        return LiveDay(revision_id, plan, known.references if known else self._references(agency, revision_id, plan))

    def _plan(self, agency: str, revision_id: str, known: LiveDay | None) -> Plan:
        with self._control.calls() as control:
            if known:
                with suppress(NotFoundError):
                    since = GetDifferencesRequest(agency=agency, id=revision_id, ancestor_id=known.revision_id)
                    plan = known.plan
                    for difference in control.GetDifferences(since).differences:
                        plan = child(plan, difference)
                    return plan
            return decode(control.GetRevision(GetRevisionRequest(agency=agency, id=revision_id)).plan, Plan)

    def _references(self, agency: str, revision_id: str, plan: Plan) -> References:
        archive = self._live.GetFeed(GetFeedRequest(agency=agency, revision_id=revision_id)).archive
        try:
            return read_references(archive, plan.first.day)
        except InputError as error:
            _log.warning("The trips of %s on %s are followed by their stops alone. %s", agency, plan.day.date, error)
            return References()
