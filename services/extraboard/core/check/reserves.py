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

    reserves = [(Subject("vehicle", spare.id), bool(spare.legs)) for spare in spares]
    for who, works in (*reserves, *((Subject("duty", standby.id), bool(standby.spells)) for standby in standbys)):
        if works:
            yield Violation(Code.RESERVE_HAS_WORK, who, "it is in reserve, yet the first plan gives it work")
    # A standby in a group waits at the group's base, which is judged with the duty.
    for standby in standbys:
        if standby.base_id != home and not rules.crew.groups:
            detail = f"it waits at {standby.base_id}, not at the first depot"
            yield Violation(Code.WRONG_DEPOT, Subject("duty", standby.id), detail)
    homes = rules.vehicles.spare_homes(first.day, rules.depots, rules.repair.spare_vehicles) if rules.depots else []
    for pool in sorted(pools):
        own = (spare for spare in spares if spare.pool == pool)
        for spare, due in zip(own, (one for one in homes if one.pool == pool), strict=False):
            who = Subject("vehicle", spare.id)
            if spare.depot_id != due.depot_id:
                yield Violation(Code.WRONG_DEPOT, who, f"it waits at {spare.depot_id}, not at {due.depot_id}")
            if spare.vehicle_type != due.vehicle_type:
                yield Violation(Code.WRONG_VEHICLE_TYPE, who, f"this spare should be of type {due.vehicle_type!r}")


def _count(who: Subject, setting: str, found: int, wanted: int) -> Iterator[Violation]:
    if found != wanted:
        detail = f"it has {found} in reserve, and {setting} is {wanted}"
        yield Violation(Code.RESERVE_COUNT_WRONG, who, detail, abs(found - wanted), counted=True)
