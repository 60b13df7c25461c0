"""Alerts for riders, from the plans in force. They give the effect on service, and nothing of drivers or repairs."""

from collections.abc import Iterator
from typing import Any

from google.transit.gtfs_realtime_pb2 import Alert, FeedMessage

from extraboard.core.formats.realtime.descriptors import describe, new_feed, original
from extraboard.core.model.circumstances import FOREVER, Held
from extraboard.core.model.day import Trip
from extraboard.core.model.disruptions import Closure, Slowdown, topic
from extraboard.core.model.live import LiveDay, Situation
from extraboard.core.model.times import HOUR, MINUTE, spoken_time

_WORTH_TELLING = 10 * MINUTE

_Named = tuple[str, Alert]


def alerts(situation: Situation, now: int) -> FeedMessage:
    feed = new_feed(now)
    for day in situation.days:
        for name, alert in (*_closures(day), *_slowdowns(day), *_trips(day, now)):
            if alert.active_period[0].end >= now:
                feed.entity.add(id=f"{day.date}/{name}", alert=alert)
    return feed


def _trips(day: LiveDay, now: int) -> Iterator[_Named]:
    plan = day.plan
    for trip in plan.day.trips:
        run, due = plan.runs.get(trip.id), plan.due(trip.id)
        end = max(trip.arrival + due - trip.departure, run[1].end if run else 0)
        if day.origin + end < now or not (news := _news(day, trip)):
            continue
        effect, header, detail = news
        route = plan.day.route_by_id[trip.route_id].name
        name = f"The {_on_a_clock(due)} on route {route} from {plan.day.place_name(trip.origin_id)}"
        about = {"trip": describe(day, trip)} if original(day, trip) is trip else {"route_id": trip.route_id}
        alert = _alert(effect, f"Route {route}: {header}", f"{name} {detail}.", [about])
        alert.active_period.add(start=day.origin + min(due, end) - 2 * HOUR, end=day.origin + end)
        yield f"trip/{trip.id}", alert


def _news(day: LiveDay, trip: Trip) -> tuple[Any, str, str] | None:
    plan, place, is_extra = day.plan, day.plan.day.place_name, original(day, trip) is not trip
    if trip.id not in plan.runs:
        return None if is_extra else (Alert.NO_SERVICE, "trip cancelled", "does not run")
    _, leg = plan.runs[trip.id]
    if is_extra:
        return Alert.ADDITIONAL_SERVICE, "extra trip", f"to {place(leg.to_id)} is an extra trip"
    if leg.cut_short or leg.skips_first or leg.skips_last:
        return Alert.REDUCED_SERVICE, "trip cut short", f"runs only from {place(leg.from_id)} to {place(leg.to_id)}"
    if (late := leg.end - trip.arrival - (plan.due(trip.id) - trip.departure)) >= _WORTH_TELLING:
        return Alert.SIGNIFICANT_DELAYS, "trip delayed", f"is about {round(late / MINUTE)} minutes late"
    return None


def _closures(day: LiveDay) -> Iterator[_Named]:
    plan = day.plan
    for held in plan.circumstances.standing(Closure):
        closure, stop_ids = held.event, set[str]()
        for trip in {(trip.route_id, trip.pattern): trip for trip in plan.day.trips}.values():
            closed = (calls for one, calls in plan.circumstances.closed_calls(plan.day, trip) if one is held)
            stop_ids.update(plan.day.patterns[trip.pattern].stop_ids[call] for calls in closed for call in calls)
        if stop_ids:
            names = ", ".join(sorted({plan.day.place_name(stop_id) for stop_id in stop_ids}))
            route = f"Route {plan.day.route_by_id[closure.route_id].name}" if closure.route_id else "Service"
            about = [{"stop_id": stop_id, "route_id": closure.route_id or None} for stop_id in sorted(stop_ids)]
            effect = Alert.DETOUR if closure.detour_seconds else Alert.NO_SERVICE
            header = "Stops closed" if stop_ids - {closure.stop_id} else f"{names} is closed"
            yield _during(day, held, _alert(effect, header, f"{route} does not call at {names}.", about))


def _slowdowns(day: LiveDay) -> Iterator[_Named]:
    for held in day.plan.circumstances.standing(Slowdown):
        route = day.plan.day.route_by_id[held.event.route_id]
        detail = f"Journeys on route {route.name} take about {held.event.percent:.0f}% longer."
        about = [{"route_id": route.id}]
        yield _during(day, held, _alert(Alert.SIGNIFICANT_DELAYS, f"Route {route.name}: delays", detail, about))


def _during(day: LiveDay, held: Held[Closure | Slowdown], alert: Alert) -> _Named:
    start = day.origin + held.start
    alert.active_period.add(start=start, end=max(start, day.span[1]) if held.end == FOREVER else day.origin + held.end)
    return f"{held.event.type}/{topic(held.event)}", alert


def _alert(effect: Any, header: str, detail: str, about: list[Any]) -> Alert:
    header_text, description = ({"translation": [{"text": text, "language": "en"}]} for text in (header, detail))
    return Alert(effect=effect, informed_entity=about, header_text=header_text, description_text=description)


def _on_a_clock(time: int) -> str:
    return spoken_time(time // MINUTE * MINUTE % (24 * HOUR))
