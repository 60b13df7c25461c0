// A vehicle's or a driver's day, step by step. A step is { start, end, what, where, trip, isHeading }.
import { h } from "../ui/html.js";
import { empty, routeChip, table } from "../ui/parts.js";
import { hhmm } from "../ui/words.js";

const WORDS = {
  pull_out: "Pull out",
  deadhead: "Run empty",
  pull_in: "Pull in",
  sign_on: "Sign on",
  sign_off: "Sign off",
  travel: "Travel",
  break: "Break",
};

export function vehicleSteps(plan, { legs, spells, charges }) {
  const drivers = spells.map((spell) => ({
    ...step(plan, spell),
    what: `Duty ${spell.duty_id}`,
    where: "",
    isHeading: true,
  }));
  const charging = charges.map(({ start, end, place_id }) => ({
    start,
    end,
    what: "Charge",
    where: plan.network.placeName(place_id),
  }));
  return [...drivers, ...charging, ...legs.filter(moves).map((leg) => step(plan, leg))].sort(
    (one, other) => one.start - other.start,
  );
}

export function dutySteps(plan, { activities }) {
  return activities.flatMap((activity) => {
    if (activity.kind === "ride") return { ...step(plan, activity), what: "Ride as a passenger" };
    if (activity.kind !== "drive") return activity.kind === "travel" && !moves(activity) ? [] : step(plan, activity);
    const heading = { ...step(plan, activity), what: `Vehicle ${activity.vehicle_id}`, isHeading: true };
    const share = (leg) => {
      const [first, last] = [leg.start < activity.start ? activity : leg, activity.end < leg.end ? activity : leg];
      return step(plan, { ...leg, start: first.start, from_id: first.from_id, end: last.end, to_id: last.to_id });
    };
    return [{ ...heading, where: "" }, ...plan.legsIn(activity).filter(moves).map(share)];
  });
}

/** With `to`, which gives an address in the plan, each trip is a link. */
export function stepsTable(label, steps, to) {
  const row = ({ start, end, what, where, trip, isHeading }) => {
    const place = trip && to ? h("a", { href: to({ trip: trip.id }) }, where) : where;
    const cells = [
      hhmm(start),
      hhmm(end),
      [trip && [routeChip(trip.route), " "], what && h(isHeading ? "b" : "span", what), what && where && ": ", place],
    ];
    return h(
      "tr",
      { class: isHeading && "heading" },
      cells.map((cell) => h("td", cell)),
    );
  };
  return steps.length ? h("div.steps", table(label, ["From", "To", "What"], steps.map(row))) : empty("No work");
}

const moves = (leg) => leg.trip_id || leg.start < leg.end;

function step(plan, { kind, start, end, from_id, to_id, trip_id }) {
  const where =
    from_id === to_id && !trip_id
      ? plan.network.placeName(from_id)
      : plan.way({ origin_id: from_id, destination_id: to_id });
  return { start, end, what: WORDS[kind], where, trip: plan.trips.get(trip_id) };
}
