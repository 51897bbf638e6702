// A day as the service has it. The page keeps no idea of its own: it asks again whenever the day has news.

import { json, poll, request } from "../api.js";
import { newKey } from "../parts.js";
import { fetchJob, Places } from "../plan/places.js";
import { plainly, withPlainNotes } from "../wording.js";
import { clockOf } from "./clock.js";

const PAUSE_MS = 1000;
// Estimates move with the clock, though nothing is reported.
const STALE_AFTER_MS = 30_000;
// A large day is slow to fetch and to draw, so it is given this many times as long to stand.
const REST_FACTOR = 5;
const EVENTS_SHOWN = 60;

export class LiveDay {
  path;
  status;
  /** As the service gives them, all of one `version`. There are none before the first plan. */
  overview;
  version;
  versions = [];
  events = [];
  /** The slots that have bookings. */
  sales = [];
  job;
  places;
  /** The last plan before any event. */
  planned;
  clock;
  #setTime;
  #signal;
  #onNews;
  #seen = { news: "", at: 0, restUntil: 0, planned: 0 };
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /** A `setTime` stands in for the clock. `onNews` is told whether there is more than a new status. */
  constructor(id, setTime, signal, onNews) {
    [this.path, this.#setTime, this.#signal, this.#onNews] = [`days/${id}`, setTime, signal, onNews];
  }

  follow() {
    return poll(this.#signal, PAUSE_MS, () => this.refresh(false));
  }

  refresh(isUrgent = true) {
    const done = this.#turn.then(() => this.#fetch(isUrgent));
    this.#turn = done.catch(() => {});
    return done;
  }

  /** By the clock alone, which no mistyped report can move. */
  get now() {
    return this.#setTime ? this.clock.read(this.#setTime) : Math.floor(Date.now() / 1000) * 1000;
  }

  /** A query, with the time that is set. */
  query(more = []) {
    return new URLSearchParams([...more, ...(this.#setTime ? [["now", this.#setTime]] : [])]);
  }

  get(suffix) {
    return json(`${this.path}${suffix}`, { signal: this.#signal });
  }

  /** The current plan as it was made, with no estimates. */
  asMade() {
    return this.get(`/plan?version=${this.version}`);
  }

  send(suffix, change, headers = {}) {
    const body = JSON.stringify({ ...change, ...(this.#setTime && { now: this.#setTime }) });
    return json(`${this.path}${suffix}`, { method: "POST", body, headers, signal: this.#signal });
  }

  async report(events) {
    const body = JSON.stringify({ events: events.map((event) => ({ id: newKey(), ...event })) });
    const answer = await json(`${this.path}/events`, { method: "POST", body, signal: this.#signal }).catch(plainly);
    await this.refresh();
    const rejected = answer.events.find(({ outcome }) => outcome === "rejected");
    if (rejected) throw new Error(rejected.detail.replace(/^\S+: /, ""));
  }

  async #fetch(isUrgent) {
    const [status, seen, began] = [await this.get(""), this.#seen, performance.now()];
    // Confirming a booking makes no version.
    const sales = status.has_bookings ? (await this.get("/slots")).slots : [];
    const news = JSON.stringify([status.version, status.last_event, sales]);
    const hasNews = news !== seen.news || began > seen.at + STALE_AFTER_MS;
    const isReplanned = status.version !== this.version && !(status.has_bookings && this.version);
    const isDue = status.version > 0 && hasNews && (isUrgent || isReplanned || began > seen.restUntil);
    if (isDue && !(await this.#fetchPlan(status))) return;
    Object.assign(this, { status, sales });
    this.#onNews(isDue);
    if (isDue) Object.assign(seen, { news, at: began, restUntil: performance.now() + REST_FACTOR * (performance.now() - began) });
  }

  /** False if another version has come meanwhile. On a day that sells slots one always may, so the latest is taken. */
  async #fetchPlan({ version: asked, planned_version: plannedVersion, delivery_date: date, has_bookings: sells, last_event: lastEvent }) {
    const signal = this.#signal;
    const answer = await request(`${this.path}/overview?${this.query()}`, { signal });
    const version = Number(answer.headers.get("ETag")?.replace(/\D/g, ""));
    if (version !== asked && !sells) return false;
    const [isNew, hasPlanned] = [version !== this.version, !sells || (lastEvent > 0 && plannedVersion > 0)];
    // After the plan, so that the job has every order of it.
    const [overview, { events }, job, history, planned] = await Promise.all([
      answer.json(),
      this.get(`/events?latest=true&limit=${EVENTS_SHOWN}`),
      isNew ? fetchJob(this.path, signal) : this.job,
      isNew && this.get("/versions"),
      hasPlanned && (plannedVersion === this.#seen.planned ? this.planned : this.get(`/plan?version=${plannedVersion}`)),
    ]);
    overview.plan = await withPlainNotes({ ...overview.plan, warnings: [] }, signal);
    if (isNew) [this.places, this.versions] = [new Places(job, overview.plan), history.versions];
    Object.assign(this, { overview, events, job, version, planned: planned || overview.plan });
    this.#seen.planned = hasPlanned ? plannedVersion : 0;
    this.clock = clockOf(this.planned.routes.map(({ departure }) => departure).sort()[0] ?? `${date}T06:00:00${overview.now.slice(19)}`, this.places);
    return true;
  }
}
