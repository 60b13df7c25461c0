// Modal dialogs. The browser traps the focus, closes on Escape, and gives the focus back.
import { h } from "./html.js";
import { button } from "./parts.js";

export function openDialog(title, ...children) {
  const close = button("×", () => dialog.close(), { class: "quiet", "aria-label": "Close" });
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, h("h2", title), children, close);
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Resolves to whether the person chose the action. */
export function confirmed(title, text, action) {
  const answer = (value) => () => dialog.close(value);
  const choices = h(
    "div.actions",
    button(action, answer("yes"), { class: "primary" }),
    button("Cancel", answer(""), { autofocus: true }),
  );
  const dialog = openDialog(title, h("p", text), choices);
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes")));
}
