// A plan's downloads.

import { download } from "./api.js";
import { action } from "./parts.js";

const FILES = {
  "Excel": "format=xlsx",
  "Drivers' sheets": "format=html",
  "Stops CSV": "format=csv",
  "Loading CSV": "format=csv&table=loading",
  "Box labels": "format=html&table=labels",
  "Pick list CSV": "format=csv&table=picking",
  "Docks CSV": "format=csv&table=docks",
  "Cold record CSV": "format=csv&table=cold",
  "Trips CSV": "format=csv&table=trips",
  "Costs CSV": "format=csv&table=costs",
  "GeoJSON": "format=geojson",
};

/** `path` ends in a query. `onFile` gets the label of each that has come. */
export const fileButtons = (path, outcome, onFile = (_label) => {}) =>
  Object.entries(FILES).map(([label, query]) => action(label, { class: "small" }, outcome, () => download(`${path}&${query}`).then(() => onFile(label))));
