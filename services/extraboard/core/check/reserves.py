"""The spare vehicles and standby drivers are as many as the rules say, and the first plan leaves them free."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.check.case import Case
from extraboard.core.check.violations import Code, Subject, Violation


def judge(case: Case) -> Iterator[Violation]:
    """Whatever has no work in the first plan is a reserve, marked or not: a repair could call on it."""
    first, rules = case.first, case.plan.rules
    spares = [vehicle for vehicle in first.vehicles if vehicle.spare or not vehicle.legs]
    standbys = [duty for duty in first.duties if duty.standby or not duty.spells]
    home = rules.depots[0].id if rules.depots else ""

    per_pool = Counter(vehicle.pool for vehicle in spares)
    pools = {pool for trip in first.day.trips if (pool := case.network.pool(trip)) is not None}
    for pool in sorted(pools):
        yield from _count(Subject("pool", pool), "spare_vehicles", per_pool[pool], rules.repair.spare_vehicles)
    yield from _count(Subject("depot", home), "standby_drivers", len(standbys), rules.repair.standby_drivers)

    reserves = [(Subject("vehicle", spare.id), spare.depot_id, bool(spare.legs)) for spare in spares]
    reserves += [(Subject("duty", standby.id), standby.base_id, bool(standby.spells)) for standby in standbys]
    for who, depot_id, works in reserves:
        if works:
            yield Violation(Code.RESERVE_HAS_WORK, who, "it is in reserve, yet the first plan gives it work")
        # A standby in a group waits at the group's base, which is judged with the duty.
        if depot_id != home and not (who.kind == "duty" and rules.crew.groups):
            yield Violation(Code.WRONG_DEPOT, who, f"it waits at {depot_id}, not at the first depot")


def _count(who: Subject, setting: str, found: int, wanted: int) -> Iterator[Violation]:
    if found != wanted:
        detail = f"it has {found} in reserve, and {setting} is {wanted}"
        yield Violation(Code.RESERVE_COUNT_WRONG, who, detail, abs(found - wanted), counted=True)
