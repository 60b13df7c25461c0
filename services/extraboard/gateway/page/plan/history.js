// The revisions that have been in force, newest first.
import { causeOf } from "../incidents/list.js";
import { h, patch } from "../ui/html.js";
import { badge, button, failure, loading, table } from "../ui/parts.js";
import { turns, watch } from "../ui/signal.js";

const COLUMNS = ["Reported", "Why", "#Trips", "#Vehicles", "#Duties", "#Paid hours", "#Loss to riders, min", "Open"];

export function showHistory(host, room) {
  const { api, day, stop } = room;
  const nextTurn = turns(stop);
  const draw = async () => {
    const turn = nextTurn();
    const content = await api.list(day.path("revisions"), "revisions").then(
      (revisions) =>
        h(
          "section.card.history",
          table(
            "Revisions",
            COLUMNS,
            revisions.map((revision) => row(room, revision)),
          ),
        ),
      (error) => failure(error, draw),
    );
    if (!turn.aborted) patch(host, content);
  };
  patch(host, loading("Loading the history"));
  watch([day.plan], stop, draw);
}

function row({ api, day, href }, { id, causes, job_ids, in_force, parent_id, summary: { figures, changes } }) {
  const said = causes.map((cause) => causeOf({ cause }, day.plan.value));
  const download = () => api.download(day.path("plan.zip"), `plan-${day.date}.zip`, { revision: id });
  const links = h(
    "div.actions",
    h("a.button.small", { href: href("plan", { revision: in_force ? null : id }) }, "Charts"),
    button("Download", download, { class: "small" }),
    parent_id &&
      job_ids.length > 0 &&
      day.job(job_ids[0])?.kind !== "plan" &&
      h("a.button.small", { href: href("incidents", { job: job_ids[0] }) }, "Changes"),
  );
  const numbers = [figures.trips, figures.vehicles, figures.duties, figures.paid_hours, changes?.loss].map(
    (number) => number?.toLocaleString("en") ?? "–",
  );
  return [
    said[0]?.[0] ?? "–",
    [said.map(([, words]) => words).join(" "), " ", in_force && badge("good", "In force")],
    ...numbers,
    links,
  ];
}
