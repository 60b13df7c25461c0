// Draws the report's charts from the data in the page, and links each trip's vehicle with its duty.
import { Bars, describe } from "./bars.js";
import { element, styled } from "./dom.js";
import { Gantt } from "./gantt.js";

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

const data = JSON.parse(document.getElementById("data").textContent);
const reader = new Bars(data);
const charts = {};

draw("blocks", "Blocks", data.blocks.map((row) => reader.row(row)));
draw("duties", "Duties", data.duties.map((row) => reader.row(row)));
if (data.changes.length) draw("changes", "Before and after", data.changes.flatMap((rows) => reader.pair(...rows)));

function draw(name, title, rows) {
  const bars = rows.flatMap((row) => row.bars);
  charts[name] = new Gantt(document.querySelector(`[data-chart=${name}]`), {
    title,
    rows,
    range: range(bars.filter((bar) => !bar.same), name === "changes" ? 2 * HALF_HOUR : 0),
    now: data.now,
    legend: [kindLegend(bars), routeLegend(bars, (text) => charts[name].search(text))],
    describe: (bar, row) => [...describe(bar), ...(link(bar, row) ? [`Click for its ${link(bar, row).type}`] : [])],
    open: (bar, row) => {
      const target = link(bar, row);
      const same = (other) => other.kind === bar.kind && other.start <= bar.start && bar.start < Math.max(other.end, other.start + 1);
      if (target) charts[target.chart].reveal(`${target.type} ${target.id}`, bar.start, same);
    },
  });
}

/** Where a click on the bar leads. Rows of the plan before a repair lead nowhere. */
function link(bar, row) {
  const [chart, type] = row.type === "duty" ? ["blocks", "vehicle"] : ["duties", "duty"];
  return bar[type] && row.style !== "before" ? { chart, type, id: bar[type] } : null;
}

/** The half hours around the bars and now. A spell may have begun long before the change to it, so it does not count. */
function range(bars, margin) {
  const times = bars.filter((bar) => bar.kind !== "spell").flatMap((bar) => [bar.start, bar.end]);
  if (data.now !== null || !times.length) times.push(data.now ?? 0);
  const [first, last] = [Math.min, Math.max].map((pick) => times.reduce((one, other) => pick(one, other)));
  return [Math.floor((first - margin) / HALF_HOUR), Math.floor(last / HALF_HOUR) + 1].map((half) => half * HALF_HOUR);
}

function kindLegend(bars) {
  const drawn = new Set(bars.flatMap((bar) => [bar.kind, ...bar.style.split(" ")]));
  const entries = LEGEND.filter(([style, , alike = []]) => [style.split(" ").at(-1), ...alike].some((name) => drawn.has(name)));
  const entry = ([style, words]) => element("li", {}, element("i", { className: `gantt-swatch ${style}` }), words);
  return element("ul", { className: "gantt-legend" }, ...entries.map(entry));
}

function routeLegend(bars, search) {
  const routes = [...new Set(bars.map((bar) => bar.trip?.route).filter(Boolean))];
  routes.sort((one, other) => one.name.localeCompare(other.name, "en", { numeric: true }));
  const chip = ({ name, colors }) => {
    const onclick = () => search(`route ${name}`);
    return styled(element("button", { type: "button", title: `Find route ${name}`, onclick }, name), colors);
  };
  return element("div", { className: "gantt-routes" }, "Routes", ...routes.map(chip));
}
