// Elements and times for any page. Text goes in as text nodes, so markup in a name shows as it is.

export function element(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

/** Sets custom properties through the object model, which a strict content security policy allows. */
export function styled(node, variables) {
  for (const [name, value] of Object.entries(variables)) node.style.setProperty(`--${name}`, value);
  return node;
}

/** Service time as HH:MM, with seconds only when there are some. */
export function clock(time) {
  const whole = Math.abs(time);
  const parts = [whole / 3600, (whole / 60) % 60, ...(whole % 60 ? [whole % 60] : [])];
  return (time < 0 ? "-" : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

export function duration(seconds) {
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ") || "0 min";
}
