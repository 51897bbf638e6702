// A day to try the page on: the depot of the API's own example, with enough orders to fill several vans.

import { json } from "./api.js";

const ORDERS = 80;
const ZONES = ["C1", "C2", "F1", "F2"];
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

export async function smallExample() {
  const { paths } = await json("openapi.json");
  return paths["/jobs"].post.requestBody.content["application/json"].example;
}

export async function exampleJob() {
  const job = await smallExample();
  const [{ location, window: opening }] = job.depots;
  const at = (hour) => `${opening.start.slice(0, 11)}${String(hour).padStart(2, "0")}:00:00`;
  const orders = Array.from({ length: ORDERS }, (_, index) => {
    const [reach, angle] = [0.13 * Math.sqrt((index + 1) / ORDERS), index * GOLDEN_ANGLE];
    const opens = 8 + ((index * 5) % 7);
    return {
      id: `A-${index + 1}`,
      location: {
        lat: Number((location.lat + 0.04 + 0.8 * reach * Math.sin(angle)).toFixed(4)),
        lon: Number((location.lon + 0.04 + reach * Math.cos(angle)).toFixed(4)),
      },
      demand_kg: { [ZONES[index % 4]]: 8 + ((index * 11) % 37), [ZONES[(index + 1) % 4]]: 3 + (index % 9) },
      service_s: 360,
      preferred_window: { start: at(opens), end: at(opens + 2) },
      allowed_window: { start: at(opens - 1), end: at(opens + 3) },
    };
  });
  const fleet = [{ id: "van", capacity_kg: 600, max_boxes: 30 }];
  return { ...job, name: `Example: ${ORDERS} deliveries`, fleet, orders, on_time_target: 0.98, search: { time_limit_s: 5 } };
}
