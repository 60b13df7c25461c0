// On demand: book a ride, and see the bookings and where each bus goes.
import { Refresher } from "../shell/refresher.js";
import { h, patch } from "../ui/html.js";
import { card, empty, failure, loading } from "../ui/parts.js";
import { Signal, watch } from "../ui/signal.js";
import { bookingForm } from "./booking.js";
import { bookingsCard } from "./bookings.js";
import { busesCard, routesMap } from "./buses.js";

export function show(host, room) {
  const { api, day, link, stop } = room;
  const [service, problem] = [new Signal(null), new Signal(null)];
  const complain = (error) => (problem.value = error);
  const reads = new Refresher(link, complain);
  const read = async () => {
    const { stops } = service.value?.plan === day.plan.value ? service.value : await api.get(day.path("ondemand/stops"));
    const [sheets, bookings] = stops.length ? await Promise.all([api.get(day.path("ondemand/buses")), api.list(day.path("bookings"), "bookings")]) : [];
    [service.value, problem.value] = [{ plan: day.plan.value, stops, ...sheets, bookings }, null];
  };
  // The on-demand service can be down by itself, which is no loss of the room's connection.
  const refresh = () => reads.run("service", () => read().catch(complain));
  link.addEventListener("gap", refresh, { signal: stop });
  link.addEventListener("event", ({ detail }) => detail.date === day.date && detail.type.startsWith("booking.") && refresh(), { signal: stop });
  watch([day.plan, day.minute], stop, refresh);

  let parts;
  watch([service, problem, room.address], stop, () => {
    if (!service.value?.stops.length) {
      parts = null;
      return host.replaceChildren(service.value ? noService(room) : problem.value ? failure(problem.value, refresh) : loading("Loading the on-demand buses"));
    }
    parts ??= build(host, room, service, refresh);
    const chosen = service.value.buses.find(({ id }) => id === room.address.value.params.bus) ?? service.value.buses[0];
    parts.map.draw(service.value.buses, chosen);
    patch(parts.buses, busesCard(room, service.value, chosen, refresh, problem.value));
    patch(parts.bookings, bookingsCard(room, service.value, refresh));
  });
}

function build(host, room, service, refresh) {
  const parts = { map: routesMap(room), buses: h("div.ride-buses"), bookings: h("div.ride-bookings") };
  const form = room.can("book") ? bookingForm(room, service, refresh) : empty("This key cannot book", "Booking and cancelling need the scope book.");
  host.replaceChildren(card("Book a ride", { class: "ride-form" }, form), card("Routes", { class: "ride-map" }, parts.map.node), parts.bookings, parts.buses);
  return parts;
}

function noService({ can, href }) {
  const plan = can("plan") && h("a.button.primary", { href: href("planning", { step: "rules" }) }, "Go to planning");
  return empty("This day has no on-demand buses", "They are part of the day's plan. Give their number among the rules, and put that scenario in force.", plan);
}
