// The form's fields. Each has its label, its place in the job, its attributes, and what one of its units is in the job's.

const ANY = { type: "number", min: 0, step: "any" };
const WHOLE = { type: "number", min: 1, step: 1 };
const STANDARD_ZONES = {
  C1: ["chilled", 10, 0.4, 30, 1], C2: ["chilled 2", 20, 0.5, 30, 1.5], F1: ["frozen", 35, 0.2, 25, 2], F2: ["frozen 2", 50, 0.1, 25, 3],
};

const usually = (value) => ({ ...ANY, placeholder: String(value) });

export const MAIN_FIELDS = {
  Depot: [
    ["Latitude", "depots.0.location.lat", { ...ANY, min: -90, max: 90, required: true }],
    ["Longitude", "depots.0.location.lon", { ...ANY, min: -180, max: 180, required: true }],
    ["Time zone", "timezone", { required: true }],
  ],
  Vehicles: [
    ["Capacity, kg", "fleet.0.capacity_kg", { ...ANY, required: true }],
    ["How many", "fleet.0.count", { ...WHOLE, placeholder: "as needed" }],
    ["Trips a day", "fleet.0.max_trips", { ...WHOLE, placeholder: "1" }],
    ["Speed, km/h", "travel.speed_kmh", { ...usually(28), min: 1 }],
    ["On time at least, %", "on_time_target", { ...ANY, min: 50, max: 100, placeholder: "no target" }, 0.01],
  ],
  Prices: [
    ["A vehicle, for the day", "fleet.0.fixed_cost", usually(200)],
    ["A kilometre", "fleet.0.cost_per_km", usually(1.5)],
    ["A driver's hour", "fleet.0.cost_per_hour", usually(0)],
    ["Currency", "currency", {}],
  ],
};

export const standardZones = () => Object.keys(STANDARD_ZONES).map((id) => ({ id }));

/** All that would else be assumed. */
export function furtherFields(zones) {
  const ofZones = zones.map(({ id, name }, at) => {
    const [usual, price, loss, box, coolant] = STANDARD_ZONES[id] ?? STANDARD_ZONES.C2.with(0, id);
    return [`Goods: ${name ?? usual}`, [
      ["Name", `zones.${at}.name`, { placeholder: usual }],
      ["A box takes, kg", `zones.${at}.box_capacity_kg`, usually(box)],
      ["A box keeps cold, hours", `zones.${at}.hold_s`, usually(12), 3600],
      ["A box's coolant costs", `zones.${at}.box_coolant_cost`, usually(coolant)],
      ["A kilogram is worth", `zones.${at}.price_per_kg`, usually(price)],
      ["Value lost in an hour, %", `zones.${at}.loss_rate_per_hour`, usually(loss), 0.01],
      ["Spoilage speeds up by", `zones.${at}.time_sensitivity`, { ...usually(1), min: 0.1 }],
    ]];
  });
  return {
    Driving: [
      ["Litres for 100 km, empty", "fleet.0.fuel_empty_l_per_km", usually(16.5), 0.01],
      ["Litres for 100 km, full", "fleet.0.fuel_full_l_per_km", usually(37.7), 0.01],
      ["Road over straight line", "travel.detour_factor", { ...usually(1.35), min: 1 }],
      ["Minutes to park", "travel.parking_s", usually(0), 60],
    ],
    Warehouse: [
      ["Minutes to load", "depots.0.loading_s", usually(0), 60],
      ["Loading docks", "depots.0.docks", { ...WHOLE, min: 1, placeholder: "no limit" }],
      ["Boxes closed before leaving, minutes", "boxes.packed_before_s", usually(0), 60],
    ],
    "How much times vary, with a target": [
      ["A drive, %", "uncertainty.drive", { ...usually(25), max: 200 }, 0.01],
      ["A stop, %", "uncertainty.service", { ...usually(40), max: 200 }, 0.01],
      ["A van's whole day, %", "uncertainty.route", { ...usually(10), max: 200 }, 0.01],
    ],
    "Further prices": [
      ["A box", "boxes.fixed_cost", usually(1)],
      ["An hour early", "penalties.early_per_hour", usually(20)],
      ["An hour late", "penalties.late_per_hour", usually(30)],
      ["A kilogram of CO₂", "carbon.price_per_kg", usually(0.1)],
      ["CO₂ from a litre, kg", "carbon.kg_per_litre", usually(2.63)],
    ],
    ...Object.fromEntries(ofZones),
  };
}
