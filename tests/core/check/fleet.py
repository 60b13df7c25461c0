"""`small_plan` under the rules of the fleet, and all that the checker should find in each case.

V1 runs four trips of 8.4 km between A and C, and stands at C from 8:30 and 9:50, and at A from 9:10, for 10 minutes.
"""

from dataclasses import replace

from extraboard.core.model.day import Transfer, TransferKind
from extraboard.core.model.times import parse_time
from extraboard.core.model.work import Charge, Uncovered
from tests.builders import SMALL_DAY, make_day
from tests.core.check.edits import with_leg, with_rules, with_vehicle
from tests.core.check.first_plans import PLAN, one_bus
from tests.core.check.repairs import late, running

DEPOT = PLAN.rules.depots[0].model_dump()
FAST = {"place": "C", "kw": 30}


def typed(*types, plan=PLAN, names=("bus", "bus", "bus"), **settings):
    vehicles = tuple(replace(one, vehicle_type=name) for one, name in zip(plan.vehicles, names, strict=True))
    return with_rules(replace(plan, vehicles=vehicles), vehicles={"types": types, **settings})


def electric(*sessions, kwh=40, charger=FAST, plan=PLAN, **more):
    """V1 needs 33.8 kWh above its reserve of a fifth."""
    plan = typed({"name": "bus", "battery_kwh": kwh, "kwh_per_km": 1, **more}, plan=plan, chargers=[charger])
    return with_vehicle(plan, "V1", charges=charges(*sessions))


def charges(*sessions):
    return tuple(Charge(place, parse_time(start), parse_time(end)) for place, start, end in map(str.split, sessions))


def transferring(plan, *rows, **settings):
    return with_rules(replace(plan, day=replace(plan.day, transfers=rows)), vehicles=settings)


def trams(second_from, deadhead_until):
    trips = f"T1 A 8:00 B 8:30 type=0 \n T2 {second_from} 9:00 D 9:30 type=0 \n T3 D 9:40 {second_from} 9:50 type=0"
    legs = f"""
        pull_out depot 8:00 A 8:00 \n T1 A 8:00 B 8:30 \n deadhead B 8:30 {second_from} {deadhead_until}
        T2 {second_from} 9:00 D 9:30 \n T3 D 9:40 {second_from} 9:50 \n pull_in {second_from} 9:50 depot 10:10
    """
    plan = one_bus(trips, legs, "V depot 8:00 depot 10:10", vehicles={"keep_to_network": True})
    return with_vehicle(plan, "V", pool="0")


def routes(**settings):
    """V1 changes to route 3 for T3, and back."""
    day = make_day(SMALL_DAY.replace("C 9:50", "C 9:50 route=3"))
    return with_rules(replace(PLAN, day=day), vehicles=settings)


SEATED = Transfer(TransferKind.STAY_SEATED, from_trip_id="T1", to_trip_id="U2")
TIMED = Transfer(TransferKind.TIMED, "C", "C", "2", "1")
EARLY_T2 = with_leg(PLAN, "V1", 2, start="8:35", end="9:05")
SHARING = with_vehicle(electric("C 8:30 8:40"), "V2", charges=charges("C 8:40 8:50"))
LEFT_OUT = replace(
    PLAN,
    day=make_day(SMALL_DAY + "X A 6:00 B 6:30"),
    uncovered=(Uncovered("", parse_time("6:00"), parse_time("6:30"), "The depot is full.", ("X",)),),
)
LATE = running(late("8:10", "T1", 10), "8:40", "8:40", "9:20", "10:00", parent=SHARING)

FLEET = {
    "typed": (typed({"name": "bus", "count": 2}), []),
    "too many of a type": (typed({"name": "bus", "count": 1}), ["type bus, `too_many_vehicles`, by 1"]),
    "a full depot": (with_rules(PLAN, depots=[DEPOT | {"capacity": 0}]), ["depot depot, `too_many_vehicles`, by 2"]),
    "a depot of another pool": (
        with_rules(PLAN, depots=[DEPOT | {"pools": ["0"]}]),
        ["vehicle V1, `wrong_depot`", "vehicle V2, `wrong_depot`"],
    ),
    "no such type": (typed({"name": "bus"}, names=("bus", "", "bus")), ["vehicle V2, `wrong_vehicle_type`"]),
    "a route that its type may not run": (
        typed({"name": "bus"}, {"name": "mini", "routes": ["1"]}, names=("mini", "mini", "bus")),
        ["vehicle V2, `wrong_vehicle_type`"] * 3,
    ),
    "a spare of another type": (
        typed({"name": "bus"}, {"name": "mini"}, spares=[{"type": "mini"}]),
        ["vehicle S1, `wrong_vehicle_type`"],
    ),
    "a trip left out": (LEFT_OUT, ["trip X, `trip_missing`"]),
    "a layover at one stop": (
        with_rules(PLAN, vehicles={"layovers": [{"place": "A", "minutes": 12}]}),
        ["vehicle V1, `layover_too_short`, by 2 min"],
    ),
    "a layover as a share": (
        with_rules(PLAN, vehicles={"layover_share": 0.35, "layovers": [{"route": "1", "minutes": 10}]}),
        ["vehicle V2, `layover_too_short`, by 1 min"],
    ),
    "the user's deadhead time": (
        with_rules(PLAN, travel={"deadhead_times": [{"from_id": "B", "to_id": "depot", "minutes": 11.5}]}),
        ["vehicle V2, `empty_leg_too_fast`, by 2 min"] * 3,
    ),
    "a tram on its own track": (trams("A", "8:39"), []),
    "a tram off its network": (trams("C", "8:40"), ["vehicle V, `off_network`"] * 2),
    "one leaves a terminal as the next arrives": (
        with_rules(PLAN, vehicles={"terminals": [{"place": "C", "capacity": 1}]}),
        [],
    ),
    "a full terminal": (
        with_rules(PLAN, vehicles={"terminals": [{"place": "A", "capacity": 0}]}),
        ["terminal A, `terminal_full`, by 1"],
    ),
    "a full terminal after a repair": (
        with_rules(
            running(late("8:10", "T1", 10), "8:40", "8:40", "9:20", "10:00"),
            vehicles={"terminals": [{"place": "A", "capacity": 0}]},
        ),
        [],
    ),
    "interlining in a group": (routes(interline_groups=[["1", "3"]], max_route_changes=2), []),
    "interlining across groups": (routes(interline_groups=[["3"]]), ["vehicle V1, `interlining_forbidden`"] * 2),
    "too many route changes": (routes(max_route_changes=1), ["vehicle V1, `too_many_route_changes`, by 1"]),
    "a stay-seated transfer that need not be kept": (transferring(PLAN, SEATED), []),
    "a stay-seated transfer split": (
        transferring(PLAN, SEATED, keep_stay_seated=True),
        ["trip U2, `stay_seated_split`"],
    ),
    "a battery that lasts": (electric(kwh=43), []),
    "a battery that does not": (electric(), ["vehicle V1, `battery_low`"]),
    "a charge that is enough": (SHARING, []),
    "a charge that the bus takes too slowly": (electric("C 8:30 8:40", max_charge_kw=6), ["vehicle V1, `battery_low`"]),
    "a charge that a full battery cannot take": (
        electric("depot 7:00 8:00", charger={"place": "depot", "kw": 30}),
        ["vehicle V1, `battery_low`"],
    ),
    "a charge on the move": (electric("C 8:25 8:40"), ["vehicle V1, `charge_wrong`"]),
    "a charge away from its charger": (electric("C 9:10 9:20"), ["vehicle V1, `charge_wrong`"]),
    "two charges at one plug": (
        with_vehicle(SHARING, "V1", charges=charges("C 8:30 8:40", "C 8:39 8:40")),
        ["vehicle V1, `charge_wrong`", "charger C, `too_few_plugs`, by 1"],
    ),
    "a delay that takes a charge away": (with_vehicle(LATE, "V1", vehicle_type="bus"), ["vehicle V1, `battery_low`"]),
    "a move within its window": (with_rules(EARLY_T2, vehicles={"window_minutes": 5}), []),
    "a move beyond it": (with_rules(EARLY_T2, vehicles={"window_minutes": 4}), ["trip T2, `trip_early`, by 1 min"]),
    "a move that changes headways": (
        with_rules(EARLY_T2, vehicles={"window_minutes": 5, "max_headway_change": 0.05}),
        ["trip T4, `headway_changed`, by 1 min"],
    ),
    "a move that breaks a timed transfer": (
        transferring(EARLY_T2, TIMED, window_minutes=5),
        ["trip T2, `transfer_broken`, by 5 min"],
    ),
}
