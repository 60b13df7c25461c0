// The pieces that every view is made of. A tone is one of good, warn, bad, info and idle.
import { h } from "./html.js";

const TOAST_SECONDS = 6;

/** A status is always a word as well as a colour. */
export const badge = (tone, word) => h(`span.badge.${tone}`, word);

export const routeChip = (route) => h("span.route", { vars: route.colors, title: `Route ${route.name}` }, route.name);

/** A titled panel. `tools` go at the right of its heading. */
export function card(title, { tools, class: style, key = title } = {}, ...children) {
  return h("section.card", { class: style, "data-key": key }, h("header", h("h2", title), tools), children);
}

export function tile(label, value, { tone = "idle", note } = {}) {
  return h(`div.tile.${tone}`, h("dt", label), h("dd", h("b", value.toLocaleString("en")), note && h("span", note)));
}

export const tiles = (...children) => h("dl.tiles", children);

export const notice = (tone, ...children) => h(`div.notice.${tone}`, { role: tone === "bad" && "alert" }, children);

/** What stands in for content that there is none of. */
export const empty = (title, ...children) =>
  h(
    "div.empty",
    h("p.title", title),
    children.map((child) => child && h("p", child)),
  );

export const loading = (text) =>
  h("div.empty", { role: "status", "data-key": "loading" }, h("span.spinner"), h("p", text));

export function failure(error, retry) {
  const again = retry && button("Try again", retry);
  return h(
    "div.empty",
    { role: "alert", "data-key": "failure" },
    h("p.title", "That did not work"),
    h("p", error.message),
    again,
  );
}

/** While its action is awaited, a second press does nothing. A failure becomes a toast. */
export function button(content, action, attributes = {}) {
  const onclick = async (event) => {
    const node = event.currentTarget;
    if (node.isBusy) return;
    Object.assign(node, { isBusy: true, ariaBusy: "true" });
    try {
      await action(event);
    } catch (error) {
      toast(error.message, "bad");
    } finally {
      Object.assign(node, { isBusy: false, ariaBusy: null });
    }
  };
  return h("button.button", { type: "button", onclick, ...attributes }, content);
}

export const field = (label, control, hint) => h("label.field", h("span", label), control, hint && h("small", hint));

export const tick = (label, attributes) => h("label.tick", h("input", { type: "checkbox", ...attributes }), label);

/** Links of which one is current: each is [title, href, isCurrent]. */
export function tabs(label, links) {
  return h(
    "nav.tabs",
    { "aria-label": label },
    links.map(([title, href, isCurrent]) => h("a", { href, "aria-current": isCurrent ? "page" : null }, title)),
  );
}

/** A column whose title starts with "#" holds numbers. Each row is an array of cells, or a whole `tr`. */
export function table(label, columns, rows) {
  const style = (index) => columns[index].startsWith("#") && "number";
  const head = h(
    "tr",
    columns.map((title, index) => h("th", { scope: "col", class: style(index) }, title.replace(/^#/, ""))),
  );
  const line = (row) =>
    Array.isArray(row)
      ? h(
          "tr",
          row.map((cell, index) => h("td", { class: style(index) }, cell)),
        )
      : row;
  return h(
    "div.table",
    { role: "group", "aria-label": label, tabindex: 0 },
    h("table", h("thead", head), h("tbody", rows.map(line))),
  );
}

export function toast(text, tone = "good") {
  const node = h(`div.toast.${tone}`, text);
  document.getElementById("toasts").append(node);
  setTimeout(() => node.remove(), TOAST_SECONDS * 1000 * (tone === "bad" ? 2 : 1));
}
