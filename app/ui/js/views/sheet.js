// From a spreadsheet alone to a job: say what its columns mean, fill in a short form, and run.

import { DoubtfulAddresses, geocode } from "../addresses.js";
import { json, Problem } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { fill, html } from "../dom.js";
import { count, moment, number } from "../format.js";
import { action, card, heading, menu, newKey, problemOf, warningsOf } from "../parts.js";
import { columnMenus, valueMenus } from "../sheet/columns.js";
import { recall, recallMapping, remember } from "../sheet/memory.js";
import { PointMap } from "../sheet/points.js";
import { Settings } from "../sheet/settings.js";
import { jobName } from "./jobs.js";

const ENCODINGS = Object.entries({
  "": "Recognise it", cp949: "Korean", cp932: "Japanese", gb18030: "Chinese, simplified", big5: "Chinese, traditional",
  cp1251: "Cyrillic", cp1252: "Western European", cp1250: "Central European", cp1254: "Turkish", cp1253: "Greek",
  cp1256: "Arabic", cp1255: "Hebrew", cp874: "Thai", cp1258: "Vietnamese",
});

const NO_MAP = "It has addresses and no coordinates, and the service has no map to find them in. "
  + "Add columns of latitude and longitude, or ask the operator to start the service with a map.";

export async function showSheet(place, { signal }) {
  document.title = "Plan from a spreadsheet · coldroute";
  const [mapSettings, { jobs }] = await Promise.all([fetchMapSettings(signal), json("jobs", { signal })]);
  const [columns, findings, outcome] = [html("div"), html("div", { class: "findings", "aria-live": "polite" }), html("div")];
  let file, sheet, key;
  let mapping = {};
  let asked = 0;

  const settings = new Settings(recall().settings, mapSettings.own, update);
  const map = new PointMap(mapSettings, ({ lat, lng }) => {
    settings.depot = [lat, lng];
    update();
  });
  signal.addEventListener("abort", () => map.remove());
  const found = new Map();
  const doubts = new DoubtfulAddresses(mapSettings, signal, ({ address }) => {
    found.delete(address);
    return update();
  });

  /** The preview, with coordinates for the addresses that have some. */
  async function withPlaces(preview) {
    const isBare = (place) => place.address && place.lat === null;
    const addresses = [...new Set([...preview.points, preview.depot ?? {}].filter(isBare).map(({ address }) => address))];
    if (addresses.length && !mapSettings.own.finds_addresses) {
      return { ...preview, points: [], depot: null, addresses: [], reading: null, faults: [{ path: file.name, message: NO_MAP }] };
    }
    const unknown = addresses.filter((address) => !found.has(address));
    for (const pair of unknown.length ? await geocode(unknown, signal) : []) found.set(...pair);
    const placed = (places) => places.map((place) => (isBare(place) ? found.get(place.address) : place)).filter(({ lat }) => lat !== null);
    return { ...preview, points: placed(preview.points), depot: placed(preview.depot ? [preview.depot] : [])[0], addresses };
  }

  function post(suffix, headers) {
    const body = new FormData();
    body.append("job", new File([JSON.stringify({ ...settings.job, name: file.name })], "settings"));
    body.append("orders", file);
    body.append("columns", JSON.stringify(mapping));
    return json(`jobs/sheet${suffix}`, { method: "POST", body, headers, signal });
  }

  async function update() {
    key = newKey();
    if (!file) return;
    const [turn, focused] = [++asked, () => columns.contains(document.activeElement) && document.activeElement.id];
    const answer = await post("/preview").then(withPlaces).catch((error) => error);
    if (turn !== asked || signal.aborted) return;
    encoding.value = mapping.encoding ?? "";
    if (answer instanceof Error) return void fill(findings, problemOf(answer));
    sheet = answer;
    if (sheet.depot && !settings.depot) settings.depot = [sheet.depot.lat, sheet.depot.lon];
    const focus = focused();
    fill(columns, card("Columns", {}, columnMenus(sheet, mapping, update), valueMenus(sheet, mapping, update)));
    if (focus) document.getElementById(focus)?.focus({ preventScroll: true });
    fill(findings, findingsOf(sheet, sheet.addresses.some((address) => found.get(address)?.lat === null)));
    doubts.show(sheet.addresses.map((address) => [address, found.get(address)]), sheet.points.map(({ lat, lon }) => [lat, lon]));
    map.draw(sheet.points, settings.depot);
  }

  async function take(chosen) {
    if (!chosen) return;
    // A copy, as a browser refuses to read a file that has been saved again since it was chosen.
    file = new File([await chosen.arrayBuffer()], chosen.name);
    fill(columns);
    mapping = {};
    const tryPreview = () => post("/preview").catch(() => null);
    const lastEncoding = recall().mappings[0]?.[1].encoding;
    let first = await tryPreview();
    if (!first && lastEncoding) {
      mapping = { encoding: lastEncoding };
      first = await tryPreview();
    }
    mapping = (first && recallMapping(first.columns)) ?? (first ? mapping : {});
    await update();
  }

  const chooser = html("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.xlsm", onchange: () => take(chooser.files[0]) });
  const encoding = menu({}, ENCODINGS, "", (chosen) => {
    mapping = { encoding: chosen || undefined };
    update();
  });
  const earlier = menu({}, [["", "Choose…"], ...jobs.map((job) => [job.id, `${jobName(job)}, ${moment(job.created_at)}`])], "",
    async (id) => {
      try {
        if (id) settings.take(await json(`jobs/${id}/request`, { signal }));
        fill(outcome);
        await update();
      } catch (error) {
        fill(outcome, problemOf(error));
      }
    });
  const run = action("Plan the day", { class: "primary" }, outcome, async () => {
    if (!file) throw new Problem(422, "Choose a spreadsheet first.");
    if (!settings.element.reportValidity()) return;
    const job = await post("", { "Idempotency-Key": key });
    remember(settings.job, sheet.columns, mapping);
    location.hash = `#/jobs/${job.id}`;
  });

  place.addEventListener("dragover", (event) => event.preventDefault());
  place.addEventListener("drop", (event) => {
    event.preventDefault();
    chooser.files = event.dataTransfer.files;
    take(chooser.files[0]);
  });
  fill(place, heading("Plan from a spreadsheet"),
    card("Orders", {},
      html("p", { class: "hint" }, `Drop a CSV or Excel file here. Each order needs its ${mapSettings.own.finds_addresses ? "address or " : ""}coordinates and a weight.`),
      html("div", { class: "fields source" }, html("label", {}, "Order sheet", chooser), html("label", {}, "Its text is", encoding))),
    columns, findings, doubts.element,
    html("div", { class: "form" },
      card("Depot, vehicles and prices", {}, jobs.length > 0 && html("label", {}, "Take them from an earlier job", earlier), settings.element),
      card("Places", { class: "places" }, html("p", { class: "hint" }, "Once the orders show here, a click puts the depot."), map.element)),
    html("div", { class: "actions" }, run, html("span", { class: "hint" }, "This browser remembers the columns and the form for next time.")),
    outcome);
}

function findingsOf({ faults, warnings, reading }, hasUnplaced) {
  // The menus stand in for the mapping that the faults spell out.
  const worded = faults.filter(({ path }) => path !== "columns").map((fault) => ({
    ...fault, message: fault.message.includes("{") ? `${fault.message.split(/(?<=[.?]) (?=[^.]*\{)/)[0]} Settle it with the menus above.` : fault.message,
  }));
  if (!reading) return problemOf({ faults: worded.length ? worded : faults });
  const weights = Object.entries(reading.weight_kg).map(([zone, kg]) => `${number(kg, 1)} kg of ${zone}`).join(", ");
  const ends = [reading.earliest && `from ${reading.earliest.slice(0, 16)}`, reading.latest && `to ${reading.latest.slice(0, 16)}`];
  const windows = reading.orders_with_windows
    ? `Windows on ${number(reading.orders_with_windows)}, ${ends.filter(Boolean).join(" ").replaceAll("T", " ")}.` : "No windows.";
  return [
    html("div", { class: hasUnplaced ? "notice" : "notice good" }, `${count(reading.order_count, "order")}, with ${weights || "no weight"}. ${windows}`),
    warnings.length > 0 && html("div", { class: "notice" }, warningsOf(warnings)),
  ];
}
