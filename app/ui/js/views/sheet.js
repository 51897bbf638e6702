// From a spreadsheet alone to a job: say what its columns mean, fill in a short form, and run.

import { DoubtfulAddresses, geocode } from "../addresses.js";
import { json, Problem } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { fill, html } from "../dom.js";
import { dayName, moment } from "../format.js";
import { action, card, heading, menu, newKey, problemOf } from "../parts.js";
import { columnMenus, valueMenus } from "../sheet/columns.js";
import { dayQuestion, findingsOf } from "../sheet/findings.js";
import { headingsOf, mappingFor, recall, remember } from "../sheet/memory.js";
import { PointMap } from "../sheet/points.js";
import { Settings, tomorrow } from "../sheet/settings.js";
import { plainFaults, plainly, withPlainNotes } from "../wording.js";
import { jobName } from "./jobs.js";

const ENCODINGS = Object.entries({
  "": "Recognise it", cp949: "Korean", cp932: "Japanese", gb18030: "Chinese, simplified", big5: "Chinese, traditional",
  cp1251: "Cyrillic", cp1252: "Western European", cp1250: "Central European", cp1254: "Turkish", cp1253: "Greek",
  cp1256: "Arabic", cp1255: "Hebrew", cp874: "Thai", cp1258: "Vietnamese",
});

const SAME_EVENING_MS = 4 * 3_600_000;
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
  // Someone who comes back from a plan is still at the same day.
  const lastDay = Date.now() - recall().plannedAt < SAME_EVENING_MS && recall().settings.depots[0].window.start.slice(0, 10);
  if (lastDay) settings.setDay(lastDay, "earlier");
  const followClock = () => settings.daySetBy === "clock" && settings.setDay(tomorrow(), "clock");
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

  /** A sheet that is for one day decides the day, unless a person has chosen another. */
  async function preview(mayMoveDay = true) {
    const answer = await post("/preview");
    const [only, other] = answer.days;
    return only && !other && mayMoveDay && settings.daySetBy !== "user" && settings.setDay(only.day, "sheet") ? preview(false) : answer;
  }

  async function inPlainWords(answer) {
    // The menus stand in for the mapping that the faults spell out, and a question for the one about days.
    const faults = answer.faults.filter(({ path, message }) => path !== "columns" && !message.startsWith("The sheet is for "));
    return { ...(await withPlainNotes(answer, signal)), faults: await plainFaults(faults, signal) };
  }

  function chooseDay(day) {
    settings.setDay(day, "user");
    mapping.skip_other_days = sheet.days.length > 1;
    update();
  }

  async function update() {
    key = newKey();
    followClock();
    if (!file) return;
    const [turn, focused] = [++asked, () => columns.contains(document.activeElement) && document.activeElement.id];
    const isStale = () => turn !== asked || signal.aborted;
    const answer = await preview().then(withPlaces).then(inPlainWords).catch(plainly).catch((error) => error);
    if (isStale()) return;
    encoding.value = mapping.encoding ?? "";
    if (answer instanceof Error) return void fill(findings, problemOf(answer));
    sheet = answer;
    if (sheet.depot && !settings.depot) {
      settings.depot = [sheet.depot.lat, sheet.depot.lon];
      return update();
    }
    const focus = focused();
    fill(columns, card("Columns", {}, columnMenus(sheet, mapping, update), valueMenus(sheet, mapping, update)));
    if (focus) document.getElementById(focus)?.focus({ preventScroll: true });
    doubts.show(sheet.addresses.map((address) => [address, found.get(address)]), sheet.points.map(({ lat, lon }) => [lat, lon]));
    map.draw(sheet.points, settings.depot);
    // Until the form has them, the depot and the capacity are stand-ins.
    const isFair = ({ about, message }) => (about === "load" ? settings.hasCapacity : settings.depot || !message.startsWith("Depot"));
    const checks = (sheet.reading?.doubts ?? []).filter(isFair).map(({ message }) => message);
    const hasUnplaced = sheet.addresses.some((address) => found.get(address)?.lat === null);
    const canCheck = sheet.reading && !checks.length && settings.depot && settings.hasCapacity;
    if (canCheck && !findings.hasChildNodes()) fill(findings, html("p", { class: "hint" }, "Checking the orders…"));
    const review = canCheck && await post("/validate").then((all) => withPlainNotes(all, signal)).catch(plainly).catch((error) => error);
    if (isStale()) return;
    const unassigned = (review?.unassigned ?? []).filter(({ reason }) => reason !== "unknown_address");
    fill(findings, dayQuestion(sheet.days, settings.day, chooseDay),
      review instanceof Error ? problemOf(review) : findingsOf({ ...sheet, unassigned, hasUnplaced }, checks, settings.day));
  }

  async function take(chosen) {
    if (!chosen) return;
    const known = [...(sheet ? [[headingsOf(sheet.columns), mapping]] : []), ...recall().mappings];
    asked += 1;
    for (const stale of [columns, findings, outcome]) fill(stale);
    doubts.show([], []);
    // A copy, as a browser refuses to read a file that has been saved again since it was chosen.
    file = new File([await chosen.arrayBuffer()], chosen.name);
    // Else the same file, chosen again after mending, would count as no change.
    chooser.value = "";
    chosenName.textContent = `${file.name}, as it was at ${new Date().toTimeString().slice(0, 5)}`;
    if (settings.daySetBy === "sheet") settings.setDay(tomorrow(), "clock");
    let first;
    let firstEncoding;
    // The encoding that was named last time goes before a guess, if it gives the headings of last time.
    for (const each of new Set([undefined, known[0]?.[1].encoding])) {
      mapping = { encoding: each };
      const preview = await post("/preview").catch(() => null);
      if (preview && (!first || (headingsOf(preview.columns) === known[0][0] && headingsOf(first.columns) !== known[0][0]))) {
        [first, firstEncoding] = [preview, each];
      }
    }
    mapping = { encoding: firstEncoding };
    mapping = first ? { ...mapping, ...mappingFor(first.columns, known) } : {};
    await update();
  }

  const chooser = html("input", { type: "file", class: "unnamed", accept: ".csv,.tsv,.txt,.xlsx,.xlsm", onchange: () => take(chooser.files[0]) });
  const chosenName = html("p", { class: "hint text" });
  const encoding = menu({}, ENCODINGS, "", (chosen) => {
    mapping = { encoding: chosen || undefined, default_service_s: mapping.default_service_s };
    update();
  });
  const earlier = menu({}, [["", "Choose…"], ...jobs.map((job) => [job.id, `${jobName(job)}, for ${dayName(job.delivery_date)} (${moment(job.created_at)})`])], "",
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
    if (followClock()) {
      await update();
      throw new Problem(422, `The form was open overnight, so its day is now ${dayName(settings.day)}. Check that, and press again.`);
    }
    const job = await post("", { "Idempotency-Key": key }).catch((error) => {
      error.faults = error.faults?.filter(({ path }) => path !== "columns");
      return plainly(error);
    });
    remember(settings.job, sheet.columns, mapping);
    location.hash = `#/jobs/${job.id}`;
  });

  place.addEventListener("dragover", (event) => event.preventDefault());
  place.addEventListener("drop", (event) => {
    event.preventDefault();
    take(event.dataTransfer.files[0]);
  });
  fill(place, heading("Plan from a spreadsheet"),
    card("Orders", {},
      html("p", { class: "hint" }, `Drop a CSV or Excel file here. Each order needs its ${mapSettings.own.finds_addresses ? "address or " : ""}coordinates and a weight.`),
      html("div", { class: "fields source" }, html("label", {}, "Order sheet", chooser), html("label", {}, "Its text is", encoding)), chosenName),
    columns, findings, doubts.element,
    html("div", { class: "form" },
      card("Depot, vehicles and prices", {}, jobs.length > 0 && html("label", {}, "Take them from an earlier job", earlier), settings.element),
      card("Places", { class: "places" }, html("p", { class: "hint" }, "Once the orders show here, a click puts the depot."), map.element)),
    html("div", { class: "actions" }, run, html("span", { class: "hint" }, "This browser remembers the columns and the form for next time.")),
    outcome);
}
