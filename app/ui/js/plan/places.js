// What no plan changes: where and when a job's orders are wanted.

import { text } from "../api.js";
import { offsetOf } from "../format.js";

const MINUTE_MS = 60_000;
const LAST_YEAR = "2100";

/** The job as it was submitted. A long number may be an id, and keeps its digits. */
export async function fetchJob(path, signal) {
  const written = await text(`${path}/request`, { signal });
  if (!/"id"\s*:\s*-?\d{16}/.test(written)) return JSON.parse(written);
  return JSON.parse(written, (key, value, { source } = { source: "" }) => (key === "id" && /^-?\d{16,}$/.test(source) ? source : value));
}

/** A point is `[north, east]`, in metres if the job is planar. An order is read when it is first asked for. */
export class Places {
  #stated;
  #read = new Map();
  #times = new Map();
  #offsetAt;

  /** The result tells where the addresses were placed, and the job's clock if the job does not. */
  constructor({ depots: statedDepots, orders: wanted, cancelled_orders: cancelled = null, timezone }, { routes, unassigned, depot_locations: foundDepots = {} }) {
    const statedOrders = [...(cancelled ?? []), ...wanted];
    const found = new Map([...routes.flatMap(({ stops }) => stops), ...unassigned].map(({ order, location }) => [order, location]));
    const placed = (place, where) => (where ? { ...place, location: { ...place.location, lat: where.lat, lon: where.lon } } : place);
    const depots = statedDepots.map((depot) => placed(depot, Object.hasOwn(foundDepots, depot.id) && foundDepots[depot.id]));
    const [orders, sample] = [statedOrders.map((order) => placed(order, found.get(String(order.id)))), routes[0]?.departure];
    const has = (name) => [depots, orders].some((places) => places.some(({ location }) => location[name] != null));
    this.planar = !has("lat") && has("x_km");
    this.depots = new Map(depots.map(({ id, location }) => [String(id), this.point(location)]));
    this.#stated = new Map(orders.map((order) => [String(order.id), order]));
    this.#offsetAt = timezone ? offsetsIn(timezone) : () => (sample ? offsetOf(sample) : 0);
  }

  get stated() {
    return [...this.#stated.values()];
  }

  get points() {
    return [...this.depots.values(), ...[...this.#stated.values()].map(({ location }) => this.point(location))].filter(Boolean);
  }

  pointOf(id) {
    return this.point(this.#stated.get(id).location);
  }

  /** As it was stated, but with lists of `preferred` and `allowed` windows on the job's clock. */
  order(id) {
    if (!this.#read.has(id)) {
      const stated = this.#stated.get(id);
      const spans = (windows) => windows.filter((window) => window?.start || window?.end)
        .map(({ start, end }) => [this.onClock(start), this.onClock(end)]);
      const allowed = stated.allowed_windows?.length ? stated.allowed_windows : [stated.allowed_window];
      this.#read.set(id, { ...stated, preferred: spans([stated.preferred_window]), allowed: spans(allowed) });
    }
    return this.#read.get(id);
  }

  point({ lat, lon, x_km: x, y_km: y }) {
    if (this.planar) return x == null ? null : [1000 * y, 1000 * x];
    return lat == null ? null : [lat, lon];
  }

  /** Any time as the job may state it, written as a result would. */
  onClock(time) {
    if (!time || time.slice(0, 4) > LAST_YEAR) return null;
    if (!this.#times.has(time)) {
      const written = `${time.slice(0, 10)}T${time.slice(11).toUpperCase().replace(",", ".")}`;
      const hasOffset = /[Z+-]/.test(written.slice(11));
      const read = Date.parse(hasOffset ? written : `${written}Z`);
      // The first guess at the offset is wrong in the hours around a change of the clocks.
      const moment = hasOffset ? read : read - this.#offsetAt(read - this.#offsetAt(read));
      const offset = this.#offsetAt(moment);
      const suffix = `${offset < 0 ? "-" : "+"}${new Date(Math.abs(offset)).toISOString().slice(11, 16)}`;
      this.#times.set(time, new Date(moment + offset + 500).toISOString().slice(0, 19) + suffix);
    }
    return this.#times.get(time);
  }
}

function offsetsIn(timeZone) {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  return (moment) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(moment)) ?? [];
    return (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes)) * MINUTE_MS;
  };
}
