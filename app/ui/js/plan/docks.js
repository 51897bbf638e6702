// A row for each dock, with the vans that load there.

import { html } from "../dom.js";
import { span } from "../format.js";
import { card } from "../parts.js";
import { Hours } from "./hours.js";

/** Nothing unless some depot's docks are limited. */
export function docksCard({ routes, day, broken_rules: broken = [] }, onChoose) {
  const loadings = routes.flatMap((route) => route.trips.filter(({ dock }) => dock).map((trip) => ({ route, trip })));
  if (!loadings.length) return null;
  const hours = new Hours(loadings.map(({ trip }) => ({ departure: trip.packed_by, finish: trip.departure })), day);
  const hasDepots = loadings.some(({ route }) => route.depot !== loadings[0].route.depot);
  loadings.sort((one, other) => one.route.depot.localeCompare(other.route.depot) || one.trip.dock - other.trip.dock
    || Date.parse(one.trip.departure) - Date.parse(other.trip.departure));
  const docks = Map.groupBy(loadings, ({ route, trip }) => (hasDepots ? `${route.depot}, dock ${trip.dock}` : `Dock ${trip.dock}`));
  const bar = ({ route, trip }) => {
    const [left, told] = [hours.x(trip.packed_by), `${route.vehicle} loads ${span(trip.packed_by, trip.departure, day)}`];
    return html("button", {
      type: "button", title: told, "aria-label": told, onclick: () => onChoose(route),
      "--route": route.colour, "--x": `${left}%`, "--width": `${hours.x(trip.departure) - left}%`,
    }, route.vehicle);
  };
  const clashes = broken.some(({ rule }) => rule === "docks") && html("p", { class: "hint" }, "At times, more vans load than there are docks.");
  return card("Docks", {}, clashes, html("div", { class: "docks" }, html("span"), hours.axis(),
    [...docks].map(([name, own]) => [html("b", {}, name), html("div", { role: "group", "aria-label": name }, own.map(bar))])));
}
