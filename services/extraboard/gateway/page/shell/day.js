// One service day that has a plan, kept fresh: by events where the API has them, and by asking where it has not.
import { Network } from "../model/network.js";
import { Plan } from "../model/plan.js";
import { pause, Signal } from "../ui/signal.js";
import { seconds } from "../ui/words.js";
import { Refresher } from "./refresher.js";

const POLL_SECONDS = 3;
const KEPT_REVISIONS = 4;

export class Day {
  /** The plan in force, or null until all below has loaded. */
  plan = new Signal(null);
  /** The server's clock, in seconds of this day. */
  now = new Signal(0);
  /** The same, in whole minutes. */
  minute = new Signal(0);
  jobs = new Signal([]);
  whatIfs = new Signal([]);
  incidents = new Signal([]);
  standing = new Signal(null);
  fleet = new Signal(null);
  /** The last refusal of a read, until all is read again. */
  problem = new Signal(null);
  #api;
  #reads;
  #plans = new Map();

  constructor(date, api, link, stop) {
    [this.date, this.#api] = [date, api];
    this.#reads = new Refresher(link, (error) => (this.problem.value = error));
    link.addEventListener("event", ({ detail }) => detail.date === date && this.#hear(detail), { signal: stop });
    link.addEventListener("gap", () => this.refresh(), { signal: stop });
    this.#poll(link, stop);
  }

  /** The repairs that wait for a decision. Reports that share one count once. */
  get proposals() {
    const waiting = this.jobs.value.filter((job) => job.state === "proposed" && job.kind === "repair");
    return waiting.filter((job, index) => waiting.findIndex((other) => other.revision === job.revision) === index);
  }

  path(rest) {
    return `days/${this.date}/${rest}`;
  }

  job(id) {
    return [...this.jobs.value, ...this.whatIfs.value].find((job) => job.id === id);
  }

  /** Any revision of the day. What an id names never changes. */
  revision(revision) {
    const plan = this.#plans.get(revision) ?? this.#load(revision);
    this.#plans.delete(revision);
    this.#plans.set(revision, plan);
    if (this.#plans.size > KEPT_REVISIONS) this.#plans.delete(this.#plans.keys().next().value);
    return plan;
  }

  refresh() {
    this.problem.value = null;
    return Promise.all([this.#readJobs(), this.#readIncidents(), this.#readFleet(), this.#readStanding()]);
  }

  /** Resolves once `job(id)` is as the server has it. */
  readJob(id) {
    return this.#reads.run(`job ${id}`, async () => this.#keep(await this.#api.get(`jobs/${encodeURIComponent(id)}`)));
  }

  async #poll(link, stop) {
    this.refresh();
    await pause(POLL_SECONDS);
    while (!stop.aborted) {
      this.#reads.retry();
      if (!link.isStreaming) this.#readJobs();
      this.#readFleet();
      this.#readStanding();
      await pause(POLL_SECONDS);
    }
  }

  #hear({ type, data }) {
    if (type.startsWith("job.")) this.readJob(data.job_id);
    if (type.startsWith("incident.") || data.kind === "repair") this.#readIncidents();
    if (type === "plan.changed") this.refresh();
  }

  /** A timeline only grows, so its length tells which of two answers is the later. */
  #keep(job) {
    const list = job.kind === "what_if" ? this.whatIfs : this.jobs;
    const old = this.job(job.id);
    if (old && job.timeline.length < old.timeline.length) return;
    list.value = old ? list.value.map((other) => (other === old ? job : other)) : [job, ...list.value];
  }

  #readJobs() {
    return this.#reads.run("jobs", async () => {
      const lists = await Promise.all(["jobs", "what-ifs"].map((name) => this.#api.get(this.path(name))));
      for (const { jobs } of lists) for (const job of jobs.toReversed()) this.#keep(job);
    });
  }

  #readIncidents() {
    const read = async () => (this.incidents.value = await this.#api.list(this.path("incidents"), "incidents"));
    return this.#reads.run("incidents", read);
  }

  #readFleet() {
    return this.#reads.run("fleet", async () => (this.fleet.value = await this.#api.get("telemetry")));
  }

  #readStanding() {
    return this.#reads.run("standing", async () => {
      const standing = await this.#api.get(this.path("standing"));
      const plan =
        standing.revision === this.plan.value?.revision ? this.plan.value : await this.revision(standing.revision);
      [this.standing.value, this.now.value, this.plan.value] = [standing, seconds(standing.time), plan];
      this.minute.value = 60 * Math.floor(this.now.value / 60);
    });
  }

  async #load(revision) {
    try {
      const read = (path) => this.#api.get(path, { revision });
      const paths = [`days/${this.date}`, ...["network", "rules", "plan"].map((name) => this.path(name))];
      const [about, network, { rules }, plan] = await Promise.all(paths.map(read));
      return new Plan(new Network(about, network, rules), plan);
    } catch (error) {
      this.#plans.delete(revision);
      throw error;
    }
  }
}
