"""Each vehicle is of a type and at a depot that suit its work, and a first plan keeps within their numbers."""

from collections import Counter
from collections.abc import Iterator

from extraboard.core.check.case import Case, name
from extraboard.core.check.violations import Code, Subject, Violation
from extraboard.core.model.work import Vehicle


def judge(case: Case) -> Iterator[Violation]:
    plan, rules = case.plan, case.plan.rules
    if rules.vehicles.types or any(vehicle.vehicle_type for vehicle in plan.vehicles):
        routes = rules.vehicles.routes_by_pool(plan.day)
        for vehicle in plan.vehicles:
            yield from _type(case, vehicle, routes.get(vehicle.pool, []))
    used = [vehicle for vehicle in plan.vehicles if vehicle.legs and not vehicle.spare]
    depots = {depot.id: depot for depot in rules.depots}
    for vehicle in used:
        depot, kind = depots.get(vehicle.depot_id), rules.vehicles.type_named(vehicle.vehicle_type)
        if depot and not depot.houses(vehicle.pool, kind):
            yield Violation(Code.WRONG_DEPOT, Subject("vehicle", vehicle.id), f"{depot.id} does not house its kind")
    based, typed = Counter(vehicle.depot_id for vehicle in used), Counter(vehicle.vehicle_type for vehicle in used)
    counts = [(Subject("depot", depot.id), based[depot.id], "capacity", depot.capacity) for depot in rules.depots]
    counts += [(Subject("type", kind.name), typed[kind.name], "count", kind.count) for kind in rules.vehicles.types]
    for who, found, setting, most in counts:
        if most is not None and found > most:
            detail = f"it has {found} in use, and its {setting} is {most}"
            yield Violation(Code.TOO_MANY_VEHICLES, who, detail, found - most, counted=True)


def _type(case: Case, vehicle: Vehicle, route_ids: list[str]) -> Iterator[Violation]:
    who, fleet = Subject("vehicle", vehicle.id), case.plan.rules.vehicles
    if all(kind.name != vehicle.vehicle_type for kind in fleet.types_of(vehicle.pool, route_ids)):
        detail = f"pool {vehicle.pool} has no type {vehicle.vehicle_type!r}"
        yield Violation(Code.WRONG_VEHICLE_TYPE, who, detail)
        return
    allowed = fleet.type_named(vehicle.vehicle_type).routes
    for leg in vehicle.legs if allowed else ():
        if (trip := case.plan.day.trip_by_id.get(leg.trip_id)) and trip.route_id not in allowed:
            detail = f"{name(leg)} is on route {trip.route_id}, which type {vehicle.vehicle_type} may not run"
            yield Violation(Code.WRONG_VEHICLE_TYPE, who, detail)
