// The third step: a day's scenarios side by side, and one of them in full.
import { h, patch } from "../ui/html.js";
import { card, empty } from "../ui/parts.js";
import { pause, Signal, turns, watch } from "../ui/signal.js";
import { dayName } from "../ui/words.js";
import { comparison } from "./comparison.js";
import { frontCard } from "./front.js";
import { notesCard, scenarioCard } from "./scenario.js";
import { isOpen } from "./work.js";

const PROGRESS_SECONDS = 1;

export function showScenarios(host, room, work) {
  const [progress, picked, nextTurn] = [new Signal(null), new Signal(null), turns(room.stop)];
  let followed;
  watch([room.address, room.days, work.scenarios, progress, picked], room.stop, () => {
    const all = work.scenarios.value;
    const current = all.find(({ id }) => id === work.params.scenario) ?? all.find(({ date }) => date === work.params.day) ?? all[0];
    if (!current) {
      const start = room.can("plan") && h("a.button.primary", { href: work.href({ step: work.feed ? "rules" : "feed" }) }, "Plan the first");
      return patch(host, empty("No scenario yet", "A scenario is a plan to look at and compare. It changes nothing until it is put in force.", start));
    }
    if (followed !== `${current.id} ${current.state}`) {
      followed = `${current.id} ${current.state}`;
      follow(room, work, current, progress, nextTurn());
    }
    const told = progress.value?.id === current.id ? progress.value : null;
    patch(
      host,
      h("div.stack", comparisonCard(room, work, current), current.front && frontCard(room, work, current, picked)),
      h("div.stack", { "data-key": current.id }, scenarioCard(room, work, current, told), notesCard(current)),
    );
  });
}

/** A reading that fails is made again a moment later. The room's banner tells of a lost connection. */
async function follow({ api }, work, scenario, progress, turn) {
  while (!turn.aborted) {
    const told = await api.get(`jobs/${scenario.id}/progress`).catch((error) => error);
    if (turn.aborted || (told instanceof Error && !told.isPassing)) return;
    if (told.milestones) progress.value = { ...told, id: scenario.id };
    if (told.milestones && !isOpen(told)) return isOpen(scenario) && work.readScenarios();
    await pause(PROGRESS_SECONDS);
  }
}

/** Unless another is chosen, figures are set against the agency's own blocks, or else against the first scenario. */
function comparisonCard({ can }, work, current) {
  const byDate = Map.groupBy(work.scenarios.value, ({ date }) => date);
  const scenarios = byDate.get(current.date).toReversed();
  const planned = scenarios.filter(({ summary }) => summary);
  const base = planned.find(({ id }) => id === work.params.against) ?? planned.findLast(({ keep_blocks }) => keep_blocks) ?? planned[0];
  const select = (label, options, chosen, change) => {
    const onchange = ({ target }) => work.go(change(target.value), { replace: true });
    const items = options.map(([value, text]) => h("option", { value, "data-key": `${value} ${value === chosen}`, selected: value === chosen }, text));
    return h("label.inline", label, h("select", { onchange }, items));
  };
  const dates = [...byDate.keys()].sort().map((date) => [date, dayName(date)]);
  const tools = [
    dates.length > 1 && select("Day", dates, current.date, (date) => ({ scenario: byDate.get(date)[0].id })),
    planned.length > 1 && select("Against", planned.map(({ id, name }) => [id, name]), base.id, (against) => ({ against })),
    can("plan") && h("a.button.small", { href: work.href({ step: "rules", feed: current.feed_id, day: current.date }) }, "New scenario"),
  ];
  const columns = base ? [base, ...scenarios.filter((one) => one !== base)] : scenarios;
  return card(dayName(current.date), { tools, key: "comparison" }, comparison(work, columns, current, base));
}
