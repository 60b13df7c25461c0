// Writes settings as TOML. The server does the reading.

const isTable = (value) => value?.constructor === Object;
const isTables = (value) => Array.isArray(value) && value.length > 0 && value.every(isTable);

/** JSON's escapes are TOML's too, which also forbids a bare DEL and half of a surrogate pair. */
const quoted = (text) => JSON.stringify(text.toWellFormed()).replaceAll("\x7f", "\\u007f");
const key = (name) => (/^[\w-]+$/.test(name) ? name : quoted(name));

function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (isTable(value)) return `{ ${Object.entries(value).map(assignment).join(", ")} }`;
  return typeof value === "string" ? quoted(value) : String(value);
}

const assignment = ([name, value]) => `${key(name)} = ${literal(value)}`;

/** A table's own settings come before its tables. One that holds nothing but tables needs no heading. */
function* paragraphs(table, path, isItem) {
  const entries = Object.entries(table).filter(([, value]) => value !== undefined);
  const { own = [], inner = [] } = Object.groupBy(entries, ([, value]) => (isTable(value) || isTables(value) ? "inner" : "own"));
  const name = path.map(key).join(".");
  if (own.length || isItem) yield [name && (isItem ? `[[${name}]]` : `[${name}]`), ...own.map(assignment)].filter(Boolean).join("\n");
  for (const [part, value] of inner) {
    for (const item of [value].flat()) yield* paragraphs(item, [...path, part], Array.isArray(value));
  }
}

export const toml = (settings) => [...paragraphs(settings, [], false)].map((text) => `${text}\n`).join("\n");
