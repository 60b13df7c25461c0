// What the steps of planning share: the agency's feeds and scenarios, and the feed and day that the address names.
import { Refresher } from "../shell/refresher.js";
import { Signal, turns, watch } from "../ui/signal.js";
import { Draft } from "./draft.js";

export const isOpen = ({ state }) => state === "queued" || state === "running";

export class Work {
  feeds = new Signal(null);
  scenarios = new Signal(null);
  /** The chosen day of the chosen feed, as the API tells of it. Null while it loads, and an Error if it cannot. */
  feedDay = new Signal(null);
  problem = new Signal(null);
  #room;
  #reads;

  constructor(room) {
    const { link, stop } = (this.#room = room);
    this.#reads = new Refresher(link, (error) => (this.problem.value = error));
    this.draft = new Draft(room);
    link.addEventListener("gap", () => this.refresh(), { signal: stop });
    link.addEventListener("event", ({ detail }) => (detail.data.kind === "plan" || detail.type === "plan.changed") && this.readScenarios(), { signal: stop });
    this.refresh();
  }

  get params() {
    return this.#room.address.value.params;
  }

  /** The newest, unless the address names another. */
  get feed() {
    return this.feeds.value?.find(({ id }) => id === this.params.feed) ?? this.feeds.value?.[0];
  }

  /** The room's own `date` is the day in service, so the day being planned has another name in the address. */
  get date() {
    return this.params.day ?? this.feed?.busiest_date;
  }

  href(change) {
    return this.#room.href("planning", { ...this.params, ...change });
  }

  go(change, options) {
    this.#room.go("planning", { ...this.params, ...change }, options);
  }

  refresh() {
    this.problem.value = null;
    return Promise.all([this.readFeeds(), this.readScenarios()]);
  }

  readFeeds() {
    return this.#reads.run("feeds", async () => (this.feeds.value = await this.#room.api.list("feeds", "feeds")));
  }

  readScenarios() {
    return this.#reads.run("scenarios", async () => (this.scenarios.value = await this.#room.api.list("scenarios", "scenarios")));
  }

  /** Keeps `feedDay` in step with the address, until `stop`. Gives a function that tries again. */
  followFeedDay(stop) {
    const nextTurn = turns(stop);
    const read = async () => {
      const [path, turn] = [this.#dayPath, nextTurn()];
      this.feedDay.value = null;
      const day = path && (await this.#room.api.get(path).catch((error) => error));
      if (!turn.aborted) this.feedDay.value = day && Object.assign(day, { path });
    };
    let asked = this.feedDay.value?.path;
    watch([this.#room.address, this.feeds], stop, () => asked !== this.#dayPath && ((asked = this.#dayPath), read()));
    return read;
  }

  get #dayPath() {
    return this.feed ? `feeds/${this.feed.id}/days/${encodeURIComponent(this.date)}` : null;
  }

  /** Starts the scenarios one after the other, and shows the first. Each is [path, json]. */
  async start(...requests) {
    const ids = [];
    try {
      for (const [path, json] of requests) ids.push((await this.#room.api.post(path, { json })).id);
    } finally {
      if (ids.length) await this.readScenarios().then(() => this.go({ step: "scenarios", scenario: ids[0], against: null }));
    }
  }
}
