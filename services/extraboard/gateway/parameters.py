"""What the routes take from a request."""

import datetime as dt
import uuid
from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request

from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.wire import decode_date
from extraboard.gateway.idempotency import LONGEST_KEY
from extraboard.gateway.paging import Page, read_page


async def _control(request: Request) -> ControlClient:
    client: ControlClient = request.app.state.control
    return client


_DATE = Path(description="The service date, as YYYY-MM-DD.", max_length=40, examples=["2026-01-15"])


async def _date(date: Annotated[str, _DATE]) -> dt.date:
    return decode_date(date)


async def _body(request: Request) -> bytes:
    return await request.body()


async def _request_id(request: Request) -> str:
    return getattr(request.state, "request_id", "") or uuid.uuid4().hex


Control = Annotated[ControlClient, Depends(_control)]
ServiceDate = Annotated[dt.date, Depends(_date)]
RawBody = Annotated[bytes, Depends(_body)]
Paging = Annotated[Page, Depends(read_page)]
RequestId = Annotated[str, Depends(_request_id)]
"""The same for each try of a write with one Idempotency-Key. What takes it as its id is never made twice."""
JobId = Annotated[str, Path(alias="id", description="From the answer to the job's POST.")]
RevisionId = Annotated[str, Query(description="A revision, as a job, an option or the day's history names it.")]
OptionName = Annotated[str, Query(description="The name of one of the job's options.", max_length=40)]
IdempotencyKey = Annotated[
    str, Header(max_length=LONGEST_KEY, description="A repeat of the request with this key gives the same job.")
]
