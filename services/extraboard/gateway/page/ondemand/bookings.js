// The day's bookings: those that need someone first, then those to come, and last those that are over.
import { confirmed } from "../ui/dialog.js";
import { h } from "../ui/html.js";
import { badge, button, card, empty, table, toast } from "../ui/parts.js";
import { count, seconds } from "../ui/words.js";
import { at, party } from "./words.js";

const STATES = {
  unserved: ["bad", "No bus"],
  on_board: ["good", "On board"],
  booked: ["info", "Booked"],
  completed: ["idle", "Completed"],
  cancelled: ["idle", "Cancelled"],
};
const COLUMNS = ["Pick-up", "Arrival", "Ride", "Bus", "Status"];

export function bookingsCard(room, { bookings }, refresh) {
  const rank = ({ state }) => Object.keys(STATES).indexOf(state);
  const start = ({ pick_up_at, promise }) => seconds(pick_up_at ?? promise.pick_up_from);
  const rows = bookings.toSorted((one, other) => rank(one) - rank(other) || start(one) - start(other)).map((booking) => row(room, booking, refresh));
  const riders = bookings.filter(({ state }) => state === "booked").reduce((sum, booking) => sum + booking.riders, 0);
  const tools = rows.length > 0 && h("span.muted", `${count(riders, "rider")} to pick up`);
  return card("Bookings", { tools }, rows.length ? table("Bookings", COLUMNS, rows) : empty("No bookings yet", "Rides appear here as they are booked, from any desk or app."));
}

function row({ api, can, day, href }, booking, refresh) {
  const { id, state, bus, bridges, notes, reference } = booking;
  const plan = day.plan.value;
  const journey = [booking.from_stop, booking.to_stop].map((stop) => plan.network.placeName(stop)).join(" to ");
  const cancel = async () => {
    if (!(await confirmed("Withdraw this booking?", `${journey}, for ${reference || party(booking)}.`, "Withdraw"))) return;
    await api.post(day.path(`bookings/${encodeURIComponent(id)}/cancel`));
    toast("The ride is cancelled.");
    await refresh();
  };
  const about = [reference, party(booking), bridges && `In place of ${plan.tripName(bridges)}`, ...notes.map((note) => plan.spoken(note))];
  const canceller = can("book") && ["booked", "unserved"].includes(state) && button("Cancel", cancel, { class: "small quiet danger", "aria-label": `Cancel ${journey}` });
  const cells = [
    at(booking.pick_up_at),
    at(booking.arrive_at),
    [journey, h("small", about.filter(Boolean).join(" · "))],
    bus ? h("a", { href: href("ondemand", { bus }) }, bus) : "–",
    h("div.status", badge(...STATES[state]), canceller),
  ];
  return h("tr", { "data-key": id }, cells.map((cell) => h("td", cell)));
}
