// Draws the report's charts from the data in the page, and links each trip's vehicle with its duty.
import { Bars, coloredRoutes, describe } from "./bars.js";
import { Gantt } from "./gantt.js";
import { kindLegend, range, routeLegend } from "./legends.js";

const data = JSON.parse(document.getElementById("data").textContent);
const reader = new Bars({ ...data, routes: coloredRoutes(data.routes) });
const charts = {};

draw("blocks", "Blocks", data.blocks.map((row) => reader.row(row)));
draw("duties", "Duties", data.duties.map((row) => reader.row(row)));
if (data.changes.length) draw("changes", "Before and after", data.changes.flatMap((rows) => reader.pair(...rows)));

function draw(name, title, rows) {
  const bars = rows.flatMap((row) => row.bars);
  charts[name] = new Gantt(document.querySelector(`[data-chart=${name}]`), {
    title,
    rows,
    range: range(bars.filter((bar) => !bar.same), data.now, name === "changes" ? 3600 : 0),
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
