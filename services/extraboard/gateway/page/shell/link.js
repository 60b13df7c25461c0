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
  /** While it is false, events do not come, and a day asks for its jobs instead. */
  isStreaming = false;
  #heardAt = Date.now();

  async follow(api, stop) {
    for (let failures = 0; !stop.aborted; failures += 1) {
      if (!document.hidden && (await this.#stream(api, stop))) failures = 0;
      await pause(document.hidden ? 1 : Math.min(MOST_PAUSE_SECONDS, failures));
      if (failures && !document.hidden && !stop.aborted) this.dispatchEvent(new Event("gap"));
    }
  }

  hear() {
    this.#heardAt = Date.now();
    this.lostSince.value = null;
  }

  lose() {
    this.lostSince.value ??= this.#heardAt;
  }

  /** Resolves when the stream ends, to whether it had opened. */
  async #stream(api, stop) {
    const attempt = new AbortController();
    const signal = AbortSignal.any([stop, attempt.signal]);
    const giveUp = () => {
      if (Date.now() - this.#heardAt > SILENT_SECONDS * 1000) this.lose();
      attempt.abort();
    };
    let [timer, hasOpened] = [setTimeout(giveUp, SILENT_SECONDS * 1000), false];
    document.addEventListener("visibilitychange", () => attempt.abort(), { signal });
    try {
      for await (const line of lines(await api.request("events/stream", { signal }))) {
        clearTimeout(timer);
        timer = setTimeout(giveUp, SILENT_SECONDS * 1000);
        if (!hasOpened) this.dispatchEvent(new Event("gap"));
        hasOpened = this.isStreaming = true;
        const detail = line.startsWith("data:") && JSON.parse(line.slice("data:".length));
        // A stream that ends for a cause sends a problem document last, and the next request meets the same.
        if (detail.id) this.dispatchEvent(new CustomEvent("event", { detail }));
      }
    } catch {
      // Whatever broke it, the remedy is another attempt. Reads tell whether the server is there.
    }
    clearTimeout(timer);
    attempt.abort();
    this.isStreaming = false;
    return hasOpened;
  }
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const whole = (rest + chunk.value).split("\n");
    rest = whole.pop();
    yield* whole;
  }
}
