// What the page keeps in the browser. The prefix is the version of all of it.

const PREFIX = "extraboard.1.";

/** A browser may refuse storage, and the page then just forgets. */
function attempt(act) {
  try {
    return act();
  } catch {
    return null;
  }
}

export const recall = (name) =>
  attempt(() => sessionStorage.getItem(PREFIX + name) ?? localStorage.getItem(PREFIX + name));

/** For this tab or, if it is `lasting`, for this browser. */
export const keep = (name, value, lasting) =>
  attempt(() => (lasting ? localStorage : sessionStorage).setItem(PREFIX + name, value));

export const forget = (name) =>
  attempt(() => [sessionStorage, localStorage].forEach((storage) => storage.removeItem(PREFIX + name)));
