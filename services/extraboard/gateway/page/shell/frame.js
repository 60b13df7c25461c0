// The bar above every view: navigation, the day, the clock, how fresh the data are, and who is signed in.
import { causeOf } from "../incidents/list.js";
import { h, patch } from "../ui/html.js";
import { badge, button, field, notice, toast } from "../ui/parts.js";
import { Signal, turns, watch } from "../ui/signal.js";
import { age, dayName, wallClock } from "../ui/words.js";
import { viewAt, VIEWS } from "../views.js";
import { report, showShortcuts } from "./shortcuts.js";
import { applyTheme, THEMES } from "./theme.js";

const STALE_POSITIONS_SECONDS = 90;

export function frame(room, chosen, main, signOut) {
  const [bar, banner, second] = [h("header.bar"), h("div.banner"), new Signal(0)];
  const ticking = setInterval(() => (second.value += 1), 1000);
  room.stop.addEventListener("abort", () => clearInterval(ticking));
  const nextTurn = turns(room.stop);
  watch([chosen], room.stop, () => {
    const day = chosen.value;
    const signals = [
      room.address,
      room.days,
      room.link.lostSince,
      second,
      ...(day ? [day.plan, day.jobs, day.fleet, day.problem] : []),
    ];
    const turn = nextTurn();
    if (day) announceProposals(room, day, turn);
    watch(signals, turn, () => {
      const view = viewAt(room.address.value);
      const agency = day?.plan.value?.network.agency || room.me.agency;
      const waiting = day?.proposals.length ? `(${day.proposals.length}) ` : "";
      document.title = `${waiting}${view.title} · ${agency} · Extraboard`;
      patch(
        bar,
        h("span.brand", h("img", { src: "page/icon.svg", alt: "Extraboard" }), h("b", agency)),
        navigation(room, day, view),
        [
          freshness(room, day),
          h("div.when", dayPicker(room, day, view), time(day)),
          action(room, day),
          account(room, signOut),
        ],
      );
      patch(banner, warning(room, day));
    });
  });
  return [button("Skip to the content", () => main.focus(), { class: "skip" }), bar, banner];
}

/** Now and Incidents list them anyway. */
function announceProposals({ address }, day, stop) {
  const known = new Set();
  watch([day.jobs], stop, () => {
    for (const job of day.proposals.filter(({ id }) => !known.has(id))) {
      const isListed = ["", "now", "incidents"].includes(address.value.view);
      if (day.plan.value && !isListed) toast(`To decide: ${causeOf(job, day.plan.value)[1]}`, "warn");
      known.add(job.id);
    }
  });
}

function navigation({ href }, day, current) {
  const link = (view) => {
    const number = day && view.count?.(day);
    const waiting = number > 0 && h("span.count", number, h("span.unseen", " waiting"));
    return h("a", { href: href(view.id), "aria-current": view === current ? "page" : null }, view.title, waiting);
  };
  return h("nav.tabs", { "aria-label": "Views" }, VIEWS.map(link));
}

function freshness({ link }, day) {
  const fleet = day?.fleet.value;
  const old = fleet?.feed_time && fleet.clock - fleet.feed_time;
  const [state, words] = link.lostSince.value
    ? [badge("bad", "Offline"), `data ${age((Date.now() - link.lostSince.value) / 1000)} old`]
    : old > STALE_POSITIONS_SECONDS
      ? [badge("warn", "Stale"), `positions ${age(old)} old`]
      : [badge("good", "Live"), fleet && (fleet.feed_time ? `positions ${age(old)} old` : "no vehicle feed")];
  return h("span.freshness", state, h("span.muted", words));
}

function dayPicker({ days, today, go }, day, view) {
  if (!days.value?.length) return null;
  const option = (date) => h("option", { value: date, selected: date === day?.date, "data-key": date }, dayName(date));
  const onchange = ({ target }) => go(view.id, { date: target.value === today.value ? null : target.value });
  const none = !day && h("option", { selected: true, disabled: true }, "Choose a day");
  return h("select", { "aria-label": "Service day", "data-key": day?.date, onchange }, none, days.value.map(option));
}

function time(day) {
  const network = day?.plan.value?.network;
  return (
    network &&
    h("time", { title: network.timezone }, wallClock((network.origin + day.now.value) * 1000, network.timezone))
  );
}

function action(room, day) {
  if (!room.can("dispatch"))
    return badge("idle", room.can("plan") || room.can("book") ? "Cannot dispatch" : "Read only");
  const attributes = { class: "primary", disabled: !day?.plan.value, "aria-keyshortcuts": "R" };
  return button(["Report", h("kbd", { "aria-hidden": true }, "R")], () => report({ ...room, day }), attributes);
}

function account({ me }, signOut) {
  const option = ([value, name]) =>
    h("option", { value, selected: value === document.documentElement.dataset.theme }, name);
  return [
    h(
      "button.button.quiet",
      { popovertarget: "account", "aria-label": "Account and settings", "data-key": "account" },
      "☰",
    ),
    h(
      "div.card",
      { id: "account", popover: true },
      h("p", h("b", me.name || "Unnamed key"), h("br"), h("span.muted", `May ${me.scopes.join(", ")}`)),
      field(
        "Theme",
        h("select", { onchange: ({ target }) => applyTheme(target.value) }, Object.entries(THEMES).map(option)),
      ),
      button("Keyboard shortcuts", showShortcuts),
      button("Sign out", () => signOut()),
    ),
  ];
}

function warning({ link }, day) {
  if (link.lostSince.value)
    return notice("bad", h("b", "The connection is lost. "), "What you see may be out of date. Trying again.");
  const problem = day?.plan.value && day.problem.value;
  return (
    problem &&
    notice(
      "bad",
      h("b", "Not all could be read. "),
      problem.message,
      " ",
      button("Try again", () => day.refresh()),
    )
  );
}
