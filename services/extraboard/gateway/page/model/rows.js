// A plan as the rows of Gantt charts. It gives bars.js what the report's chart_data.py gives it.
import { Bars } from "../charts/bars.js";

export class Rows {
  #plan;
  #bars;
  #notes;

  /** `notes` has a word for some rows, by their keys, such as "vehicle V3". */
  constructor(plan, notes = new Map()) {
    const { routes, stops, depots } = plan.network;
    const index = new Map([...routes.keys()].map((id, at) => [id, at]));
    [this.#plan, this.#notes] = [plan, notes];
    this.#bars = new Bars({
      routes: [...routes.values()],
      places: [...depots.values(), ...stops.values()].map((place) => [place.id, place.name]),
      trips: [...plan.trips.values()].map((trip) => [trip.id, index.get(trip.route_id), trip.departure, trip.arrival]),
    });
  }

  /** The type is "vehicle" or "duty". */
  row(type, id) {
    return this.#bars.row(this.#data(type, id));
  }

  /** Two rows: as it is here, and as it is in `later`. */
  pair(type, id, later) {
    const isLost = (tripId) => later.#plan.trips.get(tripId)?.status === "cancelled";
    const before = this.#data(type, id);
    before.bars = before.bars.map((bar) => (bar[0] === "trip" && isLost(bar[7]) ? bar.with(8, "cancelled") : bar));
    return later.#bars.pair(before, later.#data(type, id));
  }

  /** The cancelled trips, on as many rows as keep them apart. */
  cancelled() {
    const lanes = [];
    for (const trip of this.#plan.trips.values().filter(({ status }) => status === "cancelled")) {
      const bar = [
        "trip",
        trip.departure,
        trip.arrival,
        trip.origin_id,
        trip.destination_id,
        "",
        "",
        trip.id,
        "cancelled",
      ];
      const lane = lanes.find((bars) => bars.at(-1)[2] <= trip.departure);
      if (lane) lane.push(bar);
      else lanes.push([bar]);
    }
    return lanes.map((bars, id) => ({
      ...this.#bars.row({ type: "cancelled", id: `${id}`, note: "no vehicle", bars }),
      label: "Cancelled",
      isAside: true,
    }));
  }

  #data(type, id) {
    const one = (type === "duty" ? this.#plan.duties : this.#plan.vehicles).get(id);
    const note = this.#notes.get(`${type} ${id}`) ?? (one.spare ? "spare" : one.standby ? "standby" : "");
    const depot = this.#plan.network.depots.size > 1 && one.depot_id;
    const tags = [one.vehicle_type, depot, one.duty_type, one.group].filter(Boolean);
    return {
      type,
      id,
      note,
      tags,
      paid: one.paid_seconds ?? 0,
      bars: type === "duty" ? this.#dutyBars(one) : this.#vehicleBars(one),
    };
  }

  #vehicleBars({ id, legs, spells, charges }) {
    const plan = this.#plan;
    const gaps = plan.uncovered.filter((work) => work.vehicle_id === id);
    return [
      ...spells.map((spell) => bar("spell", spell, id, spell.duty_id)),
      ...gaps.map((work) => bar("uncovered", work, id, "", plan.spoken(work.reason))),
      ...charges.map((charge) => bar("charge", { ...charge, from_id: charge.place_id, to_id: charge.place_id }, id)),
      ...legs
        .filter((leg) => leg.trip_id || leg.start < leg.end)
        .map((leg) => bar(leg.kind, leg, id, plan.spellAt(id, leg.start)?.duty_id)),
    ];
  }

  #dutyBars({ id, activities, spells }) {
    const share = (spell, leg) => {
      const [first, last] = [leg.start < spell.start ? spell : leg, spell.end < leg.end ? spell : leg];
      const part = { ...leg, start: first.start, from_id: first.from_id, end: last.end, to_id: last.to_id };
      return bar(leg.kind, part, spell.vehicle_id, id, first === leg && last === leg ? undefined : "part");
    };
    return [
      ...activities
        .filter((step) => step.start < step.end)
        .map((step) => bar(step.kind === "drive" ? "spell" : step.kind, step, step.vehicle_id, id)),
      ...spells.flatMap((spell) =>
        this.#plan
          .legsIn(spell)
          .filter((leg) => leg.trip_id || leg.start < leg.end)
          .map((leg) => share(spell, leg)),
      ),
    ];
  }
}

function bar(kind, step, vehicleId = "", dutyId = "", mark = step.cut_short ? "cut_short" : "") {
  return [
    kind,
    step.start,
    step.end,
    step.from_id ?? "",
    step.to_id ?? "",
    vehicleId,
    dutyId,
    step.trip_id ?? "",
    mark,
  ];
}
