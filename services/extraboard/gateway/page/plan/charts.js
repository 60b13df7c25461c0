// Blocks above duties, on one line of time. Choosing a trip in either shows it in both.
import { describe } from "../charts/bars.js";
import { Gantt } from "../charts/gantt.js";
import { kindLegend, range } from "../charts/legends.js";
import { Rows } from "../model/rows.js";
import { h, patch } from "../ui/html.js";
import { watch } from "../ui/signal.js";
import { allowDragging } from "./dragging.js";
import { Draft } from "./draft.js";
import { draftPanel } from "./draft-panel.js";
import { showInspector } from "./inspector.js";

const FIRST_MINUTES = 7 * 60;
const TYPES = ["vehicle", "duty"];
const NOTES = { breakdown: "broken down", absence: "absent", driver_late: "driver late", lock: "locked" };

export function showCharts(host, room) {
  const { day, plan, address, stop } = room;
  const hosts = { vehicle: h("div"), duty: h("div") };
  const [legend, side, change, details] = [
    h("div.plan-legend"),
    h("aside.plan-side.stack", { "aria-label": "Details" }),
    h("div"),
    h("div"),
  ];
  const draft = room.can("dispatch") && plan === day.plan ? new Draft(room) : null;
  side.append(change, details);
  host.append(h("div.plan-charts", hosts.vehicle, hosts.duty, legend), side);

  let source = null;
  const open = (bar, row) => {
    source = row.type;
    room.go(
      "plan",
      {
        revision: address.value.params.revision,
        ...(bar.kind === "trip" ? { trip: bar.tripId } : { [row.type]: row.id }),
      },
      { replace: true },
    );
  };
  const chart = (type, title, counted) =>
    new Gantt(hosts[type], {
      title,
      counted,
      rows: [],
      range: [0, 3600],
      now: null,
      legend: [],
      stop,
      open,
      describe: (bar) => describe(bar, false),
    });
  const charts = { vehicle: chart("vehicle", "Blocks", "vehicles"), duty: chart("duty", "Duties", "duties") };
  charts.vehicle.link(charts.duty);
  charts.duty.toolbar.remove();
  room.tools.append(charts.vehicle.toolbar);

  let [rows, span] = [];
  watch([plan], stop, () => {
    rows = rowsOf(plan.value, plan === day.plan ? notes(day.standing.value) : undefined);
    const bars = [...rows.vehicle, ...rows.duty].flatMap((row) => row.bars);
    span = range(bars, null);
    for (const type of TYPES) charts[type].axis.setRange(span);
    legend.replaceChildren(kindLegend(bars));
  });
  watch([day.minute, plan], stop, () => Object.values(charts).forEach((one) => one.axis.setNow(day.minute.value)));
  const trips = [...plan.value.trips.values()];
  if (trips.some((trip) => Math.abs(trip.departure - day.now.value) < 7200))
    charts.vehicle.axis.showPeriod(day.now.value - 3600, FIRST_MINUTES);
  // The rows come last, since each change of the axis styles anew every bar that is already drawn.
  watch([plan, ...(draft ? [draft.events] : [])], stop, () => {
    for (const type of TYPES) charts[type].setRows(withMoves(rows[type], type, draft?.events.value ?? []), span);
  });

  const isChosen = (row, bar) => {
    const { trip, [row.type]: id } = address.value.params;
    const isTheTrip = ({ kind, tripId }) => kind === "trip" && tripId === trip;
    return bar ? isTheTrip(bar) : row.id === id || (Boolean(trip) && row.bars.some(isTheTrip));
  };
  watch([address], stop, () => Object.values(charts).forEach((one) => one.choose(isChosen)));
  showInspector(details, room, draft);
  watch([address], stop, () => {
    for (const [type, key, time, tripId] of places(plan.value, rows, address.value.params, day.now.value)) {
      charts[type].reveal(key, time, (bar) => bar.kind === "trip" && bar.tripId === tripId, {
        takesFocus: false,
        position: type === source ? "nearest" : "center",
      });
    }
    source = null;
  });
  if (!draft) return;
  for (const type of TYPES) allowDragging(hosts[type], charts[type], type, draft, room);
  watch([draft.events, draft.verdict], stop, () => patch(change, draftPanel(room, draft)));
}

function rowsOf(plan, notes) {
  const rows = new Rows(plan, notes);
  const all = (type, items) => [...items.keys()].map((id) => rows.row(type, id));
  return { vehicle: [...rows.cancelled(), ...all("vehicle", plan.vehicles)], duty: all("duty", plan.duties) };
}

/** A trip that a draft moves is faint where it was, and dashed where it is to go. */
function withMoves(rows, type, events) {
  const targets = new Map(
    events.filter((event) => event.trip_id && event[`${type}_id`]).map((event) => [event.trip_id, event[`${type}_id`]]),
  );
  if (!targets.size) return rows;
  const isMoved = (bar) => bar.kind === "trip" && targets.has(bar.tripId);
  const moved = rows.flatMap((row) => row.bars.filter(isMoved));
  return rows.map((row) => {
    const arriving = moved
      .filter((bar) => !row.isAside && targets.get(bar.tripId) === row.id)
      .map((bar) => ({ ...bar, style: "moved" }));
    return {
      ...row,
      bars: [...row.bars.map((bar) => (isMoved(bar) ? { ...bar, style: "same" } : bar)), ...arriving].sort(
        (one, other) => one.start - other.start,
      ),
    };
  });
}

function notes({ events }) {
  const noted = events.map(({ event }) => [
    event.duty_id ? `duty ${event.duty_id}` : `vehicle ${event.vehicle_id}`,
    NOTES[event.type],
  ]);
  return new Map(noted.filter(([, note]) => note));
}

/** The rows that the address leads to, each as [chart, key, time, trip id]. */
function places(plan, rows, { trip: tripId, vehicle, duty }, now) {
  const trip = plan.trips.get(tripId);
  const [vehicleId, dutyId] = trip ? [trip.vehicle_id, trip.duty_ids[0]] : [vehicle, duty];
  const lane = rows.vehicle.find((row) => row.isAside && row.bars.some((bar) => bar.tripId === tripId));
  const keys = [
    ["vehicle", vehicleId ? `vehicle ${vehicleId}` : lane?.key],
    ["duty", dutyId && `duty ${dutyId}`],
  ];
  return keys.filter(([, key]) => key).map((row) => [...row, trip?.departure ?? now, tripId]);
}
