"""What drivers and vehicles are told alike: how their movements differ from those that they knew."""

from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

from extraboard.core.formats.instructions.instruction import Action, Instruction, Recipient
from extraboard.core.formats.instructions.revision import Move, Revision
from extraboard.core.formats.names import listed
from extraboard.core.model.times import spoken_duration, spoken_time
from extraboard.core.model.work import LegKind

_FIRST = (
    Action.HAND_OVER,
    Action.OUT_OF_SERVICE,
    Action.BACK_IN_SERVICE,
    Action.GIVE_UP,
    Action.SIGN_ON,
    Action.TRAVEL,
    Action.BREAK,
)
"""At one time these come first, in this order."""


class Script:
    """The lines for one recipient, as they are gathered."""

    def __init__(self, recipient: Recipient, name: str, old: Revision, new: Revision) -> None:
        self.recipient, self.name, self.old, self.new = recipient, name, old, new
        self.now, self.names = new.now, new.names
        self.before, self.after = self._moves(old), self._moves(new)
        self._known = {move: move for move in self.before}
        self._trips = {move.trip_id: move for move in self.before if move.trip_id}
        self._lines: list[Instruction] = []
        self._under_way: list[Instruction] = []
        self.told: set[str] = set()
        """The trips that some line covers."""

    def _moves(self, revision: Revision) -> list[Move]:
        return revision.drives(self.name) if self.recipient is Recipient.DUTY else revision.legs(self.name)

    def say(self, time: int, place_id: str, action: Action, words: str, trip_id: str = "") -> None:
        time = max(time, self.now)
        where = f" at {self.names.place(place_id)}" if place_id else ""
        text = f"{spoken_time(time)}{where}: {words}"
        self._lines.append(Instruction(self.recipient, self.name, time, place_id, action, trip_id, text))
        self.told.add(trip_id)

    def was(self, move: Move) -> Move | None:
        """How the recipient was to make this trip, or this very empty run, if at all."""
        return self._known.get(move) or self._trips.get(move.trip_id)

    def knows(self, move: Move) -> bool:
        return move in self._known and self._closed(self.old, self._known[move]) == self._closed(self.new, move)

    def to_come(self) -> Iterator[tuple[Move | None, Move]]:
        """Each movement that has not begun, with the one before it."""
        return ((last, move) for last, move in pairwise([None, *self.after]) if move and move.start >= self.now)

    def tell(self, last: Move | None, move: Move, tail: str = "") -> None:
        """A movement not yet begun, if there is news of it."""
        was, start = self.was(move), spoken_time(move.start)
        if self.knows(move):
            return
        if not move.trip_id:
            if not self._only_later(last, move):
                self.say(move.start, move.from_id, Action.RUN_EMPTY, f"run {self.empty(move)}{tail}")
            return
        trip, terms = self.names.trip(move.trip_id), self.terms(move)
        if was is None:
            action, words = Action.RUN_TRIP, f"run {self.bound(move)}{self.leaving(move)}{terms}{tail}"
        elif (was.leg.skips_first, was.leg.skips_last) != (move.leg.skips_first, move.leg.skips_last):
            action, words = Action.TURN_SHORT, f"run {self.bound(move)}{self.leaving(move)}{terms}"
        elif was.start < move.start and last and last.end == move.start:
            action, words = Action.RETIME, f"leave at once with {trip}{self.lateness(move)}{terms}"
        elif was.start < move.start:
            action, words = Action.RETIME, f"hold {trip}, and leave at {start}{terms}"
        elif was.start > move.start:
            action, words = Action.RETIME, f"leave with {trip} at {start}, and not at {spoken_time(was.start)}{terms}"
        elif self._closed(self.old, was) != self._closed(self.new, move):
            action, words = Action.PASS_STOP, f"run {trip}{terms}"
        elif was.to_id != move.to_id:
            action, words = Action.RUN_TRIP, f"drive {trip} as far as {self.names.place(move.to_id)}{terms}"
        else:
            return
        there = max(was.start, last.end if last else was.start) if was and action is Action.RETIME else move.start
        self.say(min(there, move.start), move.from_id, action, words, move.trip_id)

    def tell_under_way(self) -> None:
        """News of the trip that it is on. It is told first, as the rest follows from it."""
        for move in self.after:
            was = self.was(move)
            if not (move.trip_id and move.start < self.now <= move.end and was) or move.leg.cut_short:
                continue
            trip, place = self.names.trip(move.trip_id), self.names.place(move.to_id)
            if self._closed(self.old, was) != self._closed(self.new, move):
                self.say(self.now, "", Action.PASS_STOP, f"go on with {trip}{self._calls(move)}", move.trip_id)
            if move.leg.skips_last > was.leg.skips_last and move.to_id == move.leg.to_id:
                words = f"end {trip} at {place}, and do not go on to {self.names.place(was.leg.to_id)}"
                self.say(self.now, "", Action.TURN_SHORT, words, move.trip_id)
            elif move.to_id != was.to_id:
                self.say(self.now, "", Action.RUN_TRIP, f"drive {trip} as far as {place}", move.trip_id)
        self._under_way = list(self._lines)

    def tell_given_up(self, heir: Callable[[str], str]) -> None:
        """Trips that it no longer runs. Those in a row that go the same way share a line."""
        kept = {move.trip_id for move in self.after}

        def fate(move: Move) -> str | None:
            return None if move.trip_id in kept else heir(move.trip_id) if move.trip_id in self.new.plan.runs else ""

        for goes_to, run in groupby((move for move in self._trips.values() if move.end > self.now), key=fate):
            if goes_to is not None:
                first, *rest = run
                what = self.old.names.trips([move.trip_id for move in (first, *rest)], "or")
                why = f"{goes_to} takes {'them' if rest else 'it'}"
                why = why if goes_to else f"{'they are' if rest else 'it is'} cancelled"
                self.say(first.start, "", Action.GIVE_UP, f"do not run {what}; {why}", first.trip_id)

    def finish(self) -> list[Instruction]:
        """The lines in order, and after each run of them, where the work goes on unchanged."""
        times, since = [line.time for line in self._lines], self.now - 1
        for move in [move for _, move in self.to_come() if move.trip_id and move.trip_id not in self.told]:
            if any(since < time <= move.start for time in times):
                how = "as planned" if self._is_as_first_planned(move) else "as last told"
                words = f"carry on {how}, with {self.names.trip(move.trip_id)}"
                self.say(move.start, move.from_id, Action.REJOIN, words, move.trip_id)
            since = move.start
        rank = {action: number - len(_FIRST) for number, action in enumerate(_FIRST)}
        return sorted(self._lines, key=lambda line: (line.time, line not in self._under_way, rank.get(line.action, 0)))

    def _is_as_first_planned(self, move: Move) -> bool:
        first = self.new.plan.first
        if self.recipient is Recipient.DUTY:
            legs = [leg for spell in first.duty_by_id[self.name].spells for leg in first.legs_in(spell)]
        else:
            legs = list(first.vehicle_by_id[self.name].legs)
        return any((leg.trip_id, leg.start) == (move.trip_id, move.leg.start) for leg in legs)

    def bound(self, move: Move) -> str:
        return f"{self.names.trip(move.trip_id)} to {self.names.place(move.leg.to_id)}"

    def lateness(self, move: Move) -> str:
        late = self.new.plan.departure(move.leg) - self.new.plan.due(move.trip_id)
        return f", {spoken_duration(late)} late" if late > 0 else ""

    def leaving(self, move: Move) -> str:
        """Said only where the trip's name does not give the time."""
        return "" if move.start == self.new.plan.due(move.trip_id) else f", leaving at {spoken_time(move.start)}"

    def empty(self, move: Move) -> str:
        place, arrives = self.names.place(move.to_id), spoken_time(move.end)
        return f"{'in' if move.kind is LegKind.PULL_IN else 'empty'} to {place}, arriving at {arrives}"

    def terms(self, move: Move) -> str:
        """Where a trip departs from its timetabled calls, or returns to them."""
        leg, was, place = move.leg, self.was(move), self.names.place
        trip, words = self.new.plan.day.trip_by_id[leg.trip_id], ""
        if leg.skips_first and move.start == leg.start:
            words += f"; it starts here, and not at {place(trip.origin_id)}"
        if leg.skips_last:
            words += f"; turn short at {place(leg.to_id)}, and do not go on to {place(trip.destination_id)}"
        if was and (was.leg.skips_first or was.leg.skips_last) and not (leg.skips_first or leg.skips_last):
            words += "; it runs from end to end after all"
        return words + self._calls(move)

    def _calls(self, move: Move) -> str:
        was, closed = self.was(move), self._closed(self.new, move)
        reopened = [name for name in self._closed(self.old, was) if name not in closed] if was else []
        words = f"; do not call at {listed(closed, 'or')}" if closed else ""
        same_ends = was and (was.from_id, was.to_id) == (move.from_id, move.to_id)
        return words + (f"; call at {listed(reopened)} again" if reopened and same_ends else "")

    def _closed(self, revision: Revision, move: Move) -> list[str]:
        return list(dict.fromkeys(map(self.names.place, revision.closed_stops(move))))

    def _only_later(self, last: Move | None, move: Move) -> bool:
        """The same empty run after the same trip, which simply follows when that ends."""
        if last is None or not last.trip_id or last.end != move.start:
            return False
        return any(
            (one.trip_id, one.end) == (last.trip_id, two.start) and _way(two) == _way(move)
            for one, two in pairwise(self.before)
        )


def _way(move: Move) -> tuple[str, ...]:
    return move.kind, move.from_id, move.to_id
