"""What a user should know of how the configuration meets the day."""

from collections.abc import Collection, Iterable, Iterator

from extraboard.core.formats.notices import quoted
from extraboard.core.model.day import Day
from extraboard.core.model.errors import did_you_mean
from extraboard.core.model.rules import Rules, busiest_origin
from extraboard.core.optim.distances import great_circle_metres, points_of

_NAMES_SHOWN = 5

_WEIGHTY_DEFAULTS = {
    "crew": (
        "labour rules",
        (
            "max_spells",
            "max_driving_minutes",
            "max_spread_minutes",
            "max_stretch_minutes",
            "min_break_minutes",
            "guarantee_minutes",
        ),
    ),
    "vehicles": ("vehicle rules", ("min_layover_minutes",)),
    "travel": ("speeds", ("deadhead_kmh", "driver_kmh")),
    "repair": ("reserves for repairs", ("spare_vehicles", "standby_drivers")),
}


def assumptions(day: Day, rules: Rules, whole_plan: bool = True) -> list[str]:
    """The defaults that shape a plan most, and the ids that name nothing, for rules as `read_rules` gave them."""
    of_plans = (*_defaults(day, rules), *_without_effect(day, rules)) if whole_plan else ()
    return [*of_plans, *_not_in_the_day(day, rules)]


def _defaults(day: Day, rules: Rules) -> Iterator[str]:
    """What a preset sets is no default."""
    if not rules.depots:
        stop_id = busiest_origin(day)
        travel = " and drivers' travel" if rules.crew.return_to_base and not rules.crew.groups else ""
        yield (
            f"The depot is assumed to be at {day.place_name(stop_id)} (stop {stop_id}), where most trips start. "
            f"It sets all pull-outs{travel}: give the real one as [[depots]] with id, lat and lon."
        )
        yield from _out_of_reach(day, rules, stop_id) if travel else ()
    for section, (subject, names) in _WEIGHTY_DEFAULTS.items():
        given = getattr(rules, section)
        if defaults := [f"{name} = {getattr(given, name):g}" for name in names if name not in given.model_fields_set]:
            yield f"Default {subject} apply: [{section}] {', '.join(defaults)}."
    if rules.repair.min_layover_minutes > rules.vehicles.min_layover_minutes:
        yield (
            "[repair] min_layover_minutes is above that of [vehicles], so the first repair will retime or cancel "
            "every tighter turn of the day. Lower it, unless that is what you want."
        )


def _out_of_reach(day: Day, rules: Rules, depot_id: str) -> Iterator[str]:
    """One assumed depot does for a town. A region needs settings, and this names them."""
    travel, spread = rules.travel, rules.crew.max_spread_minutes
    if travel.driver_times or travel.ride_trips:
        return
    origins = points_of([day.stop_by_id[trip.origin_id] for trip in day.trips])
    km = great_circle_metres(origins, points_of([day.stop_by_id[depot_id]])) / 1000
    count = int((2 * 60 * km * travel.detour / travel.driver_kmh > spread).sum())
    # A few far ends do no harm, since the driver who takes a bus out brings it back.
    if count > len(day.trips) / 10:
        yield (
            f"The network is too wide for one depot: {count:,} of its trips start so far away, "
            f"up to {km.max():,.0f} km, that the way there and back takes a driver longer than "
            f"max_spread_minutes = {spread:g}. "
            "Give [[depots]] across the network, drivers' bases as [[crew.groups]], and under [travel] "
            "ride_trips = true or a higher driver_kmh."
        )


def _without_effect(day: Day, rules: Rules) -> Iterator[str]:
    fleet, spares = rules.vehicles, rules.repair.spare_vehicles
    if fleet.chargers and not fleet.has_batteries:
        yield "[[vehicles.chargers]] has no effect, since no type has a battery. Give one battery_kwh."
    if fleet.window_minutes and rules.timetabling.synchronize:
        yield "[vehicles] window_minutes has no effect, since [timetabling] synchronize chooses the times."
    if fleet.method != "default" and fleet.keep_blocks:
        yield "[vehicles] method has no effect, since the feed's blocks are kept."
    if row := next((row for row in rules.travel.deadhead_times if row.from_id == row.to_id and row.minutes), None):
        yield (
            f"A deadhead time from a place to itself, such as {quoted(row.from_id)}, has no effect. "
            "Name two of its stops, or give it a layover in [[vehicles.layovers]]."
        )
    homes = fleet.spare_homes(day, rules.for_day(day).depots, spares) if fleet.spares else []
    for pool in fleet.routes_by_pool(day) if fleet.spares else ():
        listed = [spare for spare in fleet.spares if spare.pool in ("", pool)]
        if len(listed) > spares:
            yield (
                f"[[vehicles.spares]] lists {len(listed)} for pool {quoted(pool)}, which has only {spares}. "
                "Raise [repair] spare_vehicles."
            )
        for spare, home in zip(listed, (home for home in homes if home.pool == pool), strict=False):
            if spare.pool and (spare.depot not in ("", home.depot_id) or spare.type not in ("", home.vehicle_type)):
                yield (
                    f"A spare of pool {quoted(pool)} cannot have the depot or type that [[vehicles.spares]] names. "
                    "Mend that entry, or the pools of the depot or type."
                )


def _not_in_the_day(day: Day, rules: Rules) -> Iterator[str]:
    crew, times, fleet, runs = rules.crew, rules.travel.driver_times, rules.vehicles, rules.travel.deadhead_times
    stops = {*day.stop_by_id, *(stop.station_id for stop in day.stops if stop.station_id)}
    places = stops | {depot.id for depot in rules.for_day(day).depots}
    routes = {trip.route_id for trip in day.trips}
    pools = {rules.vehicles.pool(day.route_by_id[route_id]) for route_id in routes}
    links = rules.timetabling.links
    lists: list[tuple[str, str, Iterable[str], Collection[str]]] = [
        ("[[travel.driver_times]]", "place", (end for row in times for end in (row.from_id, row.to_id)), places),
        ("[[travel.deadhead_times]]", "place", (end for row in runs for end in (row.from_id, row.to_id)), places),
        ("[[depots]] pools", "pool", (name for depot in rules.depots for name in depot.pools), pools),
        ("[vehicles] interline_groups", "route", (name for group in fleet.interline_groups for name in group), routes),
        ("[[vehicles.layovers]]", "stop", (one.place for one in fleet.layovers if one.place), stops),
        ("[[vehicles.layovers]]", "route", (one.route for one in fleet.layovers if one.route), routes),
        ("[[vehicles.terminals]]", "stop", (terminal.place for terminal in fleet.terminals), stops),
        ("[[vehicles.chargers]]", "place", (charger.place for charger in fleet.chargers), places),
        ("[[vehicles.types]] routes", "route", (name for kind in fleet.types for name in kind.routes), routes),
        ("[[vehicles.types]] pools", "pool", (name for kind in fleet.types for name in kind.pools), pools),
        ("[[vehicles.spares]]", "pool", (spare.pool for spare in fleet.spares if spare.pool), pools),
        ("[timetabling] locked_routes", "route", rules.timetabling.locked_routes, routes),
        ("[[timetabling.links]]", "route", (name for one in links for name in (one.from_route, one.to_route)), routes),
        ("[[timetabling.links]]", "stop", (name for one in links for name in (one.stop, one.to_stop) if name), stops),
        ("[[timetabling.headways]]", "route", (one.route for one in rules.timetabling.headways), routes),
        ("[relief] stops", "stop", rules.relief.stops, places),
        ("[ondemand] stops", "stop", rules.ondemand.stops, stops),
        ("[crew] canteens", "place", crew.canteens, places),
        ("[[crew.allowances]]", "place", (allowance.place for allowance in crew.allowances), places),
        ("[[crew.groups]] routes", "route", (name for group in crew.groups for name in group.routes), routes),
        ("[[crew.groups]] pools", "pool", (name for group in crew.groups for name in group.pools), pools),
    ]
    for setting, kind, listed, known in lists:
        if absent := [name for name in dict.fromkeys(listed) if name not in known]:
            more = f" and {len(absent) - _NAMES_SHOWN:,} more" if len(absent) > _NAMES_SHOWN else ""
            names = ", ".join(map(quoted, absent[:_NAMES_SHOWN])) + more
            hint = did_you_mean(absent[0], sorted(known)) if len(absent) == 1 else ""
            yield (
                f"{setting} names {names}, but no such {kind} has service on {day.date}.{hint} "
                "Mend the id, unless it is meant for other days."
            )
