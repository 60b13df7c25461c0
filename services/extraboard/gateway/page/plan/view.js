// The plan: its charts, its diagram, its history and its duty cards, for the revision in force or an earlier one.
import { h, patch } from "../ui/html.js";
import { failure, loading, notice, tabs } from "../ui/parts.js";
import { Signal, turns, watch } from "../ui/signal.js";
import { showCards } from "./cards.js";
import { showCharts } from "./charts.js";
import { showDiagram } from "./diagram.js";
import { showHistory } from "./history.js";

const TABS = {
  "": ["Blocks and duties", showCharts],
  diagram: ["Time and distance", showDiagram],
  history: ["History", showHistory],
  cards: ["Duty cards", showCards],
};

/** A tab's `room` also has `plan`, a signal of the revision that is shown, and `tools`, its place in the top row. */
export function show(host, room) {
  const { day, address, href, stop } = room;
  const [links, banner, nextTurn] = [h("div"), h("div.plan-banner"), turns(stop)];
  let shown;
  host.append(h("div.plan-top", links, h("div")), banner, h("div"));
  watch([address], stop, async () => {
    const { revision, tab: asked } = address.value.params;
    const tab = Object.hasOwn(TABS, asked) ? asked : "";
    if (address.value.view !== "plan" || shown === `${tab} ${revision}`) return;
    shown = `${tab} ${revision}`;
    const [tools, body, turn] = [h("div.actions"), h("div.plan-body"), nextTurn()];
    patch(
      links,
      tabs(
        "Plan",
        Object.entries(TABS).map(([name, [title]]) => [title, href("plan", { tab: name, revision }), name === tab]),
      ),
    );
    patch(
      banner,
      revision &&
        notice(
          "warn",
          h("b", "You are looking at another revision. "),
          h("a", { href: href("plan", { tab }) }, "Show the plan in force"),
        ),
    );
    links.nextSibling.replaceWith(tools);
    banner.nextSibling.replaceWith(body);
    try {
      patch(body, loading("Loading that revision"));
      const plan = revision ? new Signal(await day.revision(revision)) : day.plan;
      if (!turn.aborted) TABS[tab][1](patch(body), { ...room, plan, tools, stop: turn });
    } catch (error) {
      patch(body, failure(error));
      if (!("status" in error)) reportError(error);
    }
  });
}
