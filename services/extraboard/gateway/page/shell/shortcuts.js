// Keys that work anywhere outside a text box.
import { openDialog } from "../ui/dialog.js";
import { h } from "../ui/html.js";
import { table, tick } from "../ui/parts.js";
import { openReport } from "../report/dialog.js";
import { VIEWS } from "../views.js";
import { keep, recall } from "./stored.js";

const KEYS = [
  ["R", "Report an incident"],
  [`1 to ${VIEWS.length}`, `Go to ${VIEWS.map((view) => view.title).join(", ")}`],
  ["/", "Search in this view"],
  ["Arrows", "Move between the bars of a chart, or over the map"],
  ["Enter", "Open the bar"],
  ["?", "Show these keys"],
];

export function report(room) {
  if (room.can("dispatch") && room.day?.plan.value) openReport(room);
}

export function showShortcuts() {
  const onchange = ({ target }) => keep("shortcuts", target.checked ? "on" : "off", true);
  const choice = tick("Use the shortcuts that are one character", { checked: recall("shortcuts") !== "off", onchange });
  openDialog(
    "Keyboard shortcuts",
    table(
      "Shortcuts",
      ["Key", "Does"],
      KEYS.map(([key, does]) => [h("kbd", key), does]),
    ),
    choice,
  );
}

export function listenForKeys(room, chosen) {
  const actions = {
    r: () => report({ ...room, day: chosen.value }),
    "/": () => document.querySelector("main :is([type=search], [role=combobox])")?.focus(),
    "?": showShortcuts,
    ...Object.fromEntries(VIEWS.map((view, index) => [index + 1, () => room.go(view.id)])),
  };
  const press = (event) => {
    const act = event.key?.length === 1 && actions[event.key.toLowerCase()];
    const isTyping =
      event.target.closest?.("input:not([type=radio], [type=checkbox]), select, textarea") ||
      document.querySelector("dialog");
    if (!act || isTyping || event.ctrlKey || event.metaKey || event.altKey || recall("shortcuts") === "off") return;
    event.preventDefault();
    act();
  };
  addEventListener("keydown", press, { signal: room.stop });
}
