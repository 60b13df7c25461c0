"""The life of an offer to carry stranded riders. Control only asks and notes, so no repair waits for the buses."""

import datetime as dt
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sqlalchemy import delete, select

from extraboard.control.revisions import Revisions
from extraboard.control.store.ledger import Ledger
from extraboard.control.store.schedule_tables import BridgeRow, ScheduleRow
from extraboard.control.store.tables import OutboxRow, RevisionRow
from extraboard.core.formats.bridging import describe_stranding
from extraboard.core.model.bridging import Bridge, BridgeState, newly_stranded, stranded
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import format_time
from extraboard.core.runtime.bookings import JobBridge
from extraboard.core.runtime.bus import ONDEMAND
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.wire import decode, encode
from extraboard.v1 import schedules_pb2
from extraboard.v1.events_pb2 import Cascade, CascadeEvent, ScheduleDue


def ask(ledger: Ledger, revisions: Revisions, revision: RevisionRow, plan: Plan) -> None:
    """For an offer, if a revision that has just been worked out strands anyone."""
    if revision.parent_id and plan.rules.ondemand.buses:
        _open(ledger, revision, plan, revisions.load(ledger, revision.parent_id), plan.repaired_at)


def drop(ledger: Ledger, revision: RevisionRow) -> None:
    """The offers of a revision that will never be in force."""
    if ledger.lock_schedule(revision.agency, revision.date):
        ledger.session.execute(
            delete(BridgeRow).filter_by(agency=revision.agency, date=revision.date, revision_id=revision.id)
        )


def enact(ledger: Ledger, revisions: Revisions, clock: Clock, revision: RevisionRow) -> None:
    """As a revision is put in force: approve its offers, and withdraw those that it makes needless."""
    schedule = ledger.lock_schedule(revision.agency, revision.date)
    if schedule is None and revision.parent_id:
        return
    plan = revisions.load(ledger, revision.id)
    if revision.parent_id is None:
        if schedule:
            schedule.latest_plan_id = revision.id
        elif plan.rules.ondemand.buses:
            ids = {"plan_id": revision.id, "latest_plan_id": revision.id}
            ledger.add(ScheduleRow(agency=revision.agency, date=revision.date, timezone=plan.day.timezone, **ids))
        else:
            return
    elif revision.restores_id:  # An undo may strand again the riders whom the repair had helped.
        _open(ledger, revision, plan, revisions.load(ledger, revision.parent_id), clock.service_time(plan.day))
    standing = rows_in(ledger, revision.agency, revision.date, (BridgeState.APPROVED, BridgeState.BOOKED))
    still = {one.key for one in stranded(plan)} if standing else set()
    needless = [row for row in standing if bridge_of(row).stranding.key not in still]
    undecided = rows_in(ledger, revision.agency, revision.date, (BridgeState.ASKED, BridgeState.OFFERED))
    offers = [row for row in undecided if row.revision_id == revision.id]
    for rows, state in ((needless, BridgeState.WITHDRAWING), (offers, BridgeState.APPROVED)):
        for row in rows:
            write(row, replace(bridge_of(row), state=state))
    if needless or offers or revision.parent_id is None:
        _announce(ledger, revision)


def shown(ledger: Ledger, revision: RevisionRow | None) -> tuple[JobBridge, ...]:
    """A list of jobs asks this of each job and option, so a transaction reads a day's bridges once."""
    if revision is None or revision.parent_id is None:
        return ()
    read, day = ledger.session.info.setdefault(BridgeRow, {}), (revision.agency, revision.date)
    if day not in read:
        read[day] = rows_in(ledger, *day, BridgeState)
    return tuple(_view(bridge_of(row)) for row in read[day] if row.revision_id == revision.id)


def rows_in(ledger: Ledger, agency: str, date: dt.date, states: Iterable[BridgeState]) -> Sequence[BridgeRow]:
    rows = select(BridgeRow).filter_by(agency=agency, date=date).where(BridgeRow.state.in_(states))
    return ledger.session.scalars(rows.order_by(BridgeRow.number)).all()


def bridge_of(row: BridgeRow) -> Bridge:
    return decode(schedules_pb2.Bridge.FromString(row.content), Bridge)


def write(row: BridgeRow, bridge: Bridge) -> BridgeRow:
    row.state, row.content = bridge.state, encode(bridge, schedules_pb2.Bridge).SerializeToString()
    return row


def _open(ledger: Ledger, revision: RevisionRow, plan: Plan, before: Plan, now: int) -> None:
    strandings = newly_stranded(plan, before, now)
    for stranding in strandings:
        bridge = Bridge(
            uuid.uuid4().hex, revision.id, BridgeState.ASKED, stranding, describe_stranding(plan, stranding)
        )
        row = BridgeRow(id=bridge.id, agency=revision.agency, date=revision.date, revision_id=revision.id)
        ledger.add(write(row, bridge))
    if strandings:
        _announce(ledger, revision)


def _announce(ledger: Ledger, revision: RevisionRow) -> None:
    cascade = Cascade(id=revision.id, agency=revision.agency, date=f"{revision.date}")
    content = CascadeEvent(cascade=cascade, schedule_due=ScheduleDue()).SerializeToString()
    ledger.add(
        OutboxRow(cascade_id=revision.id, topic=ONDEMAND, key=f"{cascade.agency}/{cascade.date}", content=content)
    )


def _view(bridge: Bridge) -> JobBridge:
    who = bridge.stranding
    return JobBridge(
        trip_id=who.trip_id,
        state=bridge.state,
        from_stop=who.from_stop,
        to_stop=who.to_stop,
        time=format_time(who.time),
        riders=who.riders,
        carried=bridge.carried,
        bookings=bridge.booking_ids,
        text=bridge.text,
    )
