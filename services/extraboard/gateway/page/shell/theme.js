// Light or dark. The system decides until a person does.
import { keep, recall } from "./stored.js";

export const THEMES = { system: "As the system", light: "Light", dark: "Dark" };

export function applyTheme(theme = recall("theme") ?? "system") {
  document.documentElement.dataset.theme = theme;
  keep("theme", theme, true);
}
