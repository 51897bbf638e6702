// A result, joined with where and when its orders are wanted.

import { decodePolyline } from "../polyline.js";

// Amber and red are kept for what is early, late or unassigned.
const COLOURS = [
  "#1f77b4", "#c2418f", "#2a9457", "#8e5bc4", "#0b8f9f", "#9a5f2c",
  "#73870f", "#3d4fc4", "#5f7385", "#7a2757", "#14665c",
];

const colourOf = (route) => COLOURS[route % COLOURS.length];
const NAMES = new Intl.Collator("en", { numeric: true });

export const byName = (one, other) => NAMES.compare(one.vehicle, other.vehicle);

/** From its name alone, so that it never changes. Vans that are numbered in turn get the colours in turn. */
export function colourOfVehicle(name) {
  const [, stem, digits] = /^(.*?)(\d{0,6})$/s.exec(name);
  return colourOf([...stem].reduce((hash, letter) => (31 * hash + letter.codePointAt(0)) % 9973, 0) + Number(digits));
}

/** A day's plan is `live`: with the `planned` start of each order, the `vehicles`' states and the time `now`. */
export function readPlan(result, places, live = null) {
  const states = new Map(live?.vehicles.map((state) => [state.vehicle, state]));
  const routes = (live ? result.routes.toSorted(byName) : result.routes).map((route, index) => {
    const read = readRoute(route, index, places, live?.planned);
    if (!live) return read;
    const [{ status, position }, last] = [states.get(route.vehicle), route.stops.findLastIndex((stop) => stop.status)];
    const whereabouts = ["out", "broken_down"].includes(status) && ((position && places.point(position)) ?? read.points[last] ?? places.depots.get(route.depot));
    return Object.assign(read, { label: route.vehicle, title: route.vehicle, number: "", colour: colourOfVehicle(route.vehicle), whereabouts });
  });
  const unassigned = result.unassigned.map((left) => ({ ...left, point: places.pointOf(left.order) }));
  const day = routes.map((route) => route.departure.slice(0, 10)).sort()[0];
  const zones = new Map(Object.entries(result.zone_names ?? {}));
  return { ...result, routes, unassigned, day, isLive: Boolean(live), now: live?.now, nameOfZone: (id) => zones.get(id) ?? id };
}

function readRoute(route, index, places, planned) {
  // A plan of release 0.1.0 lists no trips and no breaks.
  const { trips = [], breaks = [] } = route;
  const points = route.stops.map(({ order }) => places.pointOf(order));
  const line = route.geometry ? decodePolyline(route.geometry) : wayOf(route, points, places.depots).filter(Boolean);
  const vehicle = route.vehicle ?? route.vehicle_type;
  let stops;
  return {
    ...route, vehicle, index, trips, breaks, points, line,
    number: index + 1, label: `Route ${index + 1}`, title: `Route ${index + 1} (${vehicle})`, colour: colourOf(index),
    /** The result's own stops. Joining them with their orders waits until `stops` is asked for. */
    visits: route.stops,
    get stops() {
      return (stops ??= route.stops.map((stop) => withOrder({ ...stop, planned: planned?.get(stop.order) }, places.order(stop.order))));
    },
  };
}

function withOrder(stop, { demand_kg: kg, units, pickup_kg: pickup, preferred, allowed, location }) {
  return { address: location.address, units, pickup_kg: pickup, preferred, allowed, trip: 0, ...stop, demand_kg: stop.demand_kg ?? kg };
}

function wayOf({ depot, end_depot: end, returns = true, stops }, points, depots) {
  const trips = stops.flatMap((stop, index) => (index && stop.trip === stops[index - 1].trip ? [points[index]] : [depots.get(depot), points[index]]));
  return returns ? [...trips, depots.get(end ?? depot)] : trips;
}

/** A route's stops, reloads and breaks in turn. A reload lasts from one trip's finish to the next departure. */
export function stepsOf({ stops, trips, breaks }) {
  const reloads = trips.slice(1).map((trip, index) => ({ ...trip, kind: "reload", start: trips[index].finish, end: trip.departure, trip: index + 1 }));
  const visits = stops.map((stop, index) => ({ ...stop, kind: "stop", number: index + 1 }));
  const steps = [...visits, ...reloads, ...breaks.map((rest) => ({ ...rest, kind: "break" }))];
  const rank = (step) => (step.kind === "break" ? Infinity : 2 * step.trip + Number(step.kind === "stop"));
  return steps.sort((one, other) => Date.parse(one.start) - Date.parse(other.start) || rank(one) - rank(other));
}

export const nameOf = ({ order, part }) => (part ? `${order}, part ${part}` : order);

const RISKY_BELOW = 0.9;

export const isRisky = (stop) => !stop.status && Math.min(stop.on_time_chance ?? 1, stop.cold_chance ?? 1) < RISKY_BELOW;
export const timing = (stop) => (stop.late_minutes > 0 ? "late" : stop.early_minutes > 0 ? "early" : "timely");
