// A scenario's search: its stages, and the crew's cost falling towards its bound.
import { h } from "../ui/html.js";
import { badge, empty, tile, tiles } from "../ui/parts.js";
import { capital, count } from "../ui/words.js";
import { figure, legend, plot } from "./plot.js";
import { isOpen } from "./work.js";

const STAGES = { timetabling: "Timetable", vehicles: "Blocks", relief: "Reliefs", crew: "Duties" };

export const gapPercent = ({ cost, bound }) => (bound != null && cost > 0 ? Math.max(0, (100 * (cost - bound)) / cost) : undefined);

export function search(scenario, { milestones }) {
  const costs = milestones.filter(({ stage, cost }) => stage === "crew" && cost != null);
  const [best, last] = [costs.at(-1), milestones.at(-1)];
  if (!last) return isOpen(scenario) && empty("Waiting for a solver", "Plans are made one at a time. This one begins when those before it allow.");
  const gap = best && gapPercent(best);
  return [
    h("ol.plan-stages", Object.entries(STAGES).map(([stage, title]) => h("li", h("b", title), stageState(scenario, stage, milestones)))),
    tiles(
      tile("Crew cost, min", best ? figure(best.cost) : "–"),
      tile("Lower bound", best?.bound == null ? "–" : figure(best.bound)),
      tile("Gap", gap == null ? "–" : `${gap.toFixed(1)}%`),
      tile("Seconds", figure(last.seconds), { note: `of ${figure(scenario.time_limit, 1)}` }),
    ),
    costs.length > 1 ? chart(costs, isOpen(scenario)) : isOpen(scenario) && h("div.empty", h("span.spinner"), h("p", `${capital(last.step)}. The chart begins with the first duties.`)),
  ];
}

function stageState(scenario, stage, milestones) {
  const last = milestones.findLast((one) => one.stage === stage);
  if (last?.step === "done") return badge("good", stage === "vehicles" ? count(last.cost, "vehicle") : "Done");
  if (stage === "timetabling" && scenario.point) return badge("good", "Picked");
  if (isOpen(scenario)) return last ? badge("info", "Working") : badge("idle", "Waiting");
  return scenario.summary ? badge("good", "Done") : badge("idle", "Not done");
}

/** A cost holds until the next is found, so the lines go in steps. */
function chart(costs, isLive) {
  const [first, best] = [costs[0], costs.at(-1)];
  const bounds = costs.filter(({ bound }) => bound != null);
  const across = { title: "Seconds", values: [first.seconds, best.seconds], leastStep: 0.5 };
  const up = { title: "Crew cost, min", values: [...costs.map(({ cost }) => cost), ...bounds.map(({ bound }) => bound)] };
  const label = `The crew cost went from ${figure(first.cost)} to ${figure(best.cost)} minutes in ${figure(best.seconds)} seconds.`;
  const marks = (x, y) => {
    const steps = (points, name) => points.map((one, index) => (index ? `H${x(one.seconds)}V${y(one[name])}` : `M${x(one.seconds)} ${y(one[name])}`)).join("");
    return [
      h("path.bound", { d: steps(bounds, "bound") }),
      h("path.cost", { d: steps(costs, "cost") }),
      h("circle.point", { cx: x(best.seconds), cy: y(best.cost), r: isLive ? 4.5 : 3 }),
    ];
  };
  return h("div", { "data-key": "chart" }, plot(label, across, up, marks), legend(["cost", "Best duties so far"], bounds.length > 0 && ["bound", "No duties for these blocks cost less"]));
}
