"""From a driver's spells to a whole duty: sign-on, travel, breaks, sign-off and pay."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from extraboard.core.model.work import Activity, ActivityKind, Duty
from extraboard.core.optim.geography import Geography
from extraboard.core.optim.terms import Terms


def with_spells(duty: Duty, spells: Sequence[Activity], geography: Geography, terms: Terms) -> Duty:
    """The duty, made anew around these spells. A driver travels first and rests where the next spell begins."""
    if not spells:
        return replace(duty, activities=(), paid_seconds=0)

    def travel(from_id: str, to_id: str, start: int) -> Activity:
        return Activity(ActivityKind.TRAVEL, from_id, to_id, start, start + geography.walk(from_id, to_id))

    base, first, last = duty.base_id, spells[0], spells[-1]
    leaves = first.start - geography.walk(base, first.from_id)
    activities = [Activity(ActivityKind.SIGN_ON, base, base, leaves - terms.sign_on, leaves)]
    activities += [travel(base, first.from_id, leaves), first]
    unpaid = 0
    for done, spell in pairwise(spells):
        activities.append(way := travel(done.to_id, spell.from_id, done.end))
        free = spell.start - way.end
        if free >= max(terms.min_break, 1):
            activities.append(Activity(ActivityKind.BREAK, spell.from_id, spell.from_id, way.end, spell.start))
        unpaid += free if free >= terms.unpaid_break else 0
        activities.append(spell)
    activities.append(back := travel(last.to_id, base, last.end))
    activities.append(Activity(ActivityKind.SIGN_OFF, base, base, back.end, back.end + terms.sign_off))

    kept = tuple(step for step in activities if step.kind is not ActivityKind.TRAVEL or step.start < step.end)
    return replace(duty, activities=kept, paid_seconds=max(terms.guarantee, kept[-1].end - kept[0].start - unpaid))
