// Addresses that were not found to the house: their candidates, and pinning them.

import * as L from "../leaflet/leaflet-src.esm.js";
import { json } from "./api.js";
import { baseMap, FIT, label } from "./basemap.js";
import { fill, html } from "./dom.js";
import { count } from "./format.js";
import { action, card, problemOf, table } from "./parts.js";

const DOUBTS = { street: "Only its street was found", ambiguous: "It fits several places", none: "It was not found" };
const DOT = { radius: 7, color: "#fff", weight: 2, fillColor: "#c62828", fillOpacity: 1, bubblingMouseEvents: false };

export const isDoubtful = (found) => Boolean(found) && found.match in DOUBTS;

export async function geocode(addresses, signal) {
  const { results } = await json("geocodes", { method: "POST", body: JSON.stringify({ addresses }), signal });
  return new Map(addresses.map((address, at) => [address, results[at]]));
}

/** A box that looks up what is typed. Meanwhile `onFound` gets empty coordinates, so that no old ones stand. */
export function addressField(onFound) {
  const said = html("small", { class: "hint text", role: "status" });
  async function find() {
    const address = input.value.trim();
    said.textContent = "";
    if (!address) return;
    onFound({ lat: "", lon: "" });
    const found = await geocode([address]).then((all) => all.get(address), (error) => error);
    if (address !== input.value.trim()) return;
    if (found instanceof Error) return void (said.textContent = found.message);
    const labels = found.candidates.map((each) => each.label).join("; ");
    said.textContent = [isDoubtful(found) && `${DOUBTS[found.match]}.`, found.label, labels && `Did you mean ${labels}?`].filter(Boolean).join(" ");
    if (found.lat !== null) onFound(found);
  }
  const input = html("input", { name: "address", autocomplete: "off", onchange: find });
  return html("div", { class: "wide" }, html("label", {}, "Address", input), said);
}

export class DoubtfulAddresses {
  element = html("div");
  #list = html("div");
  #outcome = html("div", { role: "status" });
  #canvas = html("div", { class: "map" });
  #prompt = html("p", { class: "hint text" });
  #picker = html("div", { class: "places pinning", hidden: true }, this.#prompt, this.#canvas);
  #card = card("Addresses to check", {}, this.#list, this.#picker, this.#outcome);
  #map;
  #picking;
  #settings;
  #onPinned;

  /** With no `onPinned` they are only shown. */
  constructor(settings, signal, onPinned) {
    [this.#settings, this.#onPinned] = [settings, onPinned];
    signal.addEventListener("abort", () => this.#close());
  }

  /** Pairs of an address and what was found of it. `around` are other points, to start a map at. */
  show(found, around) {
    const doubts = [...found].filter(([, each]) => isDoubtful(each)).sort(([, one], [, other]) => Number(one.lat !== null) - Number(other.lat !== null));
    const choices = ([address, each]) => html("div", { class: "actions" },
      each.candidates.map((place) => (this.#onPinned ? action(place.label, { class: "small" }, this.#outcome, () => this.#pin(address, place)) : html("span", { class: "badge" }, place.label))),
      Boolean(this.#onPinned) && html("button", { type: "button", class: "small", onclick: () => this.#pick(address, each, around) }, "Pin it on the map"));
    const unplaced = doubts.filter(([, each]) => each.lat === null).length;
    if (!doubts.some(([address]) => address === this.#picking)) this.#close();
    fill(this.#list, unplaced > 0 && html("p", { class: "notice bad" }, `No van can go to ${count(unplaced, "address", "addresses")}. Correct or pin each; a pin is remembered.`),
      table("Addresses to check", [["Address", ([address]) => address, "text"], ["Doubt", ([, each]) => DOUBTS[each.match]], ["Where is it?", choices, "text"]], doubts, 20));
    fill(this.element, doubts.length > 0 && this.#card);
  }

  #pick(address, found, around) {
    const hints = found.lat === null ? found.candidates : [found];
    const { south = -60, west = -170, north = 70, east = 170 } = this.#settings.own.extent ?? {};
    const points = hints.length ? hints.map(({ lat, lon }) => [lat, lon]) : around.length ? around : [[south, west], [north, east]];
    const pin = (place) => this.#pin(address, place).catch((error) => fill(this.#outcome, problemOf(error)));
    this.#close();
    [this.#picker.hidden, this.#picking] = [false, address];
    this.#prompt.textContent = `Click where the van should stop for ${address}.`;
    this.#map = baseMap(this.#canvas, points, false, { ...this.#settings, credit: true }).fitBounds(points, { ...FIT, maxZoom: 17 });
    this.#map.on("click", ({ latlng }) => pin({ lat: latlng.lat, lon: latlng.wrap().lng }));
    for (const hint of hints) L.circleMarker([hint.lat, hint.lon], DOT).bindTooltip(label(hint.label)).on("click", () => pin(hint)).addTo(this.#map);
    this.#picker.scrollIntoView({ block: "nearest" });
  }

  async #pin(address, { lat, lon }) {
    const pin = { address, lat: Number(lat.toFixed(6)), lon: Number(lon.toFixed(6)) };
    await json("geocodes/pins", { method: "PUT", body: JSON.stringify(pin) });
    fill(this.#outcome);
    await this.#onPinned(pin);
  }

  #close() {
    this.#map?.remove();
    this.#map = null;
    this.#picker.hidden = true;
  }
}
