"""A bus can lose an event: its data are gone, or it is another bus. The store knows what is still owed."""

import logging

from extraboard.control.desk import Desk
from extraboard.control.metrics import STALLS
from extraboard.control.outbox import announce_round
from extraboard.control.store.columns import real_time
from extraboard.v1.events_pb2 import Cascade

_log = logging.getLogger(__name__)


def announce_stalled(desk: Desk) -> None:
    """Harmless for a cascade that is only waiting its turn: each stage passes on a result that is already stored."""
    with desk.store.reading() as ledger:
        overdue = [(row.id, row.round) for row in ledger.overdue_cascades()]
    for cascade_id, number in overdue:
        with desk.in_round(cascade_id, number) as turn:
            if turn is None or turn.row.due_at > real_time():
                continue
            if not turn.row.repeats:
                for job in turn.jobs:
                    job.log("No stage has answered for a while, so the round was announced again.")
            turn.row.await_news(turn.row.repeats + 1)
            announce_round(turn.dispatch.ledger, Cascade.FromString(turn.row.content))
        STALLS.inc()
        _log.warning("Cascade %s has stalled, and was announced again.", cascade_id)
