// Each bus's route: on the map, and as the list of its calls.
import { town } from "../model/town.js";
import { confirmed } from "../ui/dialog.js";
import { h } from "../ui/html.js";
import { RouteMap } from "../ui/map.js";
import { badge, button, card, empty, notice, toast } from "../ui/parts.js";
import { count } from "../ui/words.js";
import { at, party } from "./words.js";

const ACTIONS = { pull_out: "Pull out", pick_up: "Pick up", drop_off: "Drop off", pull_in: "Pull in" };
const LATE_MINUTES = 10;

const colorOf = (index) => `oklch(0.52 0.17 ${(255 + index * 137.5) % 360})`;

/** The chosen bus is bold, and its calls are numbered as in its list. Lines are straight, since no road is known. */
export function routesMap({ day }) {
  const map = new RouteMap("The on-demand buses' routes, over the fixed lines");
  let framed;
  const draw = (buses, chosen) => {
    const { network } = day.plan.value;
    const pointOf = ({ place_id }) => (network.stops.get(place_id) ?? network.depots.get(place_id))?.point;
    const visited = (chosen?.calls ?? []).map(pointOf).filter(Boolean);
    if (framed !== `${visited}`) map.frame(visited.length ? visited : town([...network.stops.values()].map(({ point }) => point)));
    framed = `${visited}`;
    const route = (bus, index) => ({ points: bus.calls.map(pointOf).filter(Boolean), color: colorOf(index), style: bus === chosen ? "bold" : "dashed" });
    map.setLines([...network.lines().map((line) => ({ ...line, style: "faint" })), ...buses.map(route)]);
    map.setPlaces(network.places);
    const calls = (chosen?.calls ?? []).map((call, index) => ({ ...call, number: index + 1 })).filter(pointOf);
    const marker = ([key, here]) => {
      const next = here.find(({ done }) => !done);
      const { number, place_name: name } = next ?? here.at(-1);
      const title = here.map((call) => `${at(call.time)} ${ACTIONS[call.action]}, ${name}`).join("\n");
      return { key, point: pointOf(here[0]), label: `${number}`, title, style: next ? "info" : "ghost", colors: { fill: colorOf(buses.indexOf(chosen)), ink: "#fff" } };
    };
    map.setMarkers([...Map.groupBy(calls, (call) => call.place_id)].map(marker));
  };
  return { node: map.node, draw };
}

export function busesCard(room, { buses, notes, bookings }, chosen, refresh, problem) {
  const row = (bus, index) => {
    const left = bus.calls.filter(({ done, booking }) => booking && !done).length;
    const state = !bus.in_service ? badge("bad", "Broken down") : left ? badge("info", count(left, "call")) : badge("idle", "Free");
    const link = h("a", { href: room.href("ondemand", { bus: bus.id }), "aria-current": bus === chosen ? "true" : null }, h("span.swatch", { vars: { fill: colorOf(index) } }), bus.id);
    const places = `${count(bus.seats, "seat")}, ${count(bus.wheelchair_places, "wheelchair place")}`;
    return h("li", { "data-key": bus.id }, link, state, h("small", `${at(bus.start)} to ${at(bus.end)} · ${places}`));
  };
  const remarks = [problem && notice("bad", `This may be out of date. ${problem.message}`), ...notes.map((note) => notice("warn", note))].filter(Boolean);
  return [
    card("Buses", {}, remarks.length > 0 && h("div.body", remarks), h("ul.rows", buses.map(row))),
    chosen && card(`Route of ${chosen.id}`, { key: "route", tools: room.can("dispatch") && reports(room, chosen, refresh) }, callList(room, chosen, bookings)),
  ];
}

function callList({ day }, { id, calls, in_service }, bookings) {
  const { network } = day.plan.value;
  const references = new Map(bookings.map((booking) => [booking.id, booking.reference]));
  const row = (call) => {
    const what = [call.booking ? `${ACTIONS[call.action]} ${party(call)}` : ACTIONS[call.action], references.get(call.booking), call.done && "Done"];
    return h("li", { class: call.done && "done" }, h("time", at(call.time)), h("b", network.depots.get(call.place_id)?.name ?? call.place_name), h("small", what.filter(Boolean).join(" · ")));
  };
  if (calls.length) return h("ol.calls", { "aria-label": `Calls of ${id}` }, calls.map(row));
  return in_service ? empty("No rides yet", "It waits at its depot.") : empty("Broken down", "It takes no rides until it is back in service.");
}

function reports({ api, day }, bus, refresh) {
  const report = (json, news, question) => async () => {
    if (question && !(await confirmed(question, "Its riders go to other buses where they fit.", "Report it"))) return;
    const { bookings } = await api.post(day.path(`ondemand/buses/${encodeURIComponent(bus.id)}/reports`), { json });
    toast(`Bus ${bus.id} ${news}. ${bookings.length ? count(bookings.length, "booking") : "No booking"} changed.`);
    await refresh();
  };
  const small = { class: "small" };
  if (!bus.in_service) return button("Back in service", report({ type: "back_in_service" }, "is back in service"), small);
  return h(
    "div.actions",
    bus.calls.some(({ done }) => !done) && button(`${LATE_MINUTES} min late`, report({ type: "late", minutes: LATE_MINUTES }, `is ${LATE_MINUTES} min late`), small),
    button("Breakdown", report({ type: "breakdown" }, "has broken down", `Has ${bus.id} broken down?`), small),
  );
}
