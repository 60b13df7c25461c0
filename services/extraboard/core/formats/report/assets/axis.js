// A Gantt chart's line of time: its ticks, the present, and its zoom and sideways scrolling. Times are seconds.
import { clock, element, styled } from "./dom.js";

const TICK_MINUTES = [1, 5, 10, 15, 30, 60, 120, 180, 360];
const BASE_FONT_PIXELS = 15;
const TICK_PIXELS = 52;
const LABEL_PIXELS = 44;
const NOW_PIXELS = 88;
const MAX_PIXELS_PER_MINUTE = 24;
const PRINTED_PIXELS = 700;

export class Axis {
  corner = element("div", { className: "gantt-label" });
  #track = element("div", { className: "gantt-track" });
  node = element("div", { className: "gantt-axis" }, this.corner, this.#track);
  #view;
  #sheet;
  #range = [0, 60];
  #now = null;
  /** For a minute. It is 0 while the whole range is to fit, whatever the width. */
  #pixels = 0;
  #linked = null;
  #ledTo = null;

  /** The sheet holds the rows, and scrolls within the view. */
  constructor(view, sheet) {
    [this.#view, this.#sheet] = [view, sheet];
    new ResizeObserver(() => this.draw()).observe(view);
    view.addEventListener("scroll", () => {
      // The scrolling that following causes must not lead the other back.
      if (view.scrollLeft !== this.#ledTo) this.#linked?.#follow(this.#pixels, view.scrollLeft);
      this.#ledTo = null;
    });
  }

  link(other) {
    [this.#linked, other.#linked] = [other, this];
  }

  setRange(range) {
    this.#range = range;
    styled(this.#sheet, { first: range[0] / 60, span: this.#minutes });
    this.draw();
  }

  /** Null, or a time outside the range, leaves the line out. */
  setNow(now) {
    this.#now = now !== null && this.#range[0] <= now && now <= this.#range[1] ? now : null;
    styled(this.#sheet, { now: now / 60 }).classList.toggle("has-now", this.#now !== null);
    this.draw();
  }

  /** Zooms by a factor, and keeps still the time that is at `x` on the screen: by default, the middle. */
  zoom(factor, x) {
    const anchor = x === undefined ? this.#width / 2 : x - this.corner.getBoundingClientRect().right;
    this.#place(this.#scale * factor, (this.#view.scrollLeft + anchor) / this.#scale, anchor);
  }

  /** Shows so many minutes from a time on. */
  showPeriod(start, minutes) {
    this.#place(this.#width / minutes, (start - this.#range[0]) / 60, 0);
  }

  draw() {
    if (this.#width <= 0) return;
    const growth = Math.max(1, parseFloat(getComputedStyle(document.documentElement).fontSize) / BASE_FONT_PIXELS);
    styled(this.#sheet, { "screen-minute": `${this.#scale}px`, zoom: (this.#scale * this.#minutes) / this.#width });
    this.#ticks(this.#scale / growth);
  }

  drawForPrint() {
    this.#ticks(PRINTED_PIXELS / this.#minutes);
  }

  get #minutes() {
    return (this.#range[1] - this.#range[0]) / 60;
  }

  get #width() {
    return this.#view.clientWidth - this.corner.offsetWidth;
  }

  get #scale() {
    return Math.max(this.#pixels, this.#width / this.#minutes);
  }

  /** Puts a minute of the range so many pixels from the left. */
  #place(pixels, minute, left) {
    this.#pixels = pixels * this.#minutes > this.#width ? Math.min(pixels, MAX_PIXELS_PER_MINUTE) : 0;
    this.draw();
    this.#view.scrollLeft = minute * this.#scale - left;
    this.#linked?.#follow(this.#pixels, this.#view.scrollLeft);
  }

  #follow(pixels, scrollLeft) {
    if (pixels !== this.#pixels) {
      this.#pixels = pixels;
      this.draw();
    }
    if (scrollLeft === this.#view.scrollLeft) return;
    this.#view.scrollLeft = scrollLeft;
    this.#ledTo = this.#view.scrollLeft;
  }

  #ticks(pixelsPerMinute) {
    const [[first, last], now] = [this.#range, this.#now];
    const step = 60 * (TICK_MINUTES.find((minutes) => minutes * pixelsPerMinute >= TICK_PIXELS) ?? 720);
    const tick = (time, className, text) => styled(element("span", { className }, text), { start: time / 60 });
    const start = Math.ceil(first / step) * step;
    const times = Array.from({ length: Math.ceil((last - start) / step) }, (_, index) => start + index * step);
    const pixelsTo = (time, from) => ((time - from) / 60) * pixelsPerMinute;
    const underNow = (time) => now !== null && pixelsTo(now, time) < LABEL_PIXELS && pixelsTo(time, now) < NOW_PIXELS;
    const legible = times.filter((time) => pixelsTo(last, time) >= LABEL_PIXELS && !underNow(time));
    this.#track.replaceChildren(...legible.map((time) => tick(time, "gantt-tick", clock(time))));
    if (now !== null) this.#track.append(tick(now, "gantt-tick now", `now ${clock(now)}`));
    styled(this.#sheet, { "first-tick": start / 60, step: step / 60 });
  }
}
