"""The connecting side: turns a request into a repair, has that decided, and answers.

A hold is a delay of the connecting trip, so the cascade prices it like any other and a dispatcher sees a proposal.
`settle` looks only at how things stand, so it can be called at any time and any number of times.
"""

import math
from dataclasses import asdict, dataclass

from extraboard.control import audit
from extraboard.control.dispatch import new_id
from extraboard.control.partners.book import Book, hold_id
from extraboard.control.partners.messages import tell
from extraboard.control.partners.timing import Visit, connecting_visit, planned
from extraboard.control.reports import report_of
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.partner_tables import ConnectionRow, HoldRow, Wait
from extraboard.control.store.tables import UNSETTLED, JobRow, RevisionRow
from extraboard.core.formats.options import effect
from extraboard.core.model.disruptions import Delay, Report, subject
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, spoken_duration, spoken_time
from extraboard.core.runtime.access import Actor, acting
from extraboard.core.runtime.jobs import JobKind, JobState
from extraboard.core.runtime.partners import HoldAnswer, HoldRefusal, HoldRequest, HoldState, PartnerMessage
from extraboard.core.runtime.wire import encode
from extraboard.v1 import disruptions_pb2

type _Verdict = HoldState | HoldRefusal

_MOST_PENDING, _MOST_IN_A_DAY = 10, 1000
"""Of one connection. Each pending hold is a repair, which the agency's own reports would queue behind."""


@dataclass(frozen=True, slots=True)
class _Need:
    visit: Visit
    ready: int
    """When the feeder's riders can board."""
    delay: Delay


def take_request(book: Book, connection: ConnectionRow, request: HoldRequest) -> None:
    """A dispatcher who has said no is not asked for as much again."""
    if known := book.holds.get(hold_id(connection.id, request.trip_id, request.due)):
        if request.number <= known.request.number:
            return
        settle(book, known)
    states = [hold.state for hold in book.holds.values() if hold.connection_id == connection.id]
    if not known and (states.count(HoldState.PENDING) >= _MOST_PENDING or len(states) >= _MOST_IN_A_DAY):
        turn_away(book.ledger, connection, request, HoldRefusal.TOO_MANY)
        return
    was_refused = known and known.answer and known.answer.refusal is HoldRefusal.DISPATCHER
    asks_no_less = known and (request.expected or 0) >= (known.request.expected or 0)
    hold = book.open(connection, request)
    if was_refused and asks_no_less:
        _Case(book, hold).answer(HoldRefusal.DISPATCHER)
    else:
        settle(book, hold)


def turn_away(ledger: Ledger, connection: ConnectionRow, request: HoldRequest, why: HoldRefusal) -> None:
    """Answer a request of which nothing is kept."""
    name = hold_id(connection.id, request.trip_id, request.due)
    answer = HoldAnswer(name, request.number, 0, HoldState.DECLINED, why)
    tell(ledger, connection, PartnerMessage(connection.id, answer=answer))


def settle(book: Book, hold: HoldRow) -> None:
    if hold.state not in (HoldState.DECLINED, HoldState.WITHDRAWN):
        _Case(book, hold).settle()


class _Case:
    def __init__(self, book: Book, hold: HoldRow) -> None:
        self.book, self.hold, self.dispatch = book, hold, book.dispatch
        self.connection = book.connections.get(hold.connection_id)
        self.job = book.ledger.job(hold.agency, hold.job_id) if hold.job_id and hold.is_in_hand else None

    def settle(self) -> None:
        hold, job = self.hold, self.job
        if job and job.state is JobState.APPLIED:
            self._account_for(job)
            need = self._assess()
            return self.answer(HoldRefusal.NO_REPAIR if isinstance(need, _Need) else need)
        need = self._assess()
        if hold.state is HoldState.HELD:
            if not self.book.waits([hold]):
                self.answer(HoldRefusal.DISPATCHER)
            elif need is HoldRefusal.NO_TRIP:
                self.answer(need)
        elif not isinstance(need, _Need):
            if hold.state is HoldState.PENDING:
                self.answer(need)
        elif job and job.state is JobState.REJECTED and job.revision_id:
            self.answer(HoldRefusal.DISPATCHER)
        elif job is None or report_of(job).events != (need.delay,):
            self._start(need)
        elif job.state not in UNSETTLED:
            self.answer(HoldRefusal.NO_REPAIR)
        elif job.state is JobState.PROPOSED and job.revision:
            self._weigh(job, job.revision, need)
        return None

    def answer(self, verdict: _Verdict) -> None:
        hold, running, visit = self.hold, self.book.running, self._visit()
        self._drop(f"The hold is over: {verdict.replace('_', ' ')}.")
        refusal, state = (verdict, HoldState.DECLINED) if isinstance(verdict, HoldRefusal) else (None, verdict)
        leaves = running.expected(visit) if visit else None
        hold.answer = HoldAnswer(
            hold_id=hold.id,
            request=hold.request.number,
            number=hold.answer.number + 1 if hold.answer else 1,
            state=state,
            refusal=refusal,
            trip_id=visit.trip.id if visit else None,
            departure=None if leaves is None else running.origin + leaves,
            held_seconds=sum(wait.seconds for wait in self.book.waits([hold])),
        )
        self.book.enter(hold, state)
        if self.connection:
            tell(self.book.ledger, self.connection, PartnerMessage(hold.connection_id, answer=hold.answer))

    def _visit(self) -> Visit | None:
        terms = self.connection.terms if self.connection else None
        return connecting_visit(self.book.running.plan, terms, self.hold.request.due) if terms else None

    def _assess(self) -> _Need | _Verdict:
        """The longest hold counts all that the trip waits for anyone, so requests cannot add up past it."""
        running, expected = self.book.running, self.hold.request.expected
        if self.connection is None or expected is None:
            return HoldState.WITHDRAWN
        if (visit := self._visit()) is None or (leaves := running.expected(visit)) is None:
            return HoldRefusal.NO_TRIP
        terms = self.connection.terms
        ready = expected - running.origin + MINUTE * terms.walk_minutes
        if ready <= leaves:
            return HoldState.HELD if self.book.waits([self.hold]) else HoldState.NOT_NEEDED
        if leaves < running.now:
            return HoldRefusal.DEPARTED
        waited = sum(wait.seconds for wait in self.book.waits() if wait.trip_id == visit.trip.id)
        if waited + ready - leaves > MINUTE * terms.max_hold_minutes:
            return HoldRefusal.TOO_LONG
        minutes = math.ceil((ready - (planned(running.plan, visit) or leaves)) / MINUTE)
        return _Need(visit, ready, Delay(visit.trip.id, MINUTE * max(1, minutes)))

    def _start(self, need: _Need) -> None:
        """A delay moves only the calls still ahead, so it is dated no later than the plan has the trip at the stop."""
        self._drop("The hold that is needed has changed.")
        hold, running, (visit, delay) = self.hold, self.book.running, (need.visit, need.delay)
        plan, pattern = running.plan, running.plan.day.patterns[visit.trip.pattern]
        dwell = visit.offset - pattern.arrivals[visit.call] if visit.call else 0
        at = min(running.now, (planned(plan, visit) or running.now) - dwell)
        at = max([at, *(held.at + 1 for held in plan.circumstances.about(subject(delay)))])
        stop = plan.day.place_name(pattern.stop_ids[visit.call])
        job = JobRow(
            id=new_id(),
            agency=hold.agency,
            date=hold.date,
            kind=JobKind.REPAIR,
            state=JobState.QUEUED,
            fingerprint=hold.id,
            alone=True,
            cause=f"Hold trip {delay.trip_id} by {spoken_duration(delay.seconds)} for a late feeder of {hold.partner}, "
            f"whose riders reach {stop} at {spoken_time(need.ready)}.",
            content=encode(Report(at, (delay,)), disruptions_pb2.Report).SerializeToString(),
        )
        job.log(f"{hold.partner} asked for a hold, under connection {hold.connection_id}.")
        self.book.ledger.add(job)
        hold.job_id, hold.is_in_hand, hold.price = job.id, True, None
        if hold.state is not HoldState.PENDING:
            self.book.enter(hold, HoldState.PENDING)
        self.dispatch.advance()

    def _weigh(self, job: JobRow, revision: RevisionRow, need: _Need) -> None:
        """A policy approves nothing that cancels a trip, leaves work uncovered or misses the riders after all."""
        before, after = self.book.running.plan, self._price(revision)
        cost, policy = effect(after), self.connection.policy if self.connection else None
        is_sound = not cost.cancellations and cost.uncovered <= len(before.uncovered)
        is_sound &= (planned(after, need.visit) or 0) >= need.ready
        if policy and is_sound and policy.approve_up_to_loss is not None and cost.loss <= policy.approve_up_to_loss:
            if self.dispatch.has_expired(revision):
                self.dispatch.requeue(job, "the proposal's first action was over a minute past.")
                self.dispatch.advance()
            else:
                self._approve(job, revision, f"the connection's policy allows a loss of {cost.loss} min.")
        elif policy and policy.decline_the_rest:
            self.answer(HoldRefusal.POLICY)

    def _approve(self, job: JobRow, revision: RevisionRow, why: str) -> None:
        with acting(Actor()):  # Not the partner, in whose call this may be.
            audit.record(self.book.ledger, job.agency, "approve", job.id, f"{job.cause} Approved: {why}", job.date)
        self.dispatch.drop_options(revision.id, but=revision.id)
        self.dispatch.apply(revision, [job], why)
        self.settle()

    def _price(self, revision: RevisionRow) -> Plan:
        plan = self.dispatch.revisions.load(self.book.ledger, revision.id)
        if (price := asdict(effect(plan))) != self.hold.price:
            self.hold.price = price
            self.book.announce(self.hold, "priced")
        return plan

    def _account_for(self, job: JobRow) -> None:
        hold, report = self.hold, report_of(job)
        if job.revision and (before := (after := self._price(job.revision)).parent):
            ends = {name: leg.end for name, (_, leg) in before.runs.items()}
            shifts = {
                name: by for name, (_, leg) in after.runs.items() if (by := leg.end - ends.get(name, leg.end)) > 0
            }
            chain = (*hold.request.chain, hold.connection_id)
            delays = (event for event in report.events if isinstance(event, Delay))
            hold.waits += tuple(Wait(delay.trip_id, report.at, delay.seconds, chain, shifts) for delay in delays)
        self.job, hold.is_in_hand = None, False

    def _drop(self, why: str) -> None:
        if self.job and self.job.state in UNSETTLED:
            self.dispatch.requeue(self.job, "the hold has been looked at again.")
            self.job.end(JobState.REJECTED, why)
            self.dispatch.advance()
        self.job, self.hold.is_in_hand = None, False
