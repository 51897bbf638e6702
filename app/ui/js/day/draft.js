// The edits that are not saved yet, and their price. They outlast a reload, and a visit to another view.

import { Problem } from "../api.js";
import { sum } from "../format.js";
import { newKey } from "../parts.js";
import { worded } from "../wording.js";
import { Arrangement, describe } from "./edits.js";

const PREFIX = "coldroute-edits ";
const NOTHING = { routes: [], broken_rules: [] };

export const hasUnsavedEdits = (id) => sessionStorage.getItem(`${PREFIX}days/${encodeURIComponent(id)}`) !== null;
export const hasAnyUnsavedEdits = () => Object.keys(sessionStorage).some((key) => key.startsWith(PREFIX));

export class Draft {
  edits = [];
  undone = [];
  /** What the edits were made on. */
  version;
  arrangement;
  priced = NOTHING;
  /** Why the last step was refused, or why the edits no longer fit. */
  problem = null;
  #key = newKey();
  #day;
  #onChange;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  constructor(day, onChange) {
    [this.#day, this.#onChange] = [day, onChange];
    Object.assign(this, JSON.parse(sessionStorage.getItem(PREFIX + day.path)));
  }

  get isOutdated() {
    return this.edits.length > 0 && this.version !== this.#day.version;
  }

  get costChange() {
    const { overview: { plan }, places } = this.#day;
    const touched = new Set([...this.arrangement.stops.keys(), ...this.priced.routes.map(({ vehicle }) => vehicle)]);
    const couriers = (orders) => sum(orders.filter(({ reason }) => reason === "outsourced").map(({ order }) => places.order(order).outsource_cost));
    const total = (routes) => sum(routes.map(({ cost }) => cost.total));
    return total(this.priced.routes) + couriers(this.arrangement.out) - total(plan.routes.filter(({ vehicle }) => touched.has(vehicle))) - couriers(plan.unassigned);
  }

  /** `make` gets the arrangement, so that quick keys each act on what the last has left. Resolves to whether it was taken. */
  add(make) {
    return this.#step(async () => {
      if (this.isOutdated) throw new Problem(409, "First apply your earlier edits to the new plan, or discard them.");
      const edit = make(this.arrangement);
      if (edit) await this.#take([...this.edits, edit], []);
    });
  }

  undo() {
    return this.#step(() => this.edits.length && this.#take(this.edits.slice(0, -1), [...this.undone, this.edits.at(-1)]));
  }

  redo() {
    return this.#step(() => this.undone.length && this.#take([...this.edits, this.undone.at(-1)], this.undone.slice(0, -1)));
  }

  /** Redo brings them back. */
  discard() {
    return this.#step(() => this.#take([], [...this.undone, ...this.edits.toReversed()]));
  }

  /** After the day has had news. */
  reprice() {
    return this.#step(async () => {
      const problem = this.problem;
      try {
        [this.arrangement, this.priced] = await this.#price(this.isOutdated ? [] : this.edits);
        this.problem = problem;
      } catch (error) {
        [this.arrangement, this.priced] = await this.#price([]);
        this.version = error.status === 422 ? null : this.version;
        throw error;
      }
    }, true);
  }

  /** On the current plan, without those that no longer fit. */
  applyAgain() {
    return this.#step(async () => {
      const [kept, dropped] = [[], []];
      for (const edit of this.edits) {
        await this.#price([...kept, edit]).then(() => kept.push(edit), (error) => {
          if (error.status !== 422) throw error;
          dropped.push(`“${describe(edit)}” is left out. ${error.message}`);
        });
      }
      this.version = this.#day.version;
      await this.#take(kept, []);
      if (dropped.length) throw new Problem(422, dropped.join("\n"));
    });
  }

  async save(more) {
    const isSaved = await this.#step(async () => {
      const { status, version } = this.#day;
      if (status.planning) throw new Problem(409, "A new plan is on its way. Your edits are kept until it is here.");
      const headers = { "If-Match": `"${this.edits.length ? this.version : version}"`, "Idempotency-Key": `${this.#key}-${Boolean(more.keep_plan)}` };
      await this.#day.send(`/changes?after=${status.changes}`, { ...this.arrangement.change, ...more }, headers).catch(inPlainWords);
      await this.#take([], []);
    });
    await this.#day.refresh();
    return isSaved;
  }

  #step(work, keepsProblem = false) {
    return (this.#turn = this.#turn.then(async () => {
      if (!keepsProblem) this.problem = null;
      const isTaken = await (async () => await work())().then(() => true, (error) => !(this.problem = error));
      const { edits, undone, version } = this;
      if (edits.length) sessionStorage.setItem(PREFIX + this.#day.path, JSON.stringify({ edits, undone, version }));
      else sessionStorage.removeItem(PREFIX + this.#day.path);
      this.#onChange();
      return isTaken;
    }));
  }

  async #take(edits, undone) {
    const version = this.isOutdated && edits.length ? this.version : this.#day.version;
    [this.arrangement, this.priced] = await this.#price(version === this.#day.version ? edits : []);
    [this.edits, this.undone, this.version, this.#key] = [edits, undone, version, newKey()];
  }

  /** @returns {Promise<[Arrangement, any]>} */
  async #price(edits) {
    const arrangement = new Arrangement(this.#day.overview, edits);
    return [arrangement, edits.length ? await this.#day.send("/changes/preview", arrangement.change).catch(inPlainWords) : NOTHING];
  }
}

/** A fault's path counts the members of a request that the dispatcher has never seen. @returns {Promise<never>} */
async function inPlainWords(error) {
  if (error.status === 412) throw new Problem(412, "Someone else has just changed this day, so nothing was saved. Your edits are kept.");
  if (!error.faults?.length) throw error;
  const messages = await worded(error.faults.map(({ message }) => message));
  const lines = error.faults.map(({ order }, at) => (order && !messages[at].includes(order) ? `${order}: ${messages[at]}` : messages[at]));
  throw new Problem(error.status, [...new Set(lines)].slice(0, 5).join("\n"));
}
