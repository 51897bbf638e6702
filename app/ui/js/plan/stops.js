// The chosen route's stops, each against its windows.

import { html } from "../dom.js";
import { clock, count, duration, money, notes, number, span, sum } from "../format.js";
import { card, table } from "../parts.js";
import { Hours } from "./hours.js";
import { timing } from "./model.js";

export function stopsCard(route, { day, currency }, foundOrder) {
  const hours = new Hours([route], day);
  const columns = [
    ["Stop", (_, index) => index + 1, "figure"],
    ["Order", (stop) => [html(stop.order === foundOrder ? "mark" : "b", {}, stop.order),
      html("small", {}, notes(stop.metadata))], "text"],
    ["Arrives", (stop) => clock(stop.arrival, day)],
    ["Served", (stop) => [span(stop.start, stop.end, day), " ", slipOf(stop)]],
    ["Window", (stop) => span(stop.preferred_start, stop.preferred_end, day)
      || span(stop.allowed_start, stop.allowed_end, day)],
    ["Goods, kg", (stop) => Object.entries(stop.demand_kg).map(([zone, kg]) => `${zone} ${kg}`).join(" · ")],
    ["Hold left", (stop) => (stop.hold_left_s === null ? "–" : duration(stop.hold_left_s)), "figure"],
    [hours.axis(), (stop) => visit(stop, hours), "visit"],
  ];
  const facts = [
    `${route.vehicle_type} from ${route.depot}`,
    count(route.stops.length, "stop"),
    span(route.departure, route.finish, day),
    `${number(route.distance_m / 1000, 1)} km`,
    `${number(route.load_kg, 1)} kg in ${count(sum(Object.values(route.boxes)), "box", "boxes")}`,
    `${money(route.cost.total)} ${currency ?? ""}`,
  ];
  return card(route.label, { class: "stops", "--route": route.colour },
    html("p", { class: "hint text" }, facts.join(" · "), route.locked && " · locked"),
    table(`Stops of ${route.label}`, columns, route.stops));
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
