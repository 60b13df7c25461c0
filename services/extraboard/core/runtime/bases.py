"""The days and revisions that a worker keeps decoded, so that a repair brings it only what has changed."""

from collections import OrderedDict

from extraboard.core.model.day import Day
from extraboard.core.model.plan import Plan
from extraboard.core.runtime.differences import child
from extraboard.core.runtime.orders import Base, MissingBaseError
from extraboard.core.runtime.wire import decode
from extraboard.v1.control_pb2 import GetDifferencesResponse
from extraboard.v1.engines_pb2 import Problem

_KEPT_TRIPS = 25_000


class Bases:
    """The latest base is always kept, and the others for as long as all fit in so many trips."""

    def __init__(self, kept_trips: int = _KEPT_TRIPS) -> None:
        self._kept_trips = kept_trips
        self._kept: OrderedDict[str, tuple[str, Day | Plan]] = OrderedDict()

    def get(self, base: Base) -> Day | Plan:
        kept_id, value = self._kept.get(base.key, ("", None))
        if base.whole:
            message = Problem.FromString(base.whole)
            value = decode(message.parent, Plan) if message.HasField("parent") else decode(message.day, Day)
        elif isinstance(value, Plan) and kept_id == base.ancestor_id:
            for difference in GetDifferencesResponse.FromString(base.differences).differences:
                value = child(value, difference)
        elif value is None or kept_id != base.id:
            raise MissingBaseError(kept_id)
        self._kept[base.key] = base.id, value
        self._kept.move_to_end(base.key)
        while len(self._kept) > 1 and sum(_trips(kept) for _, kept in self._kept.values()) > self._kept_trips:
            self._kept.popitem(last=False)
        return value


def _trips(base: Day | Plan) -> int:
    return len((base.day if isinstance(base, Plan) else base).trips)
