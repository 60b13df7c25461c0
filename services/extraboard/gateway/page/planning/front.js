// The front of transfers against vehicles, as a chart and a table to pick a point from.
import { h } from "../ui/html.js";
import { button, card, table } from "../ui/parts.js";
import { count } from "../ui/words.js";
import { figure, legend, plot } from "./plot.js";

const COLUMNS = ["Fleet", "#Weight", "#Transfers met", "#Bunched pairs", "#Trips moved"];

/** `picked` is a signal of a number of vehicles. At first it is the best point that needs no more than the feed. */
export function frontCard({ can }, work, scenario, picked) {
  const { before, points } = scenario.front;
  const chosen = points.find(({ vehicles }) => vehicles === picked.value) ?? points.findLast(({ vehicles }) => vehicles <= before.vehicles) ?? points[0];
  const pick = (point) => () => (picked.value = point.vehicles);
  const numbers = (point) => [point.weight, point.transfers, point.bunched, point.trips_moved].map((value) => figure(value));
  const row = (point) => {
    const radio = h("input", { type: "radio", name: "point", checked: point === chosen, onchange: pick(point) });
    return [h("label.tick", radio, count(point.vehicles, "vehicle")), ...numbers(point)];
  };
  const plan = () => work.start([`scenarios/${scenario.id}/picks`, { vehicles: chosen.vehicles }]);
  return card(
    "Transfers against fleet",
    { tools: can("plan") && button(`Plan with ${count(chosen.vehicles, "vehicle")}`, plan, { class: "primary small" }), class: "front" },
    h("div.body", h("div", chart(before, points, chosen, pick), legend(["cost", "Best timetable for each fleet"], ["before", "The feed's own"]))),
    table("Points of the front", COLUMNS, [[`The feed's: ${before.vehicles}`, ...numbers(before)], ...points.map(row)]),
  );
}

function chart(before, points, chosen, pick) {
  const all = [before, ...points];
  const across = { title: "Vehicles", values: all.flatMap(({ vehicles }) => [Math.max(0, vehicles - 1), vehicles + 1]) };
  const up = { title: "Weight of transfers met and buses well spaced", values: all.map(({ weight }) => weight) };
  const gain = before.weight > 0 ? ` (${chosen.weight < before.weight ? "" : "+"}${figure(100 * (chosen.weight / before.weight - 1))}%)` : "";
  const marks = (x, y) => {
    const at = ({ vehicles, weight }) => ({ cx: x(vehicles), cy: y(weight) });
    const mark = (point) =>
      h("circle.point.pickable", { ...at(point), r: point === chosen ? 7 : 5, class: point === chosen && "chosen", onclick: pick(point) }, h("title", count(point.vehicles, "vehicle")));
    return [
      h("polyline.cost", { points: points.map(({ vehicles, weight }) => [x(vehicles), y(weight)]).join(" ") }),
      h("circle.before", { ...at(before), r: 5 }),
      points.map(mark),
      h("text.middle.callout", { x: x(chosen.vehicles), y: y(chosen.weight) + 24 }, figure(chosen.weight) + gain),
    ];
  };
  return plot("The best weight for each number of vehicles. The table has its points.", across, up, marks, 360);
}
