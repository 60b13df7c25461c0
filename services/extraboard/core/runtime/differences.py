"""Reads the Difference in which a revision is stored and sent."""

from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.plan import Plan
from extraboard.core.model.work import Cancellation, Duty, Uncovered, Vehicle
from extraboard.core.runtime.wire import decode
from extraboard.v1.control_pb2 import Difference


def work_in(message: Difference) -> tuple[tuple[Vehicle, ...], tuple[Duty, ...], tuple[Uncovered, ...]]:
    return (
        tuple(decode(vehicle, Vehicle) for vehicle in message.vehicles),
        tuple(decode(duty, Duty) for duty in message.duties),
        tuple(decode(work, Uncovered) for work in message.uncovered),
    )


def child(parent: Plan, message: Difference) -> Plan:
    if message.undo:
        return parent.revision(len(parent.repairs) - 1)
    vehicles, duties, uncovered = work_in(message)
    cancellations = tuple(decode(lost, Cancellation) for lost in message.cancellations)
    return parent.repaired(decode(message.disruption, Disruption), vehicles, duties, cancellations, uncovered)
