// The form that asks for a ride, shows the offer or the refusal, and books.
import { subjects } from "../report/subjects.js";
import { h, patch } from "../ui/html.js";
import { button, field, notice } from "../ui/parts.js";
import { picker } from "../ui/picker.js";
import { hhmm, seconds, typedTime } from "../ui/words.js";
import { at } from "./words.js";

const WHEN = { pick_up_after: "Pick up from", arrive_by: "Arrive by" };

export function bookingForm({ api, day }, service, refresh) {
  const choices = () => {
    const served = new Set(service.value.stops.map(({ id }) => id));
    return subjects(day, ["stop"]).filter(({ id }) => served.has(id)).map(({ kind, ...entry }) => ({ ...entry, terms: [entry.id] }));
  };
  const answer = h("div.answer", { "aria-live": "polite" });
  let asked = 0;
  /** An answer is for the fields as they were, so it goes as soon as one changes. */
  const forget = () => ((asked += 1), patch(answer));
  const [from, to] = ["From", "To"].map((label) => picker({ label, choices, required: true, placeholder: "Stop name", onpick: forget }));
  const when = h("select", Object.entries(WHEN).map(([value, text]) => h("option", { value }, text)));
  const time = h("input", { placeholder: "Now", autocomplete: "off", oninput: () => time.setCustomValidity("") });
  const [riders, wheelchairs] = [1, 0].map((least) => h("input", { type: "number", min: least, value: least, required: true }));
  const reference = h("input", { maxlength: 200, autocomplete: "off" });

  function say(...content) {
    patch(answer, content).querySelector("button")?.focus();
  }

  function wanted() {
    const typed = time.value.trim() ? typedTime(time.value, day.now.value) : undefined;
    const isUnclear = typed === null || (typed === undefined && when.value === "arrive_by");
    time.setCustomValidity(isUnclear ? "Give a time such as 13:05, or +20 for twenty minutes from now." : "");
    if (!form.reportValidity()) return null;
    const party = { riders: riders.valueAsNumber, wheelchairs: wheelchairs.valueAsNumber };
    return { from_stop: from.choice.id, to_stop: to.choice.id, [when.value]: typed === undefined ? undefined : hhmm(typed), ...party };
  }

  async function quote(ride) {
    const turn = (asked += 1);
    const content = await api.post(day.path("quotes"), { json: ride }).then(
      (offer) => notice("info", h("b", "A bus can take this ride"), terms(offer), button("Book this ride", () => book(ride), { class: "primary" })),
      (error) => refusal(error, ride),
    );
    if (turn === asked) say(content);
  }

  async function book(ride) {
    const booking = await api.post(day.path("bookings"), { json: { ...ride, reference: reference.value } }).catch((error) => error);
    if (booking instanceof Error) return say(refusal(booking, ride));
    const journey = `${from.choice?.label} to ${to.choice?.label}`;
    form.reset();
    [from, to].forEach((end) => end.pick(null));
    say(notice("good", h("b", `Booked: ${journey}`), terms(booking)));
    from.input.focus();
    await refresh();
  }

  function refusal({ message, problem }, ride) {
    const nearest = problem?.nearest_time;
    const take = () => {
      time.value = hhmm(seconds(nearest));
      return quote({ ...ride, [when.value]: nearest });
    };
    return notice("warn", h("b", "No ride as asked"), h("p", day.plan.value.spoken(message)), nearest && button(`${WHEN[when.value]} ${at(nearest)} instead`, take, { class: "primary" }));
  }

  const onsubmit = (event) => {
    event.preventDefault();
    const ride = wanted();
    if (ride) patch(answer, h("p.muted", "Looking for a bus…")), quote(ride);
  };
  const form = h(
    "form.body",
    { onsubmit, oninput: ({ target }) => target !== reference && forget() },
    from,
    to,
    h("div.pair", field("When", when), field("Time", time)),
    h("div.pair", field("Riders", riders), field("Of them in wheelchairs", wheelchairs)),
    field("Name or reference", reference),
    h("button.button", { type: "submit" }, "Find a ride"),
    answer,
  );
  return form;
}

function terms({ bus, pick_up_at, arrive_at, promise }) {
  const term = (name, expected, promised) => h("div", h("dt", name), h("dd", h("b", expected), " ", promised));
  return h(
    "dl",
    term("Pick-up", at(pick_up_at), `promised ${at(promise.pick_up_from)} to ${at(promise.pick_up_by)}`),
    term("Arrival", at(arrive_at), `promised by ${at(promise.arrive_by)}`),
    term("Bus", bus),
  );
}
