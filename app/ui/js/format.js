// Numbers and times for people.

const formats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const moments = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const DAY_MS = 86_400_000;

export const number = (value, digits = 0) => (value == null ? "–" : formats[digits].format(value));
export const money = (value) => number(value, 2);
export const percent = (share) => (share == null ? "–" : `${number(share * 100)}%`);
/** Rounded down, so that 100% means it. */
export const chance = (share, digits = 1) => (share == null ? "–" : `${number(Math.floor(share * 10 ** (digits + 2) + 1e-6) / 10 ** digits, share === 1 ? 0 : digits)}%`);
export const count = (amount, one, many = `${one}s`) => `${number(amount)} ${amount === 1 ? one : many}`;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

const days = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });

export const dayName = (date) => (date ? days.format(new Date(date)).replace(",", "") : "–");

/** When something happened on the service, by the reader's own clock. */
export const moment = (time) => moments.format(new Date(time));

/** A plan's time by the job's clock, which its text already shows, and how far it is from the plan's day. */
export function clock(time, day) {
  const apart = (Date.parse(time.slice(0, 10)) - Date.parse(day)) / DAY_MS;
  return time.slice(11, 16) + (apart ? `${apart > 0 ? "+" : ""}${apart}d` : "");
}

export const offsetOf = (time) => Date.parse(`${time.slice(0, 19)}Z`) - Date.parse(time);

export function span(start, end, day) {
  if (start && end) return `${clock(start, day)}–${clock(end, day)}`;
  return start ? `from ${clock(start, day)}` : end ? `by ${clock(end, day)}` : "";
}

export function duration(seconds) {
  if (seconds < 60) return `${number(seconds, seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** An order's metadata on one line. */
export function notes(metadata) {
  const text = (value) => (typeof value === "string" ? value : JSON.stringify(value));
  if (metadata == null) return "";
  if (typeof metadata !== "object" || Array.isArray(metadata)) return text(metadata);
  return Object.entries(metadata).map(([key, value]) => `${key}: ${text(value)}`).join(" · ");
}
