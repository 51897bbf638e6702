// The form for a new order.

import { addressField } from "../addresses.js";
import { html } from "../dom.js";
import { words } from "../format.js";
import { card } from "../parts.js";

const PLACE = { lat: "Latitude", lon: "Longitude", x_km: "x, km", y_km: "y, km", index: "Row in the matrices" };

export function orderForm(job, zoneNames, findsAddresses, timeOf, onAdd) {
  const known = job.travel?.mode === "matrix" ? ["index"] : job.depots[0].location.x_km == null ? ["lat", "lon"] : ["x_km", "y_km"];
  const zones = job.zones?.length ? job.zones.map(({ id }) => id) : ["C1", "C2", "F1", "F2"];
  const field = (text, attributes) => html("label", {}, text, html("input", { type: "number", step: "any", ...attributes }));
  const form = html("form", { class: "fields" },
    field("Order id", { name: "order", type: "text", required: true }),
    findsAddresses && known.includes("lat") && addressField(({ lat, lon }) => ([form.lat.value, form.lon.value] = [lat, lon])),
    known.map((name) => field(PLACE[name], { name, required: true })),
    zones.map((zone, at) => field(`${words(zoneNames[zone] ?? zone)}, kg`, { name: `zone${at}`, min: 0 })),
    field("Minutes at the door", { name: "minutes", min: 0, value: 5 }),
    field("Window opens", { name: "start", type: "time", step: null }), field("Window closes", { name: "end", type: "time", step: null }),
    html("button", {}, "Add the order"));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const typed = Object.fromEntries(new FormData(form));
    const entries = (pairs, read) => Object.fromEntries(pairs.filter(([, name]) => typed[name]).map(([key, name]) => [key, read(typed[name])]));
    const isAdded = await onAdd({
      id: String(typed.order).trim(),
      location: { ...entries(known.map((name) => [name, name]), Number), ...entries([["address", "address"]], String) },
      demand_kg: entries(zones.map((zone, at) => [zone, `zone${at}`]), Number),
      service_s: 60 * Number(typed.minutes),
      allowed_window: entries([["start", "start"], ["end", "end"]], timeOf),
    });
    if (isAdded) form.reset();
  });
  return card("Add an order", {}, form);
}
