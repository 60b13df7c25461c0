// Posts a report, as a disruption or as a what-if.
import { clock } from "../charts/dom.js";

/** The events of the what-ifs that this tab has asked, by job, so that one can be reported as it stands. */
export const asked = new Map();

/** Resolves to the job's id, once the day has the job. With no time given, the report holds from now. */
export async function send({ api, day }, events, { isWhatIf = false, at = clock(Math.max(0, day.now.value)) } = {}) {
  const { id } = await api.post(day.path(isWhatIf ? "what-ifs" : "disruptions"), { json: { at, events } });
  if (isWhatIf) asked.set(id, events);
  await day.readJob(id);
  return id;
}
