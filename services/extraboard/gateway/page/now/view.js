// Now: what needs action, beside the map and the ladders.
import { comingReliefs, withoutCover } from "../model/attention.js";
import { runningVehicles, vehicleName } from "../model/fleet.js";
import { h, patch } from "../ui/html.js";
import { RouteMap } from "../ui/map.js";
import { card } from "../ui/parts.js";
import { watch } from "../ui/signal.js";
import { figures, lists } from "./attention.js";
import { ladders } from "./ladders.js";

const WIDE_TOWN = 1.6;
const URGENCY = ["idle", "good", "info", "warn", "bad"];

export function show(host, room) {
  const { day, address, stop } = room;
  const map = new RouteMap("Map of the routes and the vehicles on them");
  const [top, side, mapTools] = [h("div.now-figures"), h("div.now-lists.stack"), h("div.actions")];
  const rungs = h("div.ladders", { role: "group", "aria-label": "Route ladders", tabindex: 0 });
  const key = h("small.muted", "Lines point to where each vehicle should be");
  host.append(
    top,
    side,
    card("Map", { tools: mapTools, class: "now-map" }, map.node),
    card("Routes", { tools: key, class: "now-routes" }, rungs),
  );
  let framed = null;

  watch([day.plan, address], stop, () => {
    const [{ network }, { route }] = [day.plan.value, address.value.params];
    if (framed !== route) map.frame(served(day, route));
    if (framed === null) host.classList.toggle("compact-town", map.aspect < WIDE_TOWN);
    framed = route;
    map.setLines(network.lines(route));
    map.setPlaces([...network.places.slice(0, 1), ...network.depots.values(), ...network.places.slice(1)]);
    patch(mapTools, h("small.muted.key", h("i.ghost"), "By the plan, with no report"), routeFilter(room, route));
  });
  watch([day.plan, day.now, day.fleet, day.jobs, day.incidents, day.standing, address], stop, () => {
    const [plan, now, { route }] = [day.plan.value, day.now.value, address.value.params];
    const running = runningVehicles(day);
    const state = {
      proposals: day.proposals,
      incidents: day.incidents.value.filter((incident) => incident.state === "open"),
      gaps: withoutCover(plan, now),
      late: running.filter((one) => one.status.isLate).sort((one, other) => other.delay - one.delay),
      reliefs: comingReliefs(plan, running, day.incidents.value, now),
    };
    const shown = running.filter((one) => !route || one.trip?.route_id === route);
    shown.sort((one, other) => URGENCY.indexOf(one.status.tone) - URGENCY.indexOf(other.status.tone));
    patch(top, figures(room, state));
    patch(side, lists(room, state));
    patch(rungs, ladders(room, shown, route));
    map.setMarkers(shown.map((one) => marker(room, one)));
  });
}

/** The stops of the chosen route, or else of the trips around now, so that no far route shrinks the town all day. */
function served({ plan, now }, routeId) {
  const trips = [...plan.value.trips.values()];
  const some = trips.filter((trip) =>
    routeId ? trip.route_id === routeId : trip.departure < now.value + 1800 && trip.arrival > now.value,
  );
  return [...new Set((some.length ? some : trips).map((trip) => trip.pattern))].flatMap(({ stops }) =>
    stops.map((stop) => stop.point),
  );
}

function routeFilter({ day, go }, chosen) {
  const option = ({ id, name }) => h("option", { value: id, selected: id === chosen }, `Route ${name}`);
  const onchange = ({ target }) => go("now", { route: target.value }, { replace: true });
  const routes = [...day.plan.value.network.routes.values()];
  return h("select", { "aria-label": "Route", onchange }, h("option", { value: "" }, "All routes"), routes.map(option));
}

function marker({ day, go }, vehicle) {
  const { id, label, trip, point, status, isSeen } = vehicle;
  return {
    key: `${id} ${label}`,
    point,
    label: trip?.route.name ?? "",
    colors: trip?.route.colors,
    style: isSeen ? status.tone : "ghost",
    note: status.note,
    title: [`Vehicle ${vehicleName(vehicle)}`, trip && day.plan.value.tripName(trip.id), status.word]
      .filter(Boolean)
      .join(" · "),
    onclick: () => go("plan", trip ? { trip: trip.id } : { vehicle: id }),
  };
}
