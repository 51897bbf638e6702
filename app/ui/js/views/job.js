// One job: its status, its files and its plan, which is drawn again as the search improves it.

import { DoubtfulAddresses } from "../addresses.js";
import { json, poll } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { fill, html, refresh } from "../dom.js";
import { fileButtons } from "../files.js";
import { count, dayName, duration, moment } from "../format.js";
import { action, confirmCancel, isUnfinished, newKey, titleOf } from "../parts.js";
import { fetchJob, Places } from "../plan/places.js";
import { PlanView } from "../plan/view.js";
import { ask } from "../question.js";
import { plainly, withPlainNotes } from "../wording.js";
import { jobName } from "./jobs.js";

const STUDIES = {
  on_time: "The price of being on time", capacity: "Larger or smaller vehicles", carbon_price: "Other carbon prices", delivery_mode: "Each zone on its own",
  cooling: "Boxes or refrigerated trucks", algorithms: "Other algorithms",
};
const ABOUT_ONE_PLAN = ["initial_plan", "earlier_plan", "keep_plan", "not_before", "move_cost", "callback_url"];
// A large plan is slow to fetch and to draw, so it is given this many times as long to stand.
const REST_FACTOR = 5;

export async function showJob(place, { id, signal }) {
  const [head, notice, outcome] = [html("div", { class: "heading" }), html("div"), html("div")];
  const files = html("div", { class: "actions files", role: "group", "aria-label": "Downloads", hidden: true },
    html("span", { class: "hint" }, "Download"),
    fileButtons(`jobs/${id}/export?partial=true`, outcome));
  const [changing, standing] = [html("div", { class: "actions changing", hidden: true }), html("div")];
  const { may_write: mayWrite } = await json("rights", { signal });
  const asDay = action("Run it as a day", { class: "small primary", title: "To edit the plan, and to follow its vans." }, outcome, () => runAsDay(id, signal));
  if (mayWrite) fill(changing, asDay, studyControls(id, outcome));
  fill(place, html("div", { class: "masthead" }, head, files, changing), outcome, standing, notice);

  let view, shown;
  let restUntil = 0;
  async function showPlan() {
    const began = performance.now();
    const [result, request, settings] = await Promise.all([
      json(`jobs/${id}/result?partial=true`, { signal }).then((plan) => withPlainNotes(plan, signal)),
      ...(view ? [] : [fetchJob(`jobs/${id}`, signal), fetchMapSettings(signal)]),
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
    asDay.hidden = Boolean(job.day_id || job.study_id);
    refresh(notice, noticeOf(job, hasPlan));
    const isDue = !isUnfinished(job) || (job.best_cost !== shown && performance.now() > restUntil);
    if (hasPlan && isDue) {
      await showPlan();
      shown = job.best_cost;
    }
    refresh(standing, standingOf(job, null));
    return !isUnfinished(job);
  });
  await poll(signal, 3000, async () => {
    const [job, successor] = await Promise.all([`jobs/${id}`, `jobs/${id}/successor`].map((path) => json(path, { signal })));
    refresh(standing, standingOf(job, successor));
    asDay.hidden = Boolean(job.day_id || job.study_id);
  });
}

/** For the addresses of the editor that jobs once had. */
export async function showJobOrItsDay(_place, { id, signal }) {
  const { day_id: day } = await json(`jobs/${id}`, { signal });
  location.replace(day ? dayAddress(day) : `#/jobs/${id}`);
}

const dayAddress = (id) => `#/days/${encodeURIComponent(id)}`;

function standingOf({ day_id: day, study_id: study }, successor) {
  const notice = (kind, text, href, link) => html("p", { class: `notice ${kind}`, role: "status" }, text, " ", html("a", { href }, link));
  if (study) return notice("", "This is a scenario of a study, and no plan to drive.", `#/studies/${study}`, "Open the study");
  if (successor?.outdated) return notice("bad", "This plan is outdated: a later one replaces it.", day ? dayAddress(day) : `#/jobs/${successor.job}`, "Open the current plan");
  return day && notice("", "This is a plan of a day, as it was made.", dayAddress(day), "Open the day");
}

async function runAsDay(id, signal) {
  const job = await json(`jobs/${id}`, { signal });
  const day = job.day_id ?? `${job.delivery_date ?? "day"}-${job.id.slice(0, 8)}`;
  if (!job.day_id) await json(`days/${day}`, { method: "PUT", body: JSON.stringify({ from_job: job.id }), signal });
  location.hash = dayAddress(day);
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
    const [options, key] = [{ method: "POST", body: JSON.stringify({ kind, job: Object.fromEntries(whole) }) }, newKey()];
    const { jobs, search_s: seconds } = await json("studies/preview", options).catch(plainly);
    const size = `It plans the whole day ${count(jobs, "time")}${seconds ? `, which keeps a worker busy for about ${duration(seconds)}` : ""}. No real plan is changed.`;
    await ask(STUDIES[kind], html("p", {}, size), `Start ${count(jobs, "job")}`, async () => {
      location.hash = `#/studies/${(await json("studies", { ...options, headers: { "Idempotency-Key": key } })).id}`;
    });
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
