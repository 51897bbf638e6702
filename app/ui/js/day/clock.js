// Times on a day's own clock.

import { DAY_MS } from "../format.js";

/** `first` is a time of the day's first hours. A moment is in milliseconds. */
export function clockOf(first, places) {
  const day = first.slice(0, 10);
  const read = (text) => Date.parse(places.onClock(text));
  return {
    day, read,
    write: (moment) => places.onClock(new Date(moment).toISOString()),
    at(hoursAndMinutes) {
      const onDay = (later) => read(`${new Date(Date.parse(day) + later * DAY_MS).toISOString().slice(0, 10)}T${hoursAndMinutes}:00`);
      // In a night's work, the small hours belong to the morning after.
      return onDay(Number(onDay(0) < Date.parse(first) - DAY_MS / 2));
    },
    holds: (moment) => Math.abs(moment - Date.parse(first) - DAY_MS / 4) < 0.75 * DAY_MS,
  };
}
