// The day as it was planned, beside the day as it goes or went.

import { html } from "../dom.js";
import { chance, clock, money, number, sum } from "../format.js";
import { card, table } from "../parts.js";
import { byName } from "../plan/model.js";
import { isReported } from "./reports.js";

const stopsOf = ({ routes }) => routes.flatMap(({ stops }) => stops);
const lateMinutes = (stops) => sum(stops.map((stop) => stop.late_minutes));

const waitsForVan = ({ reason }) => !["outsourced", "failed_delivery"].includes(reason);

export const isFinished = (plan) => plan.routes.length > 0 && stopsOf(plan).every(isReported) && !plan.unassigned.some(waitsForVan);

export function outcomeOf({ planned, overview: { plan }, clock: { day } }) {
  const now = isFinished(plan) ? "Actual" : "Expected now";
  const figures = [
    ["Cost", ({ cost }) => money(cost.total)],
    ["Spoilage", ({ cost }) => money(cost.damage)],
    ["Orders served", ({ summary }) => number(summary.orders_served)],
    ["On time", ({ summary }) => chance(summary.expected_on_time_share ?? summary.on_time_share)],
    ["Minutes late", (each) => number(lateMinutes(stopsOf(each)))],
    ["Outlasting their box", ({ outlasting = [] }) => number(outlasting.length)],
    ["Vans", ({ summary }) => number(summary.vehicles)],
    ["Kilometres", ({ summary }) => number(summary.distance_km)],
  ];
  const [before, after] = [planned, plan].map(({ routes }) => new Map(routes.map((route) => [route.vehicle, route])));
  const vehicles = [...new Map([...before, ...after]).values()].sort(byName);
  const both = (show) => ({ vehicle }) => [before, after].map((routes) => (routes.has(vehicle) ? show(routes.get(vehicle)) : "–")).join(" → ");
  return card("Planned and actual", { class: "outcome-card" }, html("div", { class: "pair" },
    table("The day", [["", ([name]) => name], ["Planned", ([, of]) => of(planned), "figure"], [now, ([, of]) => of(plan), "figure"]], figures),
    table("Each van", [
      [`Planned → ${now.toLowerCase()}`, ({ vehicle }) => vehicle, "text"],
      ["Leaves", both(({ departure }) => clock(departure, day))],
      ["Ends", both(({ finish }) => clock(finish, day))],
      ["Stops", both(({ stops }) => stops.length)],
      ["Minutes late", both(({ stops }) => number(lateMinutes(stops)))],
      ["Cost", both(({ cost }) => money(cost.total)), "figure"],
    ], vehicles, figures.length)));
}
