// Shows the view that the address names. A view's signal is aborted when it is left.

import { fill, html } from "./dom.js";
import { askForKey } from "./key.js";
import { problemOf } from "./parts.js";
import { watchReadiness } from "./readiness.js";
import { showEdit } from "./views/edit.js";
import { showJob } from "./views/job.js";
import { showJobs } from "./views/jobs.js";
import { showSheet } from "./views/sheet.js";
import { showStudies } from "./views/studies.js";
import { showStudy } from "./views/study.js";
import { showSubmit } from "./views/submit.js";

const main = document.querySelector("main");
let leaving;

/** @returns {(place: HTMLElement, address: {id: string, query: URLSearchParams, signal: AbortSignal}) => unknown} */
function viewOf(section, id) {
  if (section === "new") return showSubmit;
  if (section === "edit") return showEdit;
  if (section === "sheet") return showSheet;
  if (section === "studies") return id ? showStudy : showStudies;
  return id ? showJob : showJobs;
}

async function show() {
  leaving?.abort();
  const { signal } = (leaving = new AbortController());
  const [path, search] = location.hash.slice(2).split("?");
  const [section, id = ""] = path.split("/");
  for (const link of document.querySelector("nav").querySelectorAll("a")) {
    link.ariaCurrent = link.hash === (section === "studies" ? "#/studies" : "#/jobs") ? "page" : null;
  }
  const place = html("div", { class: "view" });
  fill(main, place);
  try {
    await viewOf(section, id)(place, { id: encodeURIComponent(id), query: new URLSearchParams(search), signal });
  } catch (error) {
    if (!signal.aborted) fill(place, problemOf(error), html("a", { href: "#/jobs" }, "Back to the jobs"));
  }
}

addEventListener("hashchange", () => {
  show();
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
});
document.getElementById("change-key").addEventListener("click", async () => {
  if (await askForKey("A read key shows the jobs. A write key also submits and cancels them.")) show();
});
show();
watchReadiness(document.getElementById("hold-up"));
