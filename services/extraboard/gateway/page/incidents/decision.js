// Approving, rejecting and undoing.
import { asked, send } from "../report/sending.js";
import { confirmed } from "../ui/dialog.js";
import { h } from "../ui/html.js";
import { button, notice, toast } from "../ui/parts.js";
import { age, hhmm, seconds } from "../ui/words.js";
import { causeOf, isStale } from "./list.js";
import { OPTION_NAMES, optionsOf } from "./options.js";

const ATTEMPTS = 5;

export function decision(room, job, chosen) {
  const parts = choices(room, job, chosen);
  return parts && h("div.actions.decision", { "data-key": job.state }, parts);
}

function choices(room, job, chosen) {
  const { day } = room;
  const aside = (text) => h("span.muted", text);
  const act = (title, work, style) =>
    button(title, work, {
      class: style,
      disabled: Boolean(room.link.lostSince.value),
      "data-key": title.split(" ")[0],
    });
  if (job.state === "answered") {
    const report = async () => room.go("incidents", { job: await send(room, asked.get(job.id)) });
    return [asked.has(job.id) && act("Report it for real", report, "primary"), aside("A what-if changes nothing.")];
  }
  if (job.state === "applied" && job.id === day.standing.value.last_repair) {
    return (
      room.can("dispatch") && [
        act("Undo", () => undo(room, job)),
        aside("This is the last repair, and the only one that can be undone."),
      ]
    );
  }
  if (job.state !== "proposed") return null;
  const deadline = chosen.approve_by && seconds(chosen.approve_by);
  const stale =
    isStale(chosen, day.now.value) &&
    notice("bad", h("b", "This is out of date. "), `Its first step had to begin by ${hhmm(deadline)}.`);
  if (!room.can("dispatch")) return [stale, aside("Your key cannot decide on repairs.")];
  const reject = act("Reject", () => decide(room, job, "reject"), "danger");
  // The server answers the approval of a stale proposal by working it out again.
  const recompute = () =>
    decide(room, job, "approve", chosen.revision).catch((error) => {
      if (error.status !== 409) throw error;
    });
  if (stale) return [act("Work it out again", recompute, "primary"), reject, stale];
  const title = chosen.name === "default" ? "Approve" : `Approve: ${OPTION_NAMES[chosen.name].toLowerCase()}`;
  const approve = act(title, () => decide(room, job, "approve", chosen.revision), "primary");
  return [approve, reject, deadline && aside(`Decide by ${hhmm(deadline)}, within ${age(deadline - day.now.value)}`)];
}

/** If-Match makes the decision fail if the job has changed since it was read here, so only one of two people wins. */
async function decide({ api, day }, seen, verb, revision = seen.revision) {
  const path = `jobs/${encodeURIComponent(seen.id)}`;
  try {
    for (let attempt = 1; ; attempt += 1) {
      const response = await api.request(path);
      const job = await response.json();
      if (["applied", "rejected"].includes(job.state))
        throw new Error(`Your decision came too late: the proposal has already been ${job.state}.`);
      if (job.state !== "proposed" || !optionsOf(job).some((option) => option.revision === revision)) {
        throw new Error("The proposal has changed since you saw it, so nothing was decided. Look at it again.");
      }
      try {
        await api.post(`${path}/${verb}`, {
          query: verb === "approve" ? { revision } : {},
          headers: { "If-Match": response.headers.get("ETag") },
        });
        return toast(verb === "approve" ? "Approved. Read out the instructions." : "Rejected. The plan is as it was.");
      } catch (error) {
        if (error.status !== 412 || attempt === ATTEMPTS) throw error;
      }
    }
  } finally {
    await day.readJob(seen.id);
  }
}

async function undo({ api, day, go }, job) {
  if (!(await confirmed("Undo this repair?", causeOf(job, day.plan.value)[1], "Undo the repair"))) return;
  const { id } = await api.post(`jobs/${encodeURIComponent(job.id)}/undo`);
  await day.readJob(id);
  go("incidents", { job: id });
}
