// A short form for the depot, the vehicles and the prices. It edits a job, and keeps whatever else that holds.

import { addressField } from "../addresses.js";
import { Problem } from "../api.js";
import { html } from "../dom.js";
import { count, DAY_MS } from "../format.js";

const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/;
const KEPT = ["timezone", "currency", "depots", "fleet", "zones", "boxes", "penalties", "carbon", "travel", "allow_waiting",
  "balance_cost", "search"];
const ANY = { type: "number", min: 0, step: "any" };
const WHOLE = { type: "number", min: 1, step: 1 };
// By group: each field's label, its place in the job, and its attributes.
const FIELDS = {
  Depot: [
    ["Latitude", "depots.0.location.lat", { ...ANY, min: -90, max: 90, required: true }],
    ["Longitude", "depots.0.location.lon", { ...ANY, min: -180, max: 180, required: true }],
    ["Time zone", "timezone", { required: true }],
  ],
  Vehicles: [
    ["Capacity, kg", "fleet.0.capacity_kg", { ...ANY, required: true }],
    ["How many", "fleet.0.count", { ...WHOLE, placeholder: "as needed" }],
    ["Trips a day", "fleet.0.max_trips", { ...WHOLE, placeholder: "1" }],
    ["Speed, km/h", "travel.speed_kmh", { ...ANY, min: 1, placeholder: "28" }],
  ],
  Prices: [
    ["A vehicle, for the day", "fleet.0.fixed_cost", { ...ANY, placeholder: "200" }],
    ["A kilometre", "fleet.0.cost_per_km", { ...ANY, placeholder: "1.5" }],
    ["A driver's hour", "fleet.0.cost_per_hour", { ...ANY, placeholder: "0" }],
    ["Currency", "currency", {}],
  ],
};

const later = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
const onClockOf = (timeZone, time) =>
  new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" }).format(time).replace(" ", "T");
const withTimes = (job, change) =>
  JSON.parse(JSON.stringify(job), (key, value) => (["start", "end"].includes(key) && TIME.test(value) ? change(value) : value));

export class Settings {
  #job;
  #inputs = new Map();
  #day = html("input", { type: "date", required: true, value: onClockOf(undefined, Date.now() + DAY_MS).slice(0, 10) });
  #hours = ["06:00", "18:00"].map((value) => html("input", { type: "time", required: true, value }));
  #rest = html("p", { class: "hint" });
  #ways;

  /** `own` is what the service has of a map. */
  constructor(remembered, own, onChange) {
    const ways = [...own.profiles.map((profile) => [profile, `on roads, for a ${profile}`]), ["", "on straight lines"]];
    this.#ways = html("select", {}, ways.map(([value, text]) => html("option", { value }, text)));
    const more = {
      Depot: own.finds_addresses && addressField(({ lat, lon }) => {
        this.depot = [lat, lon];
        onChange();
      }),
      Vehicles: ways.length > 1 && html("label", {}, "They drive", this.#ways),
    };
    const hours = [["Day", this.#day], ["Opens", this.#hours[0]], ["Closes", this.#hours[1]]];
    const groups = Object.entries(FIELDS).map(([legend, fields]) => {
      const inputs = fields.map(([text, path, attributes]) => [text, this.#inputs.set(path, html("input", attributes)).get(path)]);
      const labels = [...inputs, ...(legend === "Depot" ? hours : [])].map((pair) => html("label", {}, pair));
      return html("fieldset", { class: "fields" }, html("legend", {}, legend), more[legend], labels);
    });
    this.element = html("form", { class: "settings", onchange: onChange, onsubmit: (event) => event.preventDefault() }, groups, this.#rest);
    this.#ways.addEventListener("change", () => this.#showSpeed());
    this.take(remembered ?? { depots: [{ id: "depot", location: {} }], fleet: [{ id: "van" }] });
  }

  /** Starts from this job, with its times on its own clock so that they can move to any day. */
  take(job) {
    if (job.travel?.mode === "matrix" || "x_km" in job.depots[0].location) {
      throw new Problem(422, "That job has its own matrix or a planar map. Give its JSON under New job instead.");
    }
    const offset = /([+-]\d\d):00$|Z$/.exec(job.depots[0].window?.start ?? "");
    const hoursWest = -Number(offset?.[1] ?? 0);
    const timezone = job.timezone ?? (offset ? `Etc/GMT${hoursWest < 0 ? "" : "+"}${hoursWest}` : Intl.DateTimeFormat().resolvedOptions().timeZone);
    const kept = Object.fromEntries(Object.entries(job).filter(([name]) => KEPT.includes(name)));
    const local = (time) => (/(Z|[+-]\d\d:?\d\d)$/i.test(time.slice(16)) ? onClockOf(timezone, new Date(time)) : time);
    this.#job = withTimes({ ...kept, timezone }, local);
    for (const [path, input] of this.#inputs) input.value = path.split(".").reduce((part, key) => part?.[key], this.#job) ?? "";
    ["start", "end"].forEach((end, at) => (this.#hours[at].value = this.#job.depots[0].window?.[end]?.slice(11, 16) ?? this.#hours[at].value));
    // A job that names no mode was made before there was a map, or with no thought of one.
    const way = job.travel?.mode === "straight_line" ? "" : job.travel?.profile ?? "van";
    this.#ways.selectedIndex = Math.max([...this.#ways.options].findIndex(({ value }) => value === way), 0);
    this.#showSpeed();
    const [depots, types] = [job.depots.length, job.fleet.length];
    this.#rest.textContent = depots + types > 2
      ? `These are the first of ${count(depots, "depot")} and of ${count(types, "vehicle type")}. The others are kept as they were.` : "";
  }

  /** Roads have their own speeds. */
  #showSpeed() {
    this.#inputs.get("travel.speed_kmh").parentElement.hidden = Boolean(this.#ways.value);
  }

  get depot() {
    const point = ["lat", "lon"].map((axis) => this.#inputs.get(`depots.0.location.${axis}`));
    return point.every((input) => input.validity.valid) ? point.map((input) => input.valueAsNumber) : null;
  }

  set depot([lat, lon]) {
    for (const [axis, value] of Object.entries({ lat, lon })) this.#inputs.get(`depots.0.location.${axis}`).value = value === "" ? "" : Number(value.toFixed(6));
  }

  /** The job with no orders. What is required and still missing gets a stand-in, so that a sheet can be previewed. */
  get job() {
    const day = this.#day.value || new Date().toISOString().slice(0, 10);
    const firstDay = (this.#job.depots[0].window?.start ?? this.#job.fleet[0].shift?.start)?.slice(0, 10) ?? day;
    const days = (Date.parse(day) - Date.parse(firstDay)) / DAY_MS;
    const job = withTimes(this.#job, (time) => later(time.slice(0, 10), days) + time.slice(10));
    for (const [path, input] of this.#inputs) {
      const [keys, isNumber] = [path.split("."), input.type === "number"];
      const owner = keys.slice(0, -1).reduce((part, key) => (part[key] ??= {}), job);
      const standIn = input.required ? (isNumber ? (input.max ? 0 : 1000) : "UTC") : undefined;
      owner[keys.at(-1)] = input.value && input.validity.valid ? (isNumber ? input.valueAsNumber : input.value.trim()) : standIn;
    }
    const profile = this.#ways.value || undefined;
    Object.assign(job.travel, { mode: profile ? "roads" : this.#ways.length > 1 ? "straight_line" : undefined, profile });
    const [opens, closes] = this.#hours.map((input) => input.value || "00:00");
    job.depots[0].window = { start: `${day}T${opens}:00`, end: `${later(day, closes <= opens ? 1 : 0)}T${closes}:00` };
    return job;
  }
}
