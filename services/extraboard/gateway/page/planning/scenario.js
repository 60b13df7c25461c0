// One scenario: its search, what it came to, and what can be done with it.
import { confirmed } from "../ui/dialog.js";
import { h } from "../ui/html.js";
import { button, card, loading, notice, toast } from "../ui/parts.js";
import { count, dayName } from "../ui/words.js";
import { stateBadge } from "./comparison.js";
import { saveText } from "./files.js";
import { search } from "./search.js";
import { isOpen } from "./work.js";

export function scenarioCard(room, work, scenario, progress) {
  const stop = async () => {
    await room.api.post(`jobs/${scenario.id}/stop`);
    toast("Finishing with the best plan so far.");
  };
  const stopper = isOpen(scenario) && room.can("plan") && button(progress?.stopped ? "Finishing…" : "Stop and keep", stop, { class: "primary", disabled: progress?.stopped });
  return card(
    scenario.name,
    { tools: [h("span", { role: "status" }, stateBadge(scenario)), stopper], key: "scenario", class: "scenario" },
    h(
      "div.body",
      scenario.reason && notice("bad", scenario.reason, scenario.violations.length > 1 && h("ul", scenario.violations.slice(1, 10).map((text) => h("li", text)))),
      progress ? search(scenario, progress) : loading("Loading the search"),
      !isOpen(scenario) && h("div.actions", { "data-key": "actions" }, actions(room, work, scenario)),
    ),
  );
}

export function notesCard({ name, notes, summary }) {
  const all = [...notes, ...(summary?.notices ?? [])];
  return all.length > 0 && card(`Notes on ${name}`, { key: "notes" }, h("ul.rows", all.map((text) => h("li", text))));
}

function actions(room, work, scenario) {
  const { api, can, days, href } = room;
  const { id, name, date, revision, in_force: isInForce } = scenario;
  const reuse = async () => {
    await work.draft.load(scenario.config);
    work.go({ step: "rules", feed: scenario.feed_id, day: date });
  };
  const remove = async () => {
    if (!(await confirmed("Delete this scenario?", `${name} leaves the list.${isInForce ? " The day keeps its plan." : ""}`, "Delete"))) return;
    await api.post(`scenarios/${id}`, { method: "DELETE" });
    await work.readScenarios();
  };
  const download = () => api.download(`days/${date}/plan.zip`, `${name} ${date}.zip`, { revision });
  return [
    revision && can("plan") && !isInForce && button("Put in force", () => putInForce(room, work, scenario), { class: "primary" }),
    revision && days.value.includes(date) && h("a.button", { href: href("plan", { date, revision: isInForce ? null : revision }) }, "Charts"),
    revision && button("Download plan", download, { title: "Blocks, duties, GTFS, TODS and the report, as a zip" }),
    button("Download rules", () => saveText(scenario.config, `${name}.toml`)),
    can("plan") && [button("Edit a copy", reuse), button("Delete", remove, { class: "quiet danger" })],
  ];
}

/** The request names the revision that the question was about, so a repair made meanwhile is not lost unseen. */
async function putInForce({ api }, work, { id, name, date }) {
  const standing = (await api.list("days", "days")).find((day) => day.date === date)?.revision;
  const repairs = standing && (await api.get(`revisions/${standing}`)).summary.revision;
  const loss = `It replaces the plan of ${dayName(date)}${repairs ? ` and its ${count(repairs, "repair")}` : ""}. Vehicles and duties get new numbers, and open proposals are dropped.`;
  if (!(await confirmed(`Put ${name} in force?`, standing ? loss : `It becomes the plan of ${dayName(date)}.`, "Put in force"))) return;
  await api.post(`scenarios/${id}/apply`, { query: { replaces: standing } });
  toast(`${name} is now the plan of ${dayName(date)}.`);
  await work.readScenarios();
}
