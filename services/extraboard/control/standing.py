"""What holds on a day: the reports and decisions that have not ended, who sent them, and the reserves that are left."""

import datetime as dt

from extraboard.control.desk import Desk
from extraboard.control.reports import report_of
from extraboard.control.undoing import last_repair
from extraboard.core.formats.events import report_as_json
from extraboard.core.formats.wording import describe_report
from extraboard.core.model import disruptions as events
from extraboard.core.model.times import format_time
from extraboard.core.runtime.standing import Standing, StandingEvent

_LASTING = (
    *(events.Breakdown, events.Absence, events.DriverLate),
    *(events.Closure, events.Slowdown, events.DepotClosure),
    *(events.Lock, events.Overrun),
)


def standing(desk: Desk, agency: str, date: dt.date) -> Standing:
    with desk.store.reading() as ledger:
        revision_id = ledger.current(agency, date)
        plan = desk.revisions.load(ledger, revision_id)
        undoable = [job.id for job in last_repair(ledger, revision_id)]
        senders = {
            (report.at, event): (job.id, job.key_id)
            for job in ledger.applied_repairs(agency, date)
            for report in [report_of(job)]
            for event in report.events
        }
    now = desk.clock.service_time(plan.day)
    holding = [held for kind in _LASTING for held in plan.circumstances.standing(kind) if held.end > now]
    reports = sorted((events.Report(held.at, (held.event,)) for held in holding), key=lambda report: report.at)
    return Standing(
        revision=revision_id,
        time=format_time(max(0, now)),
        last_repair=undoable[0] if undoable else None,
        events=tuple(
            StandingEvent(
                format_time(report.at),
                report_as_json(report)["events"][0],
                describe_report(plan, report),
                *senders.get((report.at, report.events[0]), (None, None)),
            )
            for report in reports
        ),
        spares_left=tuple(one.id for one in plan.vehicles if one.spare and not one.legs and one.id not in plan.broken),
        standbys_left=tuple(
            one.id for one in plan.duties if one.standby and not one.spells and one.id not in plan.absent
        ),
    )
