// The form for a new order, or for changing one.

import { addressField } from "../addresses.js";
import { html } from "../dom.js";
import { words } from "../format.js";
import { ask } from "../question.js";

const PLACE = { lat: "Latitude", lon: "Longitude", x_km: "x, km", y_km: "y, km", index: "Row in the matrices" };

/** With an `old` order, `onOrder` gets only the fields that were changed. */
export function askForOrder({ job, overview, places, clock }, old, findsAddresses, onOrder) {
  const known = job.travel?.mode === "matrix" ? ["index"] : job.depots[0].location.x_km == null ? ["lat", "lon"] : ["x_km", "y_km"];
  const zones = Object.entries(overview.plan.zone_names);
  const windowName = old?.preferred_window && !old.allowed_window && !old.allowed_windows?.length ? "preferred_window" : "allowed_window";
  const window = old?.[windowName] ?? {};
  const field = (text, attributes) => html("label", {}, text, html("input", { type: "number", step: "any", ...attributes }));
  const time = (text, name) => field(text, { name, type: "time", step: null, value: places.onClock(window[name])?.slice(11, 16) });
  const fields = html("div", { class: "fields" },
    !old && field("Order id", { name: "order", type: "text", required: true }),
    findsAddresses && known.includes("lat") && addressField(({ lat, lon }) => {
      [fields.querySelector("[name=lat]").value, fields.querySelector("[name=lon]").value] = [lat, lon];
    }),
    known.map((name) => field(PLACE[name], { name, required: !old?.location.address, value: old?.location[name] })),
    zones.map(([zone, name], at) => field(`${words(name)}, kg`, { name: `zone${at}`, min: 0, value: old?.demand_kg?.[zone] })),
    field("Minutes at the door", { name: "minutes", min: 0, value: old ? (old.service_s ?? 0) / 60 : 5 }),
    time("Window opens", "start"), time("Window closes", "end"));

  function read() {
    const typed = Object.fromEntries([...fields.querySelectorAll("input")].map(({ name, value }) => [name, value]));
    const entries = (pairs, convert) => Object.fromEntries(pairs.filter(([, name]) => typed[name]).map(([key, name]) => [key, convert(typed[name])]));
    return {
      id: old ? String(old.id) : typed.order.trim(),
      location: { ...entries(known.map((name) => [name, name]), Number), ...entries([["address", "address"]], String) },
      demand_kg: entries(zones.map(([zone], at) => [zone, `zone${at}`]), Number),
      service_s: Math.round(60 * Number(typed.minutes)),
      [windowName]: entries([["start", "start"], ["end", "end"]], (text) => clock.write(clock.at(text))),
    };
  }

  const before = read();
  return ask(old ? `Change ${old.id}` : "A new order", fields, old ? "Change the order" : "Add the order", () => {
    const order = Object.entries(read()).filter(([name, value]) => !old || name === "id" || JSON.stringify(value) !== JSON.stringify(before[name]));
    // The customer has a new slot, which a preference for the old one would work against.
    const dropped = old?.preferred_window && order.some(([name]) => name === "allowed_window") ? { preferred_window: null } : {};
    return order.length > 1 && onOrder({ ...Object.fromEntries(order), ...dropped });
  });
}
