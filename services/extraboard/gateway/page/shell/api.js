// The public API, as one key sees it.
import { h } from "../ui/html.js";
import { pause } from "../ui/signal.js";

const WRITE_ATTEMPTS = 3;
const READ_SECONDS = 60;

/** A refusal, with the fields of its problem document. The status is 0 when there was no answer. */
export class ApiError extends Error {
  constructor(status, problem) {
    super(problem.detail ?? `The server answered with status ${status}.`);
    Object.assign(this, { status, problem });
  }

  /** Whether the same request may yet succeed. */
  get isPassing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** Paths are under the agency's. A `query` or a `json` is an object, and a `body` is anything that fetch takes. */
export class Api {
  #key;
  #base = "v1/";
  /** Called once the server no longer takes the key. */
  onrefused = () => {};

  constructor(key) {
    this.#key = key;
  }

  /** The key's agency, name and scopes. */
  async signIn() {
    const me = await this.get("whoami");
    this.#base = `v1/agencies/${encodeURIComponent(me.agency)}/`;
    return me;
  }

  async get(path, query) {
    const response = await this.request(path, { query, signal: AbortSignal.timeout(READ_SECONDS * 1000) });
    return response.json().catch(unanswered);
  }

  /** Every page of a list, whose items are in the field `name`. */
  async list(path, name, query) {
    const items = [];
    for (let cursor; cursor !== null;) {
      const page = await this.get(path, { limit: 1000, cursor, ...query });
      items.push(...page[name]);
      cursor = page.next_cursor ?? null;
    }
    return items;
  }

  /** A write whose answer is lost is sent again with the same Idempotency-Key, so it happens once. */
  async post(path, { json, body = json && JSON.stringify(json), query, method = "POST", headers: more } = {}) {
    const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-"), ...more };
    if (json) headers["Content-Type"] = "application/json";
    for (let attempt = 1; ; attempt += 1) {
      try {
        const response = await this.request(path, { method, headers, body, query });
        return response.status === 204 ? null : await response.json().catch(unanswered);
      } catch (error) {
        if (!error.isPassing || attempt === WRITE_ATTEMPTS) throw error;
        await pause(attempt);
      }
    }
  }

  async download(path, name, query) {
    const href = URL.createObjectURL(await (await this.request(path, { query })).blob());
    h("a", { href, download: name }).click();
    URL.revokeObjectURL(href);
  }

  /** The response, if it is a success. */
  async request(path, { query = {}, headers, ...options } = {}) {
    const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
    const url = `${this.#base}${path}${search.size ? `?${search}` : ""}`;
    const response = await fetch(url, {
      ...options,
      headers: { Authorization: `Bearer ${this.#key}`, ...headers },
    }).catch(unanswered);
    if (response.ok) return response;
    const error = new ApiError(response.status, await response.json().catch(() => ({})));
    if (error.status === 401) this.onrefused(error);
    throw error;
  }
}

function unanswered() {
  throw new ApiError(0, { detail: "The server does not answer." });
}
