// What a report can be about, as the entries of a picker: found by route, stop, time, vehicle or duty.
import { runningVehicles } from "../model/fleet.js";
import { hhmm } from "../ui/words.js";

/** Each entry also has its `id`. Its `kind` is the subject's: vehicle, duty, route, trip, stop or depot. */
export function subjects(day, kinds = Object.keys(FINDERS)) {
  const [plan, now] = [day.plan.value, day.now.value];
  const running = new Map(runningVehicles(day).map((one) => [one.id, one]));
  return kinds.flatMap((kind) => FINDERS[kind](plan, now, running).map((entry) => ({ ...entry, kind })));
}

const FINDERS = {
  route: ({ network }) => [...network.routes.values()].map(({ id, name }) => ({ id, label: `Route ${name}` })),

  vehicle: (plan, now, running) =>
    [...plan.vehicles.values()].map(({ id, legs, spare }) => {
      const { trip, label = "" } = running.get(id) ?? {};
      const next = legs.find((leg) => leg.trip_id && leg.end > now);
      const idle = next ? `Next: ${plan.tripName(next.trip_id)}` : spare && !legs.length ? "Spare" : "No more trips";
      const detail = trip ? `On the ${plan.tripName(trip.id)} to ${plan.network.placeName(trip.destination_id)}` : idle;
      return {
        id,
        label: `Vehicle ${id}`,
        detail,
        terms: ["bus", label, digits(id), trip ? `route ${trip.route.name}` : ""],
      };
    }),

  duty: (plan, now) =>
    [...plan.duties.values()].map(({ id, activities, spells, standby }) => {
      const spell = spells.find(({ start, end }) => start <= now && now < end);
      const span = activities.length
        ? `${hhmm(activities[0].start)} to ${hhmm(activities.at(-1).end)}`
        : standby
          ? "Standby"
          : "No work";
      return {
        id,
        label: `Duty ${id}`,
        detail: spell ? `${span}, now on ${spell.vehicle_id}` : span,
        terms: ["driver", digits(id), spell?.vehicle_id],
      };
    }),

  depot: ({ network }) => [...network.depots.values()].map(({ id, name }) => ({ id, label: name })),

  stop({ network }) {
    const onward = new Map(
      network.patterns.flatMap(({ stops }) => stops.slice(0, -1).map((stop, call) => [stop, stops[call + 1]])),
    );
    const stations = Map.groupBy(
      network.stops.values().filter((stop) => stop.station_id),
      (stop) => stop.station_id,
    );
    return [
      ...[...stations].map(([id, stops]) => ({ id, label: stops[0].place, detail: "The whole station" })),
      ...[...network.stops.values()].map((stop) => ({
        id: stop.id,
        label: stop.name,
        detail: onward.has(stop) ? `Towards ${onward.get(stop).name}` : "Terminus",
      })),
    ];
  },

  /** Those under way come first, then those to come, and those that are over last. */
  trip: (plan, now) =>
    [...plan.trips.values()]
      .sort(
        (one, other) =>
          ((one.end ?? one.arrival) < now) - ((other.end ?? other.arrival) < now) || one.departure - other.departure,
      )
      .map((trip) => {
        const detail = `${plan.way(trip)}, ${trip.vehicle_id ?? "cancelled"}`;
        return { id: trip.id, label: plan.tripName(trip.id), detail, terms: [detail, ...trip.duty_ids] };
      }),
};

const digits = (id) => id.replace(/\D/g, "");
