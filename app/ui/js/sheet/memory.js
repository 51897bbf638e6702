// What this browser keeps for tomorrow: the settings, and a mapping for each set of headings.

const KEY = "coldroute-sheet";
const MOST_MAPPINGS = 20;
// These answer a question about one file.
const NOT_KEPT = { sheet: undefined, skip_other_days: undefined };

export function recall() {
  try {
    return { mappings: [], ...JSON.parse(localStorage.getItem(KEY)) };
  } catch {
    return { mappings: [] };
  }
}

export const headingsOf = (columns) => JSON.stringify(columns.map((column) => column.heading));

/** From the first of these `[headings, mapping]` that has most of the same headings, as much as still applies. */
export function mappingFor(columns, known) {
  const now = columns.map((column) => column.heading);
  const shared = ([headings]) => JSON.parse(headings).filter((each) => now.includes(each)).length / Math.max(JSON.parse(headings).length, 1);
  const [headings, mapping] = known.find(([each]) => each === headingsOf(columns)) ?? known.find((each) => shared(each) > 0.6) ?? [];
  if (!mapping) return { default_service_s: known[0]?.[1].default_service_s };
  const before = JSON.parse(headings);
  // A column that is named by its letter may have moved.
  const holds = (name) => now.includes(name) || columns.some(({ letter }, at) => letter === name && before.slice(0, at + 1).join() === now.slice(0, at + 1).join());
  const mapped = Object.entries(mapping.columns ?? {}).filter(([, name]) => holds(name));
  return { ...mapping, ...NOT_KEPT, columns: Object.fromEntries(mapped), ignore: mapping.ignore?.filter(holds) };
}

export function remember(settings, columns, mapping) {
  const others = recall().mappings.filter(([headings]) => headings !== headingsOf(columns));
  const mappings = [[headingsOf(columns), mapping], ...others].slice(0, MOST_MAPPINGS);
  try {
    localStorage.setItem(KEY, JSON.stringify({ settings, mappings, plannedAt: Date.now() }));
  } catch {
    // A browser that keeps nothing can still plan tonight.
  }
}
