// A sheet's first rows, with a menu over each column. The menus edit a mapping.

import { html } from "../dom.js";
import { words } from "../format.js";
import { menu } from "../parts.js";

const UNDECIDED = "?";
const FIELDS = {
  id: "Order id", lat: "Latitude", lon: "Longitude", lat_lon: "Latitude, longitude", lon_lat: "Longitude, latitude",
  zone: "Temperature zone", quantity: "Quantity (times the weight)", service: "Time at the door",
  allowed_window: "Window, in one cell", allowed_start: "Window opens", allowed_end: "Window closes",
  allowed_start_2: "Second window opens", allowed_end_2: "Second window closes", pickup_kg: "Weight to pick up",
  splittable: "May be split", outsource_cost: "Courier's price", is_depot: "Marks the depot",
  day: "Delivery day", status: "Status (skips delivered and cancelled)", ready_at: "Ready to leave at",
  packed_at: "Boxed at",
  address: "Address, in one cell", street: "Street", house_number: "House number", postcode: "Postcode", town: "Town",
};
const UNITS = {
  weight: ["Weights are in", { kg: "kilograms", g: "grams", t: "tonnes", lb: "pounds", jin: "jin (500 g)" }],
  service: ["Times at the door are in", { min: "minutes", s: "seconds", h: "hours" }],
  time: ["Times that are numbers are", {
    min: "minutes", s: "seconds", h: "hours", hhmm: "830 for 08:30", day: "fractions of a day",
  }],
  time_from: ["Those count from", { midnight: "midnight", opening: "the depot's opening" }],
  priority: ["The most urgent is", { score: "the highest number", rank: "number 1" }],
};

const fieldName = (field, zoneNames) =>
  FIELDS[field] ?? (field.endsWith("_kg") ? `Weight, ${zoneNames[field.slice(0, -3)] ?? field.slice(0, -3)}` : words(field));

export function columnMenus({ columns, rows, fields, suspect_columns: suspects, zone_names: zoneNames }, mapping, changed) {
  function choose(column, field) {
    const isUnique = column.heading && columns.filter(({ heading }) => heading === column.heading).length === 1;
    const name = isUnique ? column.heading : column.letter;
    mapping.columns = Object.fromEntries(Object.entries(mapping.columns ?? {}).filter(([, each]) => each !== name));
    mapping.ignore = (mapping.ignore ?? []).filter((each) => each !== name);
    if (field) mapping.columns[field] = name;
    else mapping.ignore.push(name);
    changed();
  }
  const heads = columns.map((column) => {
    const isSuspect = suspects.includes(column.letter);
    const options = [...(isSuspect ? [[UNDECIDED, "Choose…"]] : []), ["", "Only a note"],
      ...[...new Set([...fields, column.field])].filter(Boolean).map((field) => [field, fieldName(field, zoneNames)])];
    const attributes = { id: `column-${column.letter}`, "aria-label": `Column ${column.heading || column.letter}` };
    return html("th", { scope: "col", class: isSuspect ? "suspect" : column.field ? "used" : null },
      menu(attributes, options, isSuspect ? UNDECIDED : column.field ?? "", (field) => choose(column, field)),
      html("span", {}, column.heading || column.letter, column.unit && html("small", {}, ` in ${column.unit}`)));
  });
  const cells = (row) => row.map((cell, at) => html("td", { class: columns[at].field ? null : "hint" }, cell));
  return html("div", { class: "scrolls" }, html("table", { class: "sheet", "aria-label": "The sheet's first rows" },
    html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows.map((row) => html("tr", {}, cells(row))))));
}

/** The units and the zones, as far as this sheet needs them. */
export function valueMenus({ columns, rows, zones, zone_values: zoneValues, zone_names: zoneNames, sheets }, mapping, changed) {
  const has = (pattern) => columns.some(({ field }) => pattern.test(field ?? ""));
  const choice = (text, id, options, value, set) =>
    html("label", {}, text, menu({ id }, options, value ?? "", (chosen) => {
      set(chosen || undefined);
      changed();
    }));
  const hasNumericTimes = columns.some(({ field }, at) => /^(allowed|preferred)_/.test(field) && rows.some((row) => /^[\d\s.,-]+$/.test(row[at])));
  const needed = {
    weight: has(/^weight$|_kg$/), service: has(/^service$/), time: hasNumericTimes, time_from: hasNumericTimes, priority: has(/^priority$/),
  };
  const zoneOptions = [["", "Choose…"], ...zones.map((zone) => [zone, zoneNames[zone] ?? zone])];
  const amount = (text, id, key, scale) => html("label", {}, text, html("input", {
    id, type: "number", min: 0, step: "any", value: mapping[key] == null ? null : mapping[key] / scale,
    onchange: ({ target }) => {
      mapping[key] = target.value ? scale * target.valueAsNumber : undefined;
      changed();
    },
  }));
  const isWeighed = has(/^weight$|^(?!pickup).*_kg$/);
  return html("div", { class: "fields" },
    sheets.length > 1 && choice("The sheet to plan", "sheet", [["", "Choose…"], ...sheets.map((title) => [title, title])], mapping.sheet,
      (title) => (mapping.sheet = title)),
    !isWeighed && amount(has(/^quantity$/) ? "One weighs, kg" : "Each order weighs, kg", "default-weight", "default_weight_kg", 1),
    Object.entries(UNITS).filter(([kind]) => needed[kind]).map(([kind, [text, units]]) =>
      choice(text, `unit-${kind}`, [["", "as the sheet says"], ...Object.entries(units)], mapping.units?.[kind],
        (unit) => (mapping.units = { ...mapping.units, [kind]: unit }))),
    (has(/^weight$/) || !isWeighed) && choice(has(/^zone$/) ? "An empty zone is" : "All goods are in zone", "default-zone", zoneOptions,
      mapping.default_zone, (zone) => (mapping.default_zone = zone)),
    Object.entries(zoneValues).map(([text, zone], at) =>
      choice(`“${text}” is zone`, `zone-${at}`, zoneOptions, zone, (chosen) => (mapping.zones = { ...mapping.zones, [text]: chosen }))),
    !needed.service && amount("Minutes at each door", "default-service", "default_service_s", 60));
}
