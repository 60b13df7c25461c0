"""An event is committed with the change that it announces, and relayed to the bus afterwards."""

from dataclasses import dataclass

from extraboard.control.store.database import Access
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.tables import OutboxRow
from extraboard.control.store.transactions import Store
from extraboard.core.model.stages import Stage
from extraboard.core.runtime.bus import Bus, address
from extraboard.core.runtime.errors import UnavailableError
from extraboard.v1.events_pb2 import Cascade, CascadeEvent, RoundStarted

_SWEEP_SECONDS = 0.5
"""A replica relays its own events at once. This is how soon it finds those that another left behind."""


def announce_round(ledger: Ledger, cascade: Cascade) -> None:
    topic, key = address(cascade, Stage.TIMETABLING)
    event = CascadeEvent(cascade=cascade, round_started=RoundStarted())
    ledger.add(OutboxRow(cascade_id=cascade.id, topic=topic, key=key, content=event.SerializeToString()))


@dataclass(frozen=True)
class Relay:
    store: Store
    bus: Bus

    def flush(self) -> None:
        """A crash between publishing and deleting sends an event twice, which is harmless.

        An event that the bus refuses stays, and holds up no other.
        """
        last, refusal = 0, None
        while True:
            with self.store.transaction(Access.RELAY) as ledger:
                if (row := ledger.claim_mail(after=last)) is None:
                    break
                last = row.number
                try:
                    self.bus.publish(row.topic, row.key, row.content)
                except UnavailableError:
                    raise
                except Exception as error:
                    refusal = error
                else:
                    ledger.delete(row)
        if refusal:
            raise refusal

    def step(self) -> None:
        self.store.mail.clear()
        self.flush()
        self.store.mail.wait(_SWEEP_SECONDS)
