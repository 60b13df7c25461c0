"""The routes that keep a feed, and tell of it before it is planned."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

from fastapi import File, Path, Query, UploadFile

from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.service_dates import ServiceDates
from extraboard.core.model.errors import InputError
from extraboard.core.runtime.access import Scope
from extraboard.core.runtime.following import planning_calls
from extraboard.core.runtime.jobs import BAD_CURSOR
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode, decode_date
from extraboard.gateway.guard import needs
from extraboard.gateway.parameters import Control, Paging, ServiceDate
from extraboard.gateway.planning.feed_days import FeedDay, described
from extraboard.gateway.routing import new_router
from extraboard.v1 import planning_pb2 as rpc

router = new_router("Planning")

_LONGEST_NAME = 200
_FeedId = Annotated[str, Path(alias="id", description="From the answer to the feed's upload.")]
_Start = Annotated[str, Query(description="Only the dates from this one on, as YYYY-MM-DD.", max_length=40)]


@dataclass(frozen=True)
class UploadedFeed:
    id: str
    """The SHA-256 digest of its bytes."""
    name: str
    """The file's."""
    uploaded_at: str
    first_date: dt.date
    last_date: dt.date
    busiest_date: dt.date


@dataclass(frozen=True)
class UploadedFeeds:
    """Newest first."""

    feeds: list[UploadedFeed]
    next_cursor: str | None


@dataclass(frozen=True)
class FeedDate:
    date: dt.date
    trips: int
    """As the calendar lists them. The day itself leaves out those that cannot be used."""


@dataclass(frozen=True)
class FeedDates:
    dates: list[FeedDate]
    next_cursor: str | None


@router.post("/feeds", status_code=201, openapi_extra=needs(Scope.PLAN, body_mib=200))
def upload_feed(
    agency: str, client: Control, feed: Annotated[UploadFile, File(description="A GTFS zip.")]
) -> UploadedFeed:
    """Keep a feed to plan scenarios from. The same bytes again are the same feed."""
    archive = feed.file.read()
    dates = ServiceDates(archive)
    upload = rpc.Upload(
        name=(feed.filename or "feed.zip")[:_LONGEST_NAME],
        first_date=f"{dates.first}",
        last_date=f"{dates.last}",
        busiest_date=f"{dates.busiest}",
    )
    request = rpc.KeepUploadRequest(agency=agency, upload=upload, archive=archive)
    return decode(planning_calls(client).KeepUpload(request).upload, UploadedFeed)


@router.get("/feeds", openapi_extra=needs(Scope.READ, Scope.PLAN))
def list_feeds(agency: str, client: Control, page: Paging) -> UploadedFeeds:
    """The feeds that have been uploaded."""
    uploads = planning_calls(client).ListUploads(rpc.ListUploadsRequest(agency=agency)).uploads
    return UploadedFeeds(*page.of([decode(upload, UploadedFeed) for upload in uploads], key=lambda feed: feed.id))


@router.delete("/feeds/{id}", status_code=204, openapi_extra=needs(Scope.PLAN))
def delete_feed(agency: str, feed_id: _FeedId, client: Control) -> None:
    """Forget a feed. The plans and scenarios that were made from it stay whole."""
    planning_calls(client).DropUpload(rpc.DropUploadRequest(agency=agency, id=feed_id))


@router.get("/feeds/{id}/dates", openapi_extra=needs(Scope.READ, Scope.PLAN))
def list_feed_dates(agency: str, feed_id: _FeedId, client: Control, page: Paging, start: _Start = "") -> FeedDates:
    """The dates with service, in order, and the size of each."""
    _require(client, agency, feed_id)
    try:
        after = decode_date(page.after) if page.after else dt.date.min
    except InputError:
        raise InputError(BAD_CURSOR) from None
    trips = _dates(client, agency, feed_id).trips(max(after, decode_date(start) if start else after), page.limit + 2)
    dates = [FeedDate(date, count) for date, count in trips.items() if date > after]
    return FeedDates(*page.cut(dates, key=lambda one: f"{one.date}"))


@router.get("/feeds/{id}/days/{date}", openapi_extra=needs(Scope.READ, Scope.PLAN))
def get_feed_day(agency: str, feed_id: _FeedId, date: ServiceDate, client: Control) -> FeedDay:
    """One date's size, notices, stops and lines."""
    _require(client, agency, feed_id)
    return _day(client, agency, feed_id, date)


def archive_of(client: ControlClient, agency: str, feed_id: str) -> bytes:
    return planning_calls(client).GetUpload(rpc.GetUploadRequest(agency=agency, id=feed_id, with_archive=True)).archive


def _require(client: ControlClient, agency: str, feed_id: str) -> None:
    """What is remembered of a feed must not outlive it."""
    planning_calls(client).GetUpload(rpc.GetUploadRequest(agency=agency, id=feed_id))


@lru_cache(maxsize=4)
def _dates(client: ControlClient, agency: str, feed_id: str) -> ServiceDates:
    return ServiceDates(archive_of(client, agency, feed_id))


@lru_cache(maxsize=8)
def _day(client: ControlClient, agency: str, feed_id: str, date: dt.date) -> FeedDay:
    return described(read_feed(archive_of(client, agency, feed_id), date))
