"""An event is committed with the change that it announces, and relayed to the bus afterwards."""

import threading
from dataclasses import dataclass

from extraboard.control.store.ledger import Ledger, Store
from extraboard.control.store.tables import OutboxRow
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import Bus, address
from extraboard.v1.events_pb2 import Cascade, CascadeEvent, RoundStarted


def announce_round(ledger: Ledger, cascade: Cascade) -> None:
    topic, key = address(cascade, Stage.TIMETABLING)
    event = CascadeEvent(cascade=cascade, round_started=RoundStarted())
    ledger.add(OutboxRow(topic=topic, key=key, content=event.SerializeToString()))


@dataclass(frozen=True)
class Relay:
    store: Store
    bus: Bus

    def flush(self) -> None:
        """A crash between publishing and deleting sends an event twice, which is harmless."""
        with self.store.reading() as ledger:
            mail = [(row.number, row.topic, row.key, row.content) for row in ledger.outbox()]
        for number, topic, key, content in mail:
            self.bus.publish(topic, key, content)
            with self.store.writing() as ledger:
                if row := ledger.get(OutboxRow, number):
                    ledger.delete(row)

    def step(self, _: threading.Event) -> None:
        self.store.mail.clear()
        self.flush()
        self.store.mail.wait(0.5)
