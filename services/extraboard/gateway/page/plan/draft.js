// A manual change in the making. The server judges it as a what-if, by the same rules as the real thing.
import { send } from "../report/sending.js";
import { Signal, turns, watch } from "../ui/signal.js";

export class Draft {
  /** Assignments and overruns, as a report has them. */
  events = new Signal([]);
  /** { job } or { error }, or null while the events are being judged. */
  verdict = new Signal(null);
  #room;
  #verdicts = new Map();

  constructor(room) {
    const nextTurn = turns(room.stop);
    this.#room = room;
    watch([this.events, room.day.plan], room.stop, async () => {
      const turn = nextTurn();
      this.verdict.value = null;
      const verdict = this.events.value.length ? await this.judge(this.events.value) : null;
      if (!turn.aborted) this.verdict.value = verdict;
    });
  }

  /** The events, if these trips also went to the vehicle or duty. */
  with(tripIds, type, id) {
    const moved = (trip_id) => ({
      type: "assignment",
      trip_id,
      ...this.events.value.find((event) => event.trip_id === trip_id),
      [`${type}_id`]: id,
    });
    return [...this.events.value.filter((event) => !tripIds.includes(event.trip_id)), ...tripIds.map(moved)];
  }

  /** What was judged during a drag is not asked again on the drop. */
  judge(events) {
    const { plan, minute } = this.#room.day;
    const key = JSON.stringify([plan.value.revision, minute.value, events]);
    const refused = (error) => {
      this.#verdicts.delete(key);
      return { error };
    };
    if (!this.#verdicts.has(key)) this.#verdicts.set(key, this.#ask(events).catch(refused));
    return this.#verdicts.get(key);
  }

  async #ask(events) {
    const { day, stop } = this.#room;
    const [id, answered] = [await send(this.#room, events, { isWhatIf: true }), new AbortController()];
    const settled = (resolve) =>
      watch([day.whatIfs], AbortSignal.any([stop, answered.signal]), () => {
        const job = day.job(id);
        if (job && !["queued", "running"].includes(job.state)) resolve({ job });
      });
    return new Promise(settled).finally(() => answered.abort());
  }
}
