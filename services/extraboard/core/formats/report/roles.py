"""The duties by type and by group, and how they stand against the quotas."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element

from extraboard.core.check import Tally, tallies
from extraboard.core.formats.report.markup import table
from extraboard.core.formats.summary import crew_cost_minutes
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import HOUR
from extraboard.core.model.work import Duty

_FIGURES = ("Duties", "Paid hours", "Crew cost, minutes")


def role_tables(plan: Plan) -> list[Element]:
    """Nothing for rules that have no types, groups or quotas."""
    crew = plan.rules.crew
    types = _rows(plan, [kind.name for kind in crew.types], lambda duty: duty.duty_type)
    groups = _rows(plan, [group.name for group in crew.groups], lambda duty: duty.group)
    return [
        *table("Duty types", ("Type", *_FIGURES), types),
        *table("Groups", ("Group", *_FIGURES), groups),
        *table("Quotas", ("Quota", "Asks for", "Duties", "Result"), list(map(_quota_row, tallies(plan)))),
    ]


def _rows(plan: Plan, names: Sequence[str], name_of: Callable[[Duty], str]) -> list[list[str]]:
    members = defaultdict[str, list[Duty]](list, {name: [] for name in names})
    for duty in plan.duties:
        if names and duty.spells:
            members[name_of(duty) or "(none)"].append(duty)
    return [[name, *_figures(plan, duties)] for name, duties in members.items()]


def _figures(plan: Plan, duties: list[Duty]) -> list[str]:
    paid_hours = sum(duty.paid_seconds for duty in duties) / HOUR
    return [f"{len(duties):,}", f"{paid_hours:,.1f}", f"{crew_cost_minutes(plan, duties):,}"]


def _quota_row(tally: Tally) -> list[str]:
    quota, result = tally.quota, f"Missed by {tally.beyond:,.4g}" if tally.beyond else "Met"
    if tally.beyond and quota.penalty:
        result += f", at a price of {tally.beyond * quota.penalty:,.0f} min"
    share = f" ({tally.count / tally.total:.0%})" if tally.total else ""
    return [quota.name, tally.bounds, f"{tally.count:,} of {tally.total:,}{share}", result]
