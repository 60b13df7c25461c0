"""The revisions that the gateway keeps decoded. What an id names never changes, so nothing here goes stale."""

import datetime as dt
import gzip
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, cast

import grpc
from fastapi import Depends, Request, Response
from pydantic import TypeAdapter

from extraboard.core.model.plan import Plan
from extraboard.core.runtime.differences import child
from extraboard.core.runtime.errors import NotFoundError
from extraboard.core.runtime.revisions import Revision
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode
from extraboard.gateway.parameters import RevisionId, ServiceDate
from extraboard.v1.control_pb2 import GetCurrentRequest, GetDifferencesRequest, GetRevisionRequest
from extraboard.v1.history_pb2 import DescribeRevisionRequest
from extraboard.v1.history_pb2_grpc import HistoryServiceStub

_KEPT_TRIPS = 50_000
"""The latest two are kept whatever their size, since a comparison needs both."""
_KEPT = 64


def history_calls(client: ControlClient) -> HistoryServiceStub:
    return HistoryServiceStub(cast(grpc.Channel, client))


def describe(client: ControlClient, agency: str, revision_id: str) -> Revision:
    answer = history_calls(client).DescribeRevision(DescribeRevisionRequest(agency=agency, id=revision_id))
    return decode(answer.revision, Revision)


@dataclass(frozen=True, eq=False)
class Edition:
    """One revision, with what has been worked out from it."""

    agency: str
    id: str
    plan: Plan
    _derived: dict[object, Any] = field(default_factory=dict)

    def derived[T](self, work_out: Callable[[Plan], T]) -> T:
        if work_out not in self._derived:
            self._derived[work_out] = work_out(self.plan)
        return cast(T, self._derived[work_out])

    def document[T](self, request: Request, kind: type[T], compose: Callable[[], T]) -> Response:
        """A large answer, without the fields that are at their defaults. It is encoded and compressed only once."""
        if kind not in self._derived:
            text = TypeAdapter(kind).dump_json(compose(), exclude_defaults=True)
            self._derived[kind] = gzip.compress(text, compresslevel=4)
        content, headers = self._derived[kind], {"Vary": "Accept-Encoding"}
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            return Response(content, headers=headers | {"Content-Encoding": "gzip"}, media_type="application/json")
        return Response(gzip.decompress(content), headers=headers, media_type="application/json")


class Editions:
    def __init__(self, client: ControlClient) -> None:
        self._client = client
        self._kept: OrderedDict[str, Edition] = OrderedDict()
        self._keeping = threading.Lock()
        self._fetching: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def of_day(self, agency: str, date: dt.date, revision_id: str = "") -> Edition:
        """By default the one in force."""
        if not revision_id:
            with self._client.calls() as control:
                revision_id = control.GetCurrent(GetCurrentRequest(agency=agency, date=f"{date}")).revision_id
        edition = self.named(agency, revision_id)
        if edition.plan.day.date != date:
            raise NotFoundError(f"That revision is of {edition.plan.day.date}. Use that date in the path.")
        return edition

    def named(self, agency: str, revision_id: str) -> Edition:
        """Control is always asked, since only it knows whose the revision is and whether it still exists."""
        revision = describe(self._client, agency, revision_id)
        with self._fetching[agency]:  # Every screen asks for a new revision at the same moment.
            edition = self._kept.get(revision.id) or Edition(agency, revision.id, self._fetch(agency, revision))
            self._keep(edition)
        return edition

    def _fetch(self, agency: str, revision: Revision) -> Plan:
        with self._client.calls() as control:
            if parent := self._kept.get(revision.parent_id or ""):
                since = GetDifferencesRequest(agency=agency, id=revision.id, ancestor_id=parent.id)
                return child(parent.plan, control.GetDifferences(since).differences[0])
            return decode(control.GetRevision(GetRevisionRequest(agency=agency, id=revision.id)).plan, Plan)

    def _keep(self, edition: Edition) -> None:
        with self._keeping:
            kept = self._kept
            kept[edition.id] = edition
            kept.move_to_end(edition.id)
            while len(kept) > 2 and (
                len(kept) > _KEPT or sum(len(one.plan.day.trips) for one in kept.values()) > _KEPT_TRIPS
            ):
                kept.popitem(last=False)


async def _editions(request: Request) -> Editions:
    editions: Editions = request.app.state.editions
    return editions


Shelf = Annotated[Editions, Depends(_editions)]


def _edition(agency: str, date: ServiceDate, shelf: Shelf, revision: RevisionId = "") -> Edition:
    return shelf.of_day(agency, date, revision)


DayEdition = Annotated[Edition, Depends(_edition)]
