// The settings that have a field. Every other one is written in the TOML, and is kept when a field changes.
import { h } from "../ui/html.js";
import { card, field, tick } from "../ui/parts.js";
import { typedNumber, valueAt } from "./draft.js";

const PRESETS = {
  "eu-561": "EU drivers' hours (561/2006)",
  "eu-working-time": "EU working time (2002/15)",
  "gb-domestic": "Great Britain, domestic",
  germany: "Germany",
  "germany-one-sixth": "Germany, one-sixth rule",
  "north-american": "North American run cut",
};
const LABOUR = {
  "crew.max_driving_minutes": "Most driving, min",
  "crew.max_spread_minutes": "Longest spread, min",
  "crew.max_stretch_minutes": "Driving between breaks, min",
  "crew.min_break_minutes": "Shortest break, min",
  "crew.unpaid_break_minutes": "Breaks unpaid from, min",
  "crew.guarantee_minutes": "Guaranteed pay, min",
  "crew.sign_on_minutes": "Sign-on, min",
  "crew.sign_off_minutes": "Sign-off, min",
  "crew.max_spells": "Most spells in a duty",
};
const VEHICLES = {
  "vehicles.min_layover_minutes": "Shortest layover, min",
  "vehicles.max_wait_minutes": "Back to the depot after, min",
  "travel.deadhead_kmh": "Empty running, km/h",
  "repair.spare_vehicles": "Spare vehicles",
  "repair.standby_drivers": "Standby drivers",
};

/** `defaults` are the rules under the draft's presets alone. A blank field shows its default. */
export function settingCards(draft, defaults) {
  const number = ([path, label]) => {
    const oninput = ({ target }) => draft.set(path, typedNumber(target));
    return field(label, h("input", { type: "number", min: 0, step: "any", value: draft.get(path), placeholder: valueAt(defaults, path), oninput }));
  };
  const fields = (labels, ...more) => h("div.fields", { "data-key": draft.edition }, Object.entries(labels).map(number), more);
  const caution = h("small.muted", "A blank field keeps the value that it shows. Presets are a start, and no legal advice: check your agreement.");
  return [
    card("Labour rules", {}, h("div.body", presets(draft), fields(LABOUR), caution)),
    card("Vehicles and reserves", {}, h("div.body", fields(VEHICLES, onDemandBuses(draft)))),
  ];
}

function presets(draft) {
  const chosen = draft.get("crew.presets") ?? [];
  const box = ([name, label]) => {
    const onchange = ({ target }) => draft.set("crew.presets", target.checked ? [...chosen, name] : chosen.filter((other) => other !== name));
    return tick(label, { checked: chosen.includes(name), onchange });
  };
  return h("fieldset", h("legend", "Start from"), h("div.presets", Object.entries(PRESETS).map(box)));
}

/** Several kinds of bus are left to the TOML. */
function onDemandBuses(draft) {
  const [buses = { id: "flex" }, ...others] = draft.get("ondemand.buses") ?? [];
  const oninput = ({ target }) => draft.set("ondemand.buses", typedNumber(target) ? [{ ...buses, count: typedNumber(target) }] : []);
  const value = draft.get("ondemand.buses") && (buses.count ?? 1);
  return !others.length && field("On-demand buses", h("input", { type: "number", min: 0, value, placeholder: "0", oninput }));
}
