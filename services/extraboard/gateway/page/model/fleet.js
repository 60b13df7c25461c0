// Where each vehicle is and how it is running, by its reports or else by the plan.
import { minutes } from "../ui/words.js";
import { between } from "./network.js";

const [EARLY, LATE, VERY_LATE] = [-120, 180, 600];
const SILENT_SECONDS = 120;
const HALF_DAY = 12 * 3600;

/** The one place that decides what is early, on time or late. */
export function punctuality(delay) {
  if (delay === null) return { tone: "idle", word: "No report", note: "" };
  if (delay <= EARLY) return { tone: "info", word: `${minutes(delay)} early`, note: `−${Math.round(-delay / 60)}` };
  if (delay < LATE) return { tone: "good", word: "On time", note: "" };
  return {
    tone: delay < VERY_LATE ? "warn" : "bad",
    word: `${minutes(delay)} late`,
    note: `+${Math.round(delay / 60)}`,
    isLate: true,
  };
}

/**
 * Each is { id, label, trip, delay, progress, due, point, isSeen, status }. `progress` is how far its trip has come and
 * `due` how far it should have, in the timetable's seconds. A trip under way of which nothing is heard is there too.
 */
export function runningVehicles(day) {
  const [plan, now] = [day.plan.value, day.now.value];
  const broken = new Set(
    day.standing.value.events.filter(({ event }) => event.type === "breakdown").map(({ event }) => event.vehicle_id),
  );
  const silent = plan.network.rules.telemetry?.silent_seconds ?? SILENT_SECONDS;
  const units = plan.isRunning(now) ? (day.fleet.value?.vehicles ?? []) : [];
  const fresh = units.filter((unit) => plan.network.origin + now - unit.timestamp <= silent);
  const seen = fresh.map((unit) => sighted(plan, unit, broken));
  const heard = new Set(seen.flatMap(({ id, trip }) => [id, trip]));
  const isUnheard = (trip) =>
    trip.start !== null && trip.start <= now && now < trip.end && !heard.has(trip) && !heard.has(trip.vehicle_id);
  return [
    ...plan.trips
      .values()
      .filter(isUnheard)
      .map((trip) => ghost(trip, now)),
    ...seen,
  ];
}

function sighted(plan, unit, broken) {
  const trip = plan.trips.get(unit.trip_id);
  const id = unit.planned_vehicle_id ?? trip?.vehicle_id;
  const vehicle = { id, label: unit.label || unit.id, point: [unit.lat, unit.lon], isSeen: true, delay: null };
  if (broken.has(id)) return { ...vehicle, status: { tone: "bad", word: "Broken down", note: "broken down" } };
  const [due, delay] = [unit.timestamp - plan.network.origin - trip?.departure, unit.delay_seconds];
  // Around midnight, a trip with the same id may be running on the day before or after.
  if (!trip || Math.abs(due - delay) > HALF_DAY)
    return { ...vehicle, status: { tone: "idle", word: "Not on a trip", note: "" } };
  return { ...vehicle, trip, delay, due, progress: due - delay, status: punctuality(delay) };
}

function ghost(trip, now) {
  const progress = ((now - trip.start) / (trip.end - trip.start)) * (trip.arrival - trip.departure);
  const place = { progress, due: now - trip.departure, point: pointOn(trip.pattern, progress) };
  return { id: trip.vehicle_id, label: "", trip, delay: null, ...place, isSeen: false, status: punctuality(null) };
}

/** By its name in the plan, and by the operator's number if that is another. */
export function vehicleName({ id, label }) {
  return id && label && label !== id ? `${id} (${label})` : (id ?? label);
}

/** How far behind its plan a vehicle will be at a time, if each stand makes up what it can. */
export function latenessAt(plan, { id, trip, delay }, time) {
  let [late, last] = [trip.arrival + delay - trip.end, trip.end];
  for (const leg of plan.vehicles.get(id)?.legs ?? []) {
    if (leg.start < trip.end || leg.start >= time) continue;
    [late, last] = [late - (leg.start - last), leg.end];
  }
  return Math.max(0, late - Math.max(0, time - last));
}

function pointOn(pattern, progress) {
  const [call, share] = between(pattern, progress);
  const [from, to] = [pattern.stops[call].point, pattern.stops[call + 1].point];
  return from.map((degrees, axis) => degrees + share * (to[axis] - degrees));
}
