// The checker's findings, each as who breaks which rule, and by how much.
import { h } from "../ui/html.js";
import { capital } from "../ui/words.js";

const FINDING = /^(\w+) (.*?), `(\w+)`(?:, by ([^:]+))?: (.*)$/s;
const LIMITS = {
  overtime_too_long: "overtime",
  spread_too_long: "spread",
  driving_too_long: "driving",
  stretch_too_long: "stretch",
};

/** `allow(start)` is offered for a limit that a person may let a duty pass. It gets the start of that report. */
export function violations(plan, findings, allow = null) {
  const item = (finding) => {
    const [, subject, id, code, amount, detail] = finding.match(FINDING) ?? [];
    if (!code) return h("li", plan.named(finding));
    const who = capital(plan.named(`${subject} ${id}`));
    const rule = `${who}: ${code.replaceAll("_", " ")}${amount ? `, by ${amount}` : ""}`;
    const minutes = Number(amount?.match(/(\d+) min/)?.[1] ?? 0) + /\d s$/.test(amount);
    const overrun = LIMITS[code] && {
      subject,
      id,
      type: "overrun",
      values: { rule: `max_${LIMITS[code]}_minutes`, minutes },
    };
    return h("li", h("b", rule), h("br"), capital(plan.named(detail)), overrun && allow && [" ", allow(overrun)]);
  };
  return h("ul.violations", findings.map(item));
}
