// Dragging a trip or a spell to another row. Resting over a row shows the verdict before the drop.
import { h, patch } from "../ui/html.js";
import { count } from "../ui/words.js";
import { verdictOf } from "./draft-panel.js";

const SLACK_PIXELS = 6;
const EDGE_PIXELS = 36;
const REST_MILLISECONDS = 300;

export function allowDragging(host, chart, type, draft, room) {
  host.addEventListener("pointerdown", (down) => {
    const { bar, row } = chart.itemAt(down.target) ?? {};
    const tripIds = bar && !down.button ? movable(bar, row, room.day) : [];
    if (tripIds.length) drag(down, { host, chart, type, draft, room, from: row, tripIds });
  });
}

/** The trips of a bar that have not begun. */
function movable(bar, row, { plan, now }) {
  const bars =
    bar.kind === "spell" ? row.bars.filter((other) => bar.start <= other.start && other.start < bar.end) : [bar];
  const trips = bars.filter((other) => other.kind === "trip").map((other) => plan.value.trips.get(other.tripId));
  return trips.filter((trip) => (trip.start ?? trip.departure) >= now.value).map((trip) => trip.id);
}

function drag(down, { host, chart, type, draft, room, from, tripIds }) {
  const [plan, view, ended] = [room.day.plan.value, host.querySelector(".gantt-view"), new AbortController()];
  const what = tripIds.length > 1 ? count(tripIds.length, "trip") : plan.tripName(tripIds[0]);
  const ghost = h("div.card.dragged");
  let [pointer, target, resting] = [down, undefined, 0];
  const say = (...lines) => patch(ghost, h("b", target ? `${what} to ${type} ${target.row.id}` : what), lines);

  function aim() {
    const node = document.elementFromPoint(pointer.x, pointer.y)?.closest(".gantt-row");
    const row = node && host.contains(node) && chart.itemAt(node).row;
    const aimed = row && row.type === type && row.key !== from.key ? { node, row } : null;
    if (target !== undefined && aimed?.node === target?.node) return;
    target?.node.classList.remove("target");
    target = aimed;
    target?.node.classList.add("target");
    clearTimeout(resting);
    say(aimed ? verdictOf(plan, null) : h("p.muted", `Drop it on another ${type}.`));
    const judge = async () => {
      const verdict = await draft.judge(draft.with(tripIds, type, row.id));
      if (target === aimed) say(verdictOf(plan, verdict));
    };
    if (aimed) resting = setTimeout(judge, REST_MILLISECONDS);
  }

  function frame() {
    if (ended.signal.aborted) return;
    const { top, bottom } = view.getBoundingClientRect();
    view.scrollTop +=
      (Math.max(0, pointer.y - bottom + EDGE_PIXELS / 2) - Math.max(0, top + EDGE_PIXELS - pointer.y)) / 3;
    const [x, y] = [
      Math.min(pointer.x + 14, innerWidth - ghost.offsetWidth),
      Math.min(pointer.y + 22, innerHeight - ghost.offsetHeight),
    ];
    ghost.style.translate = `${x}px ${y}px`;
    aim();
    requestAnimationFrame(frame);
  }

  const listen = (name, act) => addEventListener(name, act, { signal: ended.signal });
  room.stop.addEventListener("abort", () => ended.abort(), { signal: ended.signal });
  listen("pointermove", (event) => {
    pointer = event;
    if (ghost.isConnected || Math.hypot(event.x - down.x, event.y - down.y) < SLACK_PIXELS) return;
    host.append(ghost);
    frame();
  });
  listen("pointerup", () => {
    if (ghost.isConnected) aim();
    if (target) draft.events.value = draft.with(tripIds, type, target.row.id);
    ended.abort();
  });
  listen("pointercancel", () => ended.abort());
  listen("keydown", ({ key }) => key === "Escape" && ended.abort());
  ended.signal.onabort = () => {
    clearTimeout(resting);
    ghost.remove();
    target?.node.classList.remove("target");
  };
}
