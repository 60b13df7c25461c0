"""Two agencies on one control, each with the small plan. The test takes control's turns, and the engines are real."""

import threading
from copy import copy

from sqlalchemy import func, select

from extraboard.control.dispatch import new_id
from extraboard.control.partners.exchange import PartnerCourier
from extraboard.control.partners.service import PartnerServicer
from extraboard.control.partners.watch import Watch
from extraboard.control.store.journal import EventCountRow
from extraboard.core.model.disruptions import Delay
from extraboard.core.model.times import day_origin, parse_time, spoken_time
from extraboard.core.runtime import partners as model
from extraboard.core.runtime.wire import decode, encode
from extraboard.v1 import partners_pb2 as rpc
from tests.builders import DATE

ORIGIN = int(day_origin(DATE, "UTC").timestamp())
ANY_PRICE = model.HoldPolicy(approve_up_to_loss=1000)


def instant(time):
    return ORIGIN + parse_time(time)


def terms_at(stop, longest=5, walk=2):
    """At C, T1 arrives at 8:30 and T2 leaves at 8:40. At A, T2 arrives at 9:10 and T3 leaves at 9:20."""
    side = model.ConnectionSide("1", stop)
    return model.ConnectionTerms(side, side, longest, walk)


class Pair:
    def __init__(self, rig, plan=None):
        self.rig, self.desk, self.calls = rig, rig.desk, PartnerServicer(rig.desk)
        self.rail, self.bus = copy(rig), copy(rig)
        self.rail.agency, self.bus.agency = "rail", "bus"
        for agency in (self.rail, self.bus):
            agency.plan(plan, auto_apply=True)
        self.watch, self.courier = Watch(rig.desk), PartnerCourier(rig.desk)
        rig.set_clock("8:05")

    def propose(self, terms, feeder="rail", connecting="bus"):
        news = model.ConnectionNews(model.ConnectionState.PROPOSED, model.ConnectionRole.FEEDER, terms)
        request = rpc.ProposeConnectionRequest(agency=feeder, id=new_id(), partner=connecting)
        request.proposal.CopyFrom(encode(news, rpc.ConnectionNews))
        self.calls.ProposeConnection(request, None)
        self.carry()
        return request.id

    def connect(self, terms, policy=ANY_PRICE, feeder="rail", connecting="bus"):
        name = self.propose(terms, feeder, connecting)
        self.change(connecting, name, policy=encode(policy, rpc.HoldPolicy))
        self.change(connecting, name, state="CONNECTION_STATE_ACTIVE")
        return name

    def change(self, agency, name, **change):
        self.calls.ChangeConnection(rpc.ChangeConnectionRequest(agency=agency, id=name, **change), None)
        self.carry()

    def connections(self, agency):
        found = self.calls.ListConnections(rpc.ListConnectionsRequest(agency=agency), None).connections
        return [decode(one, model.ProtectedConnection) for one in found]

    def holds(self, agency):
        found = self.calls.ListHolds(rpc.ListHoldsRequest(agency=agency, date=f"{DATE}"), None).holds
        return [decode(hold, model.ProtectedHold) for hold in reversed(found)]

    def carry(self):
        self.courier.dispatch(threading.Event())
        self.courier.finish()

    def settle(self):
        """Take turns until one changes nothing."""
        for _ in range(30):
            before = self._events()
            self.rig.drain()
            self.watch.look()
            self.carry()
            self.carry()
            if self._events() == before:
                return
        raise AssertionError("The agencies keep setting each other off.")

    def run_late(self, minutes, at="8:05"):
        self.rig.set_clock(at)
        job_id = self.rail.report(at, Delay("T1", round(60 * minutes)))
        self.settle()
        return job_id

    def leaves(self, trip_id="T2"):
        return spoken_time(self.bus.revision().runs[trip_id][1].start)

    def heard(self):
        """What the feeder's agency knows of its one hold."""
        [hold] = self.holds("rail")
        return hold.state, hold.answer and hold.answer.refusal

    def _events(self):
        with self.desk.store.reading() as ledger:
            return ledger.session.scalar(select(func.sum(EventCountRow.last)))
