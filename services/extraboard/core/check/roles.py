"""A duty is of a type and a group that the rules have, keeps them, and drives only what the group is qualified for."""

from collections.abc import Iterator

from extraboard.core.check.case import Case, name
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.labour import Group
from extraboard.core.model.work import Duty


def judge(case: Case, duty: Duty) -> Iterator[Violation]:
    who, first = Subject("duty", duty.id), case.first.duty_by_id.get(duty.id, duty)
    for code, detail in (*_type(case, duty), *_group(case, duty)):
        yield Violation(code, who, detail)
    if (duty.duty_type, duty.group) != (first.duty_type, first.group):
        yield Violation(Code.PAST_CHANGED, who, "its type or group has changed")


def _type(case: Case, duty: Duty) -> Iterator[tuple[Code, str]]:
    types = [] if duty.standby else [kind.name for kind in case.plan.rules.crew.types]
    if duty.duty_type not in (types or [""]):
        yield Code.TYPE_WRONG, _misnamed("type", duty.duty_type, types)


def _group(case: Case, duty: Duty) -> Iterator[tuple[Code, str]]:
    groups = {group.name: group for group in case.plan.rules.crew.groups}
    names = [case.standbys[duty.id][1].name] if groups and duty.id in case.standbys else list(groups)
    if duty.group not in (names or [""]):
        yield Code.GROUP_WRONG, _misnamed("group", duty.group, names)
    if group := groups.get(duty.group):
        if duty.base_id != group.base:
            yield Code.GROUP_WRONG, f"its base is {duty.base_id}, and that of group {group.name!r} is {group.base}"
        yield from ((Code.NOT_QUALIFIED, detail) for detail in _unqualified(case, duty, group))


def _misnamed(kind: str, found: str, names: list[str]) -> str:
    has = f"its {kind} is {found!r}" if found else f"it has no {kind}"
    return f"{has}, and it should have {' or '.join(map(repr, names)) or 'none'}"


def _unqualified(case: Case, duty: Duty, group: Group) -> Iterator[str]:
    for spell in duty.spells:
        vehicle = case.plan.vehicle_by_id.get(spell.vehicle_id)
        if vehicle and group.pools and vehicle.pool not in group.pools:
            yield f"it has vehicle {vehicle.id}, and group {group.name!r} may not drive pool {vehicle.pool}"
        for leg in case.moves(spell) if group.routes else ():
            trip = case.plan.day.trip_by_id.get(leg.trip_id)
            if trip and trip.route_id not in group.routes:
                yield f"it drives {name(leg)}, and group {group.name!r} does not know route {trip.route_id}"
