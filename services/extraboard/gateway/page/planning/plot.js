// Axes for the small charts of planning.
import { h } from "../ui/html.js";

const HEIGHT = 230;
const [LEFT, TOP, BOTTOM] = [52, 26, HEIGHT - 38];

export const figure = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });

/**
 * Each axis is { title, values, leastStep }, and spans its values in round steps. `draw(x, y)` gives the marks, from
 * two functions that place a value. The label says in words what the chart shows.
 */
export function plot(label, across, up, draw, width = 520) {
  const right = width - 16;
  const [x, y] = [scale(across, LEFT, right), scale(up, BOTTOM, TOP)];
  return h(
    "svg.plot",
    { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": label },
    h("g.axis", y.ticks.map((tick) => [h("line", { x1: LEFT, x2: right, y1: y(tick), y2: y(tick) }), h("text.end", { x: LEFT - 7, y: y(tick) + 4 }, figure(tick, 1))])),
    h("g.axis", x.ticks.map((tick) => h("text.middle", { x: x(tick), y: BOTTOM + 17 }, figure(tick, 1)))),
    h("g.axis", h("text", { x: 0, y: 12 }, up.title), h("text.end", { x: right, y: HEIGHT - 3 }, across.title)),
    h("g", draw(x, y)),
  );
}

function scale({ values, leastStep = 1 }, from, to) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const rough = Math.max(leastStep, (most - least) / 5);
  const step = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const low = Math.floor(least / step);
  const high = Math.max(low + 1, Math.ceil(most / step));
  const place = (value) => from + ((value / step - low) / (high - low)) * (to - from);
  return Object.assign(place, { ticks: Array.from({ length: high - low + 1 }, (_, index) => (low + index) * step) });
}

/** Each entry is [style, words]. */
export const legend = (...entries) => h("p.plot-legend", entries.filter(Boolean).map(([style, words]) => h("span", { class: style }, words)));
