"""The section on what the last repair changed, and why."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from xml.etree.ElementTree import Element

from extraboard.core.formats.instructions import Recipient, instructions
from extraboard.core.formats.names import Names
from extraboard.core.formats.options import COLUMNS, DEFAULT, Effect, as_rows, in_words, option_folder
from extraboard.core.formats.report.markup import bullets, chart, section, table, tag, tiles
from extraboard.core.formats.summary import Changes
from extraboard.core.formats.wording import describe_report
from extraboard.core.model.day import Trip
from extraboard.core.model.disruptions import Delay, Option, Report
from extraboard.core.model.plan import Plan, Repair
from extraboard.core.model.times import spoken_duration, spoken_time

_TRIP_COLUMNS = ("Route", "Timetable", "From", "To", "Trip")


def options_section(offered: Mapping[str, Effect]) -> Element:
    """Each option but this plan's own leads to its report."""
    lines, nothing = [], offered.get(Option.DO_NOTHING)
    for name, mine in offered.items():
        link = "#changes" if name == DEFAULT else f"{option_folder(name)}/report.html"
        words = in_words(mine, nothing) if nothing and name != Option.DO_NOTHING else "Everyone carries on late."
        lines.append(tag("li", tag("a", name, href=link), f". {words}"))
    _, figures = table("Options", COLUMNS, as_rows(offered))
    return section("options", "Options", figures, tag("ul", *lines, class_="plain"))


def repair_section(plan: Plan, changed: Changes) -> Element:
    *earlier, repair = plan.repairs
    shown: dict[str, float] = {
        "Trips cancelled": len(changed.cancellations),
        "Trips leaving later": len(changed.late_trips),
        "Minutes later, in all": changed.late_minutes,
        "Vehicles with other trips": len(changed.vehicles_changed),
        "Duties with other trips": len(changed.duties_changed),
        "Spares sent": len(changed.spares_called),
        "Standbys called": len(changed.standbys_called),
        "Overtime, minutes": changed.overtime_minutes,
    }
    rarer = {
        "Trips cut short": len(changed.cut_short),
        "Of them, turned short": len(changed.turned_short),
        "Trips added": len(changed.added),
        "Trips that run after all": len(changed.reinstated),
        "Minutes regained": changed.regained_minutes,
    }
    shown |= {label: count for label, count in rarer.items() if count}
    parts = [bullets(_events(plan, repair), "events"), tiles(shown), *_instructions(plan)]
    if repair.vehicles_before or repair.duties_before:
        parts += [tag("h3", "Before and after"), chart("changes")]
    else:
        parts.append(tag("p", "No vehicle or duty had to change."))

    trips = plan.day.trip_by_id
    cancelled = sorted(changed.cancellations, key=lambda lost: trips[lost.trip_id].departure)
    reasons = [[*_trip_cells(plan, trips[lost.trip_id]), lost.reason] for lost in cancelled]
    parts += table("Cancelled trips", (*_TRIP_COLUMNS, "Why"), reasons)
    late = [_late_cells(plan, trips[trip.trip_id], trip.seconds) for trip in changed.late_trips]
    parts += table("Trips leaving later", (*_TRIP_COLUMNS, "Leaves", "Later by", "Why"), late)
    short = [_short_cells(plan, trips[trip_id]) for trip_id in changed.cut_short]
    parts += table("Trips cut short", (*_TRIP_COLUMNS, "Starts at", "Ends at"), short)
    new = [_trip_cells(plan, trips[trip_id]) for trip_id in (*changed.added, *changed.reinstated)]
    parts += table("Trips added, or running after all", _TRIP_COLUMNS, new)
    if earlier:
        history = bullets(line for past in earlier for line in _events(plan, past))
        parts.append(tag("details", tag("summary", "Earlier in the day"), history))
    return section("changes", "What changed", *parts)


def _instructions(plan: Plan) -> Iterator[Element]:
    """A card for each driver. The vehicles' say much the same, so they are folded away."""
    cards: dict[Recipient, list[Element]] = {recipient: [] for recipient in Recipient}
    names = Names(plan)
    for (recipient, name), lines in groupby(instructions(plan), key=lambda line: (line.recipient, line.id)):
        title = f"duty {name}" if recipient is Recipient.DUTY else names.vehicle(name)
        heading = tag("h4", title[0].upper() + title[1:])
        cards[recipient].append(tag("div", heading, bullets(line.text for line in lines)))
    if drivers := cards[Recipient.DUTY]:
        yield tag("h3", f"Tell the drivers ({len(drivers):,})")
        yield tag("div", *drivers, class_="cards")
    if vehicles := cards[Recipient.VEHICLE]:
        summary = tag("summary", f"Vehicle by vehicle ({len(vehicles):,})")
        yield tag("details", summary, tag("div", *vehicles, class_="cards"))


def _short_cells(plan: Plan, trip: Trip) -> list[str]:
    _, leg = plan.runs[trip.id]
    return [*_trip_cells(plan, trip), plan.day.place_name(leg.from_id), plan.day.place_name(leg.to_id)]


def _events(plan: Plan, repair: Repair) -> Iterator[str]:
    for report in repair.disruption.reports:
        yield from (describe_report(plan, Report(report.at, (event,))) for event in report.events)


def _trip_cells(plan: Plan, trip: Trip) -> list[str]:
    route, place = plan.day.route_by_id[trip.route_id], plan.day.place_name
    return [route.name, spoken_time(plan.due(trip.id)), place(trip.origin_id), place(trip.destination_id), trip.id]


def _late_cells(plan: Plan, trip: Trip, seconds: int) -> list[str]:
    leaves = spoken_time(plan.runs[trip.id][1].start)
    return [*_trip_cells(plan, trip), leaves, spoken_duration(seconds), _why_late(plan, trip.id, seconds)]


def _why_late(plan: Plan, trip_id: str, seconds: int) -> str:
    """What the trip waits for, as far as the plan shows it."""
    delays = plan.repairs[-1].disruption.events(Delay)
    if any(event.trip_id == trip_id and event.seconds >= seconds for _, event in delays):
        return "Reported late."
    vehicle, leg = plan.runs[trip_id]
    place, due = plan.day.place_name(leg.from_id), leg.start - seconds
    arrives = max((other.end for other in vehicle.legs[: vehicle.legs.index(leg)]), default=due)
    if arrives > due:
        return f"Vehicle {vehicle.id} reaches {place} at {spoken_time(arrives)}."
    duty_id = plan.drivers.get((vehicle.id, leg))
    return f"Held for vehicle {vehicle.id}" + (f" and the driver of duty {duty_id}." if duty_id else ".")
