// One job: its status, its files and its plan, which is drawn again as the search improves it.

import { DoubtfulAddresses } from "../addresses.js";
import { download, json, poll } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { fill, html, refresh } from "../dom.js";
import { count, dayName, duration, moment } from "../format.js";
import { action, confirmCancel, isUnfinished, newKey, titleOf } from "../parts.js";
import { fetchJob, Places } from "../plan/places.js";
import { PlanView } from "../plan/view.js";
import { withPlainNotes } from "../wording.js";
import { jobName } from "./jobs.js";

const FILES = {
  "Excel": "format=xlsx",
  "Drivers' sheets": "format=html",
  "Stops CSV": "format=csv",
  "Loading CSV": "format=csv&table=loading",
  "Trips CSV": "format=csv&table=trips",
  "Costs CSV": "format=csv&table=costs",
  "GeoJSON": "format=geojson",
};
const STUDIES = {
  capacity: "Larger or smaller vehicles", carbon_price: "Other carbon prices", delivery_mode: "Each zone on its own",
  cooling: "Boxes or refrigerated trucks", algorithms: "Other algorithms",
};
const ABOUT_ONE_PLAN = ["initial_plan", "earlier_plan", "keep_plan", "not_before", "move_cost", "callback_url"];
// A large plan is slow to fetch and to draw, so it is given this many times as long to stand.
const REST_FACTOR = 5;

export async function showJob(place, { id, signal }) {
  const [head, notice, outcome] = [html("div", { class: "heading" }), html("div"), html("div")];
  const files = html("div", { class: "actions files", role: "group", "aria-label": "Downloads", hidden: true },
    html("span", { class: "hint" }, "Download"),
    Object.entries(FILES).map(([label, query]) =>
      action(label, { class: "small" }, outcome, () => download(`jobs/${id}/export?${query}&partial=true`))));
  const changing = html("div", { class: "actions changing", hidden: true });
  const { may_write: mayWrite } = await json("rights", { signal });
  if (mayWrite) fill(changing, html("a", { class: "button small primary", href: `#/edit/${id}` }, "Edit the plan"), studyControls(id, outcome));
  fill(place, html("div", { class: "masthead" }, head, files, changing), outcome, notice);

  let view, shown;
  let restUntil = 0;
  async function showPlan() {
    const began = performance.now();
    const [result, request, settings] = await Promise.all([
      json(`jobs/${id}/result?partial=true`, { signal }).then((plan) => withPlainNotes(plan, signal)),
      ...(view ? [] : [fetchJob(id, signal), fetchMapSettings(signal)]),
    ]);
    if (!view) {
      const places = new Places(request, result);
      if (result.attribution) place.append(addressesOf(id, result, places, settings, mayWrite, signal));
      view = new PlanView(place, places, { ...settings, credit: result.attribution }, signal);
    }
    view.show(result);
    files.hidden = false;
    restUntil = performance.now() + REST_FACTOR * (performance.now() - began);
  }

  await poll(signal, 700, async () => {
    const job = await json(`jobs/${id}`, { signal });
    refresh(head, titleOf(jobName(job), job, factsOf(job)),
      isUnfinished(job) && action("Cancel job", { id: "cancel" }, outcome, () => confirmCancel(`jobs/${id}`, jobName(job))));
    const hasPlan = job.best_cost !== null;
    changing.hidden = !mayWrite || !hasPlan || isUnfinished(job);
    refresh(notice, noticeOf(job, hasPlan));
    const isDue = !isUnfinished(job) || (job.best_cost !== shown && performance.now() > restUntil);
    if (hasPlan && isDue) {
      await showPlan();
      shown = job.best_cost;
    }
    return !isUnfinished(job);
  });
}

function addressesOf(id, { routes, unassigned }, places, settings, mayWrite, signal) {
  const entries = [...unassigned, ...routes.flatMap(({ stops }) => stops)].filter(({ location }) => location);
  const found = new Map(entries.map(({ order, location }) => [places.order(order).location.address, location]));
  const [again, outcome, key] = [html("div"), html("div"), newKey()];
  async function planAgain() {
    location.hash = `#/jobs/${(await json(`jobs/${id}/replan`, { method: "POST", headers: { "Idempotency-Key": key } })).id}`;
  }
  const doubts = new DoubtfulAddresses(settings, signal, mayWrite && (({ address }) => {
    found.delete(address);
    doubts.show(found, places.points);
    fill(again, html("div", { class: "notice" }, "The pin counts from the next plan on. ", action("Plan again", { class: "small primary" }, outcome, planAgain)));
  }));
  doubts.show(found, places.points);
  return html("div", { class: "doubts" }, doubts.element, again, outcome);
}

function studyControls(id, outcome) {
  async function start(kind) {
    // It asks about the day as a whole, and not about what was left of it.
    const whole = Object.entries(await json(`jobs/${id}/request`)).filter(([name]) => !ABOUT_ONE_PLAN.includes(name));
    const study = await json("studies", { method: "POST", body: JSON.stringify({ kind, job: Object.fromEntries(whole) }) });
    location.hash = `#/studies/${study.id}`;
  }
  return html("details", { class: "choices" }, html("summary", { class: "button small" }, "Start a study"),
    html("div", { class: "card" }, Object.entries(STUDIES).map(([kind, text]) => action(text, { class: "small" }, outcome, () => start(kind)))));
}

function factsOf(job) {
  const seconds = job.started_at && job.finished_at && (Date.parse(job.finished_at) - Date.parse(job.started_at)) / 1000;
  const facts = [...(job.delivery_date ? [`for ${dayName(job.delivery_date)}`] : []), count(job.order_count, "order"), `submitted ${moment(job.created_at)}`];
  if (job.workers > 0) facts.push(count(job.workers, "worker"));
  if (seconds) facts.push(`ran for ${duration(seconds)}`);
  if (job.parent_job) facts.push(html("a", { id: "parent", href: `#/jobs/${job.parent_job}` }, "replans an earlier job"));
  return facts;
}

function noticeOf(job, hasPlan) {
  const kept = hasPlan ? "This is the best plan that it had." : "It has no plan.";
  if (job.error) return html("div", { class: "notice bad text" }, `The job failed. ${job.error.detail} ${kept}`);
  if (job.status === "cancelled") return html("div", { class: "notice" }, `The job was cancelled. ${kept}`);
  const awaited = job.status === "queued" ? "Waiting for a worker…" : "Making the first plan…";
  return !hasPlan && html("p", { class: "card empty" }, awaited);
}
