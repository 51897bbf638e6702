// Changing a job's plan by hand. The service prices each edit, and nothing is stored until it is saved.

import { json, Problem } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { fill, html } from "../dom.js";
import { Board } from "../edit/board.js";
import { clockOf } from "../edit/clock.js";
import * as drafts from "../edit/draft.js";
import { orderForm } from "../edit/order.js";
import { count, money } from "../format.js";
import { action, card, heading, menu, newKey, problemOf } from "../parts.js";
import { RouteMap } from "../plan/map.js";
import { nameOf, readPlan } from "../plan/model.js";
import { fetchJob, Places } from "../plan/places.js";
import { brokenRulesOf } from "../plan/findings.js";
import { plainly } from "../wording.js";
import { jobName } from "./jobs.js";

const { OUT, stopsOn } = drafts;
// With none named, all are priced.
const MOST_ROUTES_IN_A_URL = 500;
const KEYS = "Drag an order, or choose it and press Shift with an arrow. Delete takes it out of the plan, "
  + "D ticks it off, F marks it as failed, and Ctrl+Z undoes.";

export async function showEdit(place, { id, signal }) {
  const paths = ["rights", `jobs/${id}`, `jobs/${id}/result?partial=true`];
  const [job, mapSettings, rights, status, result] = await Promise.all([fetchJob(id, signal), fetchMapSettings(signal), ...paths.map((path) => json(path, { signal }))]);
  if (!rights.may_write) throw new Problem(403, "This key may only read. Changing a plan takes a write key.");
  document.title = `Edit ${jobName(status)} · coldroute`;
  const [places, first] = [new Places(job, result), drafts.firstDraft(result)];
  const { day, timeAt, timeOf } = clockOf(result.routes[0]?.departure ?? `${status.created_at.slice(0, 19)}Z`);
  const [outcome, figures, rules] = [html("div"), html("p", { class: "tally", role: "status" }), html("div")];
  const [selection, canvas] = [html("div", { class: "actions selection" }), html("div", { class: "map" })];
  const earlier = [];
  let [draft, chosen, key] = [first, null, newKey()];
  /** @type {Promise<unknown>} */
  let turn = Promise.resolve();

  const post = (suffix, changes, headers) => json(`jobs/${id}/replan${suffix}`, { method: "POST", body: JSON.stringify(changes), headers, signal }).catch(plainly);
  const named = (routes) => (routes.length > MOST_ROUTES_IN_A_URL ? "" : routes.map((route) => `route=${route}`).join("&"));
  const priced = (next, routes) => post(`/preview?${named(routes)}`, drafts.changesOf(next, first));

  /** Edits take turns, so that quick keys each act on what the last has left. Resolves to whether it was taken. */
  function edit(change, follow = (next) => find(next, chosen && stopsOn(draft, chosen.route)[chosen.at])) {
    return (turn = turn.then(async () => {
      try {
        let next = change(draft);
        const changed = next.routes.flatMap((route, index) => (route === draft.routes[index] ? [] : [index]));
        next = drafts.withPrices(next, changed, await priced(next, changed.length ? changed : [OUT]));
        chosen = follow(next);
        earlier.push(draft);
        show(next);
        return true;
      } catch (error) {
        fill(outcome, problemOf(error));
        board.draw({ ...draft, routes: draft.routes.map((route) => ({ ...route })) }, chosen);
        return false;
      }
    }));
  }

  function move(from, to, prepare = (same) => same) {
    let stop;
    return edit((current) => {
      const origin = from();
      stop = stopsOn(current, origin.route)[origin.at];
      return drafts.moved(prepare(current), origin, to(origin, stop));
    }, (next) => find(next, stop));
  }

  /** Before the first stop that starts later, which is where it would disturb the times least. */
  function byTime(route, stop) {
    const stops = draft.routes[route]?.stops ?? [];
    const { preferred, allowed } = places.order(stop.order);
    const wanted = stop.start ?? preferred[0]?.[0] ?? allowed[0]?.[0];
    const at = stops.findIndex(({ start, status }) => !status && Date.parse(start) > Date.parse(wanted));
    return { route, at: at < 0 ? stops.length : at };
  }

  function step(across, down) {
    move(() => chosen, ({ route, at }, stop) => {
      if (across) return byTime(Math.min(Math.max(route + across, OUT), draft.routes.length - 1), stop);
      const neighbour = stopsOn(draft, route)[at + down];
      // At a reload, the first step only changes its trip.
      return neighbour?.trip === stop.trip ? { route, at: at + down, trip: stop.trip } : { route, at, trip: (neighbour ?? stop).trip };
    });
  }

  function tick(at, wanted) {
    const { order } = stopsOn(draft, at.route)[at.at];
    edit((current) => {
      const planned = first.routes[at.route]?.stops.find((stop) => stop.order === order);
      if (!planned) throw new Problem(422, `${order} was moved here in this edit. Save the plan, and then tick it off.`);
      if (planned.status && !wanted) throw new Problem(422, `${order} was ticked off in an earlier replan, and stays so.`);
      return drafts.ticked(current, at, wanted);
    });
  }

  function undo() {
    turn = turn.then(() => {
      const stop = chosen && stopsOn(draft, chosen.route)[chosen.at];
      if (!earlier.length) return;
      chosen = find(earlier.at(-1), stop);
      show(earlier.pop());
    });
  }

  const board = new Board(day, {
    step, tick,
    choose(at) {
      chosen = at;
      showSelection();
    },
    move: (from, to) => move(() => from, () => to),
    lock: (route, locked) => edit((current) => drafts.withLock(current, route, locked)),
    delay: (route, minutes) => edit((current) => drafts.delayed(current, route, minutes, timeAt)),
    breakDown: (route) => edit((current) => drafts.brokenDown(current, route)),
  });

  function showSelection() {
    const stop = chosen && stopsOn(draft, chosen.route)[chosen.at];
    if (!stop) return void fill(selection, html("span", { class: "hint" }, KEYS));
    const targets = [["", "Choose…"], [`${OUT}`, "No route"], ...draft.routes.map((_, index) => [`${index}`, `Route ${index + 1}`]),
      ...job.fleet.map((vehicle) => [`new ${vehicle.id}`, `A new route: ${vehicle.id}`])];
    const target = menu({ "aria-label": "Move it to" }, targets, "", () => {});
    const button = (text, onclick) => html("button", { type: "button", class: "small", onclick }, text);
    function moveThere() {
      const [route, type] = target.value.startsWith("new ") ? [draft.routes.length, target.value.slice(4)] : [Number(target.value)];
      if (target.value) move(() => chosen, () => byTime(route, stop), (current) => (type ? drafts.withNewRoute(current, type) : current));
    }
    fill(selection, html("b", {}, nameOf(stop)), target, button("Move", moveThere),
      chosen.route !== OUT && [button("Done", () => tick(chosen, "done")), button("Failed", () => tick(chosen, "failed"))],
      button("Cancel the order", () => edit((current) => drafts.cancelled(current, stop.order))));
  }

  function show(next) {
    [draft, key] = [next, newKey()];
    const cost = drafts.costOf(draft, places);
    const [change, broken] = [cost - drafts.costOf(first, places), draft.routes.flatMap((route) => route.rules)];
    fill(outcome);
    fill(figures, html("b", {}, `${money(cost)} ${result.currency ?? ""}`),
      html("span", { class: change >= 0.005 ? "rise" : "fall" }, `${change <= -0.005 ? "−" : "+"}${money(Math.abs(change))}`),
      html("span", { class: draft.out.length ? "alarm" : null }, `${count(draft.out.length, "order")} on no route`),
      html("span", { class: broken.length ? "alarm" : null }, count(broken.length, "broken rule")));
    fill(rules, broken.length > 0 && brokenRulesOf(broken));
    now.value = draft.now?.slice(11, 16) ?? "";
    undoButton.disabled = !earlier.length;
    board.draw(draft, chosen);
    showSelection();
    // After the figures are on the screen, as a large map takes a while.
    requestAnimationFrame(() => setTimeout(drawMap));
  }

  function drawMap() {
    if (signal.aborted) return;
    const routes = draft.routes.map((route) => route.priced ?? { stops: [], departure: day, returns: false });
    map.draw(readPlan({ routes, unassigned: draft.out.map((left) => ({ detail: "", ...left })) }, places));
  }

  function add(order) {
    places.add(order);
    return edit((current) => drafts.withOrder(current, order), () => ({ route: OUT, at: 0 }));
  }

  const saving = (label, attributes, more) => action(label, attributes, outcome, async () => {
    await turn;
    const saved = await post("", { ...drafts.changesOf(draft, first), ...more }, { "Idempotency-Key": `${key}-${label.length}` });
    location.hash = `#/jobs/${saved.id}`;
  });
  const now = html("input", { type: "time" });
  const setNow = html("button", { type: "button", onclick: () => now.value && edit((current) => drafts.atTime(current, timeOf(now.value))) }, "Set");
  const undoButton = html("button", { type: "button", onclick: undo }, "Undo");
  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key !== "z" || document.activeElement.matches("input:not([type=checkbox])")) return;
    event.preventDefault();
    undo();
  }, { signal });

  fill(place,
    heading(`Edit ${jobName(status)}`, html("a", { class: "button", href: `#/jobs/${id}` }, "Discard"),
      saving("Save as it stands", {}, { keep_plan: true }), saving("Optimise the rest", { class: "primary" }, {})),
    html("div", { class: "card desk" }, figures,
      html("div", { class: "actions" }, html("label", { title: "Vans that have left by then are taken to be on time." }, "The time now", now), setNow, undoButton)),
    outcome, html("div", { class: "editor" }, card("Routes", {}, selection, board.element), card("Map", {}, canvas)),
    rules, orderForm(job, result.zone_names ?? {}, mapSettings.own.finds_addresses, timeOf, add));
  const map = new RouteMap(canvas, places, { ...mapSettings, credit: result.attribution }, (route) =>
    route && board.element.children[route.index + 1].scrollIntoView({ block: "nearest", inline: "center" }));
  signal.addEventListener("abort", () => map.remove());
  show(first);
  // The service starts a helper for its first preview, which would otherwise hold up the first edit.
  await priced(first, [OUT]);
  place.dataset.ready = "";
}

function find(draft, stop) {
  for (let route = OUT; stop && route < draft.routes.length; route += 1) {
    const at = stopsOn(draft, route).findIndex(({ order, demand_kg: kg }) => order === stop.order && JSON.stringify(kg ?? null) === JSON.stringify(stop.demand_kg ?? null));
    if (at >= 0) return { route, at };
  }
  return null;
}
