// The vehicles and duties that a revision changes, each as it was and as it would be.
import { describe } from "../charts/bars.js";
import { Gantt } from "../charts/gantt.js";
import { kindLegend, range } from "../charts/legends.js";
import { Rows } from "../model/rows.js";
import { h } from "../ui/html.js";
import { card, failure, loading } from "../ui/parts.js";
import { turns, watch } from "../ui/signal.js";

const MARGIN_SECONDS = 1800;
const FIRST_MINUTES = 6 * 60;

/** Follows a signal of the revision to show, which may be null. */
export function beforeAndAfter(host, room, revision) {
  const nextTurn = turns(room.stop);
  const draw = async () => {
    const [stop, body] = [nextTurn(), h("div.body", loading("Drawing the changes"))];
    host.replaceChildren(...(revision.value ? [card("Before and after", {}, body)] : []));
    if (!revision.value) return;
    try {
      const rows = await changedRows(room, revision.value);
      if (!stop.aborted) chart(body, { ...room, stop }, rows);
    } catch (error) {
      body.replaceChildren(failure(error, draw));
    }
  };
  watch([revision], room.stop, draw);
}

async function changedRows({ api, day }, revision) {
  const differences = await api.get(`revisions/${encodeURIComponent(revision)}/differences`);
  const parent = await day.revision(differences.base);
  const [before, after] = [new Rows(parent), new Rows(parent.changed(differences))];
  const firstChange = (pair) =>
    Math.min(
      ...pair
        .flatMap((row) => row.bars)
        .filter((bar) => bar.trip && !bar.same)
        .map((bar) => bar.start),
    );
  const pairs = (type, changed) =>
    changed
      .map(({ id }) => before.pair(type, id, after))
      .sort((one, other) => firstChange(one) - firstChange(other) || 0);
  return [...pairs("vehicle", differences.vehicles), ...pairs("duty", differences.duties)].flat();
}

function chart(body, { day, go, stop }, rows) {
  if (!rows.length) return body.replaceChildren(h("p.muted", "No vehicle's or driver's work changes."));
  const [host, bars] = [h("div"), rows.flatMap((row) => row.bars)];
  const span = range(
    bars.filter((bar) => !bar.same),
    null,
    MARGIN_SECONDS,
  );
  body.replaceChildren(host, kindLegend(bars));
  const gantt = new Gantt(host, {
    title: "Before and after",
    counted: "changed",
    rows,
    range: span,
    now: null,
    legend: [],
    stop,
    describe: (bar) => describe(bar, false),
    open: (bar) => bar.tripId && go("plan", { trip: bar.tripId }),
  });
  gantt.axis.showPeriod(span[0], FIRST_MINUTES);
  body.previousSibling.append(gantt.toolbar);
  watch([day.minute], stop, () => gantt.axis.setNow(day.minute.value));
}
