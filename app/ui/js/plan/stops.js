// The chosen route's stops, each against its windows, with its reloads and breaks among them.

import { html } from "../dom.js";
import { chance, clock, count, duration, money, notes, number, span, sum, words } from "../format.js";
import { card, table } from "../parts.js";
import { Hours } from "./hours.js";
import { isRisky, nameOf, stepsOf, timing } from "./model.js";

const listed = (amounts, nameOfZone) => Object.entries(amounts ?? {}).map(([zone, amount]) => `${nameOfZone(zone)} ${amount}`).join(" · ");

export function stopsCard(route, { day, currency, nameOfZone, isLive }, foundOrder) {
  const hours = new Hours([route], day);
  const spans = (stop, kind) => stop[kind].map(([start, end]) => span(start, end, day)).join(" or ");
  const either = (ofStop, ofPause = (_step) => "") => (step) => (step.kind === "stop" ? ofStop(step) : ofPause(step));
  const columns = [
    ["Stop", either((stop) => stop.number), "figure"],
    ["Order", either((stop) => [html(stop.order === foundOrder ? "mark" : "b", {}, nameOf(stop)), html("small", {}, [stop.address, notes(stop.metadata)].filter(Boolean).join(" · "))],
      (pause) => html("span", { class: "badge" }, pause.kind === "break" ? "Break" : `Reload for trip ${pause.trip + 1}`)), "text"],
    ...(isLive ? [["Planned", either((stop) => (stop.planned ? clock(stop.planned, day) : "–"))]] : []),
    ["Arrives", either((stop) => clock(stop.arrival, day))],
    ["Served", (step) => [span(step.start, step.end, day), " ", slipOf(step), " ", step.status && html("span", { class: `badge ${step.status}` }, words(step.status)),
      step.start_from && html("small", {}, `likely to start ${span(step.start_from, step.start_by, day)}`)]],
    ["Window", either((stop) => spans(stop, "preferred") || spans(stop, "allowed"))],
    ...(route.stops.some((stop) => stop.on_time_chance != null) ? [["On time", either(chancesOf), "figure"]] : []),
    ["Goods, kg", either((stop) => goodsOf(stop, nameOfZone), (pause) => pause.kind === "reload" && loadOf(pause, nameOfZone))],
    ["Hold left", either((stop) => (stop.hold_left_s === null ? "–" : duration(stop.hold_left_s))), "figure"],
    [hours.axis(), either((stop) => visit(stop, hours),
      (pause) => hours.chart(10, { [pause.kind]: hours.band(pause.start, pause.end, 1, 8) })), "visit"],
  ];
  const ending = route.returns === false ? ", with no return" : route.end_depot ? ` to ${route.end_depot}` : "";
  const pickups = sum(route.trips.map((trip) => trip.pickup_kg ?? 0));
  const facts = [
    `${route.vehicle} from ${route.depot}${ending}`,
    count(route.stops.length, "stop"),
    route.trips.length > 1 && `${route.trips.length} trips`,
    span(route.departure, route.finish, day),
    `${number(route.distance_m / 1000, 1)} km`,
    loadOf({ ...route, compartments: cooledOf(route) }, nameOfZone),
    route.free_at && `${route.broken_down ? "broke down" : "under way, goes on"} at ${clock(route.free_at, day)}`,
    pickups > 0 && `${number(pickups, 1)} kg picked up`,
    `${money(route.cost.total)} ${currency ?? ""}`,
  ];
  return card(route.label, { class: "stops", "--route": route.colour },
    html("p", { class: "hint text" }, facts.filter(Boolean).join(" · "), route.locked && " · locked"),
    table(`Stops of ${route.label}`, columns, stepsOf(route)));
}

function cooledOf({ trips }) {
  const cooled = {};
  for (const [zone, kg] of trips.flatMap((trip) => Object.entries(trip.compartments ?? {}))) {
    cooled[zone] = Math.round(1000 * ((cooled[zone] ?? 0) + kg)) / 1000;
  }
  return cooled;
}

function loadOf({ load_kg: kg, boxes, compartments }, nameOfZone) {
  const cooled = listed(compartments, nameOfZone) && `, and in compartments ${listed(compartments, nameOfZone)}`;
  return `${number(kg, 1)} kg in ${count(sum(Object.values(boxes)), "box", "boxes")}${cooled}`;
}

function goodsOf(stop, nameOfZone) {
  const units = Object.entries(stop.units ?? {}).map(([name, amount]) => `${amount} ${name}`);
  const more = [...units, stop.pickup_kg > 0 && `pick up ${stop.pickup_kg} kg`].filter(Boolean);
  return [listed(stop.demand_kg, nameOfZone), more.length > 0 && html("small", {}, more.join(" · "))];
}

function chancesOf(stop) {
  const cold = (stop.cold_chance ?? 1) < 0.99 && html("small", {}, `${chance(stop.cold_chance, 0)} cold`);
  return !stop.status && [html("span", { class: isRisky(stop) ? "badge risky" : null }, chance(stop.on_time_chance, 0)), cold];
}

function slipOf(stop) {
  const kind = timing(stop);
  return kind !== "timely" && html("span", { class: `badge ${kind}` }, `${Math.ceil(stop[`${kind}_minutes`])} min ${kind}`);
}

function visit(stop, hours) {
  const [arrival, start, end] = [stop.arrival, stop.start, stop.end].map((time) => hours.x(time));
  return hours.chart(10, {
    allowed: hours.window(stop, "allowed", 1, 8),
    preferred: hours.window(stop, "preferred", 1, 8),
    van: `M${arrival} 5H${start}`,
    [timing(stop)]: `M${start} 5H${end}`,
  });
}
