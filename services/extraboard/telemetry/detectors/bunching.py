"""A vehicle that has caught up with the one before it on the same stops."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from extraboard.core.model.forecast import arrival
from extraboard.core.model.incidents import Cause
from extraboard.core.model.live import Sighting
from extraboard.core.model.times import MINUTE
from extraboard.telemetry.scene import Level, Scene, Verdict, minutes

_SHORTEST_HEADWAY = 4 * MINUTE
"""Closer than this, vehicles are planned to run nearly together."""
_WORTHWHILE = 5 * MINUTE
"""With less than this of the first trip to go, holding the second helps nobody."""
_LONGEST_HOLD = 5 * MINUTE


def bunching(scene: Scene) -> Iterator[Verdict]:
    """The remedy holds the follower until the gap is half the planned one, and that is also when it clears."""
    plan, opened, share = scene.plan, scene.opened(Cause.BUNCHING), scene.rules.bunching_share
    lines: dict[object, list[tuple[int, str, Sighting]]] = defaultdict(list)
    for vehicle_id, seen in scene.leading.items() if share else ():
        trip, (_, leg) = plan.day.trip_by_id[seen.trip_id], plan.runs[seen.trip_id]
        if seen.begun and not leg.cut_short and trip.departure + seen.progress < trip.arrival:
            lines[trip.route_id, plan.day.patterns[trip.pattern].stop_ids].append((trip.departure, vehicle_id, seen))
    judged = set()
    for line in lines.values():
        for (first, leader_id, leader), (second, vehicle_id, seen) in pairwise(sorted(line, key=lambda one: one[:2])):
            headway = plan.due(seen.trip_id) - plan.due(leader.trip_id)
            gap = second + seen.delay - first - leader.delay
            if headway < _SHORTEST_HEADWAY or abs(gap) >= headway / 2:
                continue
            to_go = plan.day.trip_by_id[leader.trip_id].arrival - first - leader.progress
            is_close = abs(gap) < share * headway and to_go >= _WORTHWHILE and not _stands(scene, leader)
            judged.add(vehicle_id)
            if vehicle_id in opened:
                yield scene.unchanged(Level.HOLD, opened[vehicle_id], scene.time(seen.at))
            elif is_close and gap >= 0:
                text = (
                    f"{scene.vehicle_name(vehicle_id)}, on {scene.trip_name(seen.trip_id)}, is {minutes(gap)} behind "
                    f"vehicle {leader_id}, where the plan has {minutes(headway)}."
                )
                until, at = arrival(plan, seen) + min(_LONGEST_HOLD, headway // 2 - gap), max(seen.at, leader.at)
                facts = {"trip_id": seen.trip_id, "unit_id": seen.unit_id, "until": until}
                yield scene.verdict(Level.RAISE, Cause.BUNCHING, vehicle_id, scene.time(at), text, **facts)
    for vehicle_id in (opened.keys() & scene.leading.keys()) - judged:
        yield scene.unchanged(Level.CLEAR, opened[vehicle_id], scene.time(scene.leading[vehicle_id].at))


def _stands(scene: Scene, leader: Sighting) -> bool:
    """Nobody should be held behind a vehicle that may never move."""
    since = scene.stood_since(leader)
    return since is not None and scene.time(leader.at) - since >= 2 * MINUTE
