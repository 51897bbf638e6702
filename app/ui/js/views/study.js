// One study: its scenarios side by side, and the service's chart of them.

import { download, json, poll, request } from "../api.js";
import { fill, html, refresh } from "../dom.js";
import { chance, count, duration, moment, money, number, percent, words } from "../format.js";
import { action, card, confirmCancel, isUnfinished, statusOf, table, titleOf, warningsOf } from "../parts.js";
import { studyName } from "./studies.js";

const ALGORITHM_COLUMNS = [
  ["Algorithm", (figures) => html("b", {}, figures.algorithm)],
  ["Runs", (figures) => figures.runs, "figure"],
  ...["best", "mean", "worst", "deviation"].map((name) => [words(name), (figures) => money(figures[name]), "figure"]),
  ["Mean unassigned", (figures) => number(figures.mean_unassigned, 1), "figure"],
  ["Mean time", (figures) => duration(figures.mean_seconds), "figure"],
];

export async function showStudy(place, { id, signal }) {
  const [head, outcome] = [html("div", { class: "heading" }), html("div")];
  const [comparison, picture] = [html("div", { class: "findings" }), html("div")];
  const warnings = html("div");
  fill(place, head, outcome, comparison, picture, warnings);
  let chart, charted;
  signal.addEventListener("abort", () => URL.revokeObjectURL(chart));

  await poll(signal, 1000, async () => {
    const study = await json(`studies/${id}`, { signal });
    const name = studyName(study);
    const facts = [words(study.kind), count(study.scenarios.length, "scenario"), `submitted ${moment(study.created_at)}`];
    refresh(head, titleOf(name, study, facts), html("div", { class: "actions" },
      isUnfinished(study) && action("Cancel study", { id: "cancel" }, outcome, () => confirmCancel(`studies/${id}`, name)),
      action("Table as CSV", { id: "table" }, outcome, () => download(`studies/${id}/table.csv`))));
    refresh(comparison,
      study.algorithms.length > 0 && card("Algorithms", {}, table("Algorithms", ALGORITHM_COLUMNS, study.algorithms)),
      comparisonOf(study));
    refresh(warnings, study.warnings.length > 0 && card("Warnings", {}, warningsOf(study.warnings)));

    const totals = study.scenarios.map((scenario) => scenario.cost?.total);
    if (totals.some((total) => total !== undefined) && String(totals) !== charted) {
      const drawn = await (await request(`studies/${id}/chart.svg`, { signal })).blob();
      URL.revokeObjectURL(chart);
      [chart, charted] = [URL.createObjectURL(drawn), String(totals)];
      fill(picture, card("Chart", {}, html("img", { class: "chart", src: chart, alt: "The comparison above, as a chart" })));
    }
    return !isUnfinished(study);
  });
}

const missed = (summary) => summary && summary.orders_unassigned - (summary.orders_outsourced ?? 0);

function comparisonOf({ scenarios, currency }) {
  const costs = scenarios.map((scenario) => scenario.cost).filter(Boolean);
  const components = Object.keys(costs[0] ?? {}).filter((name) => name !== "total" && costs.some((cost) => cost[name]));
  const costColumn = (name) => [words(name), (scenario, index) =>
    [html(name === "total" ? "b" : "span", {}, money(scenario.cost?.[name])), index > 0 && changeOf(scenario.change?.[name])], "figure"];
  const columns = [
    ["Scenario", nameOf, "text name"],
    ["Status", statusOf],
    ...["total", ...components].map(costColumn),
    ["Vehicles", ({ summary }) => number(summary?.vehicles), "figure"],
    ["Fill", ({ summary }) => percent(summary?.binding_fill ?? summary?.fill), "figure"],
    ["Expected on time", ({ summary }) => chance(summary?.expected_on_time_share), "figure"],
    ["CO₂, kg", ({ summary }) => number(summary?.co2_kg), "figure"],
    ["Unassigned", ({ summary }) => html("span", { class: missed(summary) ? "alarm" : null }, number(missed(summary))), "figure"],
  ];
  const about = `${currency ? `Costs are in ${currency}. ` : ""}Changes are against the first scenario.`;
  return card("Comparison", {}, html("p", { class: "hint" }, about), table("Scenarios", columns, scenarios));
}

function nameOf({ name, job_id: job, status, error, plan_from: lender, proof }) {
  const remark = error ?? proof?.detail ?? (lender && `With the plan of ${lender}`);
  const hasJob = job && status !== "deleted";
  return [hasJob ? html("a", { id: job, href: `#/jobs/${job}` }, name) : name, remark && html("small", {}, remark)];
}

function changeOf(share) {
  if (!share) return null;
  return html("small", { class: share > 0 ? "rise" : "fall" }, `${share > 0 ? "+" : "−"}${number(Math.abs(share) * 100, 1)}%`);
}
