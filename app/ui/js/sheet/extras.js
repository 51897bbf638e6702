// What a job that the form started from holds beyond the form's own fields.

const IMPLIED = /^(depots\.0\.(id|window|location)|fleet\.0\.id|zones\.\d+\.id|travel\.(mode|profile))$/;

const isEmpty = (value) => value == null || (typeof value === "object" && Object.values(value).every(isEmpty));

/** Pairs of a path and its value, as a line that the service can word. */
export function extrasOf(job, isShown, path = []) {
  return Object.entries(job).flatMap(([key, value]) => {
    const steps = [...path, key];
    const name = steps.join(".");
    if (isShown(name) || IMPLIED.test(name) || isEmpty(value)) return [];
    const isPart = typeof value === "object" && (steps.length === 1 || (steps.length === 2 && (key === "0" || path[0] === "zones")));
    return isPart ? extrasOf(value, isShown, steps) : [[steps, `${name.replace(/\.(\d+)/g, "[$1]")}: ${summaryOf(value)}`]];
  });
}

export function removeAt(job, steps) {
  const owner = steps.slice(0, -1).reduce((part, key) => part[key], job);
  if (Array.isArray(owner)) owner.splice(Number(steps.at(-1)), 1);
  else delete owner[steps.at(-1)];
}

function summaryOf(value, key = "") {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "object") return /^\d{4}-.*T/.test(value) ? value.slice(11, 16) : key.endsWith("_s") ? `${value / 60} min` : String(value);
  if (Array.isArray(value)) return value.map((each) => summaryOf(each)).join("; ");
  if (value.id) return String(value.id);
  if ("start" in value || "end" in value) return [value.start, value.end].map((time) => (time ? summaryOf(time) : "…")).join("–");
  return Object.entries(value).filter(([, each]) => each != null)
    .map(([name, each]) => `${name.replace(/_s$/, "").replaceAll("_", " ")} ${summaryOf(each, name)}`).join(", ");
}
