// The list of jobs, kept live.

import { json, poll } from "../api.js";
import { fill, html, refresh } from "../dom.js";
import { exampleJob } from "../example.js";
import { count, dayName, moment, money, number, words } from "../format.js";
import { action, confirmCancel, heading, isUnfinished, pager, statusOf, table } from "../parts.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

export const jobName = (job) => job.name || `Job ${job.id.slice(0, 8)}`;

export async function showJobs(place, { query, signal }) {
  document.title = "Jobs · coldroute";
  const [outcome, list] = [html("div"), html("div", { class: "card flush" })];
  const runExample = action("Run the example", {}, outcome, async () => {
    const job = await json("jobs", { method: "POST", body: JSON.stringify(await exampleJob()) });
    location.hash = `#/jobs/${job.id}`;
  });
  const filters = ["", ...STATUSES].map((status) =>
    html("a", {
      href: status ? `#/jobs?status=${status}` : "#/jobs",
      "aria-current": (query.get("status") ?? "") === status && "true",
    }, words(status || "all")));
  fill(place,
    heading("Jobs", runExample, html("a", { class: "button", href: "#/sheet" }, "Plan from a spreadsheet"),
      html("a", { class: "button primary", href: "#/new" }, "New job")),
    outcome, html("div", { class: "filters", role: "group", "aria-label": "Status" }, filters), list);

  const cancel = (job) =>
    action("Cancel", { class: "small", id: `cancel-${job.id}`, "aria-label": `Cancel ${jobName(job)}` }, outcome,
      () => confirmCancel(`jobs/${job.id}`, jobName(job)));
  const columns = [
    ["Job", (job) => [html("a", { id: job.id, href: `#/jobs/${job.id}` }, jobName(job)), job.day_id && html("small", {}, `A plan of the day ${job.day_id}`)], "text name"],
    ["Delivery day", (job) => dayName(job.delivery_date), "wide"],
    ["Status", (job) => [statusOf(job), job.workers > 1 && html("span", { class: "hint" }, ` · ${count(job.workers, "worker")}`)]],
    ["Orders", (job) => number(job.order_count), "figure wide"],
    ["Unassigned", (job) => html("span", { class: job.orders_unassigned ? "alarm" : null },
      number(job.orders_unassigned)), "figure wide"],
    ["Best cost", (job) => money(job.best_cost), "figure wide"],
    ["Submitted", (job) => moment(job.created_at), "wide"],
    [html("span", { class: "unseen" }, "Actions"), (job) => isUnfinished(job) && cancel(job), "figure"],
  ];
  const empty = query.size ? "No job has this status." : "No jobs yet. Submit one, or run the example.";
  await poll(signal, 1000, async () => {
    const { jobs, next_cursor: next } = await json(`jobs?scenarios=false&${query}`, { signal });
    refresh(list, jobs.length ? table("Jobs", columns, jobs) : html("p", { class: "empty" }, empty),
      pager("jobs", query, next));
  });
}
