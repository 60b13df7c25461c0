"""Why a first plan leaves trips without a vehicle: the limit that binds, and the remedy."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from extraboard.core.model.fleet import Depot
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Uncovered
from extraboard.vehicles.planning.chaining import Chain
from extraboard.vehicles.planning.posing import Cap
from extraboard.vehicles.planning.refining import Refiner
from extraboard.vehicles.planning.tables import NONE


def trips_left(plan: Refiner, fewest: int | None) -> tuple[Uncovered, ...]:
    """One entry for each cause. `fewest` is a bound on the vehicles that would run every trip."""
    by_cause: dict[str, list[int]] = defaultdict(list)
    for run in plan.posing.runs(np.flatnonzero(plan.left).tolist()):
        by_cause[_cause(plan, run, fewest)] += run
    return tuple(_entries(by_cause, plan))


def _entries(by_cause: dict[str, list[int]], plan: Refiner) -> Iterator[Uncovered]:
    for cause, numbers in by_cause.items():
        trips = [plan.posing.day.trips[number] for number in sorted(numbers)]
        named = ", ".join(f"{trip.id} at {spoken_time(trip.departure)}" for trip in trips[:3])
        more = f" and {len(trips) - 3:,} more" if len(trips) > 3 else ""
        reason = f"No vehicle runs trip{'s' * (len(trips) > 1)} {named}{more}: {cause}"
        ids = tuple(trip.id for trip in trips)
        yield Uncovered("", trips[0].departure, max(trip.arrival for trip in trips), reason, ids)


def _cause(plan: Refiner, run: list[int], fewest: int | None) -> str:
    posing = plan.posing
    homes = np.flatnonzero(posing.serves[:, run].all(axis=1)).tolist()
    if not homes:
        return _no_home(plan, run)
    verdicts = {home: plan.verdict_on(Chain(home, run)) for home in homes}
    able = [home for home, verdict in verdicts.items() if verdict is not None and not verdict["fault"]]
    full = [number for number in np.flatnonzero(plan.full) if posing.tables.counted[number, able].any()]
    if full:
        limits = " and ".join(_reached(posing.caps[number]) for number in full)
        needs = f" The whole day needs at least {fewest:,} vehicles." if fewest and fewest > plan.vehicles else ""
        return f"{limits}.{needs} Raise {'that' if len(full) == 1 else 'one of them'}."
    if able and len(run) > 1 and posing.rules.vehicles.terminals:
        return "trips that must stay together would overfill a terminal. Raise its capacity in [[vehicles.terminals]]."
    if able:
        return "the search ended before it had placed them all. Raise the time limit."
    if any(verdict is not None and not verdict["flat_kwh"] for verdict in verdicts.values()):
        return "trips that must stay together change route too often. Raise [vehicles] max_route_changes."
    return _out_of_range(plan, run, homes)


def _reached(cap: Cap) -> str:
    if isinstance(cap.subject, Depot):
        return f"depot {cap.subject.id!r} is full, with capacity = {cap.most}"
    return f"type {cap.subject.name!r} has no vehicle left, with count = {cap.most}"


def _no_home(plan: Refiner, run: list[int]) -> str:
    day, fleet = plan.posing.day, plan.posing.rules.vehicles
    route_ids = sorted({day.trips[trip].route_id for trip in run})
    pool = fleet.pool(day.route_by_id[route_ids[0]])
    kinds = fleet.types_of(pool, fleet.routes_by_pool(day)[pool])
    if any(all(kind.may_run(route_id, pool) for route_id in route_ids) for kind in kinds):
        return f"no depot houses a vehicle of pool {pool!r} that may. Mend the pools of [[depots]], or a type's depots."
    routes = " and ".join(f"route {route_id!r}" for route_id in route_ids)
    return f"none of the [[vehicles.types]] may run {routes}. Add that to the routes of one."


def _out_of_range(plan: Refiner, run: list[int], homes: list[int]) -> str:
    tables = plan.posing.tables
    trips = tables.trips[run]

    def needed(home: int) -> float:
        row = tables.homes[home]
        starts, ends = np.append(row["depot"], trips["destination"]), np.append(trips["origin"], row["depot"])
        return float(row["per_metre"] * (trips["metres"].sum() + tables.metres[row["network"], starts, ends].sum()))

    home = min(homes, key=lambda home: needed(home) - tables.homes[home]["usable"])
    what = "the trip takes" if trips["must_precede"][0] == NONE else "the trips that must stay together take"
    return (
        f"from the depot and back {what} {needed(home):,.0f} kWh, beyond the range of type "
        f"{plan.posing.homes[home].kind.name!r}, which has {tables.homes[home]['usable']:,.0f} above its reserve. "
        "Add a charger on the way, or a type that goes further."
    )
