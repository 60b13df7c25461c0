// Files in and out.
import { h } from "../ui/html.js";
import { toast } from "../ui/parts.js";

/** A button that is a real file input, so that it takes the keyboard and a dropped file. */
export function fileButton(text, accept, take, style) {
  const onchange = async ({ target }) => {
    const [file] = target.files;
    target.value = "";
    if (file) await take(file).catch((error) => toast(error.message, "bad"));
  };
  return h("label.button.file", { class: style }, text, h("input", { type: "file", accept, onchange }));
}

export async function textOf(file) {
  const bytes = await file.arrayBuffer();
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${file.name} is not UTF-8 text. Save it as that, and upload it again.`);
  }
}

export function saveText(text, name) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  h("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}
