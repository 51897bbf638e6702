// What a dispatcher must know of a plan, beyond its routes.

import { html } from "../dom.js";
import { clock, duration, number, words } from "../format.js";
import { assumptionsOf, card, table, unassignedOf, warningsOf } from "../parts.js";

export function findingsOf({ broken_rules: broken = [], outlasting = [], unassigned, changes, warnings, assumptions, day, nameOfZone }) {
  const retimed = (changes?.retimed ?? []).filter((each) => Math.abs(each.later_s) >= 60);
  return [
    broken.length > 0 && brokenRulesOf(broken),
    outlasting.length > 0 && card("Goods that will outlast their box", {}, table("Goods", [
      ["Order", (goods) => goods.order, "text"],
      ["Route", (goods) => goods.route + 1],
      ["Zones", (goods) => goods.zones.map(nameOfZone).join(", "), "text"],
      ["Holds until", (goods) => clock(goods.holds_until, day)],
      ["Too long by", (goods) => duration(goods.over_s)],
    ], outlasting)),
    unassigned.length > 0 && card("Unassigned orders", {}, unassignedOf(unassigned)),
    changes && card("Changes from the earlier plan", {}, changesOf(changes)),
    retimed.length > 0 && card("Customers whose times have moved", {}, table("New times", [
      ["Order", (each) => each.order, "text"],
      ["Was", (each) => clock(each.was, day)],
      ["Now", (each) => clock(each.start, day)],
      ["Change", (each) => `${duration(Math.abs(each.later_s))} ${each.later_s > 0 ? "later" : "earlier"}`],
    ], retimed.toSorted((one, other) => Math.abs(other.later_s) - Math.abs(one.later_s)), 20)),
    warnings.length > 0 && card("Warnings", {}, warningsOf(warnings)),
    assumptionsOf(assumptions),
  ];
}

export const brokenRulesOf = (rules) => card("Broken rules", {}, table("Broken rules", [
  ["Route", (rule) => rule.route + 1],
  ["Rule", (rule) => html("span", { class: "badge failed" }, words(rule.rule))],
  ["By", ({ size, unit }) => (unit === "s" ? duration(size) : `${number(size, size % 1 ? 1 : 0)} ${unit}`)],
  ["Detail", (rule) => rule.detail, "text"],
], rules, 20));

function changesOf({ moved, added, removed }) {
  const place = (route) => (route === null ? "unassigned" : `route ${route + 1}`);
  const rows = [
    ...moved.map((move) => [move.order, `Moved from the earlier ${place(move.from_route)}; now ${place(move.to_route)}`]),
    ...added.map((order) => [order, "Added"]),
    ...removed.map((order) => [order, "Removed"]),
  ];
  if (!rows.length) return html("p", { class: "hint" }, "Every order keeps its route.");
  return table("Changes", [["Order", (row) => row[0], "text"], ["Change", (row) => row[1]]], rows);
}
