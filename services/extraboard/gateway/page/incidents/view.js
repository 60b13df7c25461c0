// Incidents: the day's reports at one side, and the chosen one's repair to weigh and decide.
import { h, patch } from "../ui/html.js";
import { card, empty, failure, loading } from "../ui/parts.js";
import { turns, watch } from "../ui/signal.js";
import { dayName } from "../ui/words.js";
import { showJob } from "./job.js";
import { incidentRow, jobRow } from "./list.js";

const OPEN = ["queued", "running", "proposed"];

export function show(host, room) {
  const { day, address, stop } = room;
  const [side, detail] = [h("div.incident-lists.stack"), h("div.incident")];
  const nextTurn = turns(stop);
  let shownId;
  host.append(side, detail);

  watch([day.jobs, day.whatIfs, day.incidents, day.now, address], stop, () => {
    if (address.value.view !== "incidents") return;
    const repairs = day.jobs.value.filter((job) => job.kind === "repair");
    const [open, settled] = [true, false].map((isOpen) => repairs.filter((job) => OPEN.includes(job.state) === isOpen));
    // Once a job is shown it stays, so that a new one never slides under the pointer of someone about to approve.
    const id = address.value.params.job ?? shownId ?? (open[0] ?? settled[0])?.id ?? null;
    const rows = (jobs) =>
      h(
        "ul.rows",
        jobs.map((job) => jobRow(room, job, job.id === id)),
      );
    const fold = (title, items, list) =>
      items.length > 0 && h("details.card", { "data-key": title }, h("summary", `${title} (${items.length})`), list);
    patch(
      side,
      card("Open", {}, open.length ? rows(open) : h("p.body.muted", "Nothing waits for a decision.")),
      settled.length > 0 && card("Settled", {}, rows(settled)),
      fold(
        "Found by telemetry",
        day.incidents.value,
        h(
          "ul.rows",
          day.incidents.value.map((one) => incidentRow(room, one)),
        ),
      ),
      fold("What-ifs", day.whatIfs.value, rows(day.whatIfs.value)),
    );
    if (id !== shownId) openJob(id, { ...room, stop: nextTurn() });
    shownId = id;
  });

  async function openJob(id, turn) {
    const hint =
      room.can("dispatch") &&
      "Press R to report one. Trouble that the vehicles' positions reveal comes here by itself.";
    if (!id) return detail.replaceChildren(h("section.card", empty("No incident has been reported", hint)));
    if (!day.job(id)) {
      detail.replaceChildren(loading("Loading the report"));
      const found = await room.api.get(`jobs/${encodeURIComponent(id)}`).catch((error) => error);
      if (found.date === day.date) await day.readJob(id);
      if (turn.stop.aborted) return;
      if (!day.job(id)) return detail.replaceChildren(whyNot(room, found));
    }
    showJob(detail, turn, id);
  }
}

/** An address with no date outlives its day, as a bookmark or on a screen that is left open overnight. */
function whyNot({ day, href }, found) {
  if (found instanceof Error) return failure(found);
  if (found.date === day.date) return failure(new Error("The report could not be read."));
  const link = h("a.button", { href: href("incidents", { date: found.date, job: found.id }) }, "Go to that day");
  return h("section.card", empty(`This report is of ${dayName(found.date)}`, link));
}
