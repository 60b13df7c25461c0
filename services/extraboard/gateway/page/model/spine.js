// A route as one line from 0 to 1, along its main pattern, on which all its trips can be placed.
import { between } from "./network.js";

const spines = new WeakMap();

/** By route, in the order of the routes' names. */
export function spinesOf(plan) {
  if (!spines.has(plan)) {
    const trips = Map.groupBy(plan.trips.values(), (trip) => trip.route);
    const served = plan.network.routes.values().filter((route) => trips.has(route));
    spines.set(plan, new Map(served.map((route) => [route, new Spine(trips.get(route))])));
  }
  return spines.get(plan);
}

class Spine {
  #places = new Map();
  #main;

  constructor(trips) {
    const weight = ([pattern, runs]) => runs.length * pattern.stops.length ** 2 * (runs[0].direction ? 0.8 : 1);
    [this.#main] = [...Map.groupBy(trips, (trip) => trip.pattern)].reduce((one, other) =>
      weight(other) > weight(one) ? other : one,
    );
    const { arrivals, stops } = this.#main;
    this.trips = trips;
    this.stops = stops.map(({ place }, call) => ({
      name: place,
      at: arrivals.at(-1) ? arrivals[call] / arrivals.at(-1) : call / (stops.length - 1),
    }));
    this.#places.set(
      this.#main,
      this.stops.map(({ at }) => at),
    );
  }

  /** The two ends, and those stops between that are at least `gap` from each other. */
  marks(gap) {
    let last = 0;
    const fits = ({ at }) => at - last >= gap && 1 - at >= gap && (last = at);
    return [this.stops[0], ...this.stops.filter(fits), this.stops.at(-1)];
  }

  /** Where each call of a pattern lies: at the nearest stop of the main one. */
  places(pattern) {
    if (!this.#places.has(pattern)) {
      let last = null;
      this.#places.set(
        pattern,
        pattern.stops.map((stop) => (last = this.#nearest(stop, last))),
      );
    }
    return this.#places.get(pattern);
  }

  /** Where a trip is, so many of the timetable's seconds after its departure. */
  at(pattern, progress) {
    const [places, [call, share]] = [this.places(pattern), between(pattern, progress)];
    return places[call] + share * (places[call + 1] - places[call]);
  }

  runsDown(pattern) {
    return this.places(pattern).at(-1) >= this.places(pattern)[0];
  }

  /** Where a loop passes a place twice, the pass that is nearer the last call wins. */
  #nearest({ point: [lat, lon] }, last) {
    const squeeze = Math.cos((lat * Math.PI) / 180);
    const cost = ({ point }, call) =>
      Math.hypot(point[0] - lat, (point[1] - lon) * squeeze) + 0.003 * Math.abs(this.stops[call].at - (last ?? 0));
    const costs = this.#main.stops.map(cost);
    return this.stops[costs.indexOf(Math.min(...costs))].at;
  }
}
