// What has been reported, and what each version of the plan has changed.

import { html } from "../dom.js";
import { clock, count, moment, money, number } from "../format.js";
import { action, table } from "../parts.js";

const MOST_NAMED = 5;

const some = (names) => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ` and ${number(names.length - MOST_NAMED)} more` : "");

export function sentencesOf({ version, added, cancelled, altered, moved, to_pack_again: toPack, new_sheets: sheets, boxes, docks }) {
  if (version === 1) return ["The first plan."];
  const moves = moved.map(({ order, from_vehicle: from, to_vehicle: to }) => `${order} from ${from ?? "no van"} to ${to ?? "no van"}`);
  const lists = {
    "Cancelled": cancelled, "Added": added, "Changed": altered, "Moved": moves, "To pack again:": toPack,
    "Boxes to relabel:": boxes.to_relabel.map(({ box }) => box), "To load at another dock or time:": [...new Set(docks.map(({ vehicle }) => vehicle))],
  };
  const sentences = Object.entries(lists).filter(([, names]) => names.length).map(([verb, names]) => `${verb} ${some(names)}.`);
  return sentences.length ? sentences : [sheets.length ? `Another sequence or other times for ${some(sheets)}.` : "Every van keeps its stops."];
}

function nameOfVersion({ version, first_version: first, job }) {
  const name = first < version ? `${first}–${version}` : version;
  return job ? html("a", { href: `#/jobs/${job}` }, name) : name;
}

export const versionsOf = (day, outcome, print, atOnce) => table("History", [
  ["Version", nameOfVersion, "figure"],
  ["Change", (version) => [sentencesOf(version).join(" "), html("small", {}, `${moment(version.made_current_at)} · cost ${money(version.cost)}`)], "text"],
  [html("span", { class: "unseen" }, "Sheets"), ({ version, new_sheets: vehicles }) => version > 1 && vehicles.length > 0
    && action(`Print ${count(vehicles.length, "sheet")}`, { class: "small", id: `sheets ${version}` }, outcome, () => print(vehicles)), "figure"],
], day.versions, atOnce);

/** Without the voids, and what they take back. */
export function standingEvents(events) {
  const voided = new Set(events.filter(({ type }) => type === "void").map(({ event }) => String(event)));
  return events.filter(({ id, type }) => type !== "void" && !voided.has(String(id)));
}

export function describeEvent({ type, order, until }, day) {
  return {
    departed: "Left the depot", returned: "Back at the depot", arrived: `Arrived at ${order}`, delivered: `Delivered ${order}`,
    failed: `Could not deliver ${order}`, break_started: "Began a break", break_ended: "Ended its break", broke_down: "Broke down",
    mended: "Mended", delayed: until && `Held until ${clock(day.places.onClock(until), day.clock.day)}`,
  }[type];
}

/** With no `takeBack`, they are only shown. */
export function reportsOf(day, outcome, takeBack, atOnce) {
  const events = standingEvents(day.events);
  return !events.length ? html("p", { class: "hint" }, "Nothing has been reported yet.") : table("Reports", [
    ["At", ({ at }) => clock(day.places.onClock(at), day.clock.day)],
    ["Van", ({ vehicle }) => vehicle, "text"],
    ["Report", (event) => describeEvent(event, day), "text"],
    [html("span", { class: "unseen" }, "Action"), (event) => takeBack && action("Take back", {
      class: "small", id: `void ${event.id}`, "aria-label": `Take back: ${event.vehicle}, ${describeEvent(event, day)}`,
    }, outcome, () => takeBack(event)), "figure"],
  ], events, atOnce);
}
