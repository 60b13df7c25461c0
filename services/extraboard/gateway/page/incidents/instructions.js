// What an option means for riders, and what to read out to each driver.
import { h } from "../ui/html.js";
import { badge, card, routeChip } from "../ui/parts.js";
import { capital, hhmm } from "../ui/words.js";

export function consequences(plan, { summary, bridges = [] }) {
  const lost = ({ trip_id, reason }) => {
    const trip = plan.trips.get(trip_id);
    const name = trip ? [routeChip(trip.route), ` ${hhmm(trip.departure)} ${plan.way(trip)}`] : "The extra trip";
    return h("li", h("span", name), badge("bad", "Cancelled"), h("small", plan.spoken(reason)));
  };
  const gap = ({ reason }) => h("li", h("span", plan.spoken(reason)), badge("bad", "No cover"));
  const bridge = ({ text, state }) =>
    h("li", h("span", plan.spoken(text)), badge(state === "refused" ? "bad" : "info", `On demand: ${state}`));
  const items = [
    ...summary.uncovered.map(gap),
    ...bridges.map(bridge),
    ...(summary.changes?.cancellations ?? []).map(lost),
  ];
  return items.length > 0 && card("What does not run", {}, h("ul.rows.scrolling", { tabindex: 0 }, items));
}

export function instructions({ day, href }, job, { summary }) {
  const isInForce = job.state === "applied" && !job.undone_by;
  const line = ({ text }) => {
    const [, when, what] = text.match(/^(\d+:\d\d)(?::\d\d)?:? (.*)$/s) ?? [null, "", text];
    return h("li", h("b", when), h("span", capital(day.plan.value.spoken(what))));
  };
  const script = ([who, lines]) => {
    const [{ recipient, id }] = lines;
    return h(
      "section.script",
      { "data-key": who },
      h("h3", h("a", { href: href("plan", { [recipient]: id }) }, capital(who))),
      h("ol", lines.map(line)),
    );
  };
  const scripts = [...Map.groupBy(summary.instructions, ({ recipient, id }) => `${recipient} ${id}`)];
  const tools =
    scripts.length > 0 && (isInForce ? badge("good", "In force: read them out") : badge("idle", "Not in force"));
  return card(
    "Instructions",
    { tools },
    scripts.length
      ? h("div.scripts", scripts.map(script))
      : h("p.body.muted", "Nobody has to do anything differently."),
  );
}
