// One report: how its repair went, the options, what each changes, and the decision.
import { h, patch } from "../ui/html.js";
import { notice } from "../ui/parts.js";
import { Signal, watch } from "../ui/signal.js";
import { wallClock } from "../ui/words.js";
import { beforeAndAfter } from "./before-after.js";
import { decision } from "./decision.js";
import { consequences, instructions } from "./instructions.js";
import { causeOf, stateBadge } from "./list.js";
import { optionsOf, optionsTable } from "./options.js";
import { stages } from "./stages.js";
import { violations } from "./violations.js";

export function showJob(host, room, id) {
  const { day, stop } = room;
  const [head, choice, chart, script, rest] = [
    h("section.card.job-head"),
    h("div.stack"),
    h("div.job-chart"),
    h("div.job-script.stack"),
    h("div"),
  ];
  const [chosenName, revision] = [new Signal("default"), new Signal(null)];
  let firstSeen;
  host.replaceChildren(head, choice, chart, script, rest);
  beforeAndAfter(chart, room, revision);

  watch([day.jobs, day.whatIfs, day.now, day.standing, room.link.lostSince, chosenName], stop, () => {
    const [job, plan] = [day.job(id), day.plan.value];
    const [time, words] = causeOf(job, plan);
    const options = optionsOf(job);
    const chosen = options.find(({ name }) => name === chosenName.value) ?? options[0];
    const say = (text) =>
      plan
        .spoken(text)
        .replace(/ with key (\S+?)(?=[.,]?(\s|$))/g, (_, key) =>
          key === room.me.id ? " by you" : " by another dispatcher",
        );
    firstSeen ??= job.state === "proposed" ? job.revision : undefined;
    const isRecomputed =
      firstSeen && !["applied", "rejected", "failed"].includes(job.state) && job.revision !== firstSeen;
    revision.value = chosen?.summary.changes ? chosen.revision : null;
    patch(
      head,
      h("div.title", h("h2", words), stateBadge(job, day.now.value)),
      h("div.progress", time && h("span.muted", `Reported ${time}`), stages(job)),
      isRecomputed &&
        notice(
          "info",
          h("b", "The proposal that you saw went out of date. "),
          job.revision ? "This is a new one." : "A new one is on its way.",
        ),
      job.reason && !job.violations.length && notice(job.state === "failed" ? "bad" : "idle", say(job.reason)),
      job.state === "failed" &&
        job.violations.length > 0 &&
        notice("bad", h("b", "Nothing is applied, as it breaks these rules"), violations(plan, job.violations)),
      job.notes.map((note) => notice("idle", say(note))),
      job.merged_with.map(
        (other) => day.job(other) && notice("idle", "One decision also answers: ", causeOf(day.job(other), plan)[1]),
      ),
    );
    patch(
      choice,
      h(
        "section.card.job-choice",
        chosen?.summary.changes && optionsTable(job, options, chosen, chosenName),
        decision(room, job, chosen),
      ),
    );
    patch(script, chosen && [consequences(plan, chosen), instructions(room, job, chosen)]);
    // Once it is applied, what is left to do is to read the instructions out.
    if (job.state === "applied" && chart.nextSibling === script) chart.before(script);
    patch(rest, timeline(job, plan, say));
  });
}

function timeline(job, { network }, say) {
  const step = ({ at, text, seconds }) =>
    h(
      "li",
      h("span", say(text)),
      h("span.muted", seconds === null ? wallClock(at, network.timezone) : `${seconds.toFixed(2)} s`),
    );
  return h("details.card", h("summary", "Timeline"), h("ol.rows", job.timeline.map(step)));
}
