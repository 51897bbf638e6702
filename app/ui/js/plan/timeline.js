// A row for each van: time runs across, its stops run down, and the van's line passes through their windows.

import { fill, html } from "../dom.js";
import { count, number, span } from "../format.js";
import { LazyList } from "../lazy.js";
import { Hours } from "./hours.js";
import { isRisky, timing } from "./model.js";

const KEY = { allowed: "Allowed", preferred: "Preferred", early: "Early", late: "Late", break: "Break", reload: "Reload", risky: "At risk" };
const PAGE = 8;

export class Timeline {
  #routes = [];
  #chosen = null;
  #key = html("div", { class: "tools" });
  #axis = html("div", { class: "lane head" });
  #list = html("div", { class: "lanes", role: "listbox", tabindex: 0, "aria-label": "Routes" });
  #lanes = new LazyList(this.#list);
  #onChoose;

  constructor(onChoose) {
    this.#onChoose = onChoose;
    this.#list.addEventListener("keydown", (event) => this.#press(event));
    this.parts = [this.#key, this.#axis, this.#list];
  }

  draw({ routes, day, isLive, now }) {
    const [key, scrolled] = [{ ...(isLive && { planned: "As planned" }), ...KEY }, this.#list.scrollTop];
    fill(this.#key, Object.entries(key).map(([kind, name]) => html("span", { class: `key ${kind}` }, name)));
    [this.#routes, this.#chosen] = [routes, null];
    this.#lanes.clear();
    if (!routes.length) {
      fill(this.#axis);
      fill(this.#list, html("p", { class: "empty" }, "The plan has no routes."));
      return;
    }
    const hours = new Hours(routes, day);
    fill(this.#axis, html("span", { class: "hint" }, day), hours.axis());
    fill(this.#list, routes.map((route) => this.#lane(route, hours, day, now)));
    this.#list.scrollTop = scrolled;
  }

  highlight(route) {
    const list = this.#list;
    if (this.#chosen) list.children[this.#chosen.index].ariaSelected = "false";
    this.#chosen = route;
    list.removeAttribute("aria-activedescendant");
    if (!route) return;
    const lane = this.#lanes.draw(list.children[route.index]);
    lane.ariaSelected = "true";
    list.setAttribute("aria-activedescendant", lane.id);
    // Only the list scrolls: the page must not jump away from a map that was just clicked.
    const lowest = lane.offsetTop + lane.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, lowest), lane.offsetTop);
  }

  #lane(route, hours, day, now) {
    const late = route.visits.filter((stop) => timing(stop) === "late").length;
    const sizes = `${count(route.visits.length, "stop")} · ${number(route.distance_m / 1000)} km`;
    const trips = route.trips.length > 1 ? `, ${route.trips.length} trips` : "";
    const times = span(route.departure, route.finish, day);
    const lane = html("div", {
      class: "lane", role: "option", id: `route-${route.index + 1}`, "aria-selected": "false", "--route": route.colour,
      title: `${route.title}, ${times}${trips}, ${sizes}, ${late} late, ${route.visits.filter(isRisky).length} at risk`,
      onclick: () => this.#onChoose(route === this.#chosen ? null : route),
    });
    return this.#lanes.add(lane, route.index, () => [
      html("div", { class: "lane-name" }, html("span", { class: "number" }, route.number),
        html("b", {}, route.vehicle), html("small", {}, sizes)),
      journey(route, hours, now),
    ]);
  }

  #press(event) {
    const [at, last] = [this.#chosen?.index ?? -1, this.#routes.length - 1];
    const moves = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + PAGE, PageUp: at - PAGE, Home: 0, End: last };
    if (event.key === "Escape") this.#onChoose(null);
    else if (event.key in moves) this.#onChoose(this.#routes[Math.min(Math.max(moves[event.key], 0), last)] ?? null);
    else return;
    event.preventDefault();
  }
}

function journey({ departure, stops, finish, trips, breaks }, hours, now) {
  const paths = { allowed: "", preferred: "", reload: "", break: "", planned: "", now: "", risky: "", van: `M${hours.x(departure)} 0`, timely: "", early: "", late: "" };
  if (now && hours.x(now) % 100) paths.now = `M${hours.x(now)} 0V${stops.length + 1}`;
  for (const { start, end } of breaks) paths.break += hours.band(start, end, 0, stops.length + 1);
  stops.forEach((stop, index) => {
    if (index && stop.trip !== stops[index - 1].trip) {
      const [back, leaves] = [trips[stop.trip - 1].finish, trips[stop.trip].departure];
      paths.reload += hours.band(back, leaves, 0, stops.length + 1);
      paths.van += `L${hours.x(back)} ${index + 0.5}H${hours.x(leaves)}`;
    }
    paths.allowed += hours.window(stop, "allowed", index + 0.5, 1);
    paths.preferred += hours.window(stop, "preferred", index + 0.5, 1);
    paths.van += `L${hours.x(stop.arrival)} ${index + 1}H${hours.x(stop.end)}`;
    if (stop.planned) paths.planned += `${paths.planned ? "L" : "M"}${hours.x(stop.planned)} ${index + 1}h0`;
    if (isRisky(stop)) paths.risky += `M${hours.x(stop.start)} ${index + 1}h0`;
    paths[timing(stop)] += `M${hours.x(stop.start)} ${index + 1}h0`;
  });
  paths.van += `L${hours.x(finish)} ${stops.length + 1}`;
  return hours.chart(stops.length + 1, paths);
}
