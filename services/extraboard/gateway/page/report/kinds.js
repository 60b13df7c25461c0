// Every kind of event that can be reported, by what it is about. docs/events.md defines them.

const minutes = (label) => ({ name: "minutes", label, input: "number", required: true, max: 1440 });
const time = (name, label, required = false) => ({ name, label, input: "time", required });
const PERIOD = [
  { ...time("from", "From"), placeholder: "now" },
  { ...time("until", "Until"), placeholder: "the end of the day" },
];
const CORRECTS = { name: "corrects", label: "This corrects an earlier report", input: "tick" };
const LOCK = { type: "lock", title: "Lock", about: "Repairs leave its work as it is." };

const withdrawal = (choices) => ({
  type: "withdrawal",
  title: "Take a report back",
  fields: [{ name: "of", label: "Which report", input: "choice", choices: () => Object.entries(choices) }],
});

/** A field's `input` is number, time, text, tick, choice, or the kind of subject that it finds. */
export const KINDS = {
  trip: [
    { type: "delay", title: "Running late", fields: [minutes("Minutes later than the plan now says"), CORRECTS] },
    { type: "cancel", title: "Cancelled" },
    {
      type: "extra_trip",
      title: "Add one like it",
      fields: [time("departure", "Leaves at", true)],
      finish: ({ trip_id, ...event }) => ({
        ...event,
        like_trip_id: trip_id,
        trip_id: `extra-${Date.now().toString(36)}`,
      }),
    },
    {
      type: "assignment",
      title: "Move by hand",
      about: "It is carried out as it stands, and refused if it breaks a rule.",
      fields: [
        { name: "vehicle_id", label: "To vehicle", input: "vehicle" },
        { name: "duty_id", label: "To duty", input: "duty" },
        time("departure", "Leaves at"),
      ],
    },
    LOCK,
    withdrawal({
      delay: "Running late",
      cancel: "Cancelled",
      extra_trip: "Added",
      assignment: "Moved by hand",
      lock: "Lock",
    }),
  ],
  vehicle: [
    { type: "breakdown", title: "Broken down" },
    { type: "delay", title: "Held up", fields: [minutes("Minutes"), CORRECTS] },
    {
      type: "vehicle_back",
      title: "Back in service",
      fields: [{ name: "at_depot", label: "It is at its depot, not where it stopped", input: "tick", checked: true }],
    },
    LOCK,
    withdrawal({ breakdown: "Broken down", delay: "Held up", lock: "Lock" }),
  ],
  duty: [
    { type: "absence", title: "Driver absent" },
    { type: "driver_late", title: "Driver late", fields: [time("until", "Can work from", true), CORRECTS] },
    { type: "driver_back", title: "Driver back" },
    {
      type: "overrun",
      title: "Allow an overrun",
      about: "Your name and reason stay in the plan.",
      fields: [
        { name: "rule", label: "Limit", input: "choice", choices: limits },
        minutes("By minutes"),
        { name: "by", label: "Allowed by", input: "text", required: true },
        { name: "reason", label: "Reason", input: "text", required: true },
        CORRECTS,
      ],
    },
    LOCK,
    withdrawal({ absence: "Driver absent", driver_late: "Driver late", overrun: "Overrun", lock: "Lock" }),
  ],
  stop: [
    {
      type: "closure",
      title: "Closed",
      fields: [
        ...PERIOD,
        { name: "detour_minutes", label: "Detour, in minutes", input: "number", max: 1440 },
        { name: "to_stop_id", label: "Closed as far as", input: "stop" },
        { name: "route_id", label: "Only to route", input: "route" },
        { name: "blocked", label: "There is no way around", input: "tick" },
        CORRECTS,
      ],
    },
    withdrawal({ closure: "Closed" }),
  ],
  route: [
    {
      type: "slowdown",
      title: "Running slowly",
      fields: [
        { name: "percent", label: "Slower by per cent", input: "number", required: true, max: 1000 },
        ...PERIOD,
        CORRECTS,
      ],
    },
    withdrawal({ slowdown: "Running slowly" }),
  ],
  depot: [
    { type: "depot_closure", title: "Closed", fields: [...PERIOD, CORRECTS] },
    withdrawal({ depot_closure: "Closed" }),
  ],
};

/** The limits on time that a person may let a duty pass, as [name, words]. */
function limits(plan, dutyId) {
  const { limits = [], breaks = [], types = [] } = plan.network.rules.crew ?? {};
  const own = types.find((type) => type.name === plan.duties.get(dutyId).duty_type)?.limits ?? [];
  const named = [...limits, ...own, ...breaks].filter((rule) => rule.name && rule.penalty == null);
  const usual = { overtime: "Overtime", spread: "Spread", driving: "Driving time", stretch: "Time without a break" };
  return [
    ...Object.entries(usual).map(([what, words]) => [`max_${what}_minutes`, words]),
    ...named.map(({ name }) => [name, name]),
  ];
}

/** The start of the report that ends a standing event, with the title of its button. */
export function ending(event) {
  const subject = ["stop", "trip", "vehicle", "duty", "route", "depot"].find((kind) => `${kind}_id` in event);
  const about = { subject, id: event[`${subject}_id`] };
  if (event.type === "breakdown") return { ...about, title: "It is back", type: "vehicle_back" };
  if (["absence", "driver_late"].includes(event.type)) return { ...about, title: "Driver back", type: "driver_back" };
  return { ...about, title: event.type === "lock" ? "Unlock" : "End", type: "withdrawal", values: { of: event.type } };
}
