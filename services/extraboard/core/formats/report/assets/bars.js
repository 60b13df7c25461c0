// Turns the data that chart_data.py writes into the rows, bars and words of a Gantt chart.
import { clock, duration } from "./dom.js";

const KINDS = {
  trip: "Trip",
  pull_out: "Pull-out",
  deadhead: "Deadhead",
  pull_in: "Pull-in",
  charge: "Charging",
  spell: "Spell",
  uncovered: "No driver",
  sign_on: "Sign-on",
  travel: "Travel",
  ride: "Ride",
  break: "Break",
  sign_off: "Sign-off",
};

const MARKS = {
  cancelled: "Cancelled",
  cut_short: "Cut short by a breakdown",
  part: "Drivers change on the way",
};

/** The routes of its data are those that `coloredRoutes` gives. */
export class Bars {
  constructor(data) {
    this.routes = data.routes;
    this.places = new Map(data.places);
    this.trips = new Map(
      data.trips.map(([id, route, departure, arrival]) => [id, { route: this.routes[route], departure, arrival }]),
    );
  }

  row({ type, id, note, tags = [], paid, bars }) {
    const label = `${type === "duty" ? "Duty" : "Vehicle"} ${id}`;
    const made = bars.map((bar) => this.#bar(bar, type)).sort((one, other) => one.start - other.start);
    const trips = made.filter((bar) => bar.trip).length;
    const figure = type === "duty" ? `${duration(60 * Math.round(paid / 60))} paid` : `${trips} trip${trips === 1 ? "" : "s"}`;
    const said = { label, role: note, note: [note || figure, ...tags].join(" · ") };
    const terms = [id, label, note, ...tags];
    return { type, id, key: `${type} ${id}`, ...said, style: tags.length ? "tagged" : "", terms, bars: made };
  }

  /** Two rows of one vehicle or duty, in which the bars that both have are faint. */
  pair(old, fresh) {
    const [before, after] = [this.row(old), this.row(fresh)];
    const identity = (bar) => JSON.stringify([bar.kind, bar.start, bar.end, bar.tripId, bar.vehicle, bar.label]);
    for (const [row, other] of [[before, after], [after, before]]) {
      const kept = new Set(other.bars.map(identity));
      for (const bar of row.bars) if ((bar.same = kept.has(identity(bar)))) bar.style += " same";
    }
    return [
      { ...before, note: "before", style: "before" },
      { ...after, note: after.role ? `after, ${after.role}` : "after", label: "", style: "after" },
    ];
  }

  #bar([kind, start, end, fromId, toId, vehicle, duty, tripId, mark], rowType) {
    const [from, to] = [fromId, toId].map((id) => this.places.get(id) ?? id);
    const trip = this.trips.get(tripId);
    const whole = kind === "trip" && mark !== "part";
    const late = trip && whole ? Math.max(0, start - trip.departure, end - trip.arrival) : 0;
    const labels = {
      trip: trip && trip.route.name + (late >= 60 ? ` +${Math.round(late / 60)}` : ""),
      ride: trip?.route.name,
      spell: rowType === "duty" ? vehicle : duty,
      uncovered: start < end ? "no\u00a0driver" : "",
      break: "break",
    };
    const style = kind === "uncovered" || kind === "charge" ? "" : mark || (late ? "late" : "");
    const terms = trip ? [trip.route.name, `route ${trip.route.name}`, tripId, from, to] : [];
    const drawn = { kind, start, end, label: labels[kind] ?? "", style, colors: trip?.route.colors ?? {}, terms };
    return { ...drawn, from, to, vehicle, duty, tripId, trip, mark };
  }
}

/** The lines of a bar's tooltip. */
export function describe(bar, withTripId = true) {
  const { trip, start, end } = bar;
  if (bar.kind === "uncovered") return [`${start < end ? KINDS.uncovered : "Stranded"} from ${clock(start)}`, bar.mark];
  const route = trip && `${bar.kind === "ride" ? "Passenger on route" : "Route"} ${trip.route.name}`;
  const lines = [`${route ?? KINDS[bar.kind]}, ${duration(end - start)}`];
  lines.push(`${clock(start)}  ${bar.from}`, `${clock(end)}  ${bar.to}`);
  if (bar.mark) lines.push(MARKS[bar.mark] ?? bar.mark);
  if (trip && (start !== trip.departure || end !== trip.arrival)) {
    lines.push(`Timetabled ${clock(trip.departure)} to ${clock(trip.arrival)}`);
  }
  const links = { vehicle: bar.vehicle, duty: bar.duty, trip: withTripId && bar.tripId };
  const ids = Object.entries(links).filter(([, id]) => id);
  return [...lines, ids.map((pair) => pair.join(" ")).join(" · ")];
}

/** Each [name, colour] as { name, colors }. Some feeds give every route one colour, which tells nothing. */
export function coloredRoutes(routes) {
  const colored = new Set(routes.map(([, color]) => color)).size > 1 || routes.length === 1;
  return routes.map(([name, color], index) => ({ name, colors: routeColors(colored && color, index) }));
}

/** The feed's colour with an ink that reads on it, or else a hue far from those of the routes before. */
function routeColors(hex, index) {
  if (!/^[0-9a-f]{6}$/i.test(hex)) return { fill: `oklch(0.8 0.11 ${(250 + index * 137.5) % 360})`, ink: "#000" };
  const [red, green, blue] = hex.match(/../g).map((pair) => (parseInt(pair, 16) / 255) ** 2.2);
  return { fill: `#${hex}`, ink: 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff" };
}
