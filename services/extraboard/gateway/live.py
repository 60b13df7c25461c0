"""The gateway's part in telemetry: it puts messages on the topic, and reads back what is known."""

from functools import lru_cache
from typing import Annotated

from fastapi import Depends, Request

from extraboard.core.formats.realtime.reading import read_message
from extraboard.core.model.errors import InputError
from extraboard.core.model.live import Picture, Situation
from extraboard.core.runtime import metrics
from extraboard.core.runtime.bus import TELEMETRY, Bus
from extraboard.core.runtime.rpc import ControlClient
from extraboard.core.runtime.situations import Situations, live_calls
from extraboard.core.runtime.wire import decode
from extraboard.v1 import live_pb2


class Live:
    def __init__(self, control: ControlClient, bus: Bus) -> None:
        self._control, self._situations, self._bus = live_calls(control), Situations(control), bus

    def accept(self, agency: str, payload: bytes) -> int:
        """Gives the number of entities, once the message would survive a crash."""
        try:
            message = read_message(payload)
        except InputError:
            metrics.TELEMETRY.labels("refused").inc()
            raise
        self._bus.publish(TELEMETRY, agency, payload)
        return len(message if isinstance(message, list) else message.entity)

    def of(self, agency: str) -> tuple[Situation, Picture]:
        picture = self.picture(agency)
        return self.situation(agency), picture

    def situation(self, agency: str) -> Situation:
        """Only revisions in force are ever seen here, so no proposal can be published."""
        return self._situations.of(agency)

    def picture(self, agency: str) -> Picture:
        return _picture(self._control.GetPicture(live_pb2.GetPictureRequest(agency=agency)).picture)


@lru_cache(maxsize=8)
def _picture(content: bytes) -> Picture:
    """The feeds ask for it far more often than it changes."""
    return decode(live_pb2.Picture.FromString(content), Picture)


async def _live(request: Request) -> Live:
    live: Live = request.app.state.live
    return live


LiveState = Annotated[Live, Depends(_live)]
