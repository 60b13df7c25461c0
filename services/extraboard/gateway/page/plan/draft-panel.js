// The manual change as a list, with its verdict.
import { violations } from "../incidents/violations.js";
import { openReport } from "../report/dialog.js";
import { send } from "../report/sending.js";
import { h } from "../ui/html.js";
import { button, card, notice } from "../ui/parts.js";
import { count } from "../ui/words.js";

export function draftPanel(room, draft) {
  const [events, plan] = [draft.events.value, room.day.plan.value];
  if (!events.length) return null;
  const set = (changed) => (draft.events.value = changed);
  const line = (event) => {
    const remove = button("×", () => set(events.filter((other) => other !== event)), {
      class: "small quiet",
      "aria-label": `Remove: ${words(plan, event)}`,
    });
    return h("li", h("span", words(plan, event)), remove);
  };
  const allow = (start) => {
    const values = { ...start.values, by: room.me.name };
    return button(
      "Allow it",
      () => openReport(room, { ...start, values }, (event) => set([...draft.events.value, event])),
      { class: "small" },
    );
  };
  const propose = async () => room.go("incidents", { job: await send(room, events) });
  const isLegal = draft.verdict.value?.job?.state === "answered";
  const actions = h(
    "div.actions",
    button("Propose", propose, { class: "primary", disabled: !isLegal }),
    button("Discard", () => set([])),
  );
  const verdict = h("div", { role: "status" }, verdictOf(plan, draft.verdict.value, allow));
  return card("Your change", {}, h("ul.rows.scrolling", events.map(line)), h("div.body", verdict, actions));
}

export function verdictOf(plan, verdict, allow) {
  if (!verdict) return notice("idle", "Checking the rules…");
  const { job, error } = verdict;
  if (error) return notice("warn", plan.spoken(error.message));
  if (job.state !== "answered") {
    return notice(
      "bad",
      job.violations.length
        ? [h("b", `It breaks ${count(job.violations.length, "rule")}`), violations(plan, job.violations, allow)]
        : plan.spoken(job.reason),
    );
  }
  const { late_trips, late_minutes, overtime_minutes, cancellations } = job.summary.changes;
  const costs = [
    late_trips.length && `${count(late_trips.length, "trip")} would run late, by ${late_minutes} min in all.`,
    cancellations.length && `${count(cancellations.length, "trip")} would be cancelled.`,
    overtime_minutes && `It adds ${overtime_minutes} min of overtime.`,
  ].filter(Boolean);
  return notice(costs.length ? "warn" : "good", h("b", "It breaks no rule. "), costs.join(" "));
}

function words(plan, event) {
  if (event.type !== "assignment")
    return event.type === "overrun"
      ? `Duty ${event.duty_id} may run ${event.minutes} min over`
      : event.type.replaceAll("_", " ");
  const targets = [event.vehicle_id && `vehicle ${event.vehicle_id}`, event.duty_id && `duty ${event.duty_id}`];
  return `${plan.tripName(event.trip_id)} to ${targets.filter(Boolean).join(" and ")}`;
}
