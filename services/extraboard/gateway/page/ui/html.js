// Makes elements, and brings those on the page up to date. Text only ever becomes text nodes, so markup shows as it is.

const SVG = "http://www.w3.org/2000/svg";
const SVG_TAGS = new Set(["svg", "g", "path", "line", "polyline", "circle", "rect", "text", "title"]);
const handlers = new WeakMap();

/**
 * As in h("a.button", { href, onclick }, "Text"). The attributes may be left out, and `vars` among them holds custom
 * properties. Children may be nested in arrays. A child or attribute that is false, null or undefined is left out.
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  const { vars = {}, class: more, ...attributes } = children[0]?.constructor === Object ? children.shift() : {};
  if (classes.length || more) node.setAttribute("class", [...classes, more].filter(Boolean).join(" "));
  for (const [name, value] of Object.entries(vars)) node.style.setProperty(`--${name}`, value);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) setHandlers(node, { ...handlers.get(node), [name]: value });
    else if (name.startsWith("aria-") ? value != null : isShown(value))
      node.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  node.append(...shown(children));
  return node;
}

/**
 * Gives the host these children, but keeps each element that is already there, and with it focus, scrolling, selection,
 * what was typed and what was unfolded. Siblings are told apart by their `data-key`, or else by their place.
 */
export function patch(host, ...children) {
  const spare = Map.groupBy(host.childNodes, identity);
  const nodes = shown(children).map((child) => {
    const fresh = child instanceof Node ? child : new Text(child);
    const old = spare.get(identity(fresh))?.shift();
    return old ? update(old, fresh) : fresh;
  });
  for (const node of [...spare.values()].flat()) node.remove();
  let next = host.firstChild;
  for (const node of nodes) {
    if (node === next) next = node.nextSibling;
    else host.insertBefore(node, next);
  }
  return host;
}

function update(old, fresh) {
  if (old instanceof Text) return old.data === fresh.data ? old : Object.assign(old, { data: fresh.data });
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else if (name === "style")
      old.style.cssText = value; // The content security policy forbids setting the attribute.
    else old.setAttribute(name, value);
  }
  if ("checked" in old) old.checked = fresh.checked;
  setHandlers(old, handlers.get(fresh));
  return patch(old, [...fresh.childNodes]);
}

function setHandlers(node, fresh = {}) {
  for (const name in { ...handlers.get(node), ...fresh }) node[name] = fresh[name] || null;
  handlers.set(node, fresh);
}

const isShown = (value) => value !== false && value != null;
const shown = (children) => children.flat(Infinity).filter((child) => isShown(child) && child !== "");
const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;
