// The figures and the lists of Now, the most pressing first.
import { incidentRow, jobRow } from "../incidents/list.js";
import { vehicleName } from "../model/fleet.js";
import { openReport } from "../report/dialog.js";
import { ending } from "../report/kinds.js";
import { h } from "../ui/html.js";
import { badge, button, card, empty, routeChip, tile, tiles } from "../ui/parts.js";
import { hhmm } from "../ui/words.js";

const FIRST_ROWS = 5;

export function figures({ day }, { proposals, incidents, gaps, late, reliefs }) {
  const alarm = (label, items, tone) => tile(label, items.length, { tone: items.length ? tone : "idle" });
  const reserve = (label, left, all) =>
    tile(label, left.length, { note: `of ${all.length}`, tone: all.length && !left.length ? "warn" : "idle" });
  const [{ vehicles, duties }, standing] = [day.plan.value, day.standing.value];
  return tiles(
    alarm("To decide", proposals, "warn"),
    alarm("Open incidents", incidents, "warn"),
    alarm("Without cover", gaps, "bad"),
    alarm("Late vehicles", late, "warn"),
    alarm(
      "Reliefs at risk",
      reliefs.filter((relief) => relief.risk),
      "warn",
    ),
    reserve(
      "Spares left",
      standing.spares_left,
      [...vehicles.values()].filter((one) => one.spare),
    ),
    reserve(
      "Standbys left",
      standing.standbys_left,
      [...duties.values()].filter((one) => one.standby),
    ),
  );
}

export function lists(room, { proposals, incidents, gaps, late, reliefs }) {
  const { events, spares_left, standbys_left } = room.day.standing.value;
  const working = room.day.jobs.value.filter(
    (job) => job.kind === "repair" && ["queued", "running"].includes(job.state),
  );
  const list = (title, items, row) =>
    items.length > 0 &&
    card(
      title,
      {},
      folded(items, (item) => row(room, item)),
    );
  const pressing = [
    list("Waiting for a decision", [...proposals, ...working], jobRow),
    list("Open incidents", incidents, incidentRow),
    list("Without a vehicle or a driver", gaps, gapRow),
    list("Late vehicles", late, lateRow),
    list(
      "Reliefs at risk",
      reliefs.filter((relief) => relief.risk),
      reliefRow,
    ),
  ];
  return [
    pressing.some(Boolean) ? pressing : h("section.card", calm(room.day)),
    list("In force", events, standingRow),
    list(
      "Next reliefs",
      reliefs.filter((relief) => !relief.risk),
      reliefRow,
    ),
    card(
      "Reserves left",
      {},
      h(
        "ul.rows",
        reserveRow(room, "Spares", "vehicle", spares_left),
        reserveRow(room, "Standbys", "duty", standbys_left),
      ),
    ),
  ];
}

function calm({ plan: { value: plan }, now: { value: now } }) {
  if (now > plan.end) return empty("This day's service is over", `Its last trip arrived at ${hhmm(plan.end)}.`);
  if (now < plan.start)
    return empty("This day's service has not begun", `Its first trip leaves at ${hhmm(plan.start)}.`);
  return empty("Nothing needs action", "Every trip to come has a vehicle and a driver, and nothing is reported late.");
}

function reserveRow({ href }, title, type, ids) {
  const links = ids.map((id, index) => [index > 0 && ", ", h("a", { href: href("plan", { [type]: id }) }, id)]);
  return h("li", h("span", `${title}: `, ids.length ? links : "none"));
}

function folded(items, row) {
  const [first, rest] = [items.slice(0, FIRST_ROWS), items.slice(FIRST_ROWS)];
  return [
    h("ul.rows", first.map(row)),
    rest.length > 0 && h("details.more", h("summary", `${rest.length} more`), h("ul.rows", rest.map(row))),
  ];
}

function gapRow({ day, href }, { trip, vehicleId, time, lack, reason }) {
  const plan = day.plan.value;
  const link = trip
    ? h(
        "a",
        { href: href("plan", { trip: trip.id }) },
        routeChip(trip.route),
        ` ${hhmm(trip.departure)} ${plan.way(trip)}`,
      )
    : h("a", { href: href("plan", { vehicle: vehicleId }) }, `Vehicle ${vehicleId}, from ${hhmm(time)}`);
  return h("li", { "data-key": trip?.id ?? vehicleId }, link, badge("bad", lack), h("small", plan.spoken(reason)));
}

function lateRow({ day, href }, vehicle) {
  const { trip, status } = vehicle;
  return h(
    "li",
    { "data-key": trip.id },
    h("a", { href: href("plan", { trip: trip.id }) }, routeChip(trip.route), ` Vehicle ${vehicleName(vehicle)}`),
    badge(status.tone, status.word),
    h(
      "small",
      `${hhmm(trip.departure)} ${day.plan.value.way(trip)}`,
      trip.duty_ids.length > 0 && ` · duty ${trip.duty_ids.join(", ")}`,
    ),
  );
}

function reliefRow({ day, href }, { vehicleId, off, on, risk }) {
  return h(
    "li",
    { "data-key": `${vehicleId} ${on.duty_id}` },
    h(
      "a",
      { href: href("plan", { duty: on.duty_id }) },
      `${hhmm(on.start)} at ${day.plan.value.network.placeName(on.from_id)}`,
    ),
    risk && badge("warn", "At risk"),
    h("small", `Duty ${on.duty_id} takes ${vehicleId} over from ${off.duty_id}. `, risk),
  );
}

function standingRow(room, { text, event }) {
  const end = room.can("dispatch") && ending(event);
  const action = end && button(end.title, () => openReport(room, end), { class: "small" });
  return h("li", { "data-key": text }, h("span", room.day.plan.value.spoken(text)), action);
}
