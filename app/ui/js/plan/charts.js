// The day's costs and boxes, with the chosen route's part of each, and the search's progress.

import { html, svg } from "../dom.js";
import { duration, money, number, sum, words } from "../format.js";

export function costBars({ cost }, route) {
  const isShown = ([name, _amount]) => name !== "total" && (name !== "outsourcing" || cost.outsourcing > 0);
  const named = (amounts) => new Map(Object.entries(amounts).filter(isShown).map(([name, amount]) => [words(name), amount]));
  return bars("Cost breakdown", named(cost), route && named(route.cost), route, money);
}

export function boxBars({ summary: { boxes }, nameOfZone }, route) {
  const byZone = (counts) => new Map(Object.entries(counts).map(([zone, amount]) => [nameOfZone(zone), amount]));
  if (!byZone(boxes).size) return html("p", { class: "empty" }, "The plan uses no boxes.");
  return bars("Boxes by zone", byZone(boxes), route && byZone(route.boxes), route, number);
}

function bars(label, amounts, parts, route, format) {
  const largest = Math.max(...amounts.values()) || 1;
  const width = (amount) => `${(100 * amount) / largest}%`;
  const row = (name, amount, part, bar) =>
    html("tr", {}, html("th", { scope: "row", class: "text" }, name), html("td", { class: "bar" }, bar),
      route && html("td", { class: "figure part" }, format(part)), html("td", { class: "figure" }, format(amount)));
  const rows = [...amounts].map(([name, amount]) => {
    const part = parts?.get(name) ?? 0;
    return row(name, amount, part, html("div", { "--whole": width(amount), "--part": width(part) }));
  });
  const column = (name) => html("th", { scope: "col", class: "figure" }, name);
  return html("table", { class: "bars", "aria-label": label, "--route": route?.colour ?? "" },
    route && html("thead", {}, html("tr", {}, html("td", { colspan: 2 }), column(route.label), column("Day"))),
    html("tbody", {}, rows),
    html("tfoot", {}, row("Total", sum([...amounts.values()]), parts && sum([...parts.values()]))));
}

export function historyChart({ history, seconds }) {
  if (!history.length) return html("p", { class: "empty" }, "The search kept no history.");
  const costs = history.map((point) => point.cost);
  const [low, high] = [Math.min(...costs), Math.max(...costs)];
  const end = Math.max(seconds, history.at(-1).seconds) || 1;
  const x = (time) => (100 * time) / end;
  const y = (cost) => (high > low ? (100 * (high - cost)) / (high - low) : 50);
  const start = `M${x(history[0].seconds)} ${y(costs[0])}`;
  const line = `${start}${history.map((point) => `H${x(point.seconds)}V${y(point.cost)}`).join("")}H100`;
  const label = `The best cost went from ${money(costs[0])} to ${money(costs.at(-1))} in ${duration(end)}.`;
  const marks = (kind, texts) => html("div", { class: kind }, texts.map((text) => html("span", {}, text)));
  const levels = high > low ? [high, (high + low) / 2, low] : [low];
  return html("div", { class: "history", role: "img", "aria-label": label },
    marks("levels", levels.map((cost) => number(cost, high - low < 20 ? 2 : 0))),
    svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
      svg("path", { class: "ticks", d: "M0 0H100M0 50H100M0 100H100" }),
      svg("path", { class: "under", d: `${line}V100H${x(history[0].seconds)}z` }),
      svg("path", { class: "curve", d: line })),
    marks("times", ["0 s", duration(end / 2), duration(end)]));
}
