// Telling the day what has happened, and taking that back.

import { html } from "../dom.js";
import { clock, count, dayName, duration } from "../format.js";
import { ask } from "../question.js";

const MINUTE_MS = 60_000;
// Clocks differ a little.
export const LEEWAY_MS = 5 * MINUTE_MS;
const MOST_VANS_NAMED = 6;

const TITLES = {
  departed: (van) => `${van} has left`,
  returned: (van) => `${van} is back at the depot`,
  delivered: (van, order) => `${van} has delivered ${order}`,
  failed: (van, order) => `${van} could not deliver ${order}`,
  delayed: (van) => `${van} is late`,
  broke_down: (van) => `${van} has broken down`,
  mended: (van) => `${van} is mended`,
};

export const isReported = (stop) => Boolean(stop?.status) && !stop.presumed;
const stateOf = (day, vehicle) => day.overview.vehicles.find((each) => each.vehicle === vehicle);
const routeOf = ({ routes }, vehicle) => routes.find((route) => route.vehicle === vehicle);
const voidsOf = (day, events) => events.map(({ id, vehicle }) => ({ type: "void", event: id, vehicle, at: day.clock.write(day.now) }));

export const takeBack = (day, events) => day.report(voidsOf(day, events));

async function visitsTo(day, order) {
  return (await day.get(`/events?${new URLSearchParams({ order })}`)).events;
}

export async function takeBackVisit(day, order) {
  const visits = await visitsTo(day, order);
  if (!visits.length) throw new Error(`${order} was ticked off before this plan became a day, and stays so.`);
  await takeBack(day, visits);
}

/** The departures and deliveries that the plan has by then, and that nobody has reported. */
function unreported(day, made, vehicle, moment) {
  const [planned, live] = [routeOf(made, vehicle), routeOf(day.overview.plan, vehicle)];
  if (!planned || !live) return [];
  const ahead = new Set(live.stops.filter((stop) => !isReported(stop)).map(({ order }) => order));
  const heard = Date.parse(stateOf(day, vehicle).heard_at) || 0;
  const firstTrip = heard && live.free_at ? live.current_trip + 1 : 0;
  const events = [
    ...planned.trips.slice(firstTrip).map(({ departure }) => ({ type: "departed", vehicle, at: departure })),
    ...planned.stops.filter(({ order }) => ahead.has(order)).map(({ order, end }) => ({ type: "delivered", vehicle, order, at: end })),
  ].filter(({ at }) => Date.parse(at) <= moment).sort((one, other) => Date.parse(one.at) - Date.parse(other.at));
  // Nothing can have happened before what is known, if only by a second each.
  return events.map((event, turn) => (Date.parse(event.at) > heard + 1000 * turn ? event : { ...event, at: day.clock.write(Math.min(heard + 1000 * (turn + 1), moment)) }));
}

export async function askForReport(day, type, vehicle, order) {
  const { clock: { at: momentOf, write, holds, day: date }, now } = day;
  if (!holds(now) && now < momentOf("12:00")) throw new Error(`${dayName(date)} has not begun. To rehearse it, set the clock at the top.`);
  const [state, route] = [stateOf(day, vehicle), routeOf(day.overview.plan, vehicle)];
  const [made, earlier] = await Promise.all([day.asMade(), order ? visitsTo(day, order) : []]);
  const stop = route?.stops.find((each) => each.order === order);
  const delay = state.held_until && day.events.find((event) => event.type === "delayed" && event.vehicle === vehicle);
  // A correction keeps its stop's time, and a stop that is entered late does not end the delay that followed it.
  const usual = isReported(stop) ? Date.parse(stop.end) : order && delay ? day.clock.read(delay.at) : holds(now) ? now : null;
  const time = html("input", { type: "time", required: true, value: usual && write(usual).slice(11, 16), oninput: listMissing });
  const minutes = html("input", { type: "number", required: true, min: 1, max: 1440, value: 15 });
  const moment = () => (usual && time.value === write(usual).slice(11, 16) ? usual : momentOf(time.value));
  const [missing, boxes] = [html("fieldset", { class: "missing" }), new Map()];

  function listMissing() {
    const due = time.value && !isReported(stop) && !["departed", "mended"].includes(type) ? unreported(day, made, vehicle, Math.min(moment(), now)) : [];
    const position = due.findIndex((event) => order && event.order === order);
    boxes.clear();
    for (const event of due.slice(0, position < 0 ? undefined : position)) {
      // Of a van that reports nothing, the plan is the best guess.
      boxes.set(event, html("input", { type: "checkbox", checked: !state.heard_at || type === "returned" }));
    }
    missing.hidden = !boxes.size;
    missing.replaceChildren(html("legend", {}, "Due by then, and not reported. Tick what was done:"),
      ...[...boxes].map(([event, box]) => html("label", {}, box, `${event.order ?? "Left the depot"}, at about ${clock(event.at, date)}`)));
  }

  listMissing();
  const contents = [html("label", {}, "At", time), type === "delayed" && html("label", {}, "Minutes late", minutes), missing];
  return ask(TITLES[type](vehicle, order), contents, "Report it", async () => {
    if (moment() > day.now + LEEWAY_MS) {
      throw new Error(`${time.value} is ${duration((moment() - day.now) / 1000)} from now, which is ${write(day.now).slice(11, 16)}. Give the time at which it happened.`);
    }
    const done = [...boxes].filter(([, box]) => box.checked).map(([event]) => event);
    // It counts from now, or from when the van was to go on if that is later.
    const from = Math.max(moment(), done.length ? 0 : Date.parse((state.heard_at && route?.free_at) || route?.departure) || 0);
    const more = type === "delayed" ? { until: write(from + minutes.valueAsNumber * MINUTE_MS) } : order ? { order } : {};
    await day.report([...voidsOf(day, isReported(stop) ? earlier : []), ...done, { type, vehicle, at: write(moment()), ...more }]);
  });
}

/** For vans that have reported nothing, though they should have left. Resolves to whether the question was answered. */
export async function askWhetherOnTime(day, vehicles) {
  const made = await day.asMade();
  const named = vehicles.length > MOST_VANS_NAMED ? count(vehicles.length, "van") : vehicles.join(", ");
  const choice = (value, text) => html("label", {}, html("input", { type: "radio", name: "choice", value, required: true }), text);
  const contents = html("fieldset", { class: "missing" },
    choice("planned", "On time: report all that was planned until now as done"),
    choice("nothing", "Nothing more has been done: the other orders are still to be delivered"));
  return ask(`No word from ${named}`, contents, "Go on", async (form) => {
    const at = day.clock.write(day.now);
    // Silence counts as "as planned", and a delay is what says otherwise.
    const eventsOf = (vehicle) => (form.choice.value === "planned" ? unreported(day, made, vehicle, day.now) : [{ type: "delayed", vehicle, at, until: at }]);
    await day.report(vehicles.flatMap(eventsOf));
  });
}
