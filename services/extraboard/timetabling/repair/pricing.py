"""From a repair's windows to windows that also price transfers and spacing."""

from collections import deque
from functools import cached_property

from extraboard.core.model.disruptions import Option
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Window
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.facts import Facts
from extraboard.core.optim.transfers.finding import find_links
from extraboard.core.optim.transfers.lines import Line, departures_in, find_lines
from extraboard.timetabling.repair.holding import Connection, connections, price_transfers
from extraboard.timetabling.repair.outlook import Outlook
from extraboard.timetabling.repair.respacing import price_spacing
from extraboard.timetabling.repair.surcharges import Surcharges


def priced(windows: tuple[Window, ...], facts: Facts, begun: tuple[Vehicle, ...]) -> tuple[Window, ...]:
    rules, own = facts.parent.rules, facts.parent.rules.timetabling
    if facts.disruption.is_manual or facts.disruption.option is Option.DO_NOTHING:
        return windows
    promise, outlook, charges = _promise_of(facts.parent.first), Outlook(facts, begun, windows), Surcharges()
    if own.protect_transfers:
        price_transfers(outlook, promise.connections, own.transfer_share, charges)
    if own.respace_headway_minutes:
        price_spacing(outlook, promise.lines, promise.times, MINUTE * own.respace_headway_minutes, charges)
    cancellation = MINUTE * rules.repair.cancellation_cost_minutes
    return tuple(charges.added_to(window, facts.day, cancellation) for window in windows)


class _Promise:
    """What a day's first plan offers riders."""

    def __init__(self, first: Plan) -> None:
        self.first, self.times = first, departures_in(first.day, first.published)

    @cached_property
    def lines(self) -> list[Line]:
        return find_lines(self.first.day)

    @cached_property
    def connections(self) -> list[Connection]:
        return list(connections(find_links(self.first.day, self.first.rules.timetabling), self.times))


_recent: deque[_Promise] = deque(maxlen=4)


def _promise_of(first: Plan) -> _Promise:
    """Kept from one repair of a day to the next."""
    if (promise := next((one for one in _recent if one.first == first), None)) is None:
        _recent.appendleft(promise := _Promise(first))
    return promise
