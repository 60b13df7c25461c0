// The day's jobs, kept fresh. The key stays in memory, and what the server sends is only ever shown as text.

const REFRESH_MS = 2000;
const [form, alert, status, download, list] = ["day", "alert", "status", "download", "jobs"].map((id) =>
  document.getElementById(id),
);
const cards = new Map();
let day, timer;

class Refusal extends Error {}

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter(Boolean));
  return node;
}

async function call(path, method = "GET") {
  const headers = { Authorization: `Bearer ${day.key.trim()}` };
  const response = await fetch(`v1/agencies/${encodeURIComponent(day.agency.trim())}/${path}`, { method, headers });
  if (response.ok) return response;
  throw new (response.status < 500 ? Refusal : Error)((await response.json()).detail);
}

function warn(message) {
  Object.assign(alert, { textContent: message, hidden: !message });
}

function action(work) {
  return async () => {
    warn("");
    await work().catch((error) => warn(error.message));
    await refresh();
  };
}

async function save(revision = "") {
  const archive = await (await call(`days/${day.date}/plan.zip?revision=${revision}`)).blob();
  const link = element("a", { href: URL.createObjectURL(archive), download: `plan-${day.date}.zip` });
  link.click();
  URL.revokeObjectURL(link.href);
}

function figures({ figures, changes }) {
  const shown = changes
    ? {
        "Late trips": changes.late_trips.length || "none",
        "Lateness in all": changes.late_minutes && `${changes.late_minutes} min`,
        "Cancelled trips": changes.cancellations.length || "none",
        "Cut short": changes.cut_short.join(", "),
        "Vehicles changed": changes.vehicles_changed.join(", ") || "none",
        "Duties changed": changes.duties_changed.join(", ") || "none",
        "Spares called": changes.spares_called.join(", "),
        "Standbys called": changes.standbys_called.join(", "),
        Overtime: changes.overtime_minutes && `${changes.overtime_minutes} min`,
      }
    : { Trips: figures.trips, Vehicles: figures.vehicles, Duties: figures.duties, "Paid hours": figures.paid_hours };
  const pair = ([name, value]) => value && element("div", {}, element("dt", {}, name), element("dd", {}, value.toLocaleString()));
  return element("dl", {}, Object.entries(shown).map(pair));
}

function section(heading, lines = []) {
  const items = lines.map((line) => element("li", {}, line));
  return lines.length && [element("h3", {}, heading), element("ul", {}, items)];
}

function decision(job) {
  const button = (text, work, className = "") => element("button", { className, onclick: action(work) }, text);
  return element(
    "div",
    { className: "actions" },
    button("Approve", () => call(`jobs/${job.id}/approve?revision=${job.revision}`, "POST"), "primary"),
    button("Reject", () => call(`jobs/${job.id}/reject`, "POST")),
    button("Download the proposal", () => save(job.revision)),
    job.approve_by && element("span", { className: "muted" }, `Good until ${job.approve_by}, service time.`),
  );
}

function details(job, open) {
  const row = ({ at, service, seconds, text }) => {
    const cells = [new Date(at).toLocaleTimeString(), service, seconds === null ? "" : `${seconds.toFixed(2)} s`, text];
    return element("tr", {}, cells.map((cell) => element("td", {}, cell)));
  };
  const timeline = element("table", {}, job.timeline.map(row));
  const heading = element("summary", {}, `Timeline and notices of job ${job.id}`);
  return element("details", { open }, heading, timeline, section("Notices", job.summary?.notices));
}

function card(job, open) {
  return element(
    "article",
    { className: job.state },
    element("h2", {}, element("span", { className: "state" }, `${job.state} `), job.cause),
    [job.reason, ...job.notes].map((text) => text && element("p", {}, text)),
    job.merged_with.length && element("p", {}, `One repair answers this and ${job.merged_with.length} more of the reports.`),
    job.summary && figures(job.summary),
    section("Why trips are cancelled", job.summary?.changes?.cancellations.map((lost) => `${lost.trip_id}: ${lost.reason}`)),
    section("Violations", job.violations),
    job.state === "proposed" && decision(job),
    details(job, open),
  );
}

// A card is rebuilt only when its job changes, so that a refresh takes neither focus nor selection away.
function show(jobs) {
  const nodes = jobs.map((job) => {
    const text = JSON.stringify(job);
    const old = cards.get(job.id);
    if (old?.text !== text) cards.set(job.id, { text, node: card(job, old?.node.querySelector("details").open ?? false) });
    return cards.get(job.id).node;
  });
  if (nodes.length !== list.children.length || nodes.some((node, index) => node !== list.children[index])) {
    list.replaceChildren(...nodes);
  }
  download.hidden = !jobs.some((job) => job.state === "applied");
}

async function refresh() {
  const asked = day;
  try {
    const { jobs } = await (await call(`days/${day.date}/jobs`)).json();
    if (asked !== day) return;
    show(jobs);
    status.textContent = `${jobs.length ? "Jobs" : "No jobs for this day"} as of ${new Date().toLocaleTimeString()}.`;
  } catch (error) {
    if (asked !== day) return;
    if (error instanceof Refusal) return warn(error.message);
    status.textContent = "The server does not answer, so what is shown may be out of date. Trying again.";
  }
  clearTimeout(timer);
  timer = setTimeout(refresh, REFRESH_MS);
}

form.onsubmit = (event) => {
  event.preventDefault();
  day = Object.fromEntries(new FormData(form));
  cards.clear();
  warn("");
  show([]);
  refresh();
};
download.onclick = action(save);

// A link may fill the form in: /#agency=A&date=D&key=K. Browsers never send that part to a server.
for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
  if (["agency", "date", "key"].includes(name)) form.elements[name].value = value;
}
history.replaceState(null, "", location.pathname);
if (form.checkValidity()) form.requestSubmit();
