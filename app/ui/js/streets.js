// The service's own streets, drawn under a map that has no tiles.

import * as L from "../leaflet/leaflet-src.esm.js";
import { json } from "./api.js";
import { decodePolyline } from "./polyline.js";

const STYLES = [["#e3b98a", 3], ["#d8c690", 2.5], ["#bcc5cd", 2], ["#c9d1d8", 1.25], ["#d9dfe4", 0.75]];
const PAUSE_MS = 150;

export function drawStreets(map) {
  map.createPane("streets").style.zIndex = 250;
  const [renderer, layers] = [L.canvas({ pane: "streets", padding: 0.3 }), L.layerGroup().addTo(map)];
  let asking, pause;
  async function draw() {
    const { signal } = (asking = new AbortController());
    const view = map.getBounds().pad(0.3);
    const within = (value, most) => Math.max(-most, Math.min(most, value)).toFixed(5);
    const area = new URLSearchParams({
      south: within(view.getSouth(), 90), west: within(view.getWest(), 180),
      north: within(view.getNorth(), 90), east: within(view.getEast(), 180),
    });
    // The streets are only a background, so the last ones stay if these do not come.
    const streets = await json(`map/streets?${area}`, { signal }).catch(() => null);
    if (!streets || signal.aborted) return;
    layers.clearLayers();
    streets.lines.map((lines, rank) => [lines, ...STYLES[rank]]).reverse().forEach(([lines, color, weight]) =>
      L.polyline(lines.map(decodePolyline), { renderer, color, weight, interactive: false }).addTo(layers));
    map.getContainer().dataset.streets = streets.lines.flat().length;
  }
  function forget() {
    asking?.abort();
    clearTimeout(pause);
  }
  map.on("unload", forget).on("moveend", () => {
    forget();
    pause = setTimeout(draw, PAUSE_MS);
  });
  draw();
}
