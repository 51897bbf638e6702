// A Leaflet map around some points, on the operator's tiles, or else on the service's streets or a grid.

import * as L from "../leaflet/leaflet-src.esm.js";
import { json } from "./api.js";
import { html } from "./dom.js";
import { drawStreets } from "./streets.js";

// Wider at the sides, for a depot's name.
export const FIT = { padding: [64, 28], animate: false };

const Grid = L.GridLayer.extend({ createTile: () => html("div", { class: "grid-tile" }) });
// Leaflet would read a string as HTML.
export const label = (text) => html("span", { class: "text" }, text);

/** The operator's tiles, and as `own` what the service has of a map. */
export async function fetchMapSettings(signal) {
  const [settings, own] = await Promise.all([json("ui/settings.json", { signal }), json("map", { signal })]);
  return { ...settings, own };
}

/** `credit` is that of what will be drawn on it. */
export function baseMap(element, bounds, planar, { tiles, attribution, own, credit = null }) {
  const zooms = planar ? { minZoom: -20, maxZoom: 1 } : { minZoom: 0, maxZoom: 18 };
  const hasTiles = Boolean(tiles) && !planar;
  const map = L.map(element, {
    ...zooms, crs: planar ? L.CRS.Simple : L.CRS.EPSG3857, zoomSnap: hasTiles ? 1 : 0.25,
    attributionControl: false, zoomAnimation: false, fadeAnimation: false,
  }).fitBounds(bounds, FIT);
  const extent = !planar && own.extent && L.latLngBounds([own.extent.south, own.extent.west], [own.extent.north, own.extent.east]);
  const isOnMap = Boolean(extent) && extent.intersects(map.getBounds());
  if (hasTiles) L.tileLayer(tiles).addTo(map);
  else if (isOnMap) drawStreets(map);
  else new Grid({ ...zooms, tileSize: 80 }).addTo(map);
  const credits = [hasTiles && attribution, (isOnMap || credit) && own.attribution].filter(Boolean);
  if (credits.length) credits.reduce((control, text) => control.addAttribution(text), L.control.attribution({ prefix: false }).addTo(map));
  L.control.scale({ imperial: false }).addTo(map);
  return map;
}

export function depotMarker(id, point) {
  const icon = L.divIcon({ className: "depot", iconSize: [14, 14], html: label(id) });
  return L.marker(point, { icon, interactive: false, keyboard: false, zIndexOffset: 1000 });
}
