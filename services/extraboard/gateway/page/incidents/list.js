// Jobs and incidents as rows of a list, and the words for their states.
import { h } from "../ui/html.js";
import { badge } from "../ui/parts.js";
import { hhmm, seconds } from "../ui/words.js";

const STATES = {
  queued: ["info", "Queued"],
  running: ["info", "Working"],
  proposed: ["warn", "To decide"],
  applied: ["good", "Applied"],
  rejected: ["idle", "Rejected"],
  failed: ["bad", "Failed"],
  answered: ["idle", "What if"],
};
const CAUSES = {
  late: "Late",
  stalled: "Stalled",
  no_pull_out: "No pull-out",
  bunching: "Bunching",
  cancelled: "Cancelled",
  fault: "Fault",
  no_sign_on: "No sign-on",
  feed_down: "Feed down",
};

/** Whether the time for a proposal's or an option's first action has passed. */
export const isStale = ({ approve_by }, now) => Boolean(approve_by) && seconds(approve_by) < now;

export function stateBadge(job, now) {
  if (job.undone_by) return badge("idle", "Undone");
  return job.state === "proposed" && isStale(job, now) ? badge("bad", "Out of date") : badge(...STATES[job.state]);
}

/** A job's cause, as [time, words]. */
export function causeOf(job, plan) {
  const [, time, words] = job.cause.match(/^(?:(\d+:\d\d)(?::\d\d)?: )?(.*)$/s);
  return [time, plan.spoken(words)];
}

export function jobRow({ day, href }, job, isCurrent = false) {
  const [time, words] = causeOf(job, day.plan.value);
  const deadline = job.state === "proposed" && job.approve_by && `decide by ${hhmm(seconds(job.approve_by))}`;
  return h(
    "li",
    { "data-key": job.id },
    h("a.clamped", { href: href("incidents", { job: job.id }), "aria-current": isCurrent ? "true" : null }, words),
    stateBadge(job, day.now.value),
    h("small", [time && `Reported ${time}`, deadline].filter(Boolean).join(" · ")),
  );
}

export function incidentRow({ day, href }, incident) {
  const { id, cause, state, text, notes, jobs, trip_id: trip, vehicle_id: vehicle, duty_id: duty } = incident;
  const target = jobs.length
    ? href("incidents", { job: jobs.at(-1).id })
    : href("plan", vehicle ? { vehicle } : { trip, duty });
  const [opened, closed] = [incident.opened_at, incident.closed_at].map((time) => time && hhmm(seconds(time)));
  return h(
    "li",
    { "data-key": id },
    h("a.clamped", { href: target }, day.plan.value.spoken(text)),
    badge(state === "open" ? "warn" : "idle", CAUSES[cause] ?? cause),
    h(
      "small",
      closed ? `${opened}, ${state} at ${closed}` : `Since ${opened}`,
      notes.map((note) => `. ${day.plan.value.spoken(note)}`),
    ),
  );
}
