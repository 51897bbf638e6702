// Times placed across a chart that is 100 wide, and the shapes drawn between them.

import { html, svg } from "../dom.js";
import { clock, offsetOf } from "../format.js";

const HOUR_MS = 3_600_000;
const STEPS_H = [0.25, 0.5, 1, 2, 3, 4, 6, 12, 24, 48, 168];
const MOST_TICKS = 7;

export class Hours {
  constructor(routes, day) {
    const times = routes.flatMap((route) => [route.departure, route.finish])
      .map((text) => ({ text, at: Date.parse(text) })).sort((one, other) => one.at - other.at);
    const [first, last] = [times[0].at, times.at(-1).at];
    const margin = Math.max((last - first) * 0.04, HOUR_MS / 4);
    this.start = first - margin;
    this.end = last + margin;
    const wanted = (this.end - this.start) / MOST_TICKS / HOUR_MS;
    const step = (STEPS_H.find((hours) => hours >= wanted) ?? 24 * Math.ceil(wanted / 24)) * HOUR_MS;
    const offset = offsetOf(times[0].text);
    this.ticks = [];
    for (let tick = Math.ceil((this.start + offset) / step) * step - offset; tick < this.end; tick += step) {
      // The clocks may change during the plan, so each tick takes the offset of a time just before it.
      const near = (times.findLast(({ at }) => at <= tick) ?? times[0]).text;
      this.ticks.push({ x: this.#across(tick), text: clock(new Date(tick + offsetOf(near)).toISOString(), day) });
    }
  }

  #across(milliseconds) {
    const share = (milliseconds - this.start) / (this.end - this.start);
    return Math.round(Math.min(Math.max(share, 0), 1) * 10_000) / 100;
  }

  x(time) {
    return this.#across(Date.parse(time));
  }

  axis() {
    const labelled = this.ticks.filter(({ x }) => x > 3 && x < 97);
    return html("div", { class: "axis", "aria-hidden": "true" },
      labelled.map(({ x, text }) => html("span", { "--x": `${x}%` }, text)));
  }

  /** The path of a stop's `preferred` or `allowed` windows. An open end runs to the chart's edge. */
  window(stop, kind, top, height) {
    return stop[kind].map(([start, end]) => this.band(start, end, top, height)).join("");
  }

  band(start, end, top, height) {
    const left = start ? this.x(start) : 0;
    return `M${left} ${top}H${end ? this.x(end) : 100}v${height}H${left}z`;
  }

  /** A chart of this height, with a path for each class. */
  chart(height, paths) {
    const ticks = this.ticks.map(({ x }) => `M${x} 0V${height}`).join("");
    return svg("svg", { class: "hours", viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none", "aria-hidden": "true" },
      Object.entries({ ticks, ...paths }).map(([kind, d]) => (d ? svg("path", { class: kind, d }) : null)));
  }
}
