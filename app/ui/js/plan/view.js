// A plan's cards, and the one chosen route that they all highlight.

import { fill, html } from "../dom.js";
import { count, duration, money, number, percent, sum } from "../format.js";
import { card } from "../parts.js";
import { boxBars, costBars, historyChart } from "./charts.js";
import { Finder } from "./finder.js";
import { findingsOf } from "./findings.js";
import { RouteMap } from "./map.js";
import { readPlan } from "./model.js";
import { stopsCard } from "./stops.js";
import { Timeline } from "./timeline.js";

export class PlanView {
  #places;
  #plan;
  #chosen = null;
  #map;
  #timeline = new Timeline((route) => this.#choose(route, { follow: true }));
  #figures = html("dl", { class: "figures" });
  #stops = html("div");
  #costs = html("div");
  #history = html("div");
  #boxes = html("div");
  #findings = html("div", { class: "findings" });
  #finder;

  constructor(place, places, settings, signal) {
    this.#places = places;
    const canvas = html("div", { class: "map" });
    this.#finder = new Finder(places, (route, order, follow) => this.#choose(route, { follow, order }));
    const showAll = html("button", {
      type: "button", class: "small", onclick: () => this.#choose(null, { follow: true }),
    }, "Show all");
    const tools = html("div", { class: "tools" }, this.#finder.box, showAll);
    place.append(
      this.#figures,
      html("div", { class: "overview" },
        card("Map", {}, tools, this.#finder.matches, canvas), card("Timeline", {}, this.#timeline.parts)),
      this.#stops,
      html("div", { class: "charts" }, card("Cost breakdown", {}, this.#costs),
        card("Cost over time", {}, this.#history), card("Boxes by zone", {}, this.#boxes)),
      this.#findings);
    this.#map = new RouteMap(canvas, places, settings, (route) => this.#choose(route, { follow: false }));
    signal.addEventListener("abort", () => this.#map.remove());
  }

  show(result) {
    // A better plan numbers its routes anew, so the choice follows an order.
    const followed = this.#chosen?.stops[0]?.order;
    const plan = (this.#plan = readPlan(result, this.#places));
    fill(this.#figures, figuresOf(plan));
    this.#map.draw(plan);
    this.#timeline.draw(plan);
    const { algorithm, seconds, iterations, proof } = plan.search;
    fill(this.#history, historyChart(plan.search),
      html("p", { class: "hint" }, `${algorithm}: ${count(iterations, "iteration")} in ${duration(seconds)}. `,
        proof?.detail));
    fill(this.#findings, findingsOf(plan));
    if (!this.#finder.show(plan)) this.#choose(this.#routeOf((id) => id === followed), { follow: false });
  }

  #choose(route, { follow, order = undefined }) {
    this.#chosen = route;
    this.#map.highlight(route, follow, order);
    this.#timeline.highlight(route);
    fill(this.#stops, route && stopsCard(route, this.#plan, order));
    fill(this.#costs, costBars(this.#plan, route));
    fill(this.#boxes, boxBars(this.#plan, route));
  }

  #routeOf(isWanted) {
    return this.#plan.routes.find((route) => route.visits.some((stop) => isWanted(stop.order))) ?? null;
  }
}

function figuresOf({ cost, currency, summary, broken_rules: broken = [] }) {
  const outsourced = summary.orders_outsourced ?? 0;
  const missed = summary.orders_unassigned - outsourced;
  const figures = [
    ["Total cost", money(cost.total), currency],
    ["Orders served", number(summary.orders_served)],
    ...(outsourced ? [["Outsourced", number(outsourced)]] : []),
    ["Unassigned", number(missed), null, missed > 0 && "alarm"],
    ...(broken.length ? [["Broken rules", number(broken.length), null, "alarm"]] : []),
    ["Vehicles", number(summary.vehicles), `${percent(summary.binding_fill ?? summary.fill)} full by ${summary.binding_capacity ?? "weight"}`],
    ["Distance", number(summary.distance_km), "km"],
    ["On time", summary.orders_served ? percent(Math.floor(summary.on_time_share * 100 + 1e-9) / 100) : "–"],
    ["Boxes", number(sum(Object.values(summary.boxes)))],
    ["CO₂", number(summary.co2_kg), "kg"],
  ];
  return figures.map(([name, value, unit, kind]) =>
    html("div", {}, html("dt", {}, name), html("dd", { class: kind }, value, unit && html("small", {}, ` ${unit}`))));
}
