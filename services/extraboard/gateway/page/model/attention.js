// What needs a dispatcher's eye: work without cover, and reliefs that may fail.
import { minutes } from "../ui/words.js";
import { latenessAt } from "./fleet.js";

const HORIZON_SECONDS = 90 * 60;
const RISK_SECONDS = 120;

/** What is still to come and lacks a driver or a vehicle, soonest first: { trip, vehicleId, time, lack, reason }. */
export function withoutCover(plan, now) {
  const driverless = plan.uncovered
    .filter((work) => work.vehicle_id && (work.end > now || work.start === work.end))
    .flatMap(({ vehicle_id: vehicleId, trip_ids, start, end, reason }) => {
      const trips = trip_ids.map((id) => plan.trips.get(id)).filter((trip) => trip.end > now);
      const gap = { vehicleId, reason, lack: start < end ? "No driver" : "Stranded" };
      return trips.length ? trips.map((trip) => ({ ...gap, trip, time: trip.start })) : [{ ...gap, time: start }];
    });
  const cancelled = plan.trips.values().filter((trip) => trip.status === "cancelled" && trip.arrival > now);
  const unrun = cancelled.map((trip) => ({ trip, time: trip.departure, lack: "Cancelled", reason: trip.reason ?? "" }));
  return [...driverless, ...unrun].sort((one, other) => one.time - other.time);
}

/** The changes of driver in the next 90 minutes: { vehicleId, off, on, risk }, where `off` and `on` are spells. */
export function comingReliefs(plan, running, incidents, now) {
  const followed = new Map(
    running.filter((one) => one.delay !== null && one.trip.end !== null).map((one) => [one.id, one]),
  );
  const late = (vehicleId, time) => (followed.has(vehicleId) ? latenessAt(plan, followed.get(vehicleId), time) : 0);
  const missing = new Set(incidents.filter((one) => one.state === "open").map((one) => one.duty_id));

  function risk(on) {
    if (missing.has(on.duty_id)) return `Duty ${on.duty_id} has not signed on.`;
    if (late(on.vehicle_id, on.start) >= RISK_SECONDS)
      return `The vehicle will be ${minutes(late(on.vehicle_id, on.start))} late.`;
    const { spells, activities } = plan.duties.get(on.duty_id);
    const last = spells[spells.indexOf(on) - 1];
    if (!last) return null;
    const ways = activities.filter((step) => step.kind !== "break" && last.end <= step.start && step.end <= on.start);
    const short =
      late(last.vehicle_id, last.end) -
      ways.reduce((slack, step) => slack - (step.end - step.start), on.start - last.end);
    return short >= RISK_SECONDS
      ? `Duty ${on.duty_id} will come ${minutes(short)} late, from ${last.vehicle_id}.`
      : null;
  }

  const reliefs = plan.vehicles
    .values()
    .flatMap(({ id, spells }) => spells.slice(1).map((on, index) => ({ vehicleId: id, off: spells[index], on })));
  const isComing = ({ vehicleId, off, on }) =>
    off.duty_id !== on.duty_id &&
    !plan.network.depots.has(on.from_id) &&
    on.start <= now + HORIZON_SECONDS &&
    on.start + late(vehicleId, on.start) >= now;
  return [...reliefs.filter(isComing).map((relief) => ({ ...relief, risk: risk(relief.on) }))].sort(
    (one, other) => one.on.start - other.on.start,
  );
}
