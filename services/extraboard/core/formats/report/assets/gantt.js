// A Gantt chart with search, zoom, tooltips and keys. It knows nothing of plans or of the page around it.
//
// A row is { key, label, note, style, terms, bars }, and a bar is { kind, start, end, label, style, colors, terms }.
// `style` holds class names, `colors` a fill and an ink, and `terms` what a search finds. A row that `isAside`
// is not counted. Times are seconds.
import { Axis } from "./axis.js";
import { element, styled } from "./dom.js";

const SPARE_ROWS = 4;
const ZOOM_STEP = 1.6;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export class Gantt {
  #options;
  #lines = [];
  #linked = null;
  /** The lines that the search leaves, and those of them that are on the page. */
  #listed = [];
  #drawn = new Set();
  /** Elements are used again, since the browser is slow to give back the memory of discarded ones. */
  #spareBars = [];
  #isChosen = () => false;
  #finds = null;
  #items = new WeakMap();
  #tip = element("div", { className: "gantt-tip", role: "tooltip", ariaHidden: true, hidden: true });
  #search = element("input", { type: "search", placeholder: "Route, stop, vehicle or duty", ariaLabel: "Search" });
  #body = element("div", { className: "gantt-body" });
  #sheet = element("div", { className: "gantt-sheet" });
  #view = element("div", { className: "gantt-view", tabIndex: 0, role: "group" }, this.#sheet);
  axis = new Axis(this.#view, this.#sheet);

  /**
   * Options: `title`; `rows`; `range`, the first and last time; `now`, a time to mark, or null; `legend`, elements;
   * `describe(bar, row)`, the lines of a tooltip; and `open(bar, row)`, called on a click or Enter.
   * Optional: `counted`, the word for its rows; and `stop`, an AbortSignal for when the chart is thrown away.
   */
  constructor(host, options) {
    this.#options = options;
    this.#view.ariaLabel = `${options.title}. The arrow keys move between bars.`;
    this.#sheet.append(element("div", { className: "gantt-head" }, this.axis.node), this.#body);
    this.toolbar = this.#toolbar();
    host.classList.add("gantt");
    host.replaceChildren(this.toolbar, this.#view, this.#tip);
    this.#listen();
    this.setRows(options.rows, options.range);
    this.axis.setNow(options.now);
  }

  /** The search, the zoom, the scrolling and the focus stay. */
  setRows(rows, range) {
    const focused = this.itemAt(document.activeElement);
    Object.assign(this.#options, { rows, range });
    this.#lines = rows.map((row) => ({ row }));
    const hasTags = rows.some((row) => row.style === "tagged");
    this.#view.parentElement.classList.toggle("tagged", hasTags);
    this.axis.setRange(range);
    this.#filter(this.#search.value);
    this.#explain(null);
    const line = focused?.bar && this.#listed.findLast(({ row }) => row.key === focused.row.key);
    if (!line) return;
    this.#draw(line);
    line.track.children[nearestBar(line.row.bars, focused.bar.start)]?.focus({ preventScroll: true });
  }

  /** From now on, the two charts search, zoom and scroll through time as one. */
  link(other) {
    [this.#linked, other.#linked] = [other, this];
    this.axis.link(other.axis);
  }

  /** Marks each row for which `isChosen(row)` holds, and each bar for which `isChosen(row, bar)` does. */
  choose(isChosen) {
    this.#isChosen = isChosen;
    for (const line of this.#drawn) this.#mark(line);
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
    this.#listed = this.#lines.filter(({ row }) => keys.has(row.key));
    styled(this.#body, { rows: this.#listed.length }).replaceChildren();
    this.#drawn.clear();
    this.#drawNear();
    const all = new Set(this.#options.rows.filter((row) => !row.isAside).map((row) => row.key));
    this.axis.corner.textContent = query
      ? `${[...keys].filter((key) => all.has(key)).length} of ${all.size} match`
      : `${all.size.toLocaleString("en")} ${this.#options.counted ?? "in all"}`;
  }

  /** Brings a row into view and focuses its bar that `matches`, or else the one nearest the time. */
  reveal(key, time, matches, { position = "center", takesFocus = true } = {}) {
    const line = this.#lines.findLast(({ row }) => row.key === key);
    if (!line) return;
    if (!this.#listed.includes(line)) this.search("");
    const index = line.row.bars.findIndex(matches);
    this.#view.parentElement.scrollIntoView({ block: "nearest" });
    this.#focus(line, index < 0 ? nearestBar(line.row.bars, time) : index, position, takesFocus);
  }

  /** Only the rows near the view are on the page, which keeps a day of 10,000 trips light. */
  #drawNear() {
    const { scrollTop, clientHeight } = this.#view;
    const rowAt = (pixels) => Math.floor((pixels / this.#body.offsetHeight) * this.#listed.length) || 0;
    const near = this.#listed.slice(
      Math.max(0, rowAt(scrollTop) - SPARE_ROWS),
      rowAt(scrollTop + clientHeight) + SPARE_ROWS,
    );
    for (const line of this.#drawn.difference(new Set(near))) {
      if (line.node.contains(document.activeElement)) continue;
      line.node.remove();
      this.#spareBars.push(...line.track.children);
      line.node = line.track = null;
      this.#drawn.delete(line);
    }
    for (const line of near) this.#draw(line);
  }

  #draw(line) {
    if (this.#drawn.has(line)) return;
    const { row } = line;
    const label = element("div", { className: "gantt-label", title: `${row.label} ${row.note}` });
    label.append(element("b", {}, row.label), element("small", {}, row.note));
    line.track = element("div", { className: "gantt-track" });
    line.node = element("div", { className: `gantt-row ${row.style}` }, label, line.track);
    line.place = this.#listed.indexOf(line);
    for (const [index, bar] of row.bars.entries()) {
      const node = this.#spareBars.pop() ?? element("div", { tabIndex: -1 }, new Text());
      const letters = bar.label.split(" ")[0].length;
      Object.assign(node, { className: `gantt-bar ${bar.kind} ${bar.style}`, role: null, ariaLabel: null });
      node.firstChild.data = bar.label;
      styled(node, { start: bar.start / 60, length: (bar.end - bar.start) / 60, letters });
      line.track.append(styled(node, { fill: "", ink: "", ...bar.colors }));
      this.#items.set(node, { line, index, bar });
    }
    this.#mark(line);
    this.#items.set(line.node, line);
    this.#drawn.add(line);
    const next = [...this.#body.children].find((node) => this.#items.get(node).place > line.place);
    this.#body.insertBefore(styled(line.node, { place: line.place }), next ?? null);
  }

  #mark({ row, track }) {
    track.parentElement.classList.toggle("chosen", this.#isChosen(row));
    const finds = this.#finds && !this.#finds(row) ? this.#finds : Boolean;
    for (const node of track.children) {
      const { bar } = this.#items.get(node);
      node.classList.toggle("unmatched", !finds(bar));
      node.classList.toggle("chosen", this.#isChosen(row, bar));
    }
  }

  #toolbar() {
    const button = (text, ariaLabel, factor) =>
      element("button", { type: "button", ariaLabel, title: ariaLabel, onclick: () => this.axis.zoom(factor) }, text);
    const zooms = [button("−", "Zoom out", 1 / ZOOM_STEP), button("+", "Zoom in", ZOOM_STEP), button("Fit", "Fit", 0)];
    const tools = element("div", { className: "gantt-tools" }, this.#search, ...zooms);
    return element("div", { className: "gantt-toolbar" }, tools, ...this.#options.legend);
  }

  #listen() {
    const view = this.#view;
    const onBar = (act) => (event) => event.target.matches(".gantt-bar") && act(event.target);
    this.#search.addEventListener("input", () => this.search(this.#search.value));
    view.addEventListener(
      "pointerover",
      onBar((node) => this.#explain(node)),
    );
    view.addEventListener(
      "focusin",
      onBar((node) => this.#explain(node)),
    );
    view.addEventListener(
      "click",
      onBar((node) => this.#open(node)),
    );
    view.addEventListener("keydown", (event) => this.#key(event));
    for (const type of ["pointerout", "focusout"]) view.addEventListener(type, () => this.#explain(null));
    view.addEventListener("wheel", (event) => {
      this.#explain(null);
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.axis.zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), event.clientX);
    });
    // Printing resizes the view, and needs every row.
    const redraw = () => matchMedia("print").matches || this.#drawNear();
    view.addEventListener("scroll", redraw);
    new ResizeObserver(redraw).observe(view);
    const drawAll = () => {
      for (const line of this.#listed) this.#draw(line);
      this.axis.drawForPrint();
    };
    addEventListener("beforeprint", drawAll, { signal: this.#options.stop });
    addEventListener("afterprint", () => this.axis.draw(), { signal: this.#options.stop });
  }

  #explain(node) {
    this.#tip.hidden = !node;
    if (!node) return;
    const { bar, line } = this.#items.get(node);
    const lines = this.#options.describe(bar, line.row);
    Object.assign(node, { role: "button", ariaLabel: lines.join(". ") });
    this.#tip.replaceChildren(...lines.map((text) => element("div", {}, text)));
    const [box, host] = [node, this.#view.parentElement].map((part) => part.getBoundingClientRect());
    const left = Math.max(box.left, this.axis.corner.getBoundingClientRect().right);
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
    const lines = this.#listed.filter((line) => line.row.bars.length);
    const line = item ? lines[lines.indexOf(item.line) + down] : lines[0];
    if (!line) return;
    const time = item?.bar.start ?? this.#options.range[0];
    this.#focus(line, item && along ? item.index + along : nearestBar(line.row.bars, time), "nearest");
  }

  #focus(line, index, position, takesFocus = true) {
    this.#draw(line);
    const node = line.track.children[index];
    (node ?? line.node.firstChild).scrollIntoView({ block: position, inline: takesFocus ? position : "nearest" });
    if (takesFocus) node?.focus({ preventScroll: true });
    this.#drawNear();
  }
}

function nearestBar(bars, time) {
  const distances = bars.map((bar) => Math.abs(bar.start - time));
  return distances.lastIndexOf(Math.min(...distances));
}
