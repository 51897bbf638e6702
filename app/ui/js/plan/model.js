// A result, joined with where and when its orders are wanted.

// Amber and red are kept for what is early, late or unassigned.
const COLOURS = [
  "#1f77b4", "#c2418f", "#2a9457", "#8e5bc4", "#0b8f9f", "#9a5f2c",
  "#73870f", "#3d4fc4", "#5f7385", "#7a2757", "#14665c",
];

/** What no plan changes, from the job's GeoJSON. A point is `[north, east]`, in metres if it is planar. */
export function readPlaces({ features, planar }) {
  const places = { planar, depots: new Map(), orders: new Map() };
  for (const { geometry, properties } of features) {
    if (properties.kind === "route") continue;
    const point = geometry && [1, 0].map((axis) => geometry.coordinates[axis] * (planar ? 1000 : 1));
    if (properties.kind === "depot") places.depots.set(properties.depot, point);
    else places.orders.set(properties.order, { ...properties, point });
  }
  return places;
}

export function readPlan(result, { depots, orders }) {
  const routes = result.routes.map((route, index) => {
    const stops = route.stops.map((stop) => ({ ...orders.get(stop.order), ...stop }));
    const depot = depots.get(route.depot);
    const visited = [depot, ...stops.map((stop) => stop.point), depot].filter(Boolean);
    const line = route.geometry ? decodePolyline(route.geometry) : visited;
    return { ...route, index, stops, line, label: `Route ${index + 1}`, colour: COLOURS[index % COLOURS.length] };
  });
  const unassigned = result.unassigned.map((left) => ({ ...left, point: orders.get(left.order).point }));
  const day = routes.map((route) => route.departure.slice(0, 10)).sort()[0];
  return { ...result, routes, unassigned, day };
}

export const timing = (stop) => (stop.late_minutes > 0 ? "late" : stop.early_minutes > 0 ? "early" : "timely");

/** Google's encoded polyline: differences of coordinates, zigzagged, in five bits a character. */
function decodePolyline(text) {
  const [points, point] = [[], [0, 0]];
  let [axis, value, shift] = [0, 0, 0];
  for (const character of text) {
    const bits = character.charCodeAt(0) - 63;
    value |= (bits & 31) << shift;
    shift += 5;
    if (bits & 32) continue;
    point[axis] += value & 1 ? ~(value >> 1) : value >> 1;
    if (axis === 1) points.push([point[0] / 1e5, point[1] / 1e5]);
    [axis, value, shift] = [1 - axis, 0, 0];
  }
  return points;
}
