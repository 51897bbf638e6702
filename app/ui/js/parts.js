// The pieces that the views share.

import { request } from "./api.js";
import { fill, html } from "./dom.js";
import { number, percent, words } from "./format.js";

const ROWS_AT_ONCE = 100;

export const isUnfinished = ({ status }) => status === "queued" || status === "running";

export const card = (title, attributes, ...children) =>
  html("section", { ...attributes, class: `card ${attributes.class ?? ""}`, "aria-label": title },
    html("h2", {}, title), children);

export const heading = (title, ...actions) =>
  html("div", { class: "heading" }, html("h1", {}, title), html("div", { class: "actions" }, actions));

export function statusOf(work) {
  const running = work.status === "running" && "progress" in work;
  return html("span", { class: "status" },
    html("span", { class: `badge ${work.status}` }, words(work.status)),
    running && html("progress", { value: work.progress, "aria-label": "Progress" }),
    running && html("span", { class: "hint" }, percent(work.progress)));
}

/** The name of a job or a study, which also names the tab, over its status and these facts. */
export function titleOf(name, work, facts) {
  document.title = `${name} · coldroute`;
  const line = html("span", { class: "hint" }, facts.map((fact, index) => [index > 0 && " · ", fact]));
  return html("div", {}, html("h1", { class: "text" }, name), html("p", { class: "facts" }, statusOf(work), line));
}

export async function confirmCancel(path, name) {
  if (confirm(`Cancel ${name}? What it has planned so far is kept.`)) await request(`${path}/cancel`, { method: "POST" });
}

/** Draws a live view's list again, with as many rows as its reader had opened. `draw` gets that number. */
export function redraw(element, least, draw) {
  const shown = Math.max(element.querySelector("tbody")?.children.length ?? 0, least);
  const next = fill(element.cloneNode(), draw(shown));
  if (next.isEqualNode(element)) return;
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...next.childNodes);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** A column is `[heading, cell of a row, class]`. Long tables grow on request, to keep the page quick. */
export function table(label, columns, rows, atOnce = ROWS_AT_ONCE) {
  const body = html("tbody");
  const more = html("button", { type: "button", class: "more", onclick: grow });
  function grow() {
    const shown = body.children.length;
    const added = rows.slice(shown, shown + atOnce).map((row, index) =>
      html("tr", {}, columns.map(([, cell, kind]) => html("td", { class: kind }, cell(row, shown + index)))));
    body.append(...added);
    more.textContent = `Show more (${number(rows.length - body.children.length)} left)`;
    more.hidden = body.children.length === rows.length;
  }
  grow();
  const head = html("tr", {}, columns.map(([name, , kind]) => html("th", { class: kind, scope: "col" }, name)));
  return html("div", { class: "scrolls" },
    html("table", { "aria-label": label }, html("thead", {}, head), body), more);
}

/** What went wrong: the problem's faults by place, or else its one sentence. */
export function problemOf(error) {
  const faults = error.faults ?? [];
  const columns = [
    ["Where", (fault) => fault.path || "The job", "text"],
    ["Order", (fault) => fault.order ?? "", "text"],
    ["What to do", (fault) => fault.message, "text"],
  ];
  const title = faults.length === 1 ? "There is a fault" : `There are ${number(faults.length)} faults`;
  return html("div", { class: "notice bad", role: "alert" },
    faults.length ? [html("h2", {}, title), table("Faults", columns, faults)] : error.message);
}

export const warningsOf = (warnings) =>
  html("ul", { class: "warnings" }, warnings.map((warning) => html("li", { class: "text" }, warning)));

export const assumptionsOf = (lines) => lines.length > 0 &&
  html("details", { class: "assumed" }, html("summary", {}, "Some prices and limits were not given, and were assumed"), warningsOf(lines));

export const unassignedOf = (orders) =>
  table("Unassigned orders", [
    ["Order", (left) => [left.order, left.part && `, part ${left.part}`], "text"],
    ["Reason", (left) => html("span", { class: left.reason === "outsourced" ? "badge" : "badge failed" }, words(left.reason))],
    ["Detail", (left) => left.detail, "text"],
  ], orders);

/** A button that takes no second press while it works, and reports a failure in `outcome`. */
export function action(label, attributes, outcome, work) {
  const button = html("button", { type: "button", ...attributes }, label);
  button.addEventListener("click", async () => {
    if (button.ariaDisabled) return;
    // `disabled` would drop the keyboard's focus.
    button.ariaDisabled = "true";
    fill(outcome);
    try {
      await work();
    } catch (error) {
      fill(outcome, problemOf(error)).scrollIntoView({ block: "nearest" });
    } finally {
      button.ariaDisabled = null;
    }
  });
  return button;
}

/** Options are `[value, text]`. */
export function menu(attributes, options, chosen, onChoose) {
  return html("select", { ...attributes, onchange: ({ target }) => onChoose(target.value) },
    options.map(([value, text]) => html("option", { value, selected: value === chosen }, text)));
}

/** An Idempotency-Key. With it, a second press after a lost answer finds the same job. */
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Links between the pages of a list. */
export function pager(path, query, nextCursor) {
  const link = (label, cursor) => {
    const changed = new URLSearchParams(query);
    if (cursor) changed.set("cursor", cursor);
    else changed.delete("cursor");
    return html("a", { class: "button", id: label, href: `#/${path}?${changed}` }, label);
  };
  const links = [query.has("cursor") && link("Newest"), nextCursor && link("Older", nextCursor)];
  return links.some(Boolean) && html("div", { class: "actions pager" }, links);
}
