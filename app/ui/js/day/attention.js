// What needs a person, the worst first.

import { html } from "../dom.js";
import { clock, duration, notes } from "../format.js";
import { action, newKey, table } from "../parts.js";
import { plainly } from "../wording.js";
import { askWhetherOnTime, LEEWAY_MS, takeBack } from "./reports.js";
import { describeEvent, standingEvents } from "./history.js";

const KINDS = {
  unassigned: "No van", broke_down: "Broken down", temperature: "Temperature", outlasting: "Too warm", failed: "Not delivered",
  late: "Late", silent: "Silent", ahead: "Wrong time",
};

async function tryAgain(day, order) {
  await day.send("/changes", { retry_orders: [order] }, { "Idempotency-Key": newKey() }).catch(plainly);
  await day.refresh();
}

export function attentionOf(day, { mayWrite, outcome }, reveal, atOnce) {
  const { alerts, plan, vehicles } = day.overview;
  const reasons = new Map(plan.unassigned.map(({ order, detail }) => [order, detail]));
  const ahead = standingEvents(day.events).filter(({ at }) => day.clock.holds(day.now) && day.clock.read(at) > day.now + LEEWAY_MS);
  const rows = [...ahead.map((event) => ({ kind: "ahead", event, vehicle: event.vehicle })), ...alerts];
  if (!rows.length) return html("p", { class: "calm" }, "Nothing needs you now.");
  const button = (text, id, work) => action(text, { class: "small", id }, outcome, work);
  const what = ({ kind, order, eta, seconds, event }) => ({
    unassigned: () => reasons.get(order),
    broke_down: () => "It takes no orders until it is reported mended.",
    temperature: () => "A reading was outside the range of its goods. Check them before they are handed over.",
    failed: () => `The delivery failed at ${clock(eta, day.clock.day)}.`,
    outlasting: () => `Its goods outlast their box by ${duration(seconds)}, as it is reached at ${clock(eta, day.clock.day)}.`,
    late: () => `${duration(Math.max(seconds, 60))} late, at ${clock(eta, day.clock.day)}.`,
    silent: () => `No word for ${duration(seconds)}.`,
    ahead: () => `A report lies in the future, and moves every estimate: “${describeEvent(event, day)}” at ${clock(day.places.onClock(event.at), day.clock.day)}.`,
  })[kind]();
  const about = (order) => [day.places.order(order).location.address, notes(day.places.order(order).metadata)].filter(Boolean).join(" · ");
  const cure = ({ kind, order, vehicle, event }) => {
    const id = `${kind} ${order} ${vehicle} ${event?.id}`;
    if (mayWrite && kind === "ahead") return button("Take it back", id, () => takeBack(day, [event]));
    if (mayWrite && kind === "failed") return button("Try again", id, () => tryAgain(day, order));
    return mayWrite && kind === "silent" ? button("Catch up", id, () => askWhetherOnTime(day, [vehicle])) : button("Show", id, () => reveal(vehicle, order));
  };
  const silent = vehicles.filter(({ vehicle }) => alerts.some((alert) => alert.kind === "silent" && alert.vehicle === vehicle)).map(({ vehicle }) => vehicle);
  return [
    table("Needs attention", [
      ["What", ({ kind }) => html("span", { class: `badge ${kind === "silent" ? "cancelled" : "failed"}` }, KINDS[kind])],
      ["Order", ({ order }) => order && [html("b", {}, order), html("small", {}, about(order).slice(0, 80))], "text"],
      ["Van", ({ vehicle }) => vehicle, "text"],
      ["Detail", what, "text"],
      [html("span", { class: "unseen" }, "Action"), cure, "figure"],
    ], rows, atOnce),
    mayWrite && silent.length > 1 && button(`Catch up on all ${silent.length} silent vans`, `all ${silent}`, () => askWhetherOnTime(day, silent)),
  ];
}
