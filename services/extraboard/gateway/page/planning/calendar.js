// A feed's dates, a few months at a time, each with its number of trips. The dates are one group of radio buttons.
import { h, patch } from "../ui/html.js";
import { button, failure, loading } from "../ui/parts.js";
import { turns, watch } from "../ui/signal.js";
import { count, dayName } from "../ui/words.js";

const MONTHS_SHOWN = 2;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** Months are counted from the year 0. */
const monthOf = (date) => date.slice(0, 4) * 12 + (date.slice(5, 7) - 1);
const dateIn = (month, day) => new Date(new Date(0).setUTCFullYear(0, month, day));
const iso = (date) => date.toISOString().slice(0, 10);

export function showCalendar(host, { api, address, stop }, work) {
  const nextTurn = turns(stop);
  let [feed, date, first, content] = [null, null, 0, () => null];

  async function turnTo(month) {
    const turn = nextTurn();
    first = month;
    const found = await api.get(`feeds/${feed.id}/dates`, { start: iso(dateIn(month, 1)), limit: 31 * MONTHS_SHOWN }).catch((error) => error);
    if (turn.aborted) return;
    const trips = new Map(found.dates?.map(({ date, trips }) => [date, trips]));
    const months = () => Array.from({ length: MONTHS_SHOWN }, (_, later) => monthGrid(month + later, trips, work));
    content = () => (found instanceof Error ? failure(found, () => turnTo(month)) : h("div.body", { role: "radiogroup", "aria-label": "Service date" }, months()));
    draw();
  }

  function draw() {
    const step = (text, name, by, disabled) => button(text, () => turnTo(first + by), { class: "small", "aria-label": name, disabled });
    const earlier = step("‹", "Earlier month", -1, first <= monthOf(feed.first_date));
    const later = step("›", "Later month", 1, first + MONTHS_SHOWN > monthOf(feed.last_date));
    const onchange = ({ target }) => target.value && target.validity.valid && turnTo(monthOf(target.value));
    const jump = h("input", { type: "month", "aria-label": "Go to a month", placeholder: "YYYY-MM", pattern: "\\d{4}-\\d\\d", min: feed.first_date.slice(0, 7), max: feed.last_date.slice(0, 7), onchange });
    patch(host, h("header", h("h2", "Trips by date"), jump, earlier, later), content());
    if (document.activeElement !== host.querySelector("input")) host.querySelector("input").value = iso(dateIn(first, 1)).slice(0, 7);
  }

  watch([address, work.feeds], stop, () => {
    if (!work.feed) return;
    const month = monthOf(Date.parse(work.date) ? work.date : work.feed.busiest_date);
    if (work.feed.id !== feed?.id || (work.date !== date && (month < first || month >= first + MONTHS_SHOWN))) {
      [feed, content] = [work.feed, () => loading("Loading the dates")];
      turnTo(month);
    }
    date = work.date;
    draw();
  });
}

function monthGrid(month, trips, work) {
  const most = Math.max(...trips.values());
  const cell = (_, index) => {
    const date = iso(dateIn(month, index + 1));
    const size = trips.get(date);
    if (!size) return h("span.date", { "aria-hidden": true }, index + 1);
    const onchange = () => work.go({ feed: work.feed.id, day: date }, { replace: true });
    const radio = h("input", { type: "radio", name: "date", checked: date === work.date, "aria-label": `${dayName(date)}, ${count(size, "trip")}`, onchange });
    return h("label.date", { vars: { share: size / most } }, radio, h("b", index + 1), h("small", size.toLocaleString("en")));
  };
  const start = dateIn(month, 1);
  const days = Array.from({ length: dateIn(month + 1, 0).getUTCDate() }, cell);
  return h(
    "div.month",
    { "data-key": month, vars: { first: ((start.getUTCDay() + 6) % 7) + 1 } },
    h("h3", start.toLocaleDateString("en-GB", { month: "long", year: "numeric", timeZone: "UTC" })),
    h("div.week", { "aria-hidden": true }, WEEKDAYS.map((name) => h("small", name))),
    h("div.days", days),
  );
}
