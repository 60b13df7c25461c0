"""The builders' small plan after a bad morning."""

from dataclasses import replace

from extraboard.core.model.disruptions import Absence, Breakdown, Cancel, Delay
from extraboard.core.model.work import Cancellation
from tests.builders import make_disruption, make_duty, make_vehicle, small_plan


def twice_repaired():
    """First U2 is held up and U3 is cancelled. Then V1 breaks down, its driver goes home, and a standby runs T3."""
    late = """
        pull_out depot 8:00  B 8:10
        U1       B 8:10      C 8:40
        U2       C 8:55      B 9:25
        pull_in  B 9:25      depot 9:35
    """
    first = small_plan().repaired(
        make_disruption("8:20", Delay("U2", 300), Cancel("U3")),
        (make_vehicle("V2", late),),
        (make_duty("D2", "V2 depot 8:00 depot 9:35"),),
        (Cancellation("U3", "Cancelled by the dispatcher."),),
    )
    broken = """
        pull_out depot 8:00  A 8:00
        T1       A 8:00      C 8:30
        T2       C 8:40      B 9:00 cut_short
    """
    spare = """
        pull_out depot 9:22  A 9:22
        T3       A 9:22      C 9:52
        pull_in  C 9:52      depot 10:12
    """
    return first.repaired(
        make_disruption("9:00", Breakdown("V1"), Absence("D1")),
        (make_vehicle("V1", broken), make_vehicle("S1", spare, spare=True)),
        (make_duty("D1", "V1 depot 8:00 B 9:00"), make_duty("X1", "S1 depot 9:22 depot 10:12", standby=True)),
        (Cancellation("T4", "No vehicle can reach it in time."),),
    )


def renamed(plan, name):
    """The plan with every stop, route and headsign called `name`."""
    day = plan.day
    stops = tuple(replace(stop, name=name) for stop in day.stops)
    routes = tuple(replace(route, name=name) for route in day.routes)
    trips = tuple(replace(trip, headsign=name) for trip in day.trips)
    return replace(plan, day=replace(day, agency_name=name, stops=stops, routes=routes, trips=trips))
