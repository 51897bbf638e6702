// How each slot is filling.

import { html } from "../dom.js";
import { number, span, sum } from "../format.js";
import { card } from "../parts.js";

export function salesOf({ sales, clock: { day } }) {
  const largest = Math.max(...sales.map(({ confirmed, held }) => confirmed + held)) || 1;
  const width = (orders) => `${(100 * orders) / largest}%`;
  const row = (name, bar, ...figures) => html("tr", {}, html("th", { scope: "row" }, name), html("td", { class: "bar" }, bar),
    figures.map((orders) => html("td", { class: "figure" }, number(orders))));
  return card("Slots sold", {}, html("table", { class: "bars", "--route": "var(--accent)" },
    html("thead", {}, html("tr", {}, html("td", { colspan: 2 }), ["Booked", "Held"].map((name) => html("th", { scope: "col", class: "figure" }, name)))),
    html("tbody", {}, sales.map(({ start, end, confirmed, held }) =>
      row(span(start, end, day), html("div", { "--whole": width(confirmed + held), "--part": width(confirmed) }), confirmed, held))),
    html("tfoot", {}, row("Total", null, sum(sales.map(({ confirmed }) => confirmed)), sum(sales.map(({ held }) => held))))));
}
