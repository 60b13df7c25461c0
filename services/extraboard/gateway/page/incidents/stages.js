// How far a job has come through the cascade.
import { h } from "../ui/html.js";

const STAGES = { timetabling: "Timetable", vehicles: "Vehicles", relief: "Reliefs", crew: "Drivers" };

export function stages({ state, timeline, revision }) {
  const isStage = (step) => step.service in STAGES && step.seconds !== null;
  const isOpen = state === "queued" || state === "running";
  // A job may go through the stages again, and only the round in hand counts.
  const steps = isOpen
    ? timeline.slice(timeline.findLastIndex((step) => !isStage(step)) + 1)
    : timeline.filter(isStage);
  if (!isOpen && !steps.length) return null;
  const done = Object.keys(STAGES).map((service) => steps.findLast((step) => step.service === service));
  const parts = [...Object.values(STAGES), "Rules check"].map((title, index) => ({
    title,
    step: done[index],
    isDone: Boolean(done[index] ?? (revision && !isOpen)),
  }));
  const next = parts.find((part) => !part.isDone);
  const item = (part) => {
    const status = part.isDone
      ? "done"
      : part !== next
        ? "waiting"
        : state === "running"
          ? "working"
          : state === "failed"
            ? "failed"
            : "waiting";
    return h(
      "li",
      { class: status, title: part.step?.text },
      part.title,
      h("span.unseen", `: ${status}`),
      part.step && h("small", `${part.step.seconds.toFixed(1)} s`),
    );
  };
  return h("ol.stages", { "aria-label": "Stages of the repair" }, parts.map(item));
}
