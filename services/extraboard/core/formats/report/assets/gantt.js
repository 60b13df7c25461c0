// A Gantt chart with search, zoom, tooltips and keys. It knows nothing of plans or of the page around it.
//
// A row is { key, label, note, style, terms, bars }, and a bar is { kind, start, end, label, style, colors, terms }.
// `style` holds class names, `colors` a fill and an ink, and `terms` what a search finds. Times are seconds.
import { clock, element, styled } from "./dom.js";

const TICK_MINUTES = [1, 5, 10, 15, 30, 60, 120, 180, 360];
const BASE_FONT_PIXELS = 15;
const TICK_PIXELS = 52;
const LABEL_PIXELS = 44;
const NOW_PIXELS = 88;
const MAX_PIXELS_PER_MINUTE = 24;
const ZOOM_STEP = 1.6;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export class Gantt {
  #options;
  #lines = [];
  #linked = null;
  #ledTo = null;
  #watcher;
  #isChosen = () => false;
  #zoom = 1;
  #finds = null;
  #items = new WeakMap();
  #axis = element("div", { className: "gantt-track" });
  #corner = element("div", { className: "gantt-label" });
  #tip = element("div", { className: "gantt-tip", role: "status", hidden: true });
  #search = element("input", { type: "search", placeholder: "Route, stop, trip, vehicle or duty", ariaLabel: "Search" });
  #sheet = element("div", { className: "gantt-sheet" });
  #view = element("div", { className: "gantt-view", tabIndex: 0, role: "group" }, this.#sheet);

  /**
   * Options: `title`; `rows`; `range`, the first and last time; `now`, a time to mark, or null; `legend`, elements;
   * `describe(bar, row)`, the lines of a tooltip; and `open(bar, row)`, called on a click or Enter.
   * Optional: `counted`, the word for its rows; and `stop`, an AbortSignal for when the chart is thrown away.
   */
  constructor(host, options) {
    this.#options = options;
    this.#view.ariaLabel = `${options.title}. The arrow keys move between bars.`;
    const axis = element("div", { className: "gantt-axis" }, this.#corner, this.#axis);
    this.#sheet.append(element("div", { className: "gantt-head" }, axis));
    this.toolbar = this.#toolbar();
    host.classList.add("gantt");
    host.replaceChildren(this.toolbar, this.#view, this.#tip);
    this.#listen();
    this.setRows(options.rows, options.range);
    this.setNow(options.now);
  }

  /** The search, the zoom, the scrolling and the focus stay. */
  setRows(rows, range) {
    const [focused, top] = [this.itemAt(document.activeElement), this.#view.scrollTop];
    Object.assign(this.#options, { rows, range });
    this.#watcher.disconnect();
    this.#lines = rows.map((row) => this.#line(row));
    this.#sheet.replaceChildren(this.#sheet.firstChild, ...this.#lines.map((line) => line.node));
    for (const line of this.#lines) this.#watcher.observe(line.node);
    styled(this.#sheet, { first: range[0] / 60, span: (range[1] - range[0]) / 60 });
    this.#filter(this.#search.value);
    this.#explain(null);
    this.#view.scrollTop = top;
    if (focused?.bar) this.reveal(focused.row.key, focused.bar.start, () => false, { position: "nearest" });
    this.#scale(1);
  }

  setNow(now) {
    const [first, last] = this.#options.range;
    this.#options.now = now !== null && first <= now && now <= last ? now : null;
    styled(this.#sheet, { now: now / 60 }).classList.toggle("has-now", this.#options.now !== null);
    this.#scale(1);
  }

  /** From now on, the two charts search, zoom and scroll through time as one. */
  link(other) {
    [this.#linked, other.#linked] = [other, this];
  }

  /** Zooms to show so many minutes from a time on. */
  showPeriod(start, minutes) {
    this.#scale(this.#minutes / minutes / this.#zoom);
    const width = this.#sheet.offsetWidth - this.#corner.offsetWidth;
    this.#view.scrollLeft = ((start - this.#options.range[0]) / 60 / this.#minutes) * width;
  }

  /** Outlines the bars for which `isChosen(bar, row)` holds. */
  choose(isChosen) {
    this.#isChosen = isChosen;
    for (const line of this.#lines) this.#mark(line);
  }

  /** The { row, bar } that an element of the chart belongs to. Between the bars there is only a row. */
  itemAt(node) {
    const item = this.#items.get(node) ?? this.#items.get(node?.closest(".gantt-row"));
    return item && { row: (item.line ?? item).row, bar: item.bar };
  }

  /** Shows only the rows that match. Whole names win over parts, so that "5" is route 5 and not every id with a 5. */
  search(text) {
    for (const chart of [this, this.#linked]) chart?.#filter(text);
  }

  #filter(text) {
    this.#search.value = text;
    const query = text.trim().toLowerCase();
    const equals = (item) => item.terms.some((term) => term.toLowerCase() === query);
    const contains = (item) => item.terms.some((term) => term.toLowerCase().includes(query));
    const within = (finds) => (row) => finds(row) || row.bars.some(finds);
    this.#finds = query ? (this.#options.rows.some(within(equals)) ? equals : contains) : null;
    const keys = new Set(this.#options.rows.filter(within(this.#finds ?? Boolean)).map((row) => row.key));
    for (const line of this.#lines) {
      line.node.hidden = !keys.has(line.row.key);
      this.#mark(line);
    }
    const all = new Set(this.#options.rows.map((row) => row.key)).size;
    this.#corner.textContent = query ? `${keys.size} of ${all} match` : `${all.toLocaleString("en")} ${this.#options.counted ?? "in all"}`;
  }

  /** Brings a row into view and focuses its bar that `matches`, or else the one nearest the time. */
  reveal(key, time, matches, { position = "center", takesFocus = true } = {}) {
    const line = this.#lines.findLast(({ row }) => row.key === key);
    if (!line) return;
    if (line.node.hidden) this.search("");
    const index = line.row.bars.findIndex(matches);
    this.#view.parentElement.scrollIntoView({ block: "nearest" });
    this.#focus(line, index < 0 ? nearestBar(line.row.bars, time) : index, position, takesFocus);
  }

  #line(row) {
    const label = element("div", { className: "gantt-label", title: `${row.label} ${row.note}` });
    label.append(element("b", {}, row.label), element("small", {}, row.note));
    const track = element("div", { className: "gantt-track" });
    const line = { row, track, node: element("div", { className: `gantt-row ${row.style}` }, label, track) };
    this.#items.set(line.node, line);
    return line;
  }

  /** A row has its bars only while it is near the view, which keeps a day of 10,000 trips light. */
  #fill(line) {
    if (line.track.firstChild) return;
    for (const [index, bar] of line.row.bars.entries()) {
      const node = element("div", { className: `gantt-bar ${bar.kind} ${bar.style}`, tabIndex: -1 }, bar.label);
      const letters = bar.label.split(" ")[0].length;
      styled(node, { start: bar.start / 60, length: (bar.end - bar.start) / 60, letters });
      line.track.append(styled(node, bar.colors));
      this.#items.set(node, { line, index, bar });
    }
    this.#mark(line);
  }

  #mark({ row, track }) {
    const finds = this.#finds && !this.#finds(row) ? this.#finds : Boolean;
    for (const node of track.children) {
      const { bar } = this.#items.get(node);
      node.classList.toggle("unmatched", !finds(bar));
      node.classList.toggle("chosen", this.#isChosen(bar, row));
    }
  }

  #toolbar() {
    const button = (text, ariaLabel, factor) =>
      element("button", { type: "button", ariaLabel, title: ariaLabel, onclick: () => this.#scale(factor) }, text);
    const zooms = [button("−", "Zoom out", 1 / ZOOM_STEP), button("+", "Zoom in", ZOOM_STEP), button("Fit", "Fit", 0)];
    const tools = element("div", { className: "gantt-tools" }, this.#search, ...zooms);
    return element("div", { className: "gantt-toolbar" }, tools, ...this.#options.legend);
  }

  #listen() {
    const view = this.#view;
    const onBar = (act) => (event) => event.target.matches(".gantt-bar") && act(event.target);
    this.#search.addEventListener("input", () => this.search(this.#search.value));
    view.addEventListener("pointerover", onBar((node) => this.#explain(node)));
    view.addEventListener("focusin", onBar((node) => this.#explain(node)));
    view.addEventListener("click", onBar((node) => this.#open(node)));
    view.addEventListener("keydown", (event) => this.#key(event));
    for (const type of ["pointerout", "focusout"]) view.addEventListener(type, () => this.#explain(null));
    view.addEventListener("wheel", (event) => {
      this.#explain(null);
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.#scale(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), event.clientX);
    });
    view.addEventListener("scroll", () => {
      const other = this.#linked?.#view;
      if (other && Math.abs(other.scrollLeft - view.scrollLeft) >= 1 && view.scrollLeft !== this.#ledTo) this.#linked.#follow(view.scrollLeft);
      this.#ledTo = null;
    });
    const approach = ({ target, isIntersecting }) => {
      const line = this.#items.get(target);
      if (isIntersecting) this.#fill(line);
      else if (!target.contains(document.activeElement) && !matchMedia("print").matches) line.track.replaceChildren();
    };
    this.#watcher = new IntersectionObserver((entries) => entries.forEach(approach), { root: view, rootMargin: "400px 0px" });
    new ResizeObserver(() => this.#scale(1)).observe(view);
    const fillAll = () => {
      for (const line of this.#lines) this.#fill(line);
      this.#ticks(700 / this.#minutes);
    };
    addEventListener("beforeprint", fillAll, { signal: this.#options.stop });
    addEventListener("afterprint", () => this.#scale(1), { signal: this.#options.stop });
  }

  /** The scrolling that this causes must not lead the other chart back. */
  #follow(scrollLeft) {
    this.#view.scrollLeft = scrollLeft;
    this.#ledTo = this.#view.scrollLeft;
  }

  get #minutes() {
    return (this.#options.range[1] - this.#options.range[0]) / 60;
  }

  /** Zooms by a factor, and keeps still the time that is at `x` on the screen: by default, the middle. */
  #scale(factor, x) {
    const width = this.#view.clientWidth - this.#corner.offsetWidth;
    if (width <= 0) return;
    const anchor = x === undefined ? width / 2 : x - this.#corner.getBoundingClientRect().right;
    const fraction = (this.#view.scrollLeft + anchor) / (width * this.#zoom);
    this.#zoom = Math.max(1, Math.min(this.#zoom * factor, (MAX_PIXELS_PER_MINUTE * this.#minutes) / width));
    const pixels = (width * this.#zoom) / this.#minutes;
    styled(this.#sheet, { zoom: this.#zoom, "screen-minute": `${pixels}px` });
    this.#ticks(pixels / Math.max(1, parseFloat(getComputedStyle(document.documentElement).fontSize) / BASE_FONT_PIXELS));
    this.#view.scrollLeft = fraction * width * this.#zoom - anchor;
    if (this.#linked && factor !== 1) {
      this.#linked.#zoom = this.#zoom;
      this.#linked.#scale(1);
      this.#linked.#follow(this.#view.scrollLeft);
    }
  }

  #ticks(pixelsPerMinute) {
    const { range: [first, last], now } = this.#options;
    const step = 60 * (TICK_MINUTES.find((minutes) => minutes * pixelsPerMinute >= TICK_PIXELS) ?? 720);
    const tick = (time, className, text) => styled(element("span", { className }, text), { start: time / 60 });
    const start = Math.ceil(first / step) * step;
    const times = Array.from({ length: Math.ceil((last - start) / step) }, (_, index) => start + index * step);
    const pixelsTo = (time, from) => ((time - from) / 60) * pixelsPerMinute;
    const underNow = (time) => now !== null && pixelsTo(now, time) < LABEL_PIXELS && pixelsTo(time, now) < NOW_PIXELS;
    const legible = times.filter((time) => pixelsTo(last, time) >= LABEL_PIXELS && !underNow(time));
    this.#axis.replaceChildren(...legible.map((time) => tick(time, "gantt-tick", clock(time))));
    if (now !== null) this.#axis.append(tick(now, "gantt-tick now", `now ${clock(now)}`));
    styled(this.#sheet, { "first-tick": start / 60, step: step / 60 });
  }

  #explain(node) {
    this.#tip.hidden = !node;
    if (!node) return;
    const { bar, line } = this.#items.get(node);
    this.#tip.replaceChildren(...this.#options.describe(bar, line.row).map((text) => element("div", {}, text)));
    const [box, host] = [node, this.#view.parentElement].map((part) => part.getBoundingClientRect());
    const left = Math.max(box.left, this.#corner.getBoundingClientRect().right);
    const fitsBelow = box.bottom + this.#tip.offsetHeight + 12 < innerHeight;
    styled(this.#tip, {
      x: `${Math.max(0, Math.min(left - host.left, host.width - this.#tip.offsetWidth))}px`,
      y: `${(fitsBelow ? box.bottom + 6 : box.top - this.#tip.offsetHeight - 6) - host.top}px`,
    });
  }

  #open(node) {
    const { bar, line } = this.#items.get(node);
    this.#options.open(bar, line.row);
  }

  #key(event) {
    const item = this.#items.get(event.target);
    if (event.key === "Escape") this.#explain(null);
    if (event.key === "Enter" && item) this.#open(event.target);
    if (!Object.hasOwn(MOVES, event.key) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [down, along] = MOVES[event.key];
    const lines = this.#lines.filter((line) => !line.node.hidden && line.row.bars.length);
    const line = item ? lines[lines.indexOf(item.line) + down] : lines[0];
    if (!line) return;
    const time = item?.bar.start ?? this.#options.range[0];
    this.#focus(line, item && along ? item.index + along : nearestBar(line.row.bars, time), "nearest");
  }

  #focus(line, index, position, takesFocus = true) {
    this.#fill(line);
    const node = line.track.children[index];
    (node ?? line.node.firstChild).scrollIntoView({ block: position, inline: takesFocus ? position : "nearest" });
    if (takesFocus) node?.focus({ preventScroll: true });
  }
}

function nearestBar(bars, time) {
  const distances = bars.map((bar) => Math.abs(bar.start - time));
  return distances.lastIndexOf(Math.min(...distances));
}
