// Values that tell of their changes.

export class Signal extends EventTarget {
  #value;

  constructor(value) {
    super();
    this.#value = value;
  }

  get value() {
    return this.#value;
  }

  set value(value) {
    if (value === this.#value) return;
    this.#value = value;
    this.dispatchEvent(new Event("change"));
  }
}

/** Reacts now, and after any of the signals changes, until `stop` is aborted. Changes made together count as one. */
export function watch(signals, stop, react) {
  let isDue = false;
  const run = () => {
    isDue = false;
    if (!stop.aborted) react();
  };
  const schedule = () => {
    if (!isDue) queueMicrotask(run);
    isDue = true;
  };
  for (const signal of signals) signal.addEventListener("change", schedule, { signal: stop });
  run();
}

/** Gives a function that ends the last turn and begins a new one, whose AbortSignal it returns. `stop` ends them all. */
export function turns(stop) {
  let turn;
  return () => {
    turn?.abort();
    turn = new AbortController();
    return AbortSignal.any([stop, turn.signal]);
  };
}

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
