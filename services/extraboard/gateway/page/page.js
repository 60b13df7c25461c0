// The day's jobs, kept fresh. The key stays in memory, and what the server sends is only ever shown as text.

const REFRESH_MS = 2000;
const [form, alert, status, download, holding, list] = ["day", "alert", "status", "download", "holding", "jobs"].map((id) =>
  document.getElementById(id),
);
const OPTIONS = {
  default: "Proposal",
  least_loss: "Least loss to riders",
  fewest_changes: "Fewest changes",
  no_overtime: "No overtime",
  do_nothing: "Do nothing",
};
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
        "Loss to riders": changes.loss && `${changes.loss} min`,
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

function button(text, work, className = "") {
  return element("button", { className, onclick: action(work) }, text);
}

function fold(name, heading, open, ...children) {
  const node = element("details", { open }, element("summary", {}, heading), ...children);
  node.dataset.name = name;
  return node;
}

function instructions(name, lines = [], open = false) {
  const scripts = [...Map.groupBy(lines, (line) => `${line.recipient} ${line.id}`)];
  const shown = scripts.flatMap(([who, own]) => section(who[0].toUpperCase() + who.slice(1), own.map((line) => line.text)));
  return lines.length && fold(name, `Instructions (${lines.length})`, open, shown);
}

// What a revision does. A job and each of its options have the same fields for that.
function outcome({ name = "job", summary, violations }, open) {
  return [
    summary && figures(summary),
    section("Why trips are cancelled", summary?.changes?.cancellations.map((lost) => `${lost.trip_id}: ${lost.reason}`)),
    section("Violations", violations),
    instructions(name, summary?.instructions, open),
  ].flat();
}

function approval(job, { revision, approve_by }) {
  return element(
    "div",
    { className: "actions" },
    button("Approve", () => call(`jobs/${job.id}/approve?revision=${revision}`, "POST"), revision === job.revision ? "primary" : ""),
    button("Download", () => save(revision)),
    approve_by && element("span", { className: "muted" }, `Good until ${approve_by}`),
  );
}

function choice(job) {
  const one = (option) =>
    element(
      "section",
      {},
      element("h3", { className: "name" }, OPTIONS[option.name] ?? option.name),
      approval(job, option),
      option.text && element("p", {}, option.text),
      outcome(option, option.revision === job.revision),
    );
  const pending = job.options_pending.map((name) => (OPTIONS[name] ?? name).toLowerCase()).join(", ");
  return [
    job.options.length ? element("div", { className: "options" }, job.options.map(one)) : [...outcome(job), approval(job, job)],
    element(
      "div",
      { className: "actions" },
      button("Reject", () => call(`jobs/${job.id}/reject`, "POST")),
      pending && element("span", { className: "muted" }, `Still working out: ${pending}.`),
    ),
  ].flat();
}

function timeline(job) {
  const row = ({ at, service, seconds, text }) => {
    const cells = [new Date(at).toLocaleTimeString(), service, seconds === null ? "" : `${seconds.toFixed(2)} s`, text];
    return element("tr", {}, cells.map((cell) => element("td", {}, cell)));
  };
  const steps = element("table", {}, job.timeline.map(row));
  return fold("timeline", `Timeline and notices of job ${job.id}`, false, steps, section("Notices", job.summary?.notices));
}

function card(job, isLast) {
  const state = job.undone_by ? "undone" : job.state;
  const isRestoration = job.undoes && job.summary && !job.summary.changes;
  const undo = async () => confirm(`Undo this repair?\n\n${job.cause}`) && call(`jobs/${job.id}/undo`, "POST");
  return element(
    "article",
    { className: state },
    element("h2", {}, element("span", { className: "state" }, `${state} `), job.cause),
    [job.reason, ...job.notes].map((text) => text && element("p", {}, text)),
    job.merged_with.length && element("p", {}, `One repair answers this and ${job.merged_with.length} more of the reports.`),
    job.option && element("p", {}, `Chosen: ${OPTIONS[job.option] ?? job.option}.`),
    job.state === "proposed" ? choice(job) : isRestoration ? instructions("job", job.summary.instructions, true) : outcome(job, isLast),
    isLast && element("div", { className: "actions" }, button("Undo", undo)),
    timeline(job),
  );
}

// A card is rebuilt only when its job changes, so that a refresh takes neither focus nor selection away.
function show(jobs, lastRepair) {
  const nodes = jobs.map((job) => {
    const text = JSON.stringify([job, job.id === lastRepair]);
    const old = cards.get(job.id);
    if (old?.text === text) return old.node;
    const node = card(job, job.id === lastRepair);
    for (const { dataset, open } of old?.node.querySelectorAll("details") ?? []) {
      const same = node.querySelector(`details[data-name="${dataset.name}"]`);
      if (same) same.open = open;
    }
    cards.set(job.id, { text, node });
    return node;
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
    const isPlanned = jobs.some((job) => job.state === "applied");
    const standing = isPlanned && (await (await call(`days/${day.date}/standing`)).json());
    if (asked !== day) return;
    show(jobs, standing.last_repair);
    holding.replaceChildren(...(section("In force", standing.events?.map((event) => event.text)) || []));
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
  holding.replaceChildren();
  refresh();
};
download.onclick = action(save);

// A link may fill the form in: /#agency=A&date=D&key=K. Browsers never send that part to a server.
for (const [name, value] of new URLSearchParams(location.hash.slice(1))) {
  if (["agency", "date", "key"].includes(name)) form.elements[name].value = value;
}
history.replaceState(null, "", location.pathname);
if (form.checkValidity()) form.requestSubmit();
