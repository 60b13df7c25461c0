// The configuration being edited: as settings for the forms, and as the TOML that is sent. It outlasts a reload.
import { keep, recall } from "../shell/stored.js";
import { Signal } from "../ui/signal.js";
import { toml } from "./toml.js";

export class Draft {
  /** Its value is new after each change. */
  changed = new Signal();
  settings = {};
  text = "";
  /** Why the text cannot be read, if it cannot. The forms then wait, so that they overwrite nothing. */
  mistake = "";
  isReading = false;
  /** Goes up whenever what was typed in the forms no longer stands. */
  edition = 0;
  #api;
  #name;

  constructor({ api, me }) {
    [this.#api, this.#name] = [api, `draft.${me.agency}`];
    Object.assign(this, JSON.parse(recall(this.#name)));
  }

  /** A path is such as "crew.max_spells". */
  get(path) {
    return valueAt(this.settings, path);
  }

  /** Undefined, or an empty list, brings the default back. */
  set(path, value, { retyped = false } = {}) {
    const names = path.split(".");
    const table = names.slice(0, -1).reduce((outer, name) => (outer[name] ??= {}), this.settings);
    table[names.at(-1)] = value?.length === 0 ? undefined : value;
    this.#become({ text: toml(this.settings), edition: this.edition + retyped });
  }

  /** The text is sent as it is, comments and all, until a form changes a setting. */
  async load(text) {
    this.#become({ text, isReading: true });
    const read = await this.#api.post("config/readings", { json: { config: text } }).then(
      ({ stated }) => ({ settings: stated, mistake: "" }),
      (error) => ({ mistake: error.message }),
    );
    if (text === this.text) this.#become({ ...read, isReading: false, edition: this.edition + 1 });
  }

  #become(change) {
    const { settings, text, mistake } = Object.assign(this, change);
    if (!this.isReading) keep(this.#name, JSON.stringify({ settings, text, mistake }));
    this.changed.value = {};
  }
}

export const valueAt = (settings, path) => path.split(".").reduce((table, name) => table?.[name], settings);

/** What a number's input holds, or undefined if it is blank. */
export const typedNumber = ({ valueAsNumber }) => (Number.isFinite(valueAsNumber) ? valueAsNumber : undefined);
