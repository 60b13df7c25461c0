// A day's routes, stops and patterns. The API leaves out the fields that are zero or empty.
import { coloredRoutes } from "../charts/bars.js";
import { byName } from "../ui/words.js";

export const byId = (items) => new Map(items.map((item) => [item.id, item]));

export class Network {
  constructor(about, { routes = [], stops = [], depots = [], patterns = [], shapes = [] }, rules) {
    this.rules = rules;
    ({ agency_name: this.agency, timezone: this.timezone, origin: this.origin } = about);
    const colored = coloredRoutes(routes.map(({ id, name, color }) => [name || id, color ?? ""]));
    const located = (place) => ({ ...place, name: place.name || place.id, point: [place.lat ?? 0, place.lon ?? 0] });
    this.routes = byId(
      routes
        .map((route, index) => ({ ...route, ...colored[index] }))
        .sort((one, other) => byName(one.name, other.name)),
    );
    this.stops = byId(stops.map(located));
    // A stop's `place` is its station's name, if it has a station.
    for (const [stationId, members] of Map.groupBy(this.stops.values(), (stop) => stop.station_id)) {
      for (const stop of members) stop.place = stationId ? commonName(members) : stop.name;
    }
    this.depots = byId(depots.map((depot) => located({ ...depot, name: depotName(depot.id) })));
    this.patterns = patterns.map((pattern) => ({
      ...pattern,
      stops: pattern.stop_ids.map((id) => this.stops.get(id)),
    }));
    this.shapes = shapes.map(({ route_ids = [], lats, lons }) => ({
      route_ids,
      points: lats.map((lat, index) => [lat, lons[index]]),
    }));
  }

  placeName(id) {
    return (this.stops.get(id) ?? this.depots.get(id))?.name ?? id;
  }

  /** For a RouteMap. With a route's id, the others are faint. */
  lines(routeId) {
    const line = ({ route_ids, points }) => {
      const isChosen = route_ids.includes(routeId);
      const color = this.routes.get(isChosen ? routeId : route_ids[0])?.colors.fill;
      return { points, color, style: routeId ? (isChosen ? "bold" : "faint") : "" };
    };
    return this.shapes.map(line).sort((one, other) => (one.style === "bold") - (other.style === "bold"));
  }

  /** For a RouteMap: one stop for each place, those where most patterns end first. */
  get places() {
    const ends = Map.groupBy(
      this.patterns.flatMap(({ stops }) => [stops[0], stops.at(-1)]),
      (stop) => stop.place,
    );
    const weight = ({ name }) => ends.get(name)?.length ?? 0;
    const places = [...Map.groupBy(this.stops.values(), (stop) => stop.place)].map(([name, [{ point }]]) => ({
      name,
      point,
    }));
    return places.sort((one, other) => weight(other) - weight(one));
  }
}

const depotName = (id) => (/depot|garage/i.test(id) ? id.charAt(0).toUpperCase() + id.slice(1) : `Depot ${id}`);

/** So many seconds into a trip: the call that it has last left, and its share of the way to the next. */
export function between({ arrivals, departures }, progress) {
  const call = Math.min(
    departures.length - 2,
    Math.max(
      0,
      departures.findLastIndex((time) => time <= progress),
    ),
  );
  const share = (progress - departures[call]) / (arrivals[call + 1] - departures[call] || 1);
  return [call, Math.min(1, Math.max(0, share))];
}

/** The words with which the names of all a station's stops begin. */
function commonName(stops) {
  const words = stops[0].name.split(" ");
  const differing = words.findIndex((word, index) => stops.some(({ name }) => name.split(" ")[index] !== word));
  return differing > 0
    ? words
        .slice(0, differing)
        .join(" ")
        .replace(/[\s,-]*(platform|bay|stand)?$/i, "")
    : stops[0].name;
}
