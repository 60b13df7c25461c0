// The first step: upload a feed, pick one of its dates, and read what was found in it.
import { confirmed } from "../ui/dialog.js";
import { h, patch } from "../ui/html.js";
import { badge, button, card, empty, failure, loading, notice, table, tile, tiles } from "../ui/parts.js";
import { Signal, watch } from "../ui/signal.js";
import { count, dayName, hhmm } from "../ui/words.js";
import { showCalendar } from "./calendar.js";
import { fileButton } from "./files.js";

const SEVERITIES = { error: ["bad", "Trips lost"], warning: ["warn", "Mended"], info: ["idle", "Note"] };
/** An upload may be older than any plan, so its time is the reader's own, and names its zone. */
const UPLOADED = { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", timeZoneName: "short" };

export function showFeeds(host, room, work) {
  const [list, calendar, day] = [h("div.feed-list.stack"), h("section.card.feed-calendar"), h("div.feed-day.stack")];
  const sending = new Signal(null);
  host.append(list, calendar, day);
  showCalendar(calendar, room, work);
  const retry = work.followFeedDay(room.stop);
  watch([room.address, work.feeds, work.feedDay, sending], room.stop, () => {
    const uploader = room.can("plan") && fileButton("Upload a feed", ".zip", (file) => upload(room, work, sending, file), work.feed ? "small" : "primary");
    const news = sending.value && (sending.value instanceof Error ? notice("bad", sending.value.message) : loading(`Reading ${sending.value.name}`));
    calendar.hidden = day.hidden = !work.feed;
    host.classList.toggle("bare", !work.feed);
    if (!work.feed) {
      const advice = uploader ? "Planning begins with the agency's timetable, as a GTFS zip. Nothing is put in force until you say so." : "A key with the scope plan can upload one.";
      return patch(list, empty("No feed yet", advice, uploader), news);
    }
    patch(list, card("Feeds", { tools: uploader }, news && h("div.body", news), h("ul.rows", work.feeds.value.map((feed) => feedRow(room, work, feed)))));
    const told = work.feedDay.value;
    patch(day, !told ? loading(`Reading ${dayName(work.date)}`) : told instanceof Error ? failure(told, retry) : [figures(room, work, told), notices(told)]);
  });
}

async function upload({ api }, work, sending, file) {
  const body = new FormData();
  body.append("feed", (sending.value = file));
  try {
    const { id } = await api.post("feeds", { body });
    await work.readFeeds();
    work.go({ feed: id, day: null });
    sending.value = null;
  } catch (error) {
    sending.value = error;
  }
}

function feedRow({ api, can }, work, { id, name, first_date, last_date, uploaded_at }) {
  const remove = async () => {
    if (!(await confirmed("Delete this feed?", `The plans and scenarios that were made from ${name} stay.`, "Delete"))) return;
    await api.post(`feeds/${id}`, { method: "DELETE" });
    if (id === work.feed.id) work.go({ feed: null, day: null }, { replace: true });
    await work.readFeeds();
  };
  const uploaded = new Date(uploaded_at).toLocaleString("en-GB", UPLOADED);
  return h(
    "li",
    { "data-key": id },
    h("a", { href: work.href({ feed: id, day: null }), "aria-current": id === work.feed.id ? "true" : null }, name),
    can("plan") && button("Delete", remove, { class: "quiet small", "aria-label": `Delete ${name}` }),
    h("small", `${dayName(first_date)} to ${dayName(last_date)}`, h("br"), `Uploaded ${uploaded}`),
  );
}

function figures({ can }, work, day) {
  const onward = can("plan") && h("a.button.primary", { href: work.href({ step: "rules" }) }, "Next: depots and rules");
  const partly = day.blocks > 0 && day.trips_in_blocks < day.trips && `with ${count(day.trips_in_blocks, "trip")}`;
  const numbers = tiles(
    tile("Trips", day.trips),
    tile("Routes", day.routes),
    tile("Stops", day.stops.length),
    tile("Hours in service", Math.round(day.service_hours)),
    tile("Most trips at once", day.peak_trips),
    tile("Agency's blocks", day.blocks || "None", { note: partly }),
  );
  const span = `${day.agency_name || "Service"}: ${hhmm(day.start)} to ${hhmm(day.end)}, ${day.timezone.split("/").at(-1).replaceAll("_", " ")} time.`;
  return card(dayName(day.date), { tools: onward, key: "day" }, h("div.body", h("p.muted", span), numbers));
}

function notices(day) {
  const row = ({ code, severity, message, count: times, samples }) => {
    const cases = table(`Cases of ${code}`, ["File", "#Row", "Field", "Value"], samples.map(({ file, row, field, value }) => [file, row, field, value]));
    const where = `${count(times, "case")}${samples.length < times ? `, of which the first ${samples.length}` : ""}`;
    return h("li", { "data-key": code }, h("p", message), badge(...SEVERITIES[severity]), samples.length > 0 && h("details", h("summary", where), cases));
  };
  return card("Notices", {}, day.notices.length ? h("ul.rows", day.notices.map(row)) : empty("Nothing to mend", "This day of the feed was read without a fault or a guess."));
}
