// The second step: depots, rules, and the button that plans a scenario from them.
import { h, patch } from "../ui/html.js";
import { button, empty, failure, field, loading, notice, tick } from "../ui/parts.js";
import { Signal, turns, watch } from "../ui/signal.js";
import { dayName } from "../ui/words.js";
import { depotsCard } from "./depots.js";
import { fileButton, saveText, textOf } from "./files.js";
import { settingCards } from "./settings.js";

const OWN_BLOCKS = "Agency's own blocks";

export function showRules(host, room, work) {
  if (!room.can("plan")) return patch(host, empty("This key cannot plan", "Each scenario's rules can be downloaded from its page."));
  if (!work.feed) return patch(host, empty("No feed yet", h("a.button.primary", { href: work.href({ step: "feed" }) }, "Choose a feed")));
  const [retry, nextTurn] = [work.followFeedDay(room.stop), turns(room.stop)];
  watch([work.feedDay], room.stop, () => {
    const [day, stop] = [work.feedDay.value, nextTurn()];
    host.replaceChildren(!day ? loading(`Reading ${dayName(work.date)}`) : day instanceof Error ? failure(day, retry) : form({ ...room, stop }, work, day));
  });
}

function form({ api, stop }, work, day) {
  const { draft } = work;
  const [settings, refusal, defaults] = [h("fieldset.stack"), h("div.refusal"), followDefaults(api, draft, stop)];
  watch([draft.changed, defaults], stop, () => (patch(settings, settingCards(draft, defaults.value)).disabled = Boolean(draft.mistake) || draft.isReading));

  const plan = async () => {
    patch(refusal);
    if (node.reportValidity()) await work.start(...requests(work, day, node.elements)).catch((error) => patch(refusal, notice("bad", error.message)));
  };
  const others = work.scenarios.value.filter(({ date }) => date === day.date);
  const hasOwn = others.some((one) => one.keep_blocks && one.feed_id === work.feed.id && one.state !== "failed");
  const launch = h(
    "section.card.launch",
    refusal,
    field("Scenario's name", h("input", { name: "title", required: true, maxlength: 150, value: freshName(others) })),
    field("Time limit, s", h("input", { name: "seconds", type: "number", required: true, min: 0.1, step: "any", value: 60 })),
    h(
      "div",
      tick(day.blocks ? "Also plan the agency's own blocks, to compare" : "The feed has no blocks of its own to compare with", { name: "own", checked: day.blocks > 0 && !hasOwn, disabled: !day.blocks }),
      tick("Retime trips for transfers, and trace what each vehicle buys", { name: "front" }),
    ),
    button(`Plan ${dayName(day.date)}`, plan, { class: "primary" }),
  );
  const node = h("form", { onsubmit: (event) => event.preventDefault() }, depotsCard(day, draft, stop), h("div.stack.settings", settings, textCard(draft, stop)), launch);
  return node;
}

function requests(work, day, { title, seconds, own, front }) {
  const terms = { feed_id: work.feed.id, date: day.date, config: work.draft.text, time_limit: seconds.valueAsNumber };
  const isTaken = work.scenarios.value.some(({ name, date }) => name === OWN_BLOCKS && date === day.date);
  const ownName = isTaken ? `Own blocks, as ${title.value}` : OWN_BLOCKS;
  const wanted = [{ name: title.value, trace_front: front.checked }, own.checked && { name: ownName, keep_blocks: true }];
  return wanted.filter(Boolean).map((one) => ["scenarios", { ...terms, ...one }]);
}

function freshName(scenarios) {
  let number = 1;
  while (scenarios.some(({ name }) => name === `Scenario ${number}`)) number += 1;
  return `Scenario ${number}`;
}

/** A signal of the rules that hold where the draft says nothing. Without them, the fields just show no default. */
function followDefaults(api, draft, stop) {
  const [defaults, nextTurn] = [new Signal({}), turns(stop)];
  let asked;
  watch([draft.changed], stop, async () => {
    const query = String(new URLSearchParams((draft.get("crew.presets") ?? []).map((name) => ["preset", name])));
    if (query === asked) return;
    asked = query;
    const turn = nextTurn();
    const { rules = {} } = await api.get(`config/defaults?${query}`).catch((error) => error);
    if (!turn.aborted) defaults.value = rules;
  });
  return defaults;
}

function textCard(draft, stop) {
  const area = h("textarea", { rows: 10, spellcheck: "false", placeholder: "Paste a configuration here", onchange: () => draft.load(area.value) });
  const mistake = h("div");
  const tools = [
    fileButton("Upload TOML", ".toml", async (file) => draft.load(await textOf(file)), "small"),
    button("Download", () => saveText(draft.text, "rules.toml"), { class: "small" }),
  ];
  watch([draft.changed], stop, () => {
    if (document.activeElement !== area) area.value = draft.text;
    patch(mistake, draft.mistake && notice("bad", h("p", draft.mistake), button("Check again", () => draft.load(area.value), { class: "small" }))).hidden = !draft.mistake;
  });
  const hint = "It follows the fields, and can hold every other setting too. Changing a field drops its comments.";
  return h("section.card", h("header", h("h2", "All settings"), tools), h("div.body", mistake, field("Configuration, in TOML", area, hint)));
}
