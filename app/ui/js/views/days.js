// Today's and tomorrow's days, and then the others, kept live.

import { json, poll } from "../api.js";
import { hasUnsavedEdits } from "../day/draft.js";
import { fill, html, refresh } from "../dom.js";
import { dayName } from "../format.js";
import { card, heading, pager, table } from "../parts.js";
import { nameOfDay } from "./day.js";
import { showJobs } from "./jobs.js";

const COLUMNS = [
  ["Day", (day) => html("a", { id: day.id, href: `#/days/${encodeURIComponent(day.id)}` }, nameOfDay(day)), "text name"],
  ["Date", (day) => dayName(day.delivery_date)],
  ["Plan", (day) => (day.version ? `Version ${day.version}` : "None yet")],
  ["Status", (day) => html("span", { class: "status" },
    day.planning ? html("span", { class: "badge running" }, "Planning…") : html("span", { class: "badge" }, day.last_event ? "Has reports" : day.has_bookings ? "Has bookings" : "No reports"),
    day.error && html("span", { class: "badge failed" }, "The last search failed"),
    hasUnsavedEdits(day.id) && html("span", { class: "badge cancelled" }, "You have unsaved edits"))],
];

function dateIn(days) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + days)).toISOString().slice(0, 10);
}

/** A service that is used only for nightly jobs opens on those. */
export async function showHome(place, address) {
  let days = [];
  await poll(address.signal, 1000, async () => Boolean(({ days } = await json("days?limit=1", { signal: address.signal }))));
  if (address.signal.aborted) return;
  history.replaceState(null, "", days.length ? "#/days" : "#/jobs");
  address.markSection();
  await (days.length ? showDays : showJobs)(place, address);
}

export async function showDays(place, { query, signal }) {
  document.title = "Days · coldroute";
  const lists = html("div", { class: "view" });
  fill(place, heading("Days", html("a", { class: "button primary", href: "#/sheet" }, "Plan from a spreadsheet")), lists);
  const section = (title, days, empty, more = null) => card(title, {}, days.length ? table(title, COLUMNS, days) : html("p", { class: "hint" }, empty), more);
  await poll(signal, 2000, async () => {
    const dates = [dateIn(0), dateIn(1)];
    const [today, tomorrow, all] = await Promise.all([...dates.map((date) => `day=${date}&limit=100`), query].map((each) => json(`days?${each}`, { signal })));
    const none = "None. Open a job's plan, and press “Run it as a day”.";
    refresh(lists, section("Today", today.days, none), section("Tomorrow", tomorrow.days, none),
      section("Other days", all.days.filter(({ delivery_date: date }) => !dates.includes(date)), "None.", pager("days", query, all.next_cursor)));
  });
}
