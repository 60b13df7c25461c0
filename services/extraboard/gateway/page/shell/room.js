// The signed-in control room: chooses the day and the view that the address names, and keeps them going.
import { h, patch } from "../ui/html.js";
import { empty, failure, loading } from "../ui/parts.js";
import { pause, Signal, turns, watch } from "../ui/signal.js";
import { dayName } from "../ui/words.js";
import { viewAt, VIEWS } from "../views.js";
import { address, go, href, takeKey } from "./address.js";
import { Day } from "./day.js";
import { frame } from "./frame.js";
import { Link } from "./link.js";
import { Refresher } from "./refresher.js";
import { listenForKeys } from "./shortcuts.js";
import { forget, keep } from "./stored.js";

const CALENDAR_SECONDS = 30;

/**
 * Resolves, with the reason, when the person is signed out. A view's `room` has:
 * `api`, `me` and `can(scope)`; `link`; `days`, a signal of the dates that have a plan, latest first;
 * `day`, the chosen Day, or null if it has no plan; `address`, `href` and `go`; and `stop`, aborted as the view is left.
 */
export function openRoom(host, { api, me }) {
  const { promise, resolve } = Promise.withResolvers();
  const session = new AbortController();
  const signOut = (reason = "") => {
    if (session.signal.aborted) return;
    session.abort();
    forget("key");
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    resolve(reason);
  };
  api.onrefused = (error) => signOut(`You were signed out. ${error.message}`);

  const [stop, link] = [session.signal, new Link()];
  const [days, today, chosen, problem] = Array.from({ length: 4 }, () => new Signal(null));
  const room = { api, me, can: (scope) => me.scopes.includes(scope), link, days, today, address, href, go, stop };
  const main = h("main", { tabindex: -1 });
  host.replaceChildren(...frame(room, chosen, main, signOut), main);
  watch([address], stop, () => {
    const key = takeKey();
    if (!key) return;
    signOut();
    keep("key", key);
  });
  link.follow(api, stop);
  followCalendar(room, problem);
  chooseDay(room, chosen);
  showViews(room, chosen, problem, main);
  listenForKeys(room, chosen);
  return promise;
}

async function followCalendar({ api, link, days, today, stop }, problem) {
  const reads = new Refresher(link, (error) => (problem.value = error));
  const read = async () => {
    const [clock, listed] = await Promise.all([api.get("clock"), api.list("days", "days")]);
    [today.value, days.value, problem.value] = [
      clock.date,
      listed.filter((day) => day.revision).map((day) => day.date),
      null,
    ];
  };
  const refresh = () => reads.run("days", read);
  link.addEventListener("gap", refresh, { signal: stop });
  link.addEventListener("event", ({ detail }) => detail.type === "plan.changed" && refresh(), { signal: stop });
  while (!stop.aborted) await refresh().then(() => pause(CALENDAR_SECONDS));
}

/** With no date in the address the room follows the clock, so a wall screen moves on to the next day by itself. */
function chooseDay({ api, link, days, today, stop }, chosen) {
  const nextTurn = turns(stop);
  watch([address, days, today], stop, () => {
    const date = address.value.params.date ?? today.value ?? days.value?.[0];
    if (date === chosen.value?.date) return;
    const turn = nextTurn();
    chosen.value = days.value?.includes(date) ? new Day(date, api, link, turn) : null;
  });
}

function showViews(room, chosen, problem, main) {
  const nextTurn = turns(room.stop);
  let shown = [];
  watch([address, chosen, room.days, problem], room.stop, () => {
    const view = viewAt(address.value);
    const wanted = [
      view,
      chosen.value,
      !room.days.value && (problem.value ?? true),
      !chosen.value && address.value.params.date,
    ];
    if (wanted.every((part, index) => part === shown[index])) return;
    const isNavigation = shown.length > 0 && view !== shown[0];
    shown = wanted;
    const [host, stop] = [h(`div.view.${view.id}-view`), nextTurn()];
    main.replaceChildren(h("h1.unseen", view.title), host);
    if (isNavigation && document.activeElement === document.body) main.focus();
    if (!room.days.value)
      patch(
        host,
        problem.value ? failure(problem.value, () => location.reload()) : loading("Opening the control room"),
      );
    else if (view.needsPlan && !chosen.value) patch(host, noPlan(room));
    else showView(view, host, { ...room, day: chosen.value, stop });
  });
}

async function showView(view, host, room) {
  const { day, stop } = room;
  const waiting = new AbortController();
  const loaded = (resolve) =>
    watch([day.plan, day.problem], AbortSignal.any([stop, waiting.signal]), () => {
      if (day.plan.value) resolve();
      else
        patch(
          host,
          day.problem.value ? failure(day.problem.value, () => day.refresh()) : loading(`Loading ${dayName(day.date)}`),
        );
    });
  try {
    const [{ show }] = await Promise.all([view.load(), view.needsPlan && new Promise(loaded)]).finally(() =>
      waiting.abort(),
    );
    if (!stop.aborted) await show(patch(host), room);
  } catch (error) {
    patch(
      host,
      failure(error, () => location.reload()),
    );
    reportError(error);
  }
}

function noPlan({ days, can }) {
  const canPlan = can("plan") && VIEWS.some(({ id }) => id === "planning");
  return empty(
    days.value.length ? "This day has no plan" : "No day has a plan yet",
    "The control room follows a day once its blocks and duties have been planned from a GTFS feed.",
    canPlan && h("a.button.primary", { href: href("planning") }, "Plan a day"),
  );
}
