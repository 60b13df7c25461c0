"""Polls the feeds that agencies have registered through the API, at the addresses that the operator allows."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import cast

import grpc
import httpx
from pydantic import HttpUrl, ValidationError

from extraboard.core.formats.realtime.reading import MAX_MIB
from extraboard.core.runtime.errors import UnavailableError
from extraboard.core.runtime.outbound import Outbound
from extraboard.core.runtime.rpc import ControlClient
from extraboard.telemetry.polling import Poller, Source
from extraboard.v1.polling_pb2 import ListFeedsRequest, RegisteredFeed, ReportPollRequest
from extraboard.v1.polling_pb2_grpc import PollingServiceStub

_REFRESH_SECONDS = 3
_ANSWER_SECONDS = 60

_log = logging.getLogger(__name__)


class _Checked(httpx.BaseTransport):
    """A redirect is an error here, so the poller never sees one to follow."""

    def __init__(self, outbound: Outbound) -> None:
        self._outbound = outbound

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        return self._outbound.send(request, _ANSWER_SECONDS, MAX_MIB * 2**20)


class RegisteredFeeds:
    """Each feed has a thread, so a slow one delays no other. A feed that is changed starts afresh."""

    def __init__(
        self,
        control: ControlClient,
        outbound: Outbound,
        publish: Callable[[str, bytes], None],
        owns: Callable[[str], bool],
    ) -> None:
        self._calls = PollingServiceStub(cast(grpc.Channel, control))
        self._outbound, self._publish, self._owns = outbound, publish, owns
        self._ends: dict[str, threading.Event] = {}

    def step(self, stopping: threading.Event) -> None:
        try:
            self._follow({_identity(feed): feed for feed in self._calls.ListFeeds(ListFeedsRequest()).feeds})
            stopping.wait(_REFRESH_SECONDS)
        finally:
            if stopping.is_set():
                self._follow({})

    def _follow(self, feeds: dict[str, RegisteredFeed]) -> None:
        for gone in self._ends.keys() - feeds.keys():
            self._ends.pop(gone).set()
        for new in feeds.keys() - self._ends.keys():
            end = self._ends[new] = threading.Event()
            threading.Thread(target=self._poll, args=(feeds[new], end), name="polling", daemon=True).start()

    def _poll(self, feed: RegisteredFeed, end: threading.Event) -> None:
        try:
            source = Source(agency=feed.agency, url=HttpUrl(feed.url), seconds=feed.seconds, headers=dict(feed.headers))
        except ValidationError:
            return self._report(feed, "The URL cannot be read.")
        with httpx.Client(transport=_Checked(self._outbound), trust_env=False) as client:
            poller = Poller(source, self._publish, client)
            while not end.is_set():
                pause = feed.seconds
                try:
                    if self._owns(feed.agency):
                        pause = poller.poll()
                        self._report(feed, poller.failure)
                except UnavailableError as error:
                    _log.warning("A feed of %s waits. %s", feed.agency, error)
                except Exception:
                    _log.exception("A feed of %s failed, and will be tried again.", feed.agency)
                end.wait(pause)
        return None

    def _report(self, feed: RegisteredFeed, failure: str) -> None:
        """Only a change is told."""
        if not feed.HasField("error") or feed.error != failure:
            request = ReportPollRequest(feed=feed)
            request.feed.error = failure
            with suppress(UnavailableError):
                self._calls.ReportPoll(request)
                feed.error = failure


def _identity(feed: RegisteredFeed) -> str:
    return repr((feed.agency, feed.name, feed.url, feed.seconds, sorted(feed.headers.items())))
