"""Turns plans into stored differences, and back."""

from collections import OrderedDict
from collections.abc import Iterable
from threading import Lock

from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import DayRow, RevisionRow
from extraboard.core.model.day import Day
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome
from extraboard.core.runtime.differences import child, work_in
from extraboard.core.runtime.wire import decode, decode_rules, encode, encode_rules
from extraboard.v1 import day_pb2, disruptions_pb2, engines_pb2, work_pb2
from extraboard.v1.control_pb2 import Difference

_KEPT_PLANS = 16


def difference(plan: Plan, outcomes: Iterable[Outcome]) -> Difference:
    vehicles, duties = plan.vehicles, plan.duties
    message = Difference(
        uncovered=[encode(work, work_pb2.Uncovered) for work in plan.uncovered],
        outcomes=[encode(outcome, engines_pb2.Outcome) for outcome in outcomes],
    )
    if plan.repairs:
        repair = plan.repairs[-1]
        vehicles = tuple(plan.vehicle_by_id[old.id] for old in repair.vehicles_before)
        duties = tuple(plan.duty_by_id[old.id] for old in repair.duties_before)
        message.disruption.CopyFrom(encode(repair.disruption, disruptions_pb2.Disruption))
        message.cancellations.extend(encode(lost, work_pb2.Cancellation) for lost in repair.cancellations)
    else:
        message.rules.CopyFrom(encode_rules(plan.rules))
    message.vehicles.extend(encode(vehicle, work_pb2.Vehicle) for vehicle in vehicles)
    message.duties.extend(encode(duty, work_pb2.Duty) for duty in duties)
    return message


def load_day(ledger: Ledger, day_id: str) -> Day:
    return decode(day_pb2.Day.FromString(ledger.one(DayRow, day_id).content), Day)


class Revisions:
    """Rebuilds a plan from the nearest ancestor that it still has in memory."""

    def __init__(self) -> None:
        self._plans: OrderedDict[str, Plan] = OrderedDict()
        self._lock = Lock()

    def load(self, ledger: Ledger, revision_id: str) -> Plan:
        missing: list[RevisionRow] = []
        wanted: str | None = revision_id
        while (plan := self._plans.get(wanted or "")) is None and wanted:
            missing.append(ledger.one(RevisionRow, wanted))
            wanted = missing[-1].parent_id
        if plan is None:
            first = missing.pop()
            message = Difference.FromString(first.content)
            plan = Plan(load_day(ledger, first.day_id), decode_rules(message.rules), *work_in(message))
        for row in reversed(missing):
            plan = child(plan, Difference.FromString(row.content))
        self.remember(revision_id, plan)
        return plan

    def remember(self, revision_id: str, plan: Plan) -> None:
        with self._lock:
            self._plans[revision_id] = plan
            self._plans.move_to_end(revision_id)
            if len(self._plans) > _KEPT_PLANS:
                self._plans.popitem(last=False)
