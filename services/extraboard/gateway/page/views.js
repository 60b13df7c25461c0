// The views, in the order of the navigation. Each module exports `show(host, room)`; shell/room.js describes `room`.
// One that `needsPlan` is shown only once the day's plan has loaded. `count` is a number for its tab.

export const VIEWS = [
  { id: "now", title: "Now", needsPlan: true, load: () => import("./now/view.js") },
  { id: "incidents", title: "Incidents", needsPlan: true, load: () => import("./incidents/view.js"), count: (day) => day.proposals.length },
  { id: "plan", title: "Plan", needsPlan: true, load: () => import("./plan/view.js") },
  { id: "planning", title: "Planning", load: () => import("./planning/view.js") },
  { id: "ondemand", title: "On demand", needsPlan: true, load: () => import("./ondemand/view.js") },
];

export const viewAt = ({ view }) => VIEWS.find(({ id }) => id === view) ?? VIEWS[0];
