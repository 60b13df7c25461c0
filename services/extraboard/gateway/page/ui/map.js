// A map drawn from coordinates alone, since there may be no tile server to reach. A point is [lat, lon].
import { h, patch } from "./html.js";
import { button } from "./parts.js";

const METRES_PER_DEGREE = 111195;
const ZOOM_STEP = 1.5;
const [LEAST_ZOOM, MOST_ZOOM] = [0.5, 80];
const NAME_GAP = 44;
const PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class RouteMap {
  #lines = h("g.map-lines");
  #places = h("g.map-places");
  #markers = h("g.map-markers");
  #svg;
  #data = { places: [], markers: [] };
  #origin = [0, 0];
  #extent = [1, 1];
  #view = { zoom: 1, x: 0, y: 0 };
  #pointers = new Map();
  #scale = 1;
  /** Called with the point of a click that is no drag, or with the middle when Enter is pressed. */
  onpoint = null;

  /** Put `node` on the page, outside anything that is patched. It fills the room that it is given. */
  constructor(label) {
    const attributes = {
      role: "img",
      tabindex: 0,
      "aria-label": `${label}. The arrow keys move it, and plus and minus zoom.`,
    };
    this.#svg = h("svg", attributes, this.#lines, this.#places, this.#markers);
    const tool = (text, name, act) => button(text, act, { "aria-label": name, title: name });
    const zooms = [
      tool("+", "Zoom in", () => this.#zoom(ZOOM_STEP)),
      tool("−", "Zoom out", () => this.#zoom(1 / ZOOM_STEP)),
    ];
    this.node = h(
      "div.map",
      this.#svg,
      h(
        "div.map-tools",
        zooms,
        tool("Fit", "Fit the map", () => this.fit()),
      ),
    );
    this.#listen();
  }

  /** Shows these points whole, now and whenever Fit is pressed. Set the lines after it. */
  frame(points) {
    const span = (axis) =>
      points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [180, -180]);
    const [[south, north], [west, east]] = [span(0), span(1)];
    this.#origin = [(south + north) / 2, (west + east) / 2];
    this.#extent = this.#metres([south, east]).map((half) => Math.max(500, 2 * half));
    this.fit();
  }

  /** How many times wider than high the framed points are. */
  get aspect() {
    return this.#extent[0] / this.#extent[1];
  }

  fit() {
    this.#view = { zoom: 1, x: 0, y: 0 };
    this.#draw();
  }

  /** Each is { points, color, style }, and its style may be "faint", "dashed" or "bold". */
  setLines(lines) {
    const path = (points) => points.map((point) => this.#metres(point).map(Math.round)).join(" ");
    patch(
      this.#lines,
      lines.map(({ points, color, style }) =>
        h("polyline", { points: path(points), class: style, vars: { line: color } }),
      ),
    );
  }

  /** Each is { point, name }, the most important first: names are written for as long as there is room. */
  setPlaces(places) {
    this.#data.places = places;
    this.#draw();
  }

  /** Each is { key, point, label, title, colors: { fill, ink }, style, note, onclick }. Later ones lie on top. */
  setMarkers(markers) {
    this.#data.markers = markers;
    this.#draw();
  }

  #metres([lat, lon]) {
    const [midLat, midLon] = this.#origin;
    return [
      (lon - midLon) * Math.cos((midLat * Math.PI) / 180) * METRES_PER_DEGREE,
      (midLat - lat) * METRES_PER_DEGREE,
    ];
  }

  /** The point that lies so many pixels right of the middle, and below it. */
  #pointAt(right, down) {
    const [east, south] = [right / this.#unit - this.#view.x, down / this.#unit - this.#view.y].map(
      (units) => units / this.#scale,
    );
    const [midLat, midLon] = this.#origin;
    return [midLat - south / METRES_PER_DEGREE, midLon + east / Math.cos((midLat * Math.PI) / 180) / METRES_PER_DEGREE];
  }

  /** All is drawn in units of a fourteenth of the font's size, so that it grows with the text on a wall screen. */
  get #unit() {
    return parseFloat(getComputedStyle(document.documentElement).fontSize) / 14;
  }

  #draw() {
    const [width, height] = [this.node.clientWidth, this.node.clientHeight].map((pixels) => pixels / this.#unit);
    if (!width || !height) return;
    const { zoom, x, y } = this.#view;
    const scale = zoom * 0.9 * Math.min(width / this.#extent[0], height / this.#extent[1]);
    this.#scale = scale;
    const placed = (item) => {
      const [east, south] = this.#metres(item.point);
      return { ...item, x: x + east * scale, y: y + south * scale };
    };
    const inView = (items) =>
      items.map(placed).filter((at) => Math.abs(at.x) < width / 2 && Math.abs(at.y) < height / 2);
    const markers = inView(this.#data.markers);
    const isCrowded = markers.length * 3500 > width * height;
    this.#svg.setAttribute("viewBox", [-width / 2, -height / 2, width, height].join(" "));
    this.#lines.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    patch(this.#places, spaced(inView(this.#data.places), width).map(place));
    patch(
      this.#markers,
      markers.map((item) => marker(item, isCrowded && !item.note)),
    );
  }

  /** Keeps still what is under the pointer or, with none, in the middle. */
  #zoom(factor, pointer) {
    const box = this.#svg.getBoundingClientRect();
    const [atX, atY] = pointer
      ? [pointer.x - box.x - box.width / 2, pointer.y - box.y - box.height / 2].map((px) => px / this.#unit)
      : [0, 0];
    const { zoom, x, y } = this.#view;
    const by = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, zoom * factor)) / zoom;
    this.#view = { zoom: zoom * by, x: atX + (x - atX) * by, y: atY + (y - atY) * by };
    this.#draw();
  }

  #pan(right, down) {
    this.#view.x += right / this.#unit;
    this.#view.y += down / this.#unit;
    this.#draw();
  }

  #listen() {
    const [svg, pointers] = [this.#svg, this.#pointers];
    new ResizeObserver(() => this.#draw()).observe(this.node);
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 100)), event);
    });
    let pressed;
    svg.onpointerdown = (event) => pointers.set(event.pointerId, (pressed = event));
    svg.onclick = ({ x, y }) => {
      const box = svg.getBoundingClientRect();
      if (Math.hypot(x - pressed?.x, y - pressed?.y) < 4)
        this.onpoint?.(this.#pointAt(x - box.x - box.width / 2, y - box.y - box.height / 2));
    };
    svg.onpointerup = svg.onpointerleave = (event) => pointers.delete(event.pointerId);
    svg.onpointermove = (event) => {
      const last = pointers.get(event.pointerId);
      if (!last) return;
      pointers.set(event.pointerId, event);
      const other = [...pointers.values()].find((pointer) => pointer !== event);
      const gap = (pointer) => Math.hypot(pointer.x - other.x, pointer.y - other.y) || 1;
      if (other) this.#zoom(gap(event) / gap(last), other);
      else this.#pan(event.x - last.x, event.y - last.y);
    };
    svg.onkeydown = (event) => {
      if (event.key === "Enter") this.onpoint?.(this.#pointAt(0, 0));
      const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(factor || PANS[event.key])) return;
      event.preventDefault();
      if (factor) this.#zoom(factor);
      else this.#pan(...PANS[event.key].map((step) => step * 60));
    };
  }
}

/** The places whose names fit in the view, clear of each other. If markers counted, names would come and go. */
function spaced(places, width) {
  const taken = [];
  return places.filter(({ x, y, name }) => {
    const reach = name.length * 3.2;
    const isClear = taken.every(
      (other) => Math.abs(other.y - y) > NAME_GAP || Math.abs(other.x - x) > other.reach + reach + NAME_GAP,
    );
    return isClear && Math.abs(x) + reach < width / 2 && taken.push({ x, y, reach });
  });
}

const moved = ({ x, y }) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;

const place = (item) => h("g", { transform: moved(item) }, h("circle", { r: 3 }), h("text", { y: 20 }, item.name));

function marker(item, isDot) {
  const { key, title, style, note, colors, onclick } = item;
  const label = isDot ? "" : item.label.slice(0, 5);
  const [width, height] = isDot ? [9, 9] : [Math.max(18, 8 + label.length * 7), 18];
  return h(
    "g.marker",
    { "data-key": key, class: style, transform: moved(item), vars: colors, onclick },
    h("title", title),
    h("rect", { x: -width / 2, y: -height / 2, width, height, rx: height / 2 }),
    h("text", { y: 3.8 }, label),
    note && h("text.note", { x: width / 2 + 4, y: 4 }, note),
  );
}
