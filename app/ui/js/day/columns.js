// What the board's columns show: each van as the service has it, or as the unsaved edits would leave it.

import { html } from "../dom.js";
import { chance, clock, money, span, words } from "../format.js";
import { isRisky, byName, colourOfVehicle, nameOf, timing } from "../plan/model.js";

const STATES = { idle: "Spare", at_depot: "At the depot", out: "Out", finished: "Finished", broken_down: "Broken down" };
const TICKS = { done: ["✓", "Delivered"], failed: ["✗", "Failed"], presumed: ["?", "Not reported, and taken to be done"] };
const LEAST_SLIP_MINUTES = 5;

/** `on` has `report` and `lock`, unless the key may only read. */
export function columnsOf(day, { arrangement, priced }, on) {
  const { plan, vehicles } = day.overview;
  const routes = new Map(withRules(plan).filter(([name]) => !arrangement.stops.has(name)));
  for (const [name, route] of withRules(priced)) routes.set(name, route);
  const planned = plannedStarts(day.planned);
  const states = vehicles.toSorted((one, other) => Number(one.status === "idle") - Number(other.status === "idle") || byName(one, other));
  const out = {
    vehicle: null, label: "No van", stops: arrangement.out, looks: arrangement.out.map(({ order, part, reason }) => [order, part, reason]).join(),
    header: () => html("header", {}, html("h3", {}, "No van"), html("p", { class: "hint" }, "Drag these onto a van, or optimise.")),
    contentsOf: (left) => [html("b", {}, nameOf(left)), left.reason && html("small", { title: left.detail }, words(left.reason))],
  };
  return [out, ...states.map((state) => {
    const route = routes.get(state.vehicle);
    const [stops, locked] = [route?.stops ?? [], arrangement.locks.get(state.vehicle) ?? route?.locked ?? false];
    const times = stops.map(({ order, part, start, start_by: by, status, presumed, trip }) => order + part + start + by + status + presumed + trip);
    return {
      vehicle: state.vehicle, label: state.vehicle, colour: colourOfVehicle(state.vehicle), stops,
      looks: [state.status, state.held_until, locked, route?.cost.total, route?.finish, route?.rules.length, times].join(),
      header: () => headerOf(state, route, locked, day.clock.day, on),
      contentsOf: (stop, at) => contentsOf(stop, route.rules.filter((rule) => rule.stop === at), planned.get(stop.order), day.clock.day),
    };
  })];
}

export const plannedStarts = ({ routes }) => new Map(routes.flatMap(({ stops }) => stops.filter(({ part }) => !part).map(({ order, start }) => [order, start])));

function withRules({ routes, broken_rules: broken }) {
  const rules = Map.groupBy(broken, (rule) => rule.route);
  return routes.map((route, index) => [route.vehicle, { ...route, rules: rules.get(index) ?? [] }]);
}

function headerOf({ vehicle, status, held_until: heldUntil }, route, locked, day, on) {
  const button = (text, type) =>
    html("button", { type: "button", class: "small", id: `${type} ${vehicle}`, "aria-label": `${vehicle}: ${text}`, onclick: () => on.report(type, vehicle) }, text);
  const reports = {
    idle: [],
    at_depot: [["Left", "departed"], ["Late", "delayed"], ["Broken down", "broke_down"]],
    out: [["Late", "delayed"], ["Back", "returned"], ["Broken down", "broke_down"]],
    finished: [["Back", "returned"]],
    broken_down: [["Mended", "mended"]],
  }[status];
  const lock = html("input", { type: "checkbox", id: `lock ${vehicle}`, checked: locked, "aria-label": `Lock ${vehicle}`, onclick(event) {
    event.preventDefault();
    on.lock(vehicle, !locked);
  } });
  return html("header", {},
    html("h3", {}, html("span", { class: "text" }, vehicle), html("span", { class: "figure" }, route && money(route.cost.total))),
    html("p", { class: "hint" }, html("span", { class: `badge ${status}` }, heldUntil ? `Held until ${clock(heldUntil, day)}` : STATES[status]), " ",
      route && span(route.departure, route.finish, day)),
    on && html("div", { class: "actions" }, reports.map(([text, type]) => button(text, type)),
      route && ["at_depot", "out"].includes(status) && html("label", { title: "Optimising leaves its stops as they are." }, lock, "Lock")),
    route?.rules.filter((rule) => rule.stop === null).map(ruleOf));
}

function contentsOf(stop, rules, planned, day) {
  const [tick, meaning] = TICKS[stop.presumed ? "presumed" : stop.status] ?? ["", "To come"];
  const slip = Math.round((Date.parse(stop.start) - Date.parse(planned)) / 60_000);
  return [
    html("span", { class: "tick", role: "img", "aria-label": meaning, title: meaning }, tick),
    html("b", {}, nameOf(stop)),
    Math.abs(slip) >= LEAST_SLIP_MINUTES && html("s", { title: "As planned" }, clock(planned, day)),
    html("time", { class: `${timing(stop)}${isRisky(stop) ? " risky" : ""}`, title: outlookOf(stop, day) }, clock(stop.start, day)),
    !stop.status && rules.map(ruleOf),
  ];
}

const outlookOf = ({ start_from: from, start_by: by, on_time_chance: onTime }, day) => from && `Likely ${span(from, by, day)}; ${chance(onTime, 0)} on time`;
const ruleOf = ({ detail }) => html("small", { class: "alarm" }, `${detail[0].toUpperCase()}${detail.slice(1)}.`);
