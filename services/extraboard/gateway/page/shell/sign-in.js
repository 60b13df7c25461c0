// The signed-out state: finds a key that the server takes.
import { h, patch } from "../ui/html.js";
import { field, loading, notice, tick } from "../ui/parts.js";
import { pause } from "../ui/signal.js";
import { takeKey } from "./address.js";
import { Api } from "./api.js";
import { forget, keep, recall } from "./stored.js";

const RETRY_SECONDS = 2;

/** Resolves to { api, me }. `reason` says why the last key was given up. */
export async function signIn(host, reason) {
  document.title = "Sign in · Extraboard";
  const key = takeKey() ?? recall("key");
  while (key) {
    try {
      return await admit(key);
    } catch (error) {
      if (!error.isPassing) {
        reason = error.message;
        break;
      }
      patch(host, h("main.sign-in", loading("The server does not answer. Trying again.")));
      await pause(RETRY_SECONDS);
    }
  }
  forget("key");
  return new Promise((resolve) => ask(host, reason, resolve));
}

async function admit(key, lasting = false) {
  if (!/^[!-~]+$/.test(key)) throw new Error("That is not a key: a key has no spaces or accents. Paste it again.");
  const api = new Api(key);
  const me = await api.signIn();
  if (!me.scopes.includes("read"))
    throw new Error("This key lacks the scope read, which the control room needs. Use another.");
  keep("key", key, lasting);
  return { api, me };
}

function ask(host, reason, resolve) {
  const warning = patch(h("div"), reason && notice("bad", reason));
  const key = h("input", { type: "password", name: "key", required: true, autocomplete: "current-password" });
  const onsubmit = (event) => {
    event.preventDefault();
    admit(key.value.trim(), event.target.elements.lasting.checked).then(resolve, (error) =>
      patch(warning, notice("bad", error.message)),
    );
  };
  const form = h(
    "form.card",
    { onsubmit },
    h("h1", h("img", { src: "page/icon.svg", alt: "" }), "Extraboard"),
    h("p.muted", "Sign in to your agency's control room."),
    warning,
    field("Key", key),
    tick("Stay signed in on this device", { name: "lasting" }),
    h("button.button.primary", "Sign in"),
    h("small.muted", "Your administrator makes keys with ", h("code", "extraboard keys create"), "."),
  );
  host.replaceChildren(h("main.sign-in", form));
  key.focus();
}
