// A plan being edited. A draft is never changed: each edit gives a new one, so undoing is going back to the last.

import { Problem } from "../api.js";
import { sum } from "../format.js";

export const OUT = -1;

export function firstDraft(result) {
  const rules = Map.groupBy(result.broken_rules ?? [], (rule) => rule.route);
  const routes = result.routes.map((route, index) => ({
    vehicle_type: route.vehicle_type, vehicle: route.vehicle, stops: route.stops, locked: route.locked, broken: route.broken_down,
    priced: route, rules: rules.get(index) ?? [],
  }));
  const out = result.unassigned.filter(({ reason }) => reason !== "failed_delivery");
  return { routes, out, added: [], removed: [], now: null };
}

export const stopsOn = (draft, route) => (route === OUT ? draft.out : draft.routes[route].stops);

const withRoute = (draft, index, changes) =>
  ({ ...draft, routes: draft.routes.with(index, { ...draft.routes[index], ...changes }) });
const withStops = (draft, route, stops) =>
  (route === OUT ? { ...draft, out: stops } : withRoute(draft, route, { stops, edited: true }));

/** The body of the replan that makes this draft of the first one. */
export function changesOf(draft, first) {
  const where = (test) => draft.routes.flatMap((route, index) => (test(route, first.routes[index] ?? {}) ? [index] : []));
  const withStatus = (stops, wanted) => stops.filter(({ status }) => status === wanted).map(({ order }) => order);
  return {
    add_orders: draft.added,
    remove_orders: draft.removed,
    lock_routes: where((route, was) => route.locked && !was.locked && !route.broken),
    unlock_routes: where((route, was) => was.locked && !route.locked),
    broken_down_routes: where((route, was) => route.broken && !was.broken),
    progress: where((route) => route.progress).map((index) => {
      const { stops, progress } = draft.routes[index];
      return { route: index, done: withStatus(stops, "done"), failed: withStatus(stops, "failed"), ...progress };
    }),
    edit_routes: where((route) => route.edited).map((index) => {
      const { vehicle_type, stops } = draft.routes[index];
      return { route: index, vehicle_type, stops: stops.map(({ order, trip, demand_kg }) => ({ order, trip, demand_kg })) };
    }),
    ...(draft.now && { not_before: draft.now }),
  };
}

export function withPrices(draft, indices, evaluation) {
  const prices = new Map(evaluation.routes.map((route) => [route.given_route, route]));
  const [rules, routes] = [Map.groupBy(evaluation.broken_rules, (rule) => rule.route), [...draft.routes]];
  for (const index of indices) {
    const priced = prices.get(index) ?? null;
    routes[index] = { ...routes[index], priced, stops: priced?.stops ?? [], rules: rules.get(index) ?? [] };
  }
  return { ...draft, routes };
}

export const costOf = ({ routes, out }, places) =>
  sum(routes.map(({ priced }) => priced?.cost.total ?? 0)) + sum(out.map(({ order }) => places.order(order).outsource_cost ?? 0));

/** `to.at` counts the stops without the one that moves. With no `to.trip`, it joins its new neighbour's. */
export function moved(draft, from, to) {
  const stop = stopsOn(draft, from.route)[from.at];
  if (stop.status) throw new Problem(422, `The van has been to ${stop.order}, so it stays where it is.`);
  if (draft.routes[to.route]?.broken) throw new Problem(422, "That van has broken down.");
  const without = withStops(draft, from.route, stopsOn(draft, from.route).toSpliced(from.at, 1));
  const stops = stopsOn(without, to.route);
  const at = Math.max(to.at, stops.filter(({ status }) => status).length);
  const trip = to.trip ?? (stops[at - 1] ?? stops[at])?.trip ?? 0;
  return withStops(without, to.route, stops.toSpliced(at, 0, { order: stop.order, demand_kg: stop.demand_kg, part: stop.part, trip }));
}

export const withNewRoute = (draft, type) =>
  ({ ...draft, routes: [...draft.routes, { vehicle_type: type, stops: [], rules: [], priced: null, edited: true }] });

export const withLock = (draft, index, locked) => withRoute(draft, index, { locked });

export function brokenDown(draft, index) {
  const { stops } = draft.routes[index];
  const stranded = stops.filter(({ status }) => !status).map(({ order, demand_kg, part }) => ({ order, demand_kg, part }));
  return { ...withRoute(draft, index, { broken: true, stops: stops.filter(({ status }) => status) }), out: [...stranded, ...draft.out] };
}

export function delayed(draft, index, minutes, timeAt) {
  const { priced, progress } = draft.routes[index];
  const since = Date.parse(priced.free_at ?? priced.departure);
  return withRoute(draft, index, { progress: { ...progress, free_at: timeAt(since + minutes * 60_000) } });
}

/** A stop that is ticked off goes behind the others that are, and the van goes on from it. */
export function ticked(draft, { route: index, at }, status) {
  const { stops, priced, progress } = draft.routes[index];
  const others = stops.toSpliced(at, 1);
  const visited = others.filter((stop) => stop.status).length;
  const next = others.toSpliced(stops[at].status && status ? at : visited, 0, { ...stops[at], status });
  const ends = next.findLast((stop) => stop.status)?.end ?? priced.departure;
  const freeAt = status && at > visited ? stops[visited].end : ends;
  return withRoute(draft, index, { stops: next, progress: { ...progress, free_at: (status && draft.now) || freeAt } });
}

/** Each van that should have left is taken to be on time, until its dispatcher says otherwise. */
export function atTime(draft, now) {
  const hasCome = (time) => Date.parse(time) <= Date.parse(now);
  const routes = draft.routes.map((route) => {
    const { priced, stops, broken } = route;
    if (!priced || broken || !hasCome(priced.departure)) return route;
    const next = stops.map((stop) => ({ ...stop, status: stop.status ?? (hasCome(stop.start) ? "done" : null) }));
    const trip = Math.max((priced.trips ?? []).findLastIndex(({ departure }) => hasCome(departure)), 0);
    const times = [priced.free_at, next.findLast((stop) => stop.status)?.end, priced.trips?.[trip]?.departure ?? priced.departure];
    const latest = times.filter(Boolean).reduce((one, other) => (Date.parse(one) > Date.parse(other) ? one : other));
    return { ...route, stops: next, progress: { free_at: latest, trip } };
  });
  return { ...draft, routes, now };
}

export const withOrder = (draft, order) => ({ ...draft, added: [...draft.added, order], out: [{ order: order.id }, ...draft.out] });

export function cancelled(draft, id) {
  const isOther = ({ order }) => order !== id;
  if (draft.routes.some(({ stops }) => stops.some((stop) => stop.status && !isOther(stop)))) {
    throw new Problem(422, `The van has been to ${id}, so it can no longer be cancelled.`);
  }
  const added = draft.added.filter((order) => order.id !== id);
  return {
    ...draft, added, out: draft.out.filter(isOther),
    removed: added.length < draft.added.length ? draft.removed : [...draft.removed, id],
    routes: draft.routes.map((route) => (route.stops.every(isOther) ? route : { ...route, stops: route.stops.filter(isOther) })),
  };
}
