// The chosen trip, vehicle or duty, with the ways on to the others.
import { duration } from "../charts/dom.js";
import { openReport } from "../report/dialog.js";
import { subjects } from "../report/subjects.js";
import { h } from "../ui/html.js";
import { badge, button, card, routeChip, tick } from "../ui/parts.js";
import { picker } from "../ui/picker.js";
import { watch } from "../ui/signal.js";
import { capital, hhmm, minutes } from "../ui/words.js";
import { dutySteps, stepsTable, vehicleSteps } from "./steps.js";

export function showInspector(host, room, draft) {
  watch([room.address, room.plan], room.stop, () => {
    const [plan, { params }] = [room.plan.value, room.address.value];
    const [trip, vehicle, duty] = [
      plan.trips.get(params.trip),
      plan.vehicles.get(params.vehicle),
      plan.duties.get(params.duty),
    ];
    const to = (where) => room.href("plan", { revision: params.revision, ...where });
    const frame = (subject, id, title, ...children) => {
      const close = h("a.button.small.quiet", { href: to({}), "aria-label": "Close the details" }, "×");
      const report = draft && button("Report", () => openReport(room, { subject, id }), { class: "small" });
      return card(title, { tools: [report, close], key: subject }, children);
    };
    const hadFocus = host.contains(document.activeElement);
    const link = (type, id) => h("a", { href: to({ [type]: id }) }, `${capital(type)} ${id}`);
    const shown =
      (trip &&
        frame(
          "trip",
          trip.id,
          [routeChip(trip.route), ` ${hhmm(trip.departure)}`],
          tripDetails(room, trip, link, draft),
        )) ??
      (vehicle &&
        frame(
          "vehicle",
          vehicle.id,
          `Vehicle ${vehicle.id}`,
          stepsTable("Its blocks", vehicleSteps(plan, vehicle), to),
        )) ??
      (duty && frame("duty", duty.id, `Duty ${duty.id}`, dutyDetails(plan, duty, to)));
    host.replaceChildren(...(shown ? [shown] : []));
    if (hadFocus) host.querySelector("a, button")?.focus();
  });
}

function tripDetails(room, trip, link, draft) {
  const plan = room.plan.value;
  const fact = (name, ...value) => [h("dt", name), h("dd", value)];
  const runs = trip.start !== null;
  const calls = trip.pattern.stops.map((stop, call) =>
    h("li", h("span", stop.name), h("span.muted", hhmm(trip.departure + trip.pattern.departures[call]))),
  );
  const facts = h(
    "dl.facts",
    fact("Status", status(trip)),
    fact("From", `${hhmm(trip.start ?? trip.departure)} ${plan.network.placeName(trip.origin_id)}`),
    fact("To", `${hhmm(trip.end ?? trip.arrival)} ${plan.network.placeName(trip.destination_id)}`),
    runs ? fact("Block", link("vehicle", trip.vehicle_id)) : fact("Why", plan.spoken(trip.reason ?? "")),
    runs &&
      fact(
        "Driver",
        trip.duty_ids.length ? trip.duty_ids.map((id) => [link("duty", id), " "]) : badge("bad", "No driver"),
      ),
  );
  const isMovable = draft && (trip.start ?? trip.departure) >= room.day.now.value;
  return [
    h("div.body", facts, isMovable && mover(room, trip, draft)),
    h("details.more", h("summary", "Timetabled stops"), h("ol.rows", calls)),
  ];
}

function status(trip) {
  const late = trip.end - trip.arrival;
  const known = { cancelled: ["bad", "Cancelled"], cut_short: ["bad", "Cut short"], added: ["info", "Added"] }[
    trip.status
  ];
  return badge(...(known ?? (late >= 60 ? ["warn", `${minutes(late)} late`] : ["good", "As planned"])));
}

/** What dragging does, for the keyboard and for a row that is far away. */
function mover({ day }, trip, draft) {
  const onward = tick("With the trips after it in the spell");
  const tripIds = () => {
    const spell = onward.control.checked && day.plan.value.spellAt(trip.vehicle_id, trip.start);
    return spell
      ? day.plan.value
          .legsIn(spell)
          .filter((leg) => leg.trip_id && leg.start >= trip.start)
          .map((leg) => leg.trip_id)
      : [trip.id];
  };
  const target = (type) => {
    const entries = subjects(day, [type]).map(({ kind, ...entry }) => entry);
    return picker({
      label: `Move to ${type}`,
      choices: () => entries,
      onpick: (entry) => entry && (draft.events.value = draft.with(tripIds(), type, entry.id)),
    });
  };
  return [onward, target("vehicle"), target("duty")];
}

function dutyDetails(plan, duty, to) {
  const paid =
    duty.activities.length > 0 &&
    h(
      "p.body",
      h(
        "span",
        `${duration(60 * Math.round((duty.paid_seconds ?? 0) / 60))} paid · `,
        h("a", { href: to({ tab: "cards", duty: duty.id }) }, "Duty card"),
      ),
    );
  return [paid, stepsTable("Its work", dutySteps(plan, duty), to)];
}
