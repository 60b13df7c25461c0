"""The exact times of a route, in two passes.

Take from each call's time the driving and dwelling before it. What is left is the waiting so far, which never falls
along the route. A window bounds it at one call, and a longest ride bounds its growth between two. So a forward pass
meets the windows, and a backward pass moves waiting to before each pickup whose ride would be too long.
"""

import math

from extraboard.core.optim.arrays import Floats, Ints, Records
from extraboard.core.optim.compiled import kernel, step
from extraboard.ondemand.search.tables import KEPT_SLACK, Tables


@step
def between(table: Floats, homeward: Floats, origin: int, destination: int) -> float:
    way: float = table[origin, destination] if destination >= 0 else homeward[~destination, origin]
    return way


@step
def time_early(t: Tables, order: Ints, calls: Records, size: int) -> float:
    """Give each call its earliest time. Returns the most by which a window or a longest ride is broken."""
    busy, waited = 0.0, -math.inf
    for k in range(size):
        node, call = t.nodes[order[k]], calls[k]
        node.position = k
        waited = max(waited, node.earliest - busy)
        call.busy, call.early = busy, waited
        call.leg = between(t.times, t.homeward, node.stop, t.nodes[order[k + 1]].stop) if k + 1 < size else 0.0
        busy += node.dwell + call.leg
    excess = 0.0
    for k in range(size - 1, -1, -1):
        node, call = t.nodes[order[k]], calls[k]
        if node.span < math.inf:
            first = t.nodes[order[k] - 1].position
            spare = node.span - (call.busy - calls[first].busy)
            excess = max(excess, -spare)
            while first < k and calls[first].early < call.early - spare:
                calls[first].early = call.early - spare
                first += 1
        call.early += call.busy
        excess = max(excess, call.early - node.latest)
    return excess


@step
def _time_late(t: Tables, order: Ints, calls: Records, size: int) -> None:
    """The mirror image of `time_early`, after which it runs."""
    waited = math.inf
    for k in range(size - 1, -1, -1):
        waited = min(waited, t.nodes[order[k]].latest - calls[k].busy)
        calls[k].late, calls[k].room = waited, math.inf
    for k in range(size):
        call, second = calls[k], t.nodes[order[k] | 1]
        if order[k] % 2 == 0 and second.span < math.inf:
            spare = second.span - (calls[second.position].busy - call.busy)
            for during in range(k, second.position):
                calls[during].room = min(calls[during].room, spare)
                calls[during + 1].late = min(calls[during + 1].late, call.late + spare)
        call.late += call.busy


@step
def in_range(t: Tables, bus: int, order: Ints, size: int, slack: float) -> bool:
    left: float = t.buses[bus].range
    if left < math.inf:
        for k in range(size - 1):
            left -= between(t.distances, t.homeward_distances, t.nodes[order[k]].stop, t.nodes[order[k + 1]].stop)
    return left >= -slack


@step
def refresh(t: Tables, bus: int) -> bool:
    """Work out all that follows from the bus's order, and say whether it is feasible."""
    vehicle, order, calls = t.buses[bus], t.orders[bus], t.calls[bus]
    fits = time_early(t, order, calls, vehicle.size) <= KEPT_SLACK and in_range(t, bus, order, vehicle.size, KEPT_SLACK)
    _time_late(t, order, calls, vehicle.size)
    seats, wheelchairs, driving = vehicle.seats, vehicle.wheelchairs, 0.0
    for k in range(vehicle.size - 1, -1, -1):  # Backward from the empty end, which counts those now aboard too.
        node, call, rider = t.nodes[order[k]], calls[k], t.riders[order[k] // 2]
        call.stop, call.dwell, call.seats, call.wheelchairs = node.stop, node.dwell, seats, wheelchairs
        fits = fits and seats >= 0 and wheelchairs >= 0
        seats, wheelchairs, driving = seats + node.seats, wheelchairs + node.wheelchairs, driving + call.leg
        rider.bus = bus
    vehicle.driving = driving
    return fits


@kernel
def refresh_buses(t: Tables, first: int, end: int) -> bool:
    fits = True
    for bus in range(first, end):
        fits &= refresh(t, bus)
    return fits
