// A day's scenarios side by side, each figure with its difference from one of them.
import { h } from "../ui/html.js";
import { badge } from "../ui/parts.js";
import { gapPercent } from "./search.js";

/** Each is [title, decimals, how to read it from a summary, whether less is plainly better]. */
const FIGURES = [
  ["Vehicles", 0, ({ figures }) => figures.vehicles, true],
  ["Duties", 0, ({ figures }) => figures.duties, true],
  ["Paid hours", 1, ({ figures }) => figures.paid_hours, true],
  ["Crew cost, min", 0, ({ figures }) => figures.crew_cost_minutes, true],
  ["Pay to platform", 3, ({ figures }) => figures.pay_to_platform, true],
  ["Empty running, h", 1, ({ figures }) => figures.empty_hours, true],
  ["Changes of route", 0, ({ figures }) => figures.route_changes],
  ["Trips run", 0, ({ figures }) => figures.trips],
  ["Work uncovered", 0, ({ uncovered }) => uncovered.length, true],
  ["Transfers' weight", 0, ({ stages }) => -stages.timetabling.cost || undefined],
  ["Gap to the bound, %", 1, ({ stages }) => gapPercent(stages.crew)],
];

const STATES = { queued: ["idle", "Waiting"], running: ["info", "Working"], answered: ["idle", "Ready"], failed: ["bad", "Failed"] };

export const stateBadge = (scenario) => (scenario.in_force ? badge("good", "In force") : badge(...STATES[scenario.state]));

export function comparison(work, scenarios, current, base) {
  const style = (scenario) => scenario === current && "current";
  const heading = (scenario) => {
    const link = h("a", { href: work.href({ scenario: scenario.id }), "aria-current": scenario === current ? "true" : null }, scenario.name);
    return h("th.number", { scope: "col", class: style(scenario), "data-key": scenario.id }, link, stateBadge(scenario));
  };
  const row = ([title, decimals, read, lessIsBetter]) => {
    const value = (scenario) => (scenario?.summary ? read(scenario.summary) : undefined);
    const cell = (scenario) => h("td.number", { class: style(scenario) }, compared(value(scenario), scenario === base ? undefined : value(base), decimals, lessIsBetter));
    const isBlank = scenarios.some(({ summary }) => summary) && scenarios.every((scenario) => value(scenario) === undefined);
    return !isBlank && h("tr", h("th", { scope: "row" }, title), scenarios.map(cell));
  };
  const rules = (scenario) => h("td", { class: style(scenario) }, scenario === base ? "The baseline" : scenario.config === base.config ? "The same" : "Different");
  const head = h("thead", h("tr", h("th", { scope: "col" }, h("span.unseen", "Figure")), scenarios.map(heading)));
  return h("div.table.comparison", { role: "group", "aria-label": "Scenarios side by side", tabindex: 0 }, h("table", { vars: { columns: scenarios.length } }, head, h("tbody", FIGURES.map(row), base && scenarios.length > 1 && h("tr", h("th", { scope: "row" }, "Depots and rules"), scenarios.map(rules)))));
}

function compared(value, other, decimals, lessIsBetter) {
  if (value === undefined) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const change = other === undefined ? 0 : Number((value - other).toFixed(decimals));
  const words = `${change < 0 ? "−" : "+"}${Math.abs(change).toLocaleString("en", digits)}`;
  return [h("b", value.toLocaleString("en", digits)), h("small", { class: lessIsBetter ? (change < 0 ? "good" : "bad") : "idle" }, change !== 0 && words)];
}
