// Planning, in three steps: a feed and a day, depots and rules, and the scenarios that come of them.
import { h, patch } from "../ui/html.js";
import { failure, loading, tabs } from "../ui/parts.js";
import { turns, watch } from "../ui/signal.js";
import { dayName } from "../ui/words.js";
import { showFeeds } from "./feeds.js";
import { showRules } from "./rules.js";
import { showScenarios } from "./scenarios.js";
import { Work } from "./work.js";

const STEPS = {
  feed: ["Feed and day", showFeeds],
  rules: ["Depots and rules", showRules],
  scenarios: ["Scenarios", showScenarios],
};

export function show(host, room) {
  const work = new Work(room);
  const [head, body, nextTurn] = [h("div.planning-head"), h("div.planning-body"), turns(room.stop)];
  host.append(head, body);
  let shown;
  watch([room.address, work.feeds, work.scenarios, work.problem], room.stop, () => {
    if (!(work.feeds.value && work.scenarios.value)) {
      return patch(body, work.problem.value ? failure(work.problem.value, () => work.refresh()) : loading("Loading feeds and scenarios"));
    }
    const { step } = work.params;
    if (!Object.hasOwn(STEPS, step)) return work.go({ step: work.scenarios.value.length ? "scenarios" : "feed" }, { replace: true });
    const links = Object.entries(STEPS).map(([id, [title]], index) => [[h("span.step", index + 1), title], work.href({ step: id }), id === step]);
    const subject = step !== "scenarios" && work.feed && `${work.feed.name} · ${dayName(work.date)}`;
    patch(head, tabs("Steps of planning", links), h("p.muted", room.can("plan") ? subject : "This key may look at planning, but not change it."));
    if (step === shown) return;
    shown = step;
    const part = h(`div.planning-${step}`);
    body.replaceChildren(part);
    STEPS[step][1](part, { ...room, stop: nextTurn() }, work);
  });
}
