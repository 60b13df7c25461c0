// The inputs of one kind of event. Each is an element with `read()`, which gives undefined if it is left empty.
import { clock } from "../charts/dom.js";
import { h } from "../ui/html.js";
import { field, tick } from "../ui/parts.js";
import { picker } from "../ui/picker.js";
import { typedTime } from "../ui/words.js";
import { subjects } from "./subjects.js";

export function inputFor(spec, { day, subjectId, value }) {
  const { label, required } = spec;
  const plain = (control, read) =>
    Object.assign(field(label, control), {
      read: () => (control.value.trim() ? read(control.value.trim()) : undefined),
    });
  switch (spec.input) {
    case "number":
      return plain(h("input", { type: "number", min: 0, max: spec.max, step: "any", required, value }), Number);
    case "text":
      return plain(h("input", { maxlength: 1000, required, value }), String);
    case "choice":
      return plain(
        h(
          "select",
          spec
            .choices(day.plan.value, subjectId)
            .map(([name, words]) => h("option", { value: name, selected: name === value }, words)),
        ),
        String,
      );
    case "time": {
      const read = (text) => typedTime(text, day.now.value);
      const oninput = ({ target }) =>
        target.setCustomValidity(
          target.value.trim() && read(target.value) === null
            ? "Write a time such as 13:05, or +20 for twenty minutes from now."
            : "",
        );
      return plain(
        h("input", { placeholder: spec.placeholder ?? "13:05 or +20", autocomplete: "off", required, oninput }),
        (text) => clock(read(text)),
      );
    }
    case "tick": {
      const node = tick(label, { checked: spec.checked });
      return Object.assign(node, {
        read: () => (node.control.checked === Boolean(spec.checked) ? undefined : node.control.checked),
      });
    }
    default: {
      const entries = subjects(day, [spec.input]);
      const node = picker({ label, choices: () => entries });
      return Object.assign(node, { read: () => node.choice?.id });
    }
  }
}
