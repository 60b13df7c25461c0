// A repair's options side by side, each against doing nothing.
import { h } from "../ui/html.js";
import { table } from "../ui/parts.js";

export const OPTION_NAMES = {
  default: "Recommended",
  least_loss: "Least loss to riders",
  fewest_changes: "Fewest changes",
  no_overtime: "No overtime",
  do_nothing: "Do nothing",
};

/** Less is better in each. */
const FIGURES = {
  "Loss to riders, min": ({ changes }) => changes.loss,
  "Cancelled trips": ({ changes }) => changes.cancellations.length,
  "Lateness, min": ({ changes }) => changes.late_minutes,
  "Duties changed": ({ changes }) => changes.duties_changed.length,
  "Vehicles changed": ({ changes }) => changes.vehicles_changed.length,
  "Overtime, min": ({ changes }) => changes.overtime_minutes,
  "Spares and standbys": ({ changes }) => changes.spares_called.length + changes.standbys_called.length,
  "Gaps in cover": ({ uncovered }) => uncovered.length,
};

/** A job with no options on offer has the fields of one itself. */
export function optionsOf(job) {
  if (job.options.length) return job.options;
  return job.summary ? [{ ...job, name: job.option ?? "default" }] : [];
}

export function optionsTable(job, options, chosen, chosenName) {
  const nothing = options.find(({ name }) => name === "do_nothing");
  const cell = (option, figure) => {
    const value = figure(option.summary);
    const more = nothing && option !== nothing ? value - figure(nothing.summary) : 0;
    const against =
      nothing &&
      h(
        "small",
        { class: more < 0 ? "good" : "idle" },
        more !== 0 && `${more < 0 ? "−" : "+"}${Math.abs(more).toLocaleString("en")}`,
      );
    return h("td", h("b", value.toLocaleString("en")), against);
  };
  const row = (option) => {
    const choose = () => (chosenName.value = option.name);
    const radio =
      options.length > 1 && h("input", { type: "radio", name: "option", checked: option === chosen, onchange: choose });
    const name = h("th", { scope: "row" }, h("label.tick", radio, OPTION_NAMES[option.name] ?? option.name));
    return h(
      "tr",
      { "data-key": option.name, class: option === chosen && radio && "chosen", onclick: choose },
      name,
      Object.values(FIGURES).map((figure) => cell(option, figure)),
    );
  };
  const rows = options.map(row);
  if (job.options_pending.length)
    rows.push(
      h("tr", h("td.muted", { colspan: 9 }, h("span.spinner"), " Looking for other options. You need not wait.")),
    );
  return table("Options", [nothing ? "Option, and ± against doing nothing" : "Option", ...Object.keys(FIGURES)], rows);
}
