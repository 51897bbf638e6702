// Where a dispatcher works on the plan: the board, what can be done to the chosen order, and the unsaved edits.

import { fill, html, refresh } from "../dom.js";
import { count, money } from "../format.js";
import { action, card, menu } from "../parts.js";
import { nameOf } from "../plan/model.js";
import { Board } from "./board.js";
import { columnsOf } from "./columns.js";
import { Draft } from "./draft.js";
import { describe, keyOf } from "./edits.js";
import { sentencesOf } from "./history.js";
import { askForOrder } from "./order.js";
import { askForReport, isReported, takeBackVisit } from "./reports.js";

const KEYS = "Choose an order to report, move, change or cancel it. Drag it, or press Shift with an arrow.";

export class Desk {
  /** It stays on the screen, and so does any refusal in it. */
  bar = html("div", { class: "card desk" });
  element;
  #day;
  #draft;
  #board;
  #columns = [];
  #chosen = null;
  #mayWrite;
  #findsAddresses;
  #selection = html("div", { class: "actions selection" });
  #tally = html("p", { class: "tally", role: "status" });
  #said = html("div");
  #outcome;
  #buttons;

  constructor(day, { mayWrite, findsAddresses, outcome }, signal) {
    [this.#day, this.#mayWrite, this.#findsAddresses, this.#outcome] = [day, mayWrite, findsAddresses, outcome];
    const draft = (this.#draft = new Draft(day, () => signal.aborted || this.#draw()));
    const whenWriting = (handler) => (...given) => mayWrite && handler(...given);
    this.#board = new Board({
      choose: (key) => this.#choose(key),
      move: whenWriting((key, vehicle, before) => this.#move(key, () => ({ vehicle, before }))),
      step: whenWriting((across, down) => this.#step(across, down)),
      press: whenWriting((key) => this.#press(key)),
    });
    const button = (text, work, attributes = {}) => action(text, attributes, outcome, work);
    this.#buttons = {
      undo: button("Undo", () => draft.undo()),
      redo: button("Redo", () => draft.redo()),
      discard: button("Discard", () => draft.discard()),
      add: button("Add an order", () => this.#askForOrder(null)),
      again: button("Apply my edits again", () => draft.applyAgain(), { class: "primary" }),
      save: button("Save", () => draft.save({ keep_plan: true }), { class: "primary" }),
      optimise: button("Optimise the rest", () => draft.save({})),
    };
    fill(this.bar, this.#tally, mayWrite && html("div", { class: "actions" }, Object.values(this.#buttons)), this.#said, outcome);
    this.element = card("Vans", { class: "vans" }, this.#selection, this.#board.element);
    addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key) || document.activeElement.matches("dialog *, input:not([type=checkbox])")) return;
      event.preventDefault();
      if (key === "y" || event.shiftKey) draft.redo();
      else draft.undo();
    }, { signal });
  }

  show(hasNewPlan) {
    if (hasNewPlan) this.#draft.reprice();
    else if (this.#draft.arrangement) this.#drawBar();
  }

  reveal(vehicle, order) {
    const [found] = order ? this.#draft.arrangement.find((stop) => stop.order === order) : [];
    this.#board.reveal(vehicle, found && keyOf(found.stop));
  }

  #draw() {
    const on = this.#mayWrite && {
      report: (type, vehicle) => this.#report(type, vehicle),
      lock: (vehicle, locked) => this.#draft.add(() => ({ kind: "lock", vehicle, locked })),
    };
    this.#columns = columnsOf(this.#day, this.#draft, on);
    this.#drawBar();
    this.#board.draw(this.#columns, this.#chosen);
    this.#choose(this.#chosen);
    this.bar.dataset.ready = "";
  }

  #drawBar() {
    const { edits, undone, isOutdated, problem, priced, costChange: change, version } = this.#draft;
    const [{ plan }, isEdited] = [this.#day.overview, edits.length > 0 && !isOutdated];
    const broken = priced.broken_rules.filter(({ route, stop }) => !priced.routes[route].stops[stop]?.status).length;
    refresh(this.#tally, html("b", {}, `${money(plan.cost.total + change)} ${plan.currency ?? ""}`),
      isEdited && html("span", { class: change >= 0.005 ? "rise" : "fall" }, `${change <= -0.005 ? "−" : "+"}${money(Math.abs(change))}`),
      edits.length > 0 && html("span", { title: edits.map(describe).join("\n") }, count(edits.length, "unsaved edit")),
      isEdited && html("span", { class: broken ? "alarm" : null }, count(broken, "broken rule")));
    const since = this.#day.versions.filter((each) => version && each.version > version).flatMap(sentencesOf);
    refresh(this.#said,
      isOutdated && html("p", { class: "notice text", role: "status" }, html("b", {}, "The day has changed since you began. "), since.slice(0, 4).join(" "),
        ` Your edits are kept, and not shown: ${edits.slice(0, 5).map(describe).join("; ")}${edits.length > 5 ? "; …" : "."}`),
      problem && html("p", { class: "notice bad text", role: "alert" }, problem.message));
    const { undo, redo, discard, again, save, optimise } = this.#buttons;
    [undo.disabled, redo.disabled, discard.hidden] = [!edits.length, !undone.length, !edits.length];
    [again.hidden, save.hidden, optimise.hidden] = [!isOutdated, !isEdited, isOutdated];
    optimise.textContent = isEdited ? "Save and optimise" : "Optimise the rest";
  }

  #placeOf(key) {
    for (const { vehicle, stops } of key ? this.#columns : []) {
      const stop = stops.find((each) => keyOf(each) === key);
      if (stop) return { vehicle, stop };
    }
    return null;
  }

  #choose(key) {
    this.#chosen = key;
    const { vehicle, stop } = this.#placeOf(key) ?? {};
    const looks = stop ? [key, vehicle, stop.status, stop.presumed, this.#columns.length].join() : "";
    if (this.#selection.dataset.looks === looks) return;
    this.#selection.dataset.looks = looks;
    if (!stop || !this.#mayWrite) return void fill(this.#selection, this.#mayWrite && html("span", { class: "hint" }, KEYS));
    const button = (text, work) => action(text, { class: "small" }, this.#outcome, work);
    const others = this.#columns.slice(1).filter((column) => column.vehicle !== vehicle).map((column) => [column.vehicle, column.vehicle]);
    const target = menu({ "aria-label": "Move it to" }, [["", "Another van…"], ...others], "", () => {});
    fill(this.#selection, html("b", { class: "text" }, nameOf(stop)),
      vehicle !== null && [
        (stop.status !== "done" || stop.presumed) && button("Delivered", () => this.#reportChosen("delivered")),
        stop.status !== "failed" && button("Failed", () => this.#reportChosen("failed")),
        isReported(stop) && button("Take the report back", () => takeBackVisit(this.#day, stop.order)),
      ],
      !stop.status && [
        target, button("Move", () => target.value && this.#move(key, (arrangement) => this.#byTime(arrangement, target.value, key))),
        vehicle !== null && [button("Earlier", () => this.#step(0, -1)), button("Later", () => this.#step(0, 1))],
        button("Change", () => this.#askForOrder(stop.order)),
        button("Cancel the order", () => this.#draft.add(() => ({ kind: "cancel", order: stop.order }))),
      ]);
  }

  #press(key) {
    const [type, { vehicle, stop }] = [{ d: "delivered", f: "failed" }[key], this.#placeOf(this.#chosen)];
    if (type && vehicle !== null) this.#reportChosen(type);
    else if (key === "Delete") this.#draft.add(() => ({ kind: "cancel", order: stop.order }));
    else return false;
    return true;
  }

  #reportChosen(type) {
    const { vehicle, stop } = this.#placeOf(this.#chosen);
    return this.#report(type, vehicle, stop.order);
  }

  #report(type, vehicle, order = null) {
    const isSaved = !order || this.#day.overview.plan.routes.some((route) => route.vehicle === vehicle && route.stops.some((stop) => stop.order === order));
    const asked = isSaved ? askForReport(this.#day, type, vehicle, order) : Promise.reject(new Error(`Save your edits first: they put ${order} on ${vehicle}.`));
    return asked.catch((error) => {
      this.#draft.problem = error;
      this.#drawBar();
    });
  }

  #askForOrder(id) {
    const { added, changed } = this.#draft.arrangement;
    const old = id && (added.get(id) ?? { ...this.#day.places.order(id), ...changed.get(id) });
    return askForOrder(this.#day, old, this.#findsAddresses, async (order) => {
      if (!(await this.#draft.add(() => ({ kind: old ? "change" : "add", order })))) throw this.#draft.problem;
      this.reveal(null, order.id);
    });
  }

  /** `where` gives the `vehicle`, any stop to go `before`, and any `trip`; or null to stay. */
  #move(key, where) {
    this.#chosen = key;
    return this.#draft.add((arrangement) => {
      const [{ vehicle: from, stop }] = arrangement.find((each) => keyOf(each) === key);
      const to = where(arrangement, from, stop);
      return to && { kind: "move", stop: { order: stop.order, part: stop.part }, from, vehicle: to.vehicle, before: to.before && keyOf(to.before), trip: to.trip ?? to.before?.trip };
    });
  }

  #step(across, down) {
    const key = this.#chosen;
    return this.#move(key, (arrangement, vehicle, stop) => {
      const next = this.#columns[this.#columns.findIndex((column) => column.vehicle === vehicle) + across]?.vehicle;
      if (across || vehicle === null) return next && this.#byTime(arrangement, next, key);
      const stops = arrangement.stopsOn(vehicle);
      const at = stops.indexOf(stop);
      if (!stops[at + down] || stops[at + down].status) return null;
      // At a reload, the first step only changes its trip.
      const { trip } = stops[at + down];
      return { vehicle, trip, before: stops[trip === stop.trip ? at + (down < 0 ? -1 : 2) : at + 1] };
    });
  }

  /** Before the first stop that starts later, on a trip that has not left if the van can make one. */
  #byTime(arrangement, vehicle, key) {
    const { stop } = this.#placeOf(key);
    const order = arrangement.added.get(stop.order) ?? this.#day.places.order(stop.order);
    const wanted = stop.start ?? order.preferred?.[0]?.[0] ?? order.allowed?.[0]?.[0] ?? order.allowed_window?.start;
    const route = this.#day.overview.plan.routes.find((each) => each.vehicle === vehicle);
    const mostTrips = this.#day.job.fleet.find(({ id }) => String(id) === route?.vehicle_type)?.max_trips ?? 1;
    const least = route?.free_at && route.current_trip + 1 < mostTrips ? route.current_trip + 1 : 0;
    const stops = this.#columns.find((column) => column.vehicle === vehicle).stops.filter(({ trip, status }) => trip >= least && !status);
    const before = stops.find(({ start }) => Date.parse(start) > Date.parse(wanted));
    return { vehicle, before, trip: (before ?? stops.at(-1))?.trip ?? least };
  }
}
