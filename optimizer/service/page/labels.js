// What a key or a column is called, and its unit, as the schema declares them.

import { patterned, property } from "./values.js";

const RANGE = /^(.+)_(sd|error_factor|low|high)$/;
const ENDINGS = { sd: "standard deviation", error_factor: "error factor", low: "low", high: "high" };

export const inWords = (key) => String(key).replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());

// The key that this one gives a range to, and how; or nothing.
function rangeOf(schema, key) {
  const isRange = !schema.properties?.[key] && patterned(schema, key);
  return isRange ? key.match(RANGE)?.slice(1) : undefined;
}

// `schema` is that of the study, group or row which holds the key. A name that the user made up stays as it is.
export function labelOf(schema, key) {
  const range = rangeOf(schema, key);
  if (range) return `${labelOf(schema, range[0])}, ${ENDINGS[range[1]]}`;
  const isDeclared = schema.properties?.[key] || patterned(schema, key);
  return isDeclared ? (property(schema, key).label ?? inWords(key)) : key;
}

export const timeUnit = (study) => study?.time_unit ?? "hour";

export const isMoney = (key) => /(^|_)(cost|price|budget)$|^(cost_per_doubling|labour_rate)$/.test(key);

export function unitOf(schema, key, study) {
  const range = rangeOf(schema, key);
  if (range) return range[1] === "error_factor" ? "" : unitOf(schema, range[0], study);
  const { dimension, description } = property(schema, key);
  const currency = (isMoney(key) && study?.currency) || "";
  if (!dimension) return currency && /\bcost a year\b/.test(description) ? `${currency} a year` : currency;
  const unit = dimension.unit ?? timeUnit(study);
  return dimension.time > 0 ? `${unit}s` : `${currency} per ${unit}`.trim();
}
