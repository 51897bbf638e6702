// A short form for the depot, the vehicles and the prices. It edits a job, and shows whatever else that holds.

import { addressField } from "../addresses.js";
import { Problem } from "../api.js";
import { fill, html } from "../dom.js";
import { DAY_MS } from "../format.js";
import { worded } from "../wording.js";
import { extrasOf, removeAt } from "./extras.js";
import { furtherFields, MAIN_FIELDS, standardZones } from "./fields.js";

const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d/;
const KEPT = ["timezone", "currency", "depots", "fleet", "zones", "boxes", "penalties", "carbon", "travel", "allow_waiting",
  "balance_cost", "service_time", "uncertainty", "on_time_target", "search"];

const blankJob = () => ({ depots: [{ id: "depot", location: {} }], fleet: [{ id: "van" }] });
const later = (day, days) => new Date(Date.parse(day) + days * DAY_MS).toISOString().slice(0, 10);
const onClockOf = (timeZone, time) =>
  new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" }).format(time).replace(" ", "T");
const withTimes = (job, change) =>
  JSON.parse(JSON.stringify(job), (key, value) => (["start", "end"].includes(key) && TIME.test(value) ? change(value) : value));
const valueAt = (job, path) => path.split(".").reduce((part, key) => part?.[key], job);
const rounded = (value) => Number(value.toPrecision(12));

export const tomorrow = () => later(onClockOf(undefined, Date.now()).slice(0, 10), 1);

export class Settings {
  /** Who set the day: `clock`, an `earlier` plan, the `sheet` or the `user`. Only the clock's moves on by itself. */
  daySetBy = "clock";
  #job;
  #fields = new Map();
  #day = html("input", { type: "date", required: true, value: tomorrow(), oninput: () => (this.daySetBy = "user") });
  #hours = ["06:00", "18:00"].map((value) => html("input", { type: "time", required: true, value }));
  #further = html("div", { class: "settings" });
  #extras = html("div");
  #ways;
  #onChange;

  /** `own` is what the service has of a map. */
  constructor(remembered, own, onChange) {
    const ways = [...own.profiles.map((profile) => [profile, `on roads, for a ${profile}`]), ["", "on straight lines"]];
    this.#ways = html("select", { onchange: () => this.#showSpeed() }, ways.map(([value, text]) => html("option", { value }, text)));
    this.#onChange = onChange;
    const before = {
      Depot: own.finds_addresses && addressField(({ lat, lon }) => {
        this.depot = [lat, lon];
        onChange();
      }),
      Vehicles: ways.length > 1 && html("label", {}, "They drive", this.#ways),
    };
    const hours = [["Day", this.#day], ["Opens", this.#hours[0]], ["Closes", this.#hours[1]]].map((pair) => html("label", {}, pair));
    const afresh = html("button", { type: "button", class: "small", onclick: () => this.#change(blankJob()) }, "Clear the form");
    this.element = html("form", { class: "settings", onchange: onChange, onsubmit: (event) => event.preventDefault() },
      this.#groups(MAIN_FIELDS, before, { Depot: hours }),
      html("details", { class: "assumed" }, html("summary", {}, "Boxes, goods, fuel and further prices. Grey values are assumed."), this.#further),
      this.#extras, html("div", {}, afresh));
    // A closed part of a form cannot show what is wrong in it.
    this.#further.addEventListener("invalid", () => (this.#further.closest("details").open = true), true);
    this.take(remembered ?? blankJob());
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
    this.#job = withTimes({ ...kept, timezone, zones: kept.zones?.length ? kept.zones : standardZones() }, local);
    for (const path of [...this.#fields.keys()].filter((each) => each.startsWith("zones."))) this.#fields.delete(path);
    fill(this.#further, this.#groups(furtherFields(this.#job.zones)));
    for (const [path, { input, scale }] of this.#fields) {
      const value = valueAt(this.#job, path);
      input.value = typeof value === "number" ? rounded(value / scale) : value ?? "";
      if (value === null && path.startsWith("zones.") && input.type === "number") input.placeholder = "no limit";
    }
    ["start", "end"].forEach((end, at) => (this.#hours[at].value = this.#job.depots[0].window?.[end]?.slice(11, 16) ?? this.#hours[at].defaultValue));
    // A job that names no mode was made before there was a map, or with no thought of one.
    const way = job.travel?.mode === "straight_line" ? "" : job.travel?.profile ?? "van";
    this.#ways.selectedIndex = Math.max([...this.#ways.options].findIndex(({ value }) => value === way), 0);
    this.#showSpeed();
    this.#showExtras();
  }

  get day() {
    return this.#day.value || tomorrow();
  }

  /** Whether that changed it. */
  setDay(day, by) {
    const isNew = day !== this.#day.value;
    [this.#day.value, this.daySetBy] = [day, by];
    return isNew;
  }

  get hasCapacity() {
    return this.#input("fleet.0.capacity_kg").validity.valid;
  }

  get depot() {
    const point = ["lat", "lon"].map((axis) => this.#input(`depots.0.location.${axis}`));
    return point.every((input) => input.validity.valid) ? point.map((input) => input.valueAsNumber) : null;
  }

  set depot([lat, lon]) {
    for (const [axis, value] of Object.entries({ lat, lon })) this.#input(`depots.0.location.${axis}`).value = value === "" ? "" : Number(value.toFixed(6));
  }

  /** The job with no orders. What is required and still missing gets a stand-in, so that a sheet can be previewed. */
  get job() {
    return this.#built(true);
  }

  #built(withStandIns) {
    const { day } = this;
    const firstDay = (this.#job.depots[0].window?.start ?? this.#job.fleet[0].shift?.start)?.slice(0, 10) ?? day;
    const days = (Date.parse(day) - Date.parse(firstDay)) / DAY_MS;
    const job = withTimes(this.#job, (time) => later(time.slice(0, 10), days) + time.slice(10));
    for (const [path, { input, scale }] of this.#fields) {
      const [keys, isNumber] = [path.split("."), input.type === "number"];
      const owner = keys.slice(0, -1).reduce((part, key) => (part[key] ??= {}), job);
      const standIn = input.required && withStandIns ? (isNumber ? (input.max ? 0 : 1000) : "UTC") : undefined;
      const typed = input.value && input.validity.valid ? (isNumber ? rounded(input.valueAsNumber * scale) : input.value.trim()) : standIn;
      if (typed !== undefined || owner[keys.at(-1)] !== null) owner[keys.at(-1)] = typed;
    }
    const profile = this.#ways.value || undefined;
    Object.assign(job.travel, { mode: profile ? "roads" : this.#ways.length > 1 ? "straight_line" : undefined, profile });
    const [opens, closes] = this.#hours.map((input) => input.value || "00:00");
    job.depots[0].window = { start: `${day}T${opens}:00`, end: `${later(day, closes <= opens ? 1 : 0)}T${closes}:00` };
    return job;
  }

  #input(path) {
    return this.#fields.get(path).input;
  }

  #groups(groups, before = {}, after = {}) {
    return Object.entries(groups).map(([legend, fields]) => html("fieldset", { class: "fields" }, html("legend", {}, legend), before[legend],
      fields.map(([text, path, attributes, scale = 1]) => html("label", {}, text, this.#fields.set(path, { input: html("input", attributes), scale }).get(path).input)),
      after[legend]));
  }

  #change(job) {
    this.take(job);
    this.#onChange();
  }

  /** Roads have their own speeds. */
  #showSpeed() {
    for (const name of ["speed_kmh", "detour_factor"]) this.#input(`travel.${name}`).parentElement.hidden = Boolean(this.#ways.value);
  }

  async #showExtras() {
    const [job, extras] = [this.#job, extrasOf(this.#job, (path) => this.#fields.has(path))];
    const lines = await worded(extras.map(([, line]) => line)).catch(() => extras.map(([, line]) => line));
    const remove = (steps) => {
      const now = this.#built(false);
      removeAt(now, steps);
      this.#change(now);
    };
    if (job !== this.#job) return;
    fill(this.#extras, extras.length > 0 && html("fieldset", { class: "extras" }, html("legend", {}, "These also apply"),
      extras.map(([steps], at) => html("p", { class: "text" }, lines[at], " ",
        html("button", { type: "button", class: "small", "aria-label": `Remove ${lines[at]}`, onclick: () => remove(steps) }, "Remove")))));
  }
}
