// The connection to the server: its stream of events, and whether what the page shows is still fresh.
import { pause, Signal } from "../ui/signal.js";

const SILENT_SECONDS = 15;
const MOST_PAUSE_SECONDS = 5;

/**
 * Dispatches "event", whose `detail` is the API's event, and "gap" when events may have been missed.
 * A hidden tab gives its stream up, since a browser has only six connections for all its tabs of one server.
 */
export class Link extends EventTarget {
  /** When the server was last heard, in milliseconds, if it does not answer now. Otherwise null. */
  lostSince = new Signal(null);
  #heardAt = Date.now();

  async follow(api, stop) {
    for (let failures = 0; !stop.aborted; ) {
      const attempt = new AbortController();
      document.addEventListener("visibilitychange", () => attempt.abort("hidden"), { signal: attempt.signal });
      if (document.hidden) await pause(1);
      else await this.#read(api, attempt, stop, () => (failures = 0)).catch(() => {});
      if (!document.hidden && attempt.signal.reason !== "hidden") {
        if (failures) this.lose();
        await pause(Math.min(MOST_PAUSE_SECONDS, failures++ / 2));
      }
      attempt.abort();
    }
  }

  hear() {
    this.#heardAt = Date.now();
    this.lostSince.value = null;
  }

  lose() {
    this.lostSince.value ??= this.#heardAt;
  }

  async #read(api, attempt, stop, onopen) {
    const impatience = () => setTimeout(() => (attempt.abort(), this.lose()), SILENT_SECONDS * 1000);
    let timer = impatience();
    try {
      const response = await api.request("events/stream", { signal: AbortSignal.any([stop, attempt.signal]) });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      this.dispatchEvent(new Event("gap"));
      for (let chunk, rest = "", chunks = 0; !(chunk = await reader.read()).done; ) {
        if (chunks++) onopen();
        clearTimeout(timer);
        timer = impatience();
        const lines = (rest + chunk.value).split("\n");
        rest = lines.pop();
        for (const line of lines.filter((text) => text.startsWith("data:"))) {
          this.dispatchEvent(new CustomEvent("event", { detail: JSON.parse(line.slice("data:".length)) }));
        }
      }
    } finally {
      clearTimeout(timer);
    }
  }
}
