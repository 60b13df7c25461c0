// A route's time and distance diagram: each trip is a line, so gaps and bunches show as uneven spacing.
import { range } from "../charts/legends.js";
import { runningVehicles, vehicleName } from "../model/fleet.js";
import { spinesOf } from "../model/spine.js";
import { h, patch } from "../ui/html.js";
import { button } from "../ui/parts.js";
import { Signal, watch } from "../ui/signal.js";
import { hhmm } from "../ui/words.js";

const [AXIS, FOOT] = [34, 16];
const [LEAST_SCALE, MOST_SCALE] = [0.6, 24];
const KEY = {
  planned: "As planned",
  retimed: "Retimed or added",
  timetabled: "Its timetabled run",
  cancelled: "Cancelled",
};

export function showDiagram(host, room) {
  const { day, plan, address, tools, stop } = room;
  const [names, sheet] = [
    h("div.diagram-names"),
    h("div.diagram-sheet", { role: "group", "aria-label": "Time and distance diagram", tabindex: 0 }),
  ];
  const [scale, height] = [new Signal(5), new Signal(0)];
  const key = h(
    "ul.gantt-legend",
    Object.entries(KEY).map(([style, words]) =>
      h("li", h("svg", { viewBox: "0 0 28 8" }, h("path.run", { class: style, d: "M0 4h28" })), words),
    ),
  );
  host.append(h("div.diagram", h("section.card", names, sheet), key));
  new ResizeObserver(() => (height.value = sheet.clientHeight)).observe(sheet);
  let middle = day.now.value;

  watch([plan, address, scale, height, day.minute, day.fleet], stop, () => {
    const spines = spinesOf(plan.value);
    const [route, spine] = [...spines].find(([{ id }]) => id === address.value.params.route) ?? [...spines][0];
    const unit = parseFloat(getComputedStyle(host).fontSize) / 14;
    const [first, last] = range([plan.value], null);
    const x = (time) => ((time - first) / 60) * scale.value;
    const y = (at) => AXIS + at * (height.value / unit - AXIS - FOOT);
    const marks = spine.marks(24 / Math.max(24, y(1) - y(0)));
    const zoom = (factor) => () => {
      middle = first + ((sheet.scrollLeft + sheet.clientWidth / 2) / unit / scale.value) * 60;
      scale.value = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, scale.value * factor));
    };
    patch(
      tools,
      routeChoice(room, spines, route),
      button("−", zoom(1 / 1.6), { "aria-label": "Zoom out" }),
      button("+", zoom(1.6), { "aria-label": "Zoom in" }),
    );
    if (!height.value) return;
    patch(
      names,
      marks.map(({ name, at }) => h("span", { title: name, vars: { y: `${y(at) * unit}px` } }, name)),
    );
    const size = { width: x(last) * unit, height: height.value, viewBox: `0 0 ${x(last)} ${height.value / unit}` };
    const about = { role: "img", "aria-label": `The ${spine.trips.length} trips of route ${route.name}` };
    patch(
      sheet,
      h(
        "svg",
        { ...size, ...about },
        grid(marks, [first, last], scale.value, x, y),
        h("g", runs(room, spine, x, y)),
        present(room, route, spine, x, y),
      ),
    );
    if (middle !== null) sheet.scrollLeft = x(middle) * unit - sheet.clientWidth / 2;
    middle = null;
  });
}

function routeChoice({ address, go }, spines, chosen) {
  const onchange = ({ target }) => go("plan", { ...address.value.params, route: target.value }, { replace: true });
  return h(
    "select",
    { "aria-label": "Route", onchange },
    [...spines.keys()].map((route) =>
      h("option", { value: route.id, selected: route === chosen }, `Route ${route.name}`),
    ),
  );
}

function grid(marks, [first, last], scale, x, y) {
  const step = 60 * ([5, 15, 30, 60].find((minutes) => minutes * scale >= 60) ?? 120);
  const times = Array.from(
    { length: Math.ceil((last - first) / step) },
    (_, index) => (Math.ceil(first / step) + index) * step,
  );
  const lines = [...marks.map(({ at }) => `M0 ${y(at)}H${x(last)}`), ...times.map((time) => `M${x(time)} 6V${y(1)}`)];
  return h(
    "g.grid",
    h("path", { d: lines.join("") }),
    times.map((time) => h("text", { x: x(time) + 4, y: 18 }, hhmm(time))),
  );
}

function runs({ plan, go, address }, spine, x, y) {
  return spine.trips.map((trip) => {
    const { pattern, departure, arrival, status } = trip;
    const leg = plan.value.vehicles.get(trip.vehicle_id)?.legs.find(({ trip_id }) => trip_id === trip.id);
    const line = (style, start, end, [from, to]) => {
      const offsets = pattern.arrivals.slice(from, to);
      const time = (offset) => start + ((offset - offsets[0]) / (offsets.at(-1) - offsets[0] || 1)) * (end - start);
      return h("polyline.run", {
        class: style,
        points: offsets.map((offset, call) => [x(time(offset)), y(spine.places(pattern)[from + call])]).join(" "),
      });
    };
    const reached = leg?.cut_short
      ? pattern.stop_ids.lastIndexOf(leg.to_id) + 1
      : pattern.stops.length - (leg?.skips_last ?? 0);
    return h(
      "g.trip-line",
      { "data-key": trip.id, onclick: () => go("plan", { trip: trip.id, revision: address.value.params.revision }) },
      h("title", `${plan.value.tripName(trip.id)}, ${plan.value.way(trip)}: ${status.replace("_", " ")}`),
      status !== "planned" && line(leg ? "timetabled" : "cancelled", departure, arrival, [0]),
      leg && line(status === "planned" ? status : "retimed", leg.start, leg.end, [leg.skips_first ?? 0, reached]),
    );
  });
}

function present({ day }, route, spine, x, y) {
  const now = day.now.value;
  const seen = runningVehicles(day).filter((one) => one.isSeen && one.trip?.route_id === route.id);
  const dot = (one) => {
    const cy = y(spine.at(one.trip.pattern, one.progress));
    return h(
      "g",
      { class: one.status.tone },
      h("circle", { cx: x(now), cy, r: 4.5 }),
      h("text", { x: x(now) + 9, y: cy + 4 }, `${vehicleName(one)} ${one.status.note}`),
    );
  };
  return h("g.present", h("path", { d: `M${x(now)} ${AXIS - 10}V${y(1) + FOOT}` }), seen.map(dot));
}
