// A ladder for each route: its stops as rungs, a rail for each direction, and each vehicle tied to where it should be.
import { vehicleName } from "../model/fleet.js";
import { spinesOf } from "../model/spine.js";
import { h } from "../ui/html.js";
import { empty, routeChip } from "../ui/parts.js";
import { hhmm } from "../ui/words.js";

const [WIDTH, HEIGHT, MARGIN] = [276, 210, 12];
const RAIL = 68;
const TAG = { width: 48, height: 16, gap: 16 };
const NAME_LETTERS = 22;

export function ladders(room, running, routeId) {
  const [plan, now] = [room.day.plan.value, room.day.now.value];
  const byRoute = Map.groupBy(running, (vehicle) => vehicle.trip?.route);
  const isActive = (route, { trips }) =>
    byRoute.has(route) || trips.some((trip) => Math.abs(trip.departure - now) < 3600);
  const shown = [...spinesOf(plan)].filter(([route, spine]) =>
    routeId ? route.id === routeId : isActive(route, spine),
  );
  const lateOn = ([route]) => (byRoute.get(route) ?? []).some((vehicle) => vehicle.status.isLate);
  shown.sort((one, other) => lateOn(other) - lateOn(one));
  return shown.length
    ? shown.map(([route, spine]) => ladder(room, route, spine, byRoute.get(route) ?? []))
    : empty("No route is running now");
}

const y = (at) => MARGIN + at * (HEIGHT - 2 * MARGIN);

function ladder(room, route, spine, vehicles) {
  const now = room.day.now.value;
  const lost = spine.trips.filter((trip) => trip.status === "cancelled" && trip.departure <= now && now < trip.arrival);
  const gaps = lost.map((trip) => ({
    trip,
    label: "none",
    progress: now - trip.departure,
    due: now - trip.departure,
    status: { tone: "bad", word: "Cancelled" },
  }));
  const placed = [...vehicles, ...gaps].map((one) => ({
    ...one,
    y: y(spine.at(one.trip.pattern, one.progress)),
    isDown: spine.runsDown(one.trip.pattern),
  }));
  const late = vehicles.filter((one) => one.status.isLate).length;
  const summary = [
    vehicles.length ? `${vehicles.length} running` : "None running",
    late && `${late} late`,
    lost.length && `${lost.length} cancelled`,
  ];
  const rails = [true, false].map((isDown) => {
    const [x, tip, back] = isDown ? [RAIL, HEIGHT - 2, -6] : [WIDTH - RAIL, 2, 6];
    const tags = apart(placed.filter((one) => one.isDown === isDown));
    return [
      h("path.rail", { d: `M${x} ${HEIGHT - tip}V${tip}m-4 ${back}l4 ${-back}l4 ${back}` }),
      tags.map((one) => tag(room, spine, one, x)),
    ];
  });
  return h(
    "figure.ladder",
    { "data-key": route.id, vars: route.colors },
    h(
      "figcaption",
      routeChip(route),
      h("span", { class: late || lost.length ? "warn" : "muted" }, summary.filter(Boolean).join(", ")),
    ),
    h(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": `Route ${route.name}` },
      spine.marks(0.11).map(rung),
      rails,
    ),
  );
}

function rung({ name, at }) {
  const short = name.length > NAME_LETTERS ? `${name.slice(0, NAME_LETTERS - 1).trimEnd()}…` : name;
  const dots = [RAIL, WIDTH - RAIL].map((cx) => h("circle", { cx, cy: y(at), r: 2.6 }));
  return h("g.rung", h("title", name), dots, h("text", { x: WIDTH / 2, y: y(at) + 3.5 }, short));
}

/** Gives each a `tagY`, as near its place as the others leave room for. */
function apart(vehicles) {
  const step = Math.min(TAG.height + 1, (y(1) - y(0)) / (vehicles.length - 1));
  let edge = -Infinity;
  for (const one of vehicles.sort((a, b) => a.y - b.y)) edge = one.tagY = Math.max(one.y, edge + step);
  edge = y(1) + step;
  for (const one of vehicles.toReversed()) edge = one.tagY = Math.min(one.tagY, edge - step);
  return vehicles;
}

function tag({ go }, spine, vehicle, railX) {
  const { trip, status, isSeen, isDown, tagY } = vehicle;
  const side = isDown ? -1 : 1;
  const [edge, middle] = [railX + side * TAG.gap, railX + side * (TAG.gap + TAG.width / 2)];
  const who = trip.status === "cancelled" && !isSeen ? "No vehicle" : `Vehicle ${vehicleName(vehicle)}`;
  const words = `${who}, the ${hhmm(trip.departure)}: ${status.word}`;
  const open = () => go("plan", { trip: trip.id });
  const text = `${(vehicle.id ?? vehicle.label).slice(-6)}`;
  return h(
    "g.tag",
    {
      "data-key": `${trip.id} ${vehicle.label}`,
      class: `${status.tone} ${isSeen ? "" : "ghost"}`,
      role: "link",
      tabindex: 0,
      onclick: open,
      onkeydown: ({ key }) => key === "Enter" && open(),
    },
    h("title", words),
    h("line", { x1: edge, y1: tagY, x2: railX, y2: y(spine.at(trip.pattern, vehicle.due)) }),
    h("rect", { x: middle - TAG.width / 2, y: tagY - TAG.height / 2, width: TAG.width, height: TAG.height, rx: 4 }),
    h("text", { x: middle, y: tagY + 3.5 }, status.note ? `${text.slice(-4)} ${status.note}` : text),
  );
}
