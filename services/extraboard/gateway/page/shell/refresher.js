// Runs named reads of the API, one at a time for each name, and remembers those that failed.
import { ApiError } from "./api.js";

export class Refresher {
  #link;
  #onrefused;
  #running = new Map();
  #queued = new Map();
  #owed = new Map();

  constructor(link, onrefused) {
    [this.#link, this.#onrefused] = [link, onrefused];
  }

  /** Resolves once a read that began after this call has ended. Calls made meanwhile share that one. */
  run(name, read) {
    if (!this.#running.has(name)) {
      this.#running.set(
        name,
        this.#attempt(name, read).finally(() => this.#running.delete(name)),
      );
      return this.#running.get(name);
    }
    const next = () => {
      this.#queued.delete(name);
      return this.run(name, read);
    };
    if (!this.#queued.has(name)) this.#queued.set(name, this.#running.get(name).then(next));
    return this.#queued.get(name);
  }

  retry() {
    for (const [name, read] of this.#owed) this.run(name, read);
  }

  async #attempt(name, read) {
    try {
      await read();
      this.#owed.delete(name);
      this.#link.hear();
    } catch (error) {
      this.#owed.set(name, read);
      if (error.isPassing) this.#link.lose();
      else this.#onrefused(error);
      if (!(error instanceof ApiError)) reportError(error);
    }
  }
}
