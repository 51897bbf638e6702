// What was read from a sheet, and what stands between it and a plan.

import { html } from "../dom.js";
import { count, dayName, number } from "../format.js";
import { problemOf, unassignedOf, warningsOf } from "../parts.js";

/** `doubts` are sentences. The line is green only if nothing speaks against it. */
export function findingsOf({ faults, warnings, reading, zone_names: zoneNames, unassigned, hasUnplaced }, doubts, day) {
  if (!reading) return faults.length > 0 && problemOf({ faults });
  const weights = Object.entries(reading.weight_kg).map(([zone, kg]) => `${number(kg, 1)} kg ${zoneNames[zone] ?? zone}`).join(", ");
  const ends = [reading.earliest && `from ${reading.earliest.slice(11, 16)}`, reading.latest && `to ${reading.latest.slice(11, 16)}`];
  const windows = reading.orders_with_windows ? `Windows on ${number(reading.orders_with_windows)}, ${ends.filter(Boolean).join(" ")}.` : "No windows.";
  const isClean = !doubts.length && !unassigned.length && !hasUnplaced;
  return [
    html("div", { class: isClean ? "notice good" : "notice" }, `${count(reading.order_count, "order")} for ${dayName(day)}, with ${weights || "no weight"}. ${windows}`),
    doubts.length > 0 && html("div", { class: "notice bad", role: "alert" }, html("h2", {}, "Check these before you plan"), warningsOf(doubts)),
    unassigned.length > 0 && html("div", { class: "notice bad" }, html("h2", {}, "No plan can serve these"), unassignedOf(unassigned)),
    warnings.length > 0 && html("div", { class: "notice" }, warningsOf(warnings)),
  ];
}

/** The question, where the sheet and the form disagree on the day. */
export function dayQuestion(days, formDay, onChoose) {
  if (!days.some(({ day }) => day !== formDay)) return null;
  const question = days.length > 1 ? "The sheet has several days. Which is to be planned?"
    : `The sheet is for ${dayName(days[0].day)}, and the form for ${dayName(formDay)}. Plan the sheet's day, or correct the sheet.`;
  return html("div", { class: "notice", role: "group", "aria-label": "Which day" }, html("p", {}, question), html("div", { class: "actions" },
    days.slice(0, 14).map(({ day, rows }) => html("button", { type: "button", class: "small", onclick: () => onChoose(day) }, `${dayName(day)}: ${count(rows, "row")}`))));
}
