// One day, kept live: what needs a person, the vans on the map and the timeline, and the desk.

import { download, json } from "../api.js";
import { fetchMapSettings } from "../basemap.js";
import { attentionOf } from "../day/attention.js";
import { plannedStarts } from "../day/columns.js";
import { Desk } from "../day/desk.js";
import { reportsOf, versionsOf } from "../day/history.js";
import { LiveDay } from "../day/live.js";
import { isFinished, outcomeOf } from "../day/outcome.js";
import { takeBack } from "../day/reports.js";
import { salesOf } from "../day/sales.js";
import { fill, html, refresh } from "../dom.js";
import { fileButtons } from "../files.js";
import { count, dayName } from "../format.js";
import { action, card, redraw } from "../parts.js";
import { RouteView } from "../plan/routes.js";
import { readPlan } from "../plan/model.js";
import { ask } from "../question.js";
import { worded } from "../wording.js";

const ROWS = 6;

export const nameOfDay = ({ name, id }) => name || id;

export async function showDay(place, { id, query, signal }) {
  const [{ may_write: mayWrite }, settings] = await Promise.all([json("rights", { signal }), fetchMapSettings(signal)]);
  const [head, notices, outcome, attention, versions, reports, above, below, sales] = Array.from({ length: 9 }, () => html("div"));
  const [setTime, options] = [query.get("now"), { mayWrite, outcome, findsAddresses: settings.own.finds_addresses }];
  const day = new LiveDay(id, setTime, signal, show);
  const printedKey = `coldroute-printed ${id}`;
  const notePrinted = () => {
    localStorage.setItem(printedKey, day.version);
    showHead();
  };
  const print = (vehicles) => download(`${day.path}/export?${day.query([["format", "html"], ...vehicles.map((name) => ["vehicle", name])])}`);
  const files = html("details", { class: "choices" }, html("summary", { class: "button small" }, "Download"),
    html("div", { class: "card" }, fileButtons(`${day.path}/export?${day.query()}`, outcome, (label) => label.includes("sheets") && notePrinted())));
  const tools = html("div", { class: "actions" });
  fill(place, html("div", { class: "masthead" }, head, html("div", { class: "actions" }, tools, files)), notices);
  let desk, routes, refusalsSeen;

  function askForTime() {
    const time = html("input", { type: "time", required: true, value: setTime?.slice(11, 16) });
    const hint = html("p", { class: "hint" }, "For rehearsing a day, or entering one that is over. What you report and save is kept, as on any day.");
    return ask("Set the clock", [hint, html("label", {}, "The time now", time)], "Set it", () => {
      location.hash = `#/days/${id}?now=${day.clock.write(day.clock.at(time.value)).slice(0, 19)}`;
    });
  }

  function showHead() {
    const { status, overview, version } = day;
    document.title = `${nameOfDay(status)} · coldroute`;
    const isOver = overview && isFinished(overview.plan);
    const isToday = overview && day.clock.holds(day.now);
    const facts = [dayName(status.delivery_date), isToday && `${setTime ? "the clock is set to" : "it is"} ${day.clock.write(day.now).slice(11, 16)}`];
    refresh(head, html("h1", { class: "text" }, nameOfDay(status)), html("p", { class: "facts" },
      version && html("span", { class: "badge" }, `Version ${version}`),
      status.planning ? html("span", { class: "badge running" }, "Planning…") : isOver && html("span", { class: "badge succeeded" }, "Finished"),
      html("span", { class: "hint" }, facts.filter(Boolean).join(" · "))));
    const printed = Number(localStorage.getItem(printedKey));
    const changed = [...new Set(day.versions.filter((each) => printed && each.version > printed).flatMap((each) => each.new_sheets))];
    const button = (text, id, work, kind = "") => action(text, { class: `small ${kind}`, id }, outcome, work);
    files.hidden = !overview;
    refresh(tools, overview && [
      (setTime || !isToday) && button("Set the clock", "set-clock", askForTime),
      setTime && html("a", { class: "button small", href: `#/days/${id}` }, "Use the real clock"),
      changed.length > 0 && button(`Print ${count(changed.length, "changed sheet")}`, `changed ${changed}`, () => print(changed).then(notePrinted), "primary"),
      button("Print all sheets", "print-all", () => print([]).then(notePrinted)),
    ]);
  }

  async function showNotices() {
    const { error, refused_changes: refused, planning, version, changes } = day.status;
    refusalsSeen ??= Math.max(changes - 1, 0);
    const lines = [error && `The last search gave no plan. ${error}`,
      ...refused.filter(({ change }) => change > refusalsSeen).map(({ detail }) => `A change no longer fitted, and was not made. ${detail.replace(/^\S+: /, "")}`)].filter(Boolean);
    const looks = JSON.stringify([lines, version || planning]);
    if (notices.dataset.looks === looks) return;
    notices.dataset.looks = looks;
    fill(notices, (await worded([...new Set(lines)], signal).catch(() => lines)).map((line) => html("p", { class: "notice bad text", role: "alert" }, line)),
      !version && html("p", { class: "card empty" }, planning ? "Making the first plan…" : "This day has no orders yet."));
  }

  function show(hasNewPlan) {
    showHead();
    showNotices();
    if (!day.overview) return;
    const { plan, vehicles, now } = day.overview;
    if (!desk) {
      desk = new Desk(day, options, signal);
      const maps = html("div", { class: "view" });
      place.append(desk.bar, above, card("Needs attention", {}, attention), sales, maps, desk.element, below,
        html("div", { class: "pair" }, card("Reports", {}, reports), card("History", {}, versions)));
      routes = new RouteView(maps, day.places, { ...settings, credit: plan.attribution }, signal);
    }
    desk.show(hasNewPlan);
    if (!hasNewPlan) return;
    redraw(attention, ROWS, (rows) => attentionOf(day, options, (vehicle, order) => desk.reveal(vehicle, order), rows));
    redraw(reports, ROWS, (rows) => reportsOf(day, outcome, mayWrite && ((event) => takeBack(day, [event])), rows));
    redraw(versions, ROWS, (rows) => versionsOf(day, outcome, print, rows));
    redraw(sales, ROWS, () => day.sales.length > 0 && salesOf(day));
    redraw(above, ROWS, () => isFinished(plan) && outcomeOf(day));
    redraw(below, ROWS, () => !isFinished(plan) && day.status.last_event > 0 && outcomeOf(day));
    routes.show(readPlan(plan, day.places, { planned: plannedStarts(day.planned), vehicles, now }), day.places);
  }

  await day.follow();
}
