// A job's plan: its figures, its routes, its charts and its findings.

import { fill, html } from "../dom.js";
import { chance, count, duration, money, number, percent, sum } from "../format.js";
import { card } from "../parts.js";
import { boxBars, costBars, historyChart } from "./charts.js";
import { findingsOf } from "./findings.js";
import { readPlan } from "./model.js";
import { RouteView } from "./routes.js";

export class PlanView {
  #places;
  #plan;
  #routes;
  #figures = html("dl", { class: "figures" });
  #costs = html("div");
  #history = html("div");
  #boxes = html("div");
  #findings = html("div", { class: "findings" });

  constructor(place, places, settings, signal) {
    this.#places = places;
    place.append(this.#figures);
    this.#routes = new RouteView(place, places, settings, signal, (route) => {
      fill(this.#costs, costBars(this.#plan, route));
      fill(this.#boxes, boxBars(this.#plan, route));
    });
    place.append(
      html("div", { class: "charts" }, card("Cost breakdown", {}, this.#costs),
        card("Cost over time", {}, this.#history), card("Boxes by zone", {}, this.#boxes)),
      this.#findings);
  }

  show(result) {
    const plan = (this.#plan = readPlan(result, this.#places));
    fill(this.#figures, figuresOf(plan));
    const { algorithm, seconds, iterations, proof } = plan.search;
    fill(this.#history, historyChart(plan.search),
      html("p", { class: "hint" }, `${algorithm}: ${count(iterations, "iteration")} in ${duration(seconds)}. `,
        proof?.detail));
    fill(this.#findings, findingsOf(plan));
    this.#routes.show(plan, this.#places);
  }
}

function figuresOf({ cost, currency, summary, broken_rules: broken = [] }) {
  const [outsourced, expected] = [summary.orders_outsourced ?? 0, summary.expected_on_time_share];
  const missed = summary.orders_unassigned - outsourced;
  const figures = [
    ["Total cost", money(cost.total), currency],
    ["Orders served", number(summary.orders_served)],
    ...(outsourced ? [["Outsourced", number(outsourced)]] : []),
    ["Unassigned", number(missed), null, missed > 0 && "alarm"],
    ...(broken.length ? [["Broken rules", number(broken.length), null, "alarm"]] : []),
    ["Vehicles", number(summary.vehicles), `${percent(summary.binding_fill ?? summary.fill)} full by ${summary.binding_capacity ?? "weight"}`],
    ["Distance", number(summary.distance_km), "km"],
    expected == null
      ? ["On time", summary.orders_served ? chance(summary.on_time_share, 0) : "–", summary.orders_served > 0 && "on paper"]
      : ["On time", chance(expected), "expected"],
    ["Boxes", number(sum(Object.values(summary.boxes)))],
    ["CO₂", number(summary.co2_kg), "kg"],
  ];
  return figures.map(([name, value, unit, kind]) =>
    html("div", {}, html("dt", {}, name), html("dd", { class: kind }, value, unit && html("small", {}, ` ${unit}`))));
}
