// Where in the room one is, as the address says it: #/VIEW?date=...&more=... The browser's history does the rest.
import { Signal } from "../ui/signal.js";

/** Its value is { view, params }. */
export const address = new Signal(read());
addEventListener("hashchange", () => (address.value = read()));

/** A link keeps the date, unless it gives another. */
export function href(view, params = {}) {
  const given = Object.entries({ date: address.value.params.date, ...params }).filter(([, value]) => value);
  return `#/${view}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

/** With `replace`, the Back button passes over the place that is left. */
export function go(view, params, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", href(view, params));
  address.value = read();
}

/** The key of a link such as /#key=K&date=D, which leaves the address at once. Browsers never send that part. */
export function takeKey() {
  const {
    view,
    params: { key, agency, ...params },
  } = address.value;
  if (key || agency) go(view, params, { replace: true });
  return key;
}

function read() {
  const [, view = "", query] = location.hash.match(/^#?(?:\/([^?]*)\??)?(.*)$/);
  return { view, params: Object.fromEntries(new URLSearchParams(query)) };
}
