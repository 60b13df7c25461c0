// One revision of a day, with its look-ups and names. The API leaves out the fields that are zero or empty.
import { hhmm } from "../ui/words.js";
import { byId } from "./network.js";

const MARGIN_SECONDS = 2 * 3600;
const timed = (step) => ({ ...step, start: step.start ?? 0, end: step.end ?? 0 });

export class Plan {
  #source;

  constructor(network, source) {
    const { revision, trips = [], vehicles = [], duties = [], uncovered = [] } = source;
    [this.#source, this.network, this.revision] = [source, network, revision];
    this.trips = byId(trips.map((trip) => this.#trip(trip)));
    this.start = this.trips.values().reduce((first, trip) => Math.min(first, trip.departure), Infinity);
    this.end = this.trips.values().reduce((last, trip) => Math.max(last, trip.end ?? trip.arrival), 0);
    this.vehicles = byId(
      vehicles.map((one) => ({
        ...one,
        legs: (one.legs ?? []).map(timed),
        charges: (one.charges ?? []).map(timed),
        spells: [],
      })),
    );
    this.duties = byId(duties.map((one) => ({ ...one, activities: (one.activities ?? []).map(timed) })));
    this.uncovered = uncovered.map((work) => ({ trip_ids: [], ...timed(work) }));
    for (const duty of this.duties.values()) {
      duty.spells = duty.activities
        .filter((step) => step.kind === "drive")
        .map((spell) => ({ ...spell, duty_id: duty.id }));
      for (const spell of duty.spells) this.vehicles.get(spell.vehicle_id)?.spells.push(spell);
    }
    for (const vehicle of this.vehicles.values()) vehicle.spells.sort((one, other) => one.start - other.start);
  }

  /** The revision that the API's differences lead to from this one. They leave its uncovered work out. */
  changed({ revision, ...differences }) {
    const overlaid = (name) => {
      const items = byId(this.#source[name] ?? []);
      for (const { id, after } of differences[name]) {
        if (after) items.set(id, after);
        else items.delete(id);
      }
      return [name, [...items.values()]];
    };
    return new Plan(this.network, { revision, ...Object.fromEntries(["trips", "vehicles", "duties"].map(overlaid)) });
  }

  /** Whether a time is within the day's service, or the hours in which its vehicles set out and come home. */
  isRunning(time) {
    return this.start - MARGIN_SECONDS <= time && time <= this.end + MARGIN_SECONDS;
  }

  /** Those that its driver drives, whole or in part. */
  legsIn(spell) {
    return (this.vehicles.get(spell.vehicle_id)?.legs ?? []).filter(
      (leg) => leg.start < spell.end && spell.start < leg.end,
    );
  }

  /** The spell in which a vehicle is at a time, if it has a driver then. */
  spellAt(vehicleId, time) {
    return this.vehicles.get(vehicleId)?.spells.find((spell) => spell.start <= time && time < spell.end);
  }

  /** Such as "13:50 on route 501", by the time that riders were promised. */
  tripName(id) {
    const trip = this.trips.get(id);
    return trip ? `${hhmm(trip.departure)} on route ${trip.route.name}` : id;
  }

  way({ origin_id, destination_id }) {
    return `${this.network.placeName(origin_id)} → ${this.network.placeName(destination_id)}`;
  }

  /** A sentence of the server's, with names in place of the ids of trips and stops. */
  named(text) {
    const names = {
      trip: (id) => this.trips.has(id) && `the ${this.tripName(id)}`,
      stop: (id) => this.network.stops.get(id)?.name,
    };
    const replaced = (whole, kind, quoted, bare) => {
      const name = names[kind.toLowerCase()](quoted ?? bare);
      return name ? (kind[0] < "a" ? name[0].toUpperCase() + name.slice(1) : name) : whole;
    };
    return text
      .replace(/ \(trip (?:[^()]|\([^()]*\))*\)/g, "")
      .replace(/\b([Tt]rip|[Ss]top) (?:'([^']+)'|(\S+?)(?=[.,:;)]?(?:\s|$)))/g, replaced);
  }

  /** The same, in whole minutes, as one would read it out. */
  spoken(text) {
    return this.named(text)
      .replace(/\b(\d\d:\d\d):\d\d\b/g, "$1")
      .replace(/(\d+) min (\d+) s\b/g, (_, mins, secs) => `${Math.round(Number(mins) + secs / 60)} min`);
  }

  #trip(trip) {
    const { departure = 0, arrival = 0, pattern = 0, status = "planned", duty_ids = [] } = trip;
    const times = status === "cancelled" ? { start: null, end: null } : { start: trip.start ?? 0, end: trip.end ?? 0 };
    const links = { route: this.network.routes.get(trip.route_id), pattern: this.network.patterns[pattern] };
    return { ...trip, departure, arrival, status, duty_ids, ...times, ...links };
  }
}
