// Duty cards, to hand to the drivers. Each prints on a page of its own.
import { duration } from "../charts/dom.js";
import { h, patch } from "../ui/html.js";
import { button, empty } from "../ui/parts.js";
import { Signal, watch } from "../ui/signal.js";
import { count, dayName, hhmm } from "../ui/words.js";
import { dutySteps, stepsTable } from "./steps.js";

const AT_A_TIME = 12;

export function showCards(host, { day, plan, address, tools, stop }) {
  const [query, most] = [new Signal(address.value.params.duty ?? ""), new Signal(AT_A_TIME)];
  const [search, printer] = [
    h("input", { type: "search", value: query.value, placeholder: "Duty or vehicle", "aria-label": "Search" }),
    h("div"),
  ];
  search.oninput = () => ([query.value, most.value] = [search.value, AT_A_TIME]);
  tools.append(search, printer);

  const draw = (limit) => {
    const duties = matching(plan.value, query.value.trim().toLowerCase());
    const more =
      duties.length > limit &&
      h(
        "div.empty",
        button(`Show more of the ${duties.length}`, () => (most.value += 4 * AT_A_TIME)),
      );
    patch(
      printer,
      button(`Print ${count(duties.length, "card")}`, () => print(), { class: "primary", disabled: !duties.length }),
    );
    patch(
      host,
      h(
        "div.duty-cards",
        duties.slice(0, limit).map((duty) => dutyCard(plan.value, day.date, duty)),
        more,
        !duties.length && empty("No duty matches"),
      ),
    );
  };
  watch([plan, query, most], stop, () => draw(most.value));
  addEventListener("beforeprint", () => draw(Infinity), { signal: stop });
  addEventListener("afterprint", () => draw(most.value), { signal: stop });
}

function matching(plan, query) {
  const working = [...plan.duties.values()].filter((duty) => duty.spells.length);
  const names = (duty) => [duty.id, ...duty.spells.map((spell) => spell.vehicle_id)].map((name) => name.toLowerCase());
  const exact = working.filter((duty) => names(duty).includes(query));
  return exact.length ? exact : working.filter((duty) => names(duty).some((name) => name.includes(query)));
}

function dutyCard(plan, date, duty) {
  const { id, activities, paid_seconds = 0, duty_type, base_id } = duty;
  const facts = [
    `${hhmm(activities[0].start)} to ${hhmm(activities.at(-1).end)}`,
    `${duration(60 * Math.round(paid_seconds / 60))} paid`,
    duty_type,
    plan.network.placeName(base_id),
  ];
  return h(
    "article.card",
    { "data-key": id },
    h(
      "header",
      h("h2", `Duty ${id}`),
      h("small.muted", `${plan.network.agency}, ${dayName(date)}`),
      h("p", facts.filter(Boolean).join(" · ")),
    ),
    stepsTable(`Duty ${id}`, dutySteps(plan, duty)),
  );
}
