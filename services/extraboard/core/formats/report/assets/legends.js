// What a Gantt chart of a plan has around its bars: its span of time, and its legends.
import { element, styled } from "./dom.js";

const HALF_HOUR = 1800;
const LEGEND = [
  ["trip", "Trip"],
  ["deadhead", "Empty running", ["pull_out", "pull_in"]],
  ["charge", "Charging"],
  ["spell", "Spell, with its duty or vehicle"],
  ["sign_on", "Sign-on, sign-off"],
  ["travel", "Travel"],
  ["ride", "Riding as a passenger"],
  ["break", "Break"],
  ["trip late", "Late"],
  ["trip cut_short", "Cut short"],
  ["trip cancelled", "Cancelled"],
  ["trip same", "Unchanged"],
  ["uncovered", "No driver"],
];

/** The half hours around the bars and now. A spell may have begun long before the change to it, so it does not count. */
export function range(bars, now, margin = 0) {
  const times = bars.filter((bar) => bar.kind !== "spell").flatMap((bar) => [bar.start, bar.end]);
  if (now !== null || !times.length) times.push(now ?? 0);
  const [first, last] = [Math.min, Math.max].map((pick) => times.reduce((one, other) => pick(one, other)));
  return [Math.floor((first - margin) / HALF_HOUR), Math.floor(last / HALF_HOUR) + 1].map((half) => half * HALF_HOUR);
}

export function kindLegend(bars) {
  const drawn = new Set(bars.flatMap((bar) => [bar.kind, ...bar.style.split(" ")]));
  const entries = LEGEND.filter(([style, , alike = []]) => [style.split(" ").at(-1), ...alike].some((name) => drawn.has(name)));
  const entry = ([style, words]) => element("li", {}, element("i", { className: `gantt-swatch ${style}` }), words);
  return element("ul", { className: "gantt-legend" }, ...entries.map(entry));
}

export function routeLegend(bars, search) {
  const routes = [...new Set(bars.map((bar) => bar.trip?.route).filter(Boolean))];
  routes.sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  const chip = ({ name, colors }) => {
    const onclick = () => search(`route ${name}`);
    return styled(element("button", { type: "button", title: `Find route ${name}`, onclick }, name), colors);
  };
  return element("div", { className: "gantt-routes" }, "Routes", ...routes.map(chip));
}
