// Shows the view that the address names. A view's signal is aborted when it is left.

import { hasAnyUnsavedEdits } from "./day/draft.js";
import { fill, html } from "./dom.js";
import { askForKey } from "./key.js";
import { problemOf } from "./parts.js";
import { watchReadiness } from "./readiness.js";
import { showDay } from "./views/day.js";
import { showDays, showHome } from "./views/days.js";
import { showJob, showJobOrItsDay } from "./views/job.js";
import { showJobs } from "./views/jobs.js";
import { showSheet } from "./views/sheet.js";
import { showStudies } from "./views/studies.js";
import { showStudy } from "./views/study.js";
import { showSubmit } from "./views/submit.js";

const main = document.querySelector("main");
let leaving;

/** @returns {(place: HTMLElement, address: {id: string, query: URLSearchParams, signal: AbortSignal, markSection: () => void}) => unknown} */
function viewOf(section, id) {
  if (section === "new") return showSubmit;
  if (section === "edit") return showJobOrItsDay;
  if (section === "days") return id ? showDay : showDays;
  if (section === "sheet") return showSheet;
  if (section === "studies") return id ? showStudy : showStudies;
  return id ? showJob : section ? showJobs : showHome;
}

function markSection() {
  const section = /^#\/(days|studies)/.exec(location.hash)?.[0] ?? "#/jobs";
  for (const link of document.querySelector("nav").querySelectorAll("a")) link.ariaCurrent = link.hash === section ? "page" : null;
}

async function show() {
  leaving?.abort();
  const { signal } = (leaving = new AbortController());
  const [path, search] = location.hash.slice(2).split("?");
  const [section, id = ""] = path.split("/");
  markSection();
  const place = html("div", { class: "view" });
  fill(main, place);
  try {
    await viewOf(section, id)(place, { id: encodeURIComponent(decodeURIComponent(id)), query: new URLSearchParams(search), signal, markSection });
  } catch (error) {
    if (!signal.aborted) fill(place, problemOf(error), html("a", { href: "#/" }, "Back to the start"));
  }
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
// They outlast a reload, but not the tab.
addEventListener("beforeunload", (event) => hasAnyUnsavedEdits() && event.preventDefault());
document.getElementById("change-key").addEventListener("click", async () => {
  if (await askForKey("A read key shows the days and the jobs. A write key also changes them.")) show();
});
show();
watchReadiness(document.getElementById("hold-up"));
