// The routes on a Leaflet map. All of them lie on one canvas, and only the chosen one is made of elements.

import * as L from "../../leaflet/leaflet-src.esm.js";
import { baseMap, depotMarker, FIT, label } from "../basemap.js";
import { fill, html } from "../dom.js";
import { clock, number } from "../format.js";
import { nameOf } from "./model.js";

const MOST_NUMBERED_STOPS = 150;
const MOST_NAMED_VANS = 40;
const CROWD = 600;
const MOST_DOTS = 5000;
const PAUSE_MS = 250;

export class RouteMap {
  #map;
  #bounds;
  #plan;
  #isThinned;
  #crowded;
  #following;
  #onChoose;
  #note = html("p", { class: "thinned hint", hidden: true });
  #all = L.featureGroup();
  #chosen = L.featureGroup();
  #vans = L.layerGroup();
  #canvas = L.canvas({ pane: "routes", tolerance: 4, padding: 0.3 });

  constructor(element, { planar, depots, points }, settings, onChoose) {
    if (!points.length) {
      fill(element, html("p", { class: "empty" }, "Give the job's locations coordinates, to see them on a map."));
      return;
    }
    this.#onChoose = onChoose;
    this.#bounds = L.latLngBounds(points);
    const map = (this.#map = baseMap(element, this.#bounds, planar, settings));
    map.createPane("routes");
    for (const [id, point] of depots) {
      if (point) depotMarker(id, point).addTo(map);
    }
    for (const layers of [this.#all, this.#chosen]) {
      layers.addTo(map).bindTooltip((layer) => label(layer.options.about), { sticky: true });
    }
    this.#vans.addTo(map);
    this.#all.on("click", ({ propagatedFrom }) => this.#onChoose(propagatedFrom.options.route ?? null));
    map.on("click", () => this.#onChoose(null));
    map.on("moveend", () => this.#isThinned && this.#drawLayers());
    Object.assign(L.control({ position: "bottomright" }), { onAdd: () => this.#note }).addTo(map);
  }

  draw(plan) {
    if (!this.#map) return;
    const dots = plan.routes.reduce((total, { points }) => total + points.length, plan.unassigned.length);
    [this.#plan, this.#crowded, this.#isThinned] = [plan, dots > CROWD, dots > MOST_DOTS];
    this.#drawLayers();
    this.#drawVans(plan.routes.filter(({ whereabouts }) => whereabouts));
  }

  #drawVans(routes) {
    this.#vans.clearLayers();
    for (const route of routes) {
      const van = html("span", { "--route": route.colour, title: route.vehicle }, routes.length <= MOST_NAMED_VANS && route.vehicle);
      const icon = L.divIcon({ className: "van-marker", iconSize: [0, 0], html: van });
      L.marker(route.whereabouts, { icon, keyboard: false, zIndexOffset: 1100 }).on("click", () => this.#onChoose(route)).addTo(this.#vans);
    }
  }

  /** A large plan is drawn only where it is looked at, and there only every so many routes. */
  #drawLayers() {
    const view = this.#isThinned && this.#map.getBounds().pad(0.1);
    const [south, north, west, east] = view ? [view.getSouth(), view.getNorth(), view.getWest(), view.getEast()] : [];
    const isSeen = (point) => point && (!view || (point[0] > south && point[0] < north && point[1] > west && point[1] < east));
    const seen = this.#plan.routes.map((route) => [route, route.points.filter(isSeen).length]).filter(([, dots]) => dots || !view);
    const left = this.#plan.unassigned.filter(({ point }) => isSeen(point));
    const step = Math.ceil(seen.reduce((total, [, dots]) => total + dots, left.length) / MOST_DOTS);
    // A few orders that nobody takes matter more than any route, so those are thinned on their own.
    const [outsourced, missed] = [true, false].map((wanted) => left.filter(({ reason }) => (reason === "outsourced") === wanted));
    const every = (gap, members) => members.filter((_, index) => index % Math.max(gap, 1) === 0);
    this.#all.clearLayers();
    this.#drawRoutes(every(step, seen).map(([route]) => route), isSeen);
    this.#drawLeftOut([...every(step, outsourced), ...every(Math.ceil(missed.length / MOST_DOTS), missed)]);
    this.#note.hidden = step < 2;
    this.#note.textContent = `One route in ${number(step)} is drawn. Zoom in for more.`;
  }

  #drawRoutes(routes, isSeen) {
    const [crowded, shared] = [this.#crowded, { renderer: this.#canvas, bubblingMouseEvents: false }];
    const dot = { ...shared, radius: crowded ? 2 : 4, stroke: !crowded, color: "#fff", weight: 1, fillOpacity: 1 };
    const line = { ...shared, weight: crowded ? 1 : 2, opacity: crowded ? 0.4 : 0.8 };
    for (const route of routes) {
      const about = route.title;
      L.polyline(route.line, { ...line, color: route.colour, route, about }).addTo(this.#all);
    }
    for (const route of routes) {
      route.points.forEach((point, index) => {
        if (!isSeen(point)) return;
        const about = this.#about(route, route.visits[index]);
        const visited = route.visits[index].status && { stroke: true, color: route.colour, fillColor: "#fff" };
        L.circleMarker(point, { ...dot, fillColor: route.colour, ...visited, route, about }).addTo(this.#all);
      });
    }
  }

  #drawLeftOut(orders) {
    const ring = {
      renderer: this.#canvas, bubblingMouseEvents: false, radius: 5, color: "#c62828", weight: 2.5, fillColor: "#fff", fillOpacity: 1,
    };
    const courier = { ...ring, color: "#586b7c", radius: this.#crowded ? 2 : 4, weight: this.#crowded ? 1 : 1.5 };
    for (const left of orders) {
      const style = left.reason === "outsourced" ? courier : ring;
      L.circleMarker(left.point, { ...style, about: `${nameOf(left)} is unassigned. ${left.detail}` }).addTo(this.#all);
    }
  }

  highlight(route, follow, order) {
    if (!this.#map) return;
    this.#chosen.clearLayers();
    this.#map.getPane("routes").classList.toggle("dimmed", Boolean(route));
    if (follow) this.#follow(route?.line.length ? route.line : this.#bounds);
    if (!route) return;
    L.polyline(route.line, { color: "#fff", weight: 7, interactive: false }).addTo(this.#chosen);
    L.polyline(route.line, { color: route.colour, weight: 3.5, interactive: false, className: "chosen-line" })
      .addTo(this.#chosen);
    const step = Math.ceil(route.stops.length / MOST_NUMBERED_STOPS);
    route.stops.forEach((stop, index) => {
      const isFound = stop.order === order;
      if (!route.points[index] || (index % step && !isFound)) return;
      const pin = html("span", { "--route": route.colour, class: isFound && "found" }, index + 1);
      const icon = L.divIcon({ className: "pin", iconSize: [20, 20], html: pin });
      const options = { icon, keyboard: false, zIndexOffset: isFound ? 500 : 0, about: this.#about(route, stop) };
      L.marker(route.points[index], options).addTo(this.#chosen);
    });
  }

  /** Moving the map draws every stop again, so in a large plan it waits for a pause in the keys. */
  #follow(points) {
    const fit = () => this.#map.fitBounds(points, FIT);
    clearTimeout(this.#following);
    if (this.#crowded) this.#following = setTimeout(fit, PAUSE_MS);
    else fit();
  }

  remove() {
    clearTimeout(this.#following);
    this.#map?.remove();
  }

  #about(route, stop) {
    const trip = route.trips.length > 1 ? `, trip ${(stop.trip ?? 0) + 1}` : "";
    return `${nameOf(stop)} at ${clock(stop.start, this.#plan.day)} · ${route.label}${trip}`;
  }
}
