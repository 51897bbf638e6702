// The form for a new job: JSON alone, or JSON settings with a sheet of orders.

import { json, Problem } from "../api.js";
import { fill, html } from "../dom.js";
import { smallExample } from "../example.js";
import { count } from "../format.js";
import { action, card, heading, newKey, unassignedOf, warningsOf } from "../parts.js";

const LARGEST_TO_EDIT = 500_000;
const SHEET_HINT = "CSV or Excel, with a row an order: id, lat, lon and a weight for each zone, such as C1_kg. "
  + "It replaces the job's own orders.";

export function showSubmit(place) {
  document.title = "New job · coldroute";
  const outcome = html("div", { class: "outcome", "aria-live": "polite" });
  const text = html("textarea", { rows: 14, spellcheck: "false", placeholder: '{"depots": […], "fleet": […]}' });
  const jobFile = html("input", { type: "file", accept: ".json,application/json" });
  const sheet = html("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.xlsm" });
  let idempotencyKey;
  const changed = () => {
    idempotencyKey = newKey();
  };
  changed();

  // Else a browser takes the same file, chosen again after mending, for no change.
  for (const input of [jobFile, sheet]) input.addEventListener("click", () => (input.value = ""));
  jobFile.addEventListener("change", async () => {
    text.value = await editableText(jobFile.files[0]);
  });
  text.addEventListener("input", () => {
    jobFile.value = "";
  });

  async function post(suffix, headers) {
    const job = jobFile.files[0] ?? new File([text.value], "job");
    if (!job.size) throw new Problem(422, "Choose a job's file, or paste its JSON.");
    const body = new FormData();
    body.append("job", await readable(job));
    if (!sheet.files[0]) return json(`jobs${suffix}`, { method: "POST", body: body.get("job"), headers });
    body.append("orders", await readable(sheet.files[0]));
    return json(`jobs/sheet${suffix}`, { method: "POST", body, headers });
  }
  const submit = action("Submit", { class: "primary" }, outcome, async () => {
    const job = await post("", { "Idempotency-Key": idempotencyKey });
    location.hash = `#/jobs/${job.id}`;
  });
  const check = action("Check", {}, outcome, async () => {
    fill(outcome, reviewOf(await post("/validate"))).scrollIntoView({ block: "nearest" });
  });
  const useExample = action("Fill in the example", { class: "small" }, outcome, async () => {
    text.value = JSON.stringify(await smallExample(), null, 2);
    text.dispatchEvent(new Event("input", { bubbles: true }));
  });
  const clearSheet = action("Remove the sheet", { class: "small" }, outcome, () => {
    sheet.value = "";
    changed();
  });

  fill(place, heading("New job", html("a", { class: "button", href: "#/sheet" }, "I have only a spreadsheet")),
    html("div", { class: "form", oninput: changed },
      card("Job", {},
        html("p", { class: "hint" }, "JSON with the depots, the fleet and the prices, and the orders if there is no sheet."),
        html("label", {}, "Job file", jobFile), html("label", {}, "Or its JSON", text), useExample),
      card("Orders from a sheet (optional)", {},
        html("p", { class: "hint" }, SHEET_HINT), html("label", {}, "Order sheet", sheet), clearSheet)),
    html("div", { class: "actions" }, submit, check), outcome);
}

/** The file's text, if it is short and in UTF-8. Any other is sent as it is, and not shown. */
async function editableText(file) {
  if (!file || file.size > LARGEST_TO_EDIT) return "";
  const text = await file.text();
  return /[\0\ufffd]/.test(text) ? "" : text;
}

/** A browser refuses to read a file that was saved again after it was chosen, as one is after a fault. */
async function readable(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
    return file;
  } catch {
    throw new Problem(422, `${file.name} has changed since it was chosen. Choose it again.`);
  }
}

function reviewOf({ order_count: orders, warnings, unassigned }) {
  return [
    html("div", { class: "notice good" }, `The job is valid, with ${count(orders, "order")}.`),
    unassigned.length > 0 && card("Orders that no plan can serve", {}, unassignedOf(unassigned)),
    warnings.length > 0 && card("Warnings", {}, warningsOf(warnings)),
  ];
}
