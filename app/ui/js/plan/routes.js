// A plan's map, timeline and stops, and the one chosen route that they all highlight.

import { fill, html } from "../dom.js";
import { card } from "../parts.js";
import { docksCard } from "./docks.js";
import { Finder } from "./finder.js";
import { RouteMap } from "./map.js";
import { stopsCard } from "./stops.js";
import { Timeline } from "./timeline.js";

export class RouteView {
  #plan;
  #chosen = null;
  #map;
  #timeline = new Timeline((route) => this.#choose(route, { follow: true }));
  #finder = new Finder((route, order, follow) => this.#choose(route, { follow, order }));
  #stops = html("div");
  #docks = html("div");
  #onChoose;

  constructor(place, places, settings, signal, onChoose = (_route) => {}) {
    this.#onChoose = onChoose;
    const canvas = html("div", { class: "map" });
    const showAll = html("button", { type: "button", class: "small", onclick: () => this.#choose(null, { follow: true }) }, "Show all");
    const tools = html("div", { class: "tools" }, this.#finder.box, showAll);
    place.append(
      html("div", { class: "overview" }, card("Map", {}, tools, this.#finder.matches, canvas), card("Timeline", {}, this.#timeline.parts)),
      this.#stops, this.#docks);
    this.#map = new RouteMap(canvas, places, settings, (route) => this.#choose(route, { follow: false }));
    signal.addEventListener("abort", () => this.#map.remove());
  }

  show(plan, places) {
    // A job's better plan numbers its routes anew, so there the choice follows an order.
    const [chosen, scrolled] = [this.#chosen, this.#stops.querySelector(".scrolls")?.scrollTop];
    const isSame = (route) => (plan.isLive ? route.vehicle === chosen.vehicle : route.visits.some(({ order }) => order === chosen.visits[0].order));
    this.#plan = plan;
    this.#map.draw(plan);
    this.#timeline.draw(plan);
    fill(this.#docks, docksCard(plan, (route) => this.#choose(route, { follow: true })));
    if (!this.#finder.show(plan, places)) this.#choose((chosen && plan.routes.find(isSame)) ?? null, { follow: false });
    if (scrolled) this.#stops.querySelector(".scrolls")?.scrollTo(0, scrolled);
  }

  #choose(route, { follow, order = undefined }) {
    this.#chosen = route;
    this.#map.highlight(route, follow, order);
    this.#timeline.highlight(route);
    fill(this.#stops, route && stopsCard(route, this.#plan, order));
    this.#onChoose(route);
  }
}
