// Reporting in a few keys: find the subject, say what has happened, press Enter.
import { openDialog } from "../ui/dialog.js";
import { h, patch } from "../ui/html.js";
import { button, notice } from "../ui/parts.js";
import { picker } from "../ui/picker.js";
import { inputFor } from "./fields.js";
import { KINDS } from "./kinds.js";
import { send } from "./sending.js";
import { subjects } from "./subjects.js";

/**
 * `start` may have the `subject` and its `id`, the event's `type` and some of its `values`.
 * With `take`, the event goes to that function and is not sent.
 */
export function openReport(room, start = {}, take = null) {
  const { day } = room;
  const [entries, added] = [subjects(day), []];
  let [kind, inputs] = [null, []];
  const about = picker({
    label: "What is it about?",
    placeholder: "A vehicle, duty, route, stop or departure time",
    required: true,
    choices: () => entries,
    onpick: offerKinds,
  });
  const [earlier, kinds, details, warning] = [
    h("div"),
    h("fieldset.kinds", { hidden: true, onkeydown: pressDigit }),
    h("div.fields"),
    h("div"),
  ];
  const since = inputFor({ label: "Since", input: "time", placeholder: "now" }, { day });
  const confirm = button(take ? "Add" : "Report", take ? handOver : () => finish(false), { class: "primary" });
  const others = !take && [button("Ask what if", () => finish(true)), button("Add another", addAnother), since];
  const form = h(
    "form.stack.report",
    { onkeydown: pressEnter },
    earlier,
    about,
    kinds,
    details,
    warning,
    h("div.actions", confirm, others),
  );
  form.onsubmit = (event) => event.preventDefault();
  const dialog = openDialog(take ? "Add to the change" : "Report", form);
  about.pick(entries.find((entry) => entry.kind === start.subject && entry.id === start.id) ?? null);

  function offerKinds(subject) {
    const offered = KINDS[subject?.kind] ?? [];
    const first = offered.find(({ type }) => type === start.type) ?? offered[0];
    const choice = (one, index) => {
      const radio = h("input", {
        type: "radio",
        name: "kind",
        checked: one === first,
        onchange: () => chooseKind(one),
      });
      return h("label", radio, h("kbd", { "aria-hidden": true }, index + 1), one.title);
    };
    kinds.replaceChildren(h("legend", "What has happened?"), ...offered.map(choice));
    kinds.hidden = !subject;
    chooseKind(first, start.values);
    start = {};
    (kinds.querySelector(":checked") ?? about.input).focus();
  }

  function chooseKind(chosen, values = {}) {
    kind = chosen;
    inputs = (kind?.fields ?? []).map((spec) => [
      spec.name,
      inputFor(spec, { day, subjectId: about.choice.id, value: values[spec.name] }),
    ]);
    details.replaceChildren(...(kind?.about ? [h("p.muted", kind.about)] : []), ...inputs.map(([, node]) => node));
    patch(warning);
  }

  /** Enter sends from any field, unless a picker has taken it. */
  function pressEnter(event) {
    if (event.key !== "Enter" || event.defaultPrevented || event.target.matches("button")) return;
    event.preventDefault();
    if (!event.repeat) confirm.click();
  }

  /** A digit chooses a kind, and goes on to its first field. */
  function pressDigit(event) {
    const radio = /^[1-9]$/.test(event.key) && kinds.elements[event.key - 1];
    if (!radio) return;
    event.preventDefault();
    radio.click();
    (details.querySelector("input, select") ?? radio).focus();
  }

  function currentEvent() {
    const given = {
      type: kind.type,
      [`${about.choice.kind}_id`]: about.choice.id,
      ...Object.fromEntries(inputs.map(([name, node]) => [name, node.read()])),
    };
    return kind.finish?.(given) ?? given;
  }

  const words = () => `${about.choice.label}: ${kind.title.toLowerCase()}`;

  function handOver() {
    if (!form.reportValidity()) return;
    take(currentEvent());
    dialog.close();
  }

  function addAnother() {
    if (!form.reportValidity()) return;
    added.push([currentEvent(), words()]);
    showEarlier();
    about.pick(null);
  }

  function showEarlier() {
    const remove = (index) => () => {
      added.splice(index, 1);
      showEarlier();
    };
    const line = ([, text], index) => h("li", text, button("Remove", remove(index), { class: "small quiet" }));
    patch(earlier, added.length > 0 && h("ul.rows.card", added.map(line)));
    about.input.required = !added.length;
  }

  async function finish(isWhatIf) {
    if (!form.reportValidity()) return;
    try {
      const events = [...added.map(([one]) => one), ...(about.choice ? [currentEvent()] : [])];
      const job = await send(room, events, { isWhatIf, at: since.read() });
      dialog.close();
      room.go("incidents", { job });
    } catch (error) {
      patch(warning, notice("bad", day.plan.value.spoken(error.message)));
    }
  }
}
