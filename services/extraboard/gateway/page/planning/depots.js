// The depots of the draft: on a map of the feed's lines, and as rows to edit.
import { coloredRoutes } from "../charts/bars.js";
import { town } from "../model/town.js";
import { h, patch } from "../ui/html.js";
import { RouteMap } from "../ui/map.js";
import { button, field, notice } from "../ui/parts.js";
import { picker } from "../ui/picker.js";
import { watch } from "../ui/signal.js";
import { count } from "../ui/words.js";
import { typedNumber } from "./draft.js";

const DEPOT_COLORS = { fill: "var(--text)", ink: "var(--paper)" };

export function depotsCard(day, draft, stop) {
  const stops = day.stops.map((one) => ({ ...one, name: one.name || one.id, point: [one.lat, one.lon] })).sort((one, other) => other.trips_starting - one.trips_starting);
  const assumed = stops.find(({ id }) => id === day.default_depot_stop_id);
  const depots = () => draft.get("depots") ?? [];
  const add = (name, point) => {
    if (draft.mistake || draft.isReading) return;
    const taken = new Set([...depots(), ...stops].map(({ id }) => id));
    let id = name;
    for (let number = 2; taken.has(id); number += 1) id = `${name} ${number}`;
    const [lat, lon] = point.map((degrees) => Number(degrees.toFixed(5)));
    draft.set("depots", [...depots(), { id, lat, lon }]);
  };

  const map = linesMap(day, stops);
  map.onpoint = (point) => add("Depot", point);
  const entries = stops.map(({ id, name, point, trips_starting: trips }) => ({ label: name, point, terms: [id], detail: trips ? `${count(trips, "trip")} from here` : "" }));
  const onpick = (entry) => entry && (add(`${entry.label} depot`, entry.point), search.pick(null));
  const search = picker({ label: "Add a depot at a stop", choices: () => entries, onpick, placeholder: "Stop name", hint: "Or click the map where the depot is." });
  const rows = h("fieldset.stack");

  watch([draft.changed], stop, () => {
    const unset = notice("warn", `With no depot, one is assumed at ${assumed.name}, where most trips start. It sets every pull-out, so add the real one.`);
    patch(rows, depots().length ? depots().map((depot, index) => depotRow(draft, depot, index)) : unset);
    rows.disabled = search.input.disabled = Boolean(draft.mistake) || draft.isReading;
    const placed = depots().filter(({ lat, lon }) => lat != null && lon != null);
    const markers = placed.map(({ id, lat, lon }, key) => ({ key, point: [lat, lon], label: "D", title: id, note: id, colors: DEPOT_COLORS, style: "info" }));
    map.setMarkers(depots().length ? markers : [{ key: "assumed", point: assumed.point, label: "D", title: assumed.name, note: "Assumed depot", style: "ghost warn" }]);
  });
  return h("section.card.depots", h("header", h("h2", "Depots")), h("div.body", search, rows), map.node);
}

function linesMap(day, stops) {
  const map = new RouteMap("The feed's lines and the depots. Enter adds a depot in the middle");
  const points = new Map(stops.map(({ id, point }) => [id, point]));
  const routes = [...Map.groupBy(day.lines, (line) => line.route_id).values()];
  const colored = coloredRoutes(routes.map(([{ route_name, color }]) => [route_name, color]));
  map.frame(town([...points.values()]));
  map.setLines(routes.flatMap((lines, index) => lines.map(({ stop_ids }) => ({ points: stop_ids.map((id) => points.get(id)), color: colored[index].colors.fill }))));
  map.setPlaces([...Map.groupBy(stops, ({ name }) => name).values()].map(([first]) => first));
  return map;
}

function depotRow(draft, depot, index) {
  const input = (name, attributes, read = typedNumber) => {
    const oninput = ({ target }) => draft.set("depots", draft.get("depots").with(index, { ...draft.get("depots")[index], [name]: read(target) }));
    return h("input", { value: depot[name], oninput, ...attributes });
  };
  const degrees = (name, most) => input(name, { type: "number", step: "any", min: -most, max: most, required: true });
  const remove = () => draft.set("depots", draft.get("depots").toSpliced(index, 1), { retyped: true });
  return h(
    "div.depot",
    { "data-key": `${draft.edition} ${index}`, role: "group", "aria-label": `Depot ${index + 1}` },
    field("Name", input("id", { required: true }, ({ value }) => value)),
    field("Latitude", degrees("lat", 90)),
    field("Longitude", degrees("lon", 180)),
    field("Most vehicles", input("capacity", { type: "number", min: 0, placeholder: "Any" })),
    button("Remove", remove, { class: "quiet", "aria-label": `Remove ${depot.id}` }),
  );
}
