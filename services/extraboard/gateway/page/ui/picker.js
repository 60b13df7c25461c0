// A text box that finds one thing among many as you type: the combobox of the ARIA Authoring Practices.
import { h, patch } from "./html.js";

const MOST_SHOWN = 8;
let made = 0;

/**
 * `choices()` gives entries { label, detail, kind, terms }, the likeliest first. An entry is found when each typed word
 * begins a word of its label, kind or terms. The element has `input`, and `choice`: the chosen entry, or null.
 */
export function picker({ label, choices, onpick, placeholder, required = false, hint }) {
  const id = `picker-${(made += 1)}`;
  let [found, active] = [[], 0];
  const list = h("ul.choices", { id: `${id}-list`, role: "listbox", "aria-label": "Matches", hidden: true });
  const input = h("input", {
    id,
    placeholder,
    required,
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": false,
    oninput: type,
    onclick: search,
    onkeydown: key,
    onblur: () => show([]),
  });
  const node = h("div.field.picker", h("label", { for: id }, label), input, list, hint && h("small", hint));

  function type() {
    input.setCustomValidity(input.value && "Choose one from the list.");
    if (node.choice) {
      node.choice = null;
      onpick?.(null);
    }
    search();
  }

  function search() {
    show(find(choices(), node.choice ? "" : input.value));
  }

  function show(entries, index = 0) {
    [found, active] = [entries, index];
    const option = (entry, at) => {
      const onmousedown = (event) => {
        event.preventDefault();
        pick(entry);
      };
      const attributes = { id: `${id}-${at}`, role: "option", "aria-selected": at === active, onmousedown };
      return h("li", attributes, h("b", entry.label), h("span", entry.detail), entry.kind && h("small", entry.kind));
    };
    patch(list, found.map(option)).hidden = !found.length;
    input.ariaExpanded = found.length > 0;
    if (found.length) input.setAttribute("aria-activedescendant", `${id}-${active}`);
    else input.removeAttribute("aria-activedescendant");
  }

  function pick(entry) {
    [node.choice, input.value] = [entry, entry?.label ?? ""];
    input.setCustomValidity("");
    show([]);
    onpick?.(entry);
  }

  function key(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && !found.length) search();
    else if (step) show(found, (active + step + found.length) % found.length);
    else if (event.key === "Enter" && found.length) pick(found[active]);
    else if (event.key === "Escape" && found.length) show([]);
    else return;
    event.preventDefault();
  }

  return Object.assign(node, { input, pick, choice: null });
}

const wordsOf = (text) =>
  text
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? [];

/** "8:10", "0810" and "810" are one word. */
const tokens = (text) => wordsOf(text.replace(/(\d):(\d\d)/g, "$1$2")).map((word) => word.replace(/^0+(?=\d)/, ""));

/** Whole words come before beginnings, so that "5" is route 5 before it is route 501. */
function find(entries, text) {
  const typed = tokens(text);
  const [whole, begun] = [[], []];
  for (const entry of entries) {
    const words = (entry.words ??= tokens([entry.label, entry.kind, ...(entry.terms ?? [])].join(" ")));
    if (typed.every((word) => words.includes(word))) whole.push(entry);
    else if (begun.length < MOST_SHOWN && typed.every((word) => words.some((other) => other.startsWith(word))))
      begun.push(entry);
    if (whole.length === MOST_SHOWN) break;
  }
  return [...whole, ...begun].slice(0, MOST_SHOWN);
}
