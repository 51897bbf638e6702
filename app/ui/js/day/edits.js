// A dispatcher's edits. Each names its order and its van, so it can be applied to any version of the plan.

import { Problem } from "../api.js";
import { nameOf } from "../plan/model.js";

export const keyOf = ({ order, part }) => `${order}\n${part ?? ""}`;

export function describe(edit) {
  return {
    move: () => `Move ${nameOf(edit.stop)} ${edit.from === edit.vehicle ? "within" : "to"} ${edit.vehicle}`,
    add: () => `Add ${edit.order.id}`,
    change: () => `Change ${edit.order.id}`,
    cancel: () => `Cancel ${edit.order}`,
    lock: () => `${edit.locked ? "Lock" : "Unlock"} ${edit.vehicle}`,
  }[edit.kind]();
}

/** A plan's stops with some edits made. It throws a `Problem` if one does not fit. */
export class Arrangement {
  /** By vehicle, of those whose stops are edited. */
  stops = new Map();
  out;
  added = new Map();
  changed = new Map();
  cancelled = new Set();
  locks = new Map();
  #routes;
  #states;
  #sequenced = new Set();

  constructor({ plan, vehicles }, edits) {
    this.#routes = new Map(plan.routes.map((route) => [route.vehicle, route]));
    this.#states = new Map(vehicles.map((state) => [state.vehicle, state]));
    this.out = plan.unassigned.filter(({ reason }) => reason !== "failed_delivery");
    const apply = { move: this.#move, add: this.#add, change: this.#change, cancel: this.#cancel, lock: this.#lock };
    for (const edit of edits) apply[edit.kind].call(this, edit);
  }

  /** Null stands for no vehicle. */
  stopsOn(vehicle) {
    return vehicle === null ? this.out : this.stops.get(vehicle) ?? this.#routes.get(vehicle)?.stops ?? [];
  }

  /** Each stop that passes the test, with its vehicle. */
  find(test) {
    return [null, ...new Set([...this.#routes.keys(), ...this.stops.keys()])]
      .flatMap((vehicle) => this.stopsOn(vehicle).filter(test).map((stop) => ({ vehicle, stop })));
  }

  /** The body of the change that makes these edits. */
  get change() {
    const locking = (wanted) => [...this.locks].filter(([, locked]) => locked === wanted).map(([vehicle]) => vehicle);
    return {
      add_orders: [...this.added.values()],
      change_orders: [...this.changed.values()],
      remove_orders: [...this.cancelled],
      lock_routes: locking(true),
      unlock_routes: locking(false),
      edit_routes: [...this.#sequenced].map((route) => ({
        route, stops: this.stopsOn(route).map(({ order, trip, demand_kg }) => ({ order, trip, demand_kg })),
      })),
    };
  }

  #pending(name, test) {
    const found = this.find(test);
    if (!found.length) throw new Problem(422, `${name} is no longer in the plan.`);
    const ahead = found.filter(({ stop }) => !stop.status);
    if (!ahead.length) throw new Problem(422, `${found[0].vehicle} has been to ${name}. If that is a mistake, take the report back.`);
    return ahead;
  }

  #takeOff({ vehicle, stop }) {
    const others = this.stopsOn(vehicle).filter((each) => each !== stop);
    if (vehicle === null) this.out = others;
    else this.stops.set(vehicle, others);
  }

  #move({ stop: wanted, vehicle, before, trip }) {
    const [from] = this.#pending(nameOf(wanted), (stop) => keyOf(stop) === keyOf(wanted));
    const state = this.#states.get(vehicle);
    if (!state) throw new Problem(422, `The day no longer has ${vehicle}.`);
    if (state.status === "broken_down") throw new Problem(422, `${vehicle} has broken down.`);
    this.#takeOff(from);
    const stops = this.stopsOn(vehicle);
    const found = stops.findIndex((stop) => keyOf(stop) === before);
    const at = Math.max(found < 0 ? stops.length : found, stops.findLastIndex(({ status }) => status) + 1);
    const { order, part, demand_kg } = from.stop;
    this.stops.set(vehicle, stops.toSpliced(at, 0, { order, part, demand_kg, trip: trip ?? (stops[at] ?? stops[at - 1])?.trip ?? 0 }));
    for (const each of [from.vehicle, vehicle]) if (each !== null) this.#sequenced.add(each);
  }

  #add({ order }) {
    if (this.cancelled.has(order.id)) throw new Problem(422, `${order.id} is cancelled by these edits. Undo that, or give the new order another id.`);
    if (this.find((stop) => stop.order === order.id).length) throw new Problem(422, `The day has an order ${order.id} already. Give the new one another id.`);
    this.added.set(order.id, order);
    this.out = [{ order: order.id }, ...this.out];
  }

  #change({ order }) {
    this.#pending(order.id, (stop) => stop.order === order.id);
    const orders = this.added.has(order.id) ? this.added : this.changed;
    orders.set(order.id, { ...orders.get(order.id), ...order });
  }

  #cancel({ order }) {
    for (const each of this.#pending(order, (stop) => stop.order === order)) this.#takeOff(each);
    this.changed.delete(order);
    if (!this.added.delete(order)) this.cancelled.add(order);
  }

  #lock({ vehicle, locked }) {
    this.locks.set(vehicle, locked);
  }
}
