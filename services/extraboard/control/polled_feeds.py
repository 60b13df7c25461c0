"""The RPCs by which agencies register feeds, and telemetry learns of them."""

from dataclasses import dataclass

from sqlalchemy import select

from extraboard.control.desk import Desk
from extraboard.control.store.partner_tables import PolledFeedRow
from extraboard.control.tenancy import require_room
from extraboard.v1 import polling_pb2 as rpc
from extraboard.v1.polling_pb2_grpc import PollingServiceServicer

_MOST_FEEDS = 10


@dataclass(frozen=True)
class PollingServicer(PollingServiceServicer):
    desk: Desk

    def SetFeed(self, request: rpc.SetFeedRequest, context: object) -> rpc.SetFeedResponse:
        feed = request.feed
        if feed.url:
            self.desk.outbound.check(feed.url)
        with self.desk.store.writing() as ledger:
            row = ledger.session.get(PolledFeedRow, (feed.agency, feed.name), with_for_update=True)
            wanted = feed.url, feed.seconds, dict(feed.headers)
            if row and wanted == (row.url, row.seconds, row.headers):
                return rpc.SetFeedResponse()
            if row:
                ledger.delete(row)
            if feed.url:
                require_room(ledger, _MOST_FEEDS, "polled feeds", PolledFeedRow, PolledFeedRow.agency == feed.agency)
                row = PolledFeedRow(agency=feed.agency, name=feed.name)
                row.url, row.seconds, row.headers = wanted
                ledger.add_first(row)
        return rpc.SetFeedResponse()

    def ListFeeds(self, request: rpc.ListFeedsRequest, context: object) -> rpc.ListFeedsResponse:
        rows = select(PolledFeedRow.__table__).order_by(PolledFeedRow.name)
        if request.HasField("agency"):
            rows = rows.where(PolledFeedRow.agency == request.agency)
        with self.desk.store.reading() as ledger:
            return rpc.ListFeedsResponse(
                feeds=[rpc.RegisteredFeed(**row) for row in ledger.session.execute(rows).mappings()]
            )

    def ReportPoll(self, request: rpc.ReportPollRequest, context: object) -> rpc.ReportPollResponse:
        feed = request.feed
        with self.desk.store.writing() as ledger:
            row = ledger.session.get(PolledFeedRow, (feed.agency, feed.name), with_for_update=True)
            if row and (row.url, row.headers) == (feed.url, dict(feed.headers)):
                row.error = feed.error
        return rpc.ReportPollResponse()
