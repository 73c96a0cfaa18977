// Between a JSON Schema's values and the text in a box. The server reads units, percentages and lists as it does in
// a spreadsheet, so anything but a plain number goes to it as typed.

import { figure } from "./dom.js";

const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

// One schema with its references followed. `types` holds each type that it allows but null.
export function resolve(schema = {}, root) {
  const follow = (part) => part.$ref?.split("/").slice(1).reduce((at, key) => at[key], root) ?? part;
  const parts = (schema.anyOf ?? [schema]).map(follow).filter((part) => part.type !== "null");
  const own = { ...parts[0], ...schema, root, types: parts.map((part) => part.type) };
  if (own.type === "array") own.items = resolve(own.items, root);
  return own;
}

// The keys of ranges are described by patterns.
export const patterned = (schema, key) => Object.entries(schema.patternProperties ?? {}).find(([name]) => RegExp(name).test(key))?.[1];

export const property = (schema, key) =>
  resolve(schema.properties?.[key] ?? patterned(schema, key) ?? schema.additionalProperties, schema.root);

// The keys that could give these a range, or their rate a history.
export function rangeKeys(schema, keys) {
  const ranges = keys.flatMap((key) => ["sd", "error_factor", "low", "high"].map((ending) => `${key}_${ending}`));
  return [...ranges, "observed_failures", "observed_time"].filter((key) => patterned(schema, key) && !schema.properties[key]);
}

export const isTable = (schema) => Boolean(schema.items?.properties);

export const isLines = (schema) => schema.items?.type === "array";

export const isGroup = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

export function toText(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number" && value && Math.abs(value) < 1e-3) return value.toExponential();
  if (isGroup(value)) return JSON.stringify(value);
  if (!Array.isArray(value)) return String(value ?? "");
  if (Array.isArray(value[0])) return value.map(toText).join("\n");
  // Without a semicolon, the one name would be split at its comma.
  return value.length === 1 && /[,|]/.test(value[0]) ? `${value[0]};` : value.map(toText).join("; ");
}

// As `toText`, with a long number cut to six digits so that its exponent stays in view.
export const toShortText = (value) => toText(typeof value === "number" && !Number.isInteger(value) ? Number(figure(value)) : value);

export const toNumber = (text) => (NUMBER.test(text) && Math.abs(text) <= Number.MAX_SAFE_INTEGER ? Number(text) : text);

// 12.000 is twelve thousand to half the world. Where that is likely it gets a question mark, which the service
// refuses: among decimal commas, and in money, which has no third decimal.
export function questioned(text, { isMoney, amongCommas }) {
  const mayBeThousands = /^-?[1-9]\d{0,2}\.\d{3}$/.test(text) && (amongCommas || (isMoney && text.endsWith("0")));
  return mayBeThousands ? `${text} ?` : text;
}

export const hasDecimalComma = (text) => /^-?(\d+,(\d{1,2}|\d{4,})|0,\d+|\d{1,3}(\.\d{3})+,\d+)(e[+-]?\d+)?\s*%?$/i.test(text.trim());

// How to write a number whose one mark could be either, or nothing if this is no such number.
export function adviceOnMark(value, study) {
  const found = typeof value === "string" && value.match(study?.decimal ? /^(-?\d{1,3})\.(\d{3}) \?$/ : /^(-?[1-9]\d{0,2})(?:,(\d{3})|\.(\d{3}) \?)$/);
  if (!found) return undefined;
  const [whole, digits] = [found[1], found[2] ?? found[3]];
  const fraction = digits.endsWith("0") ? Number(`${whole}.${digits}`) : `${whole}.${digits}0`;
  return `${value.replace(" ?", "")} may have a decimal mark or a thousands separator. Write ${whole}${digits} or ${fraction}.`;
}

// `setting` is that of `questioned`.
export function toValue(typed, schema, setting = {}) {
  const text = typed.trim();
  if (!text) return undefined;
  if (isLines(schema)) return text.split("\n").filter((line) => line.trim());
  const numeric = schema.types.some((type) => [undefined, "number", "integer"].includes(type));
  return numeric ? toNumber(questioned(text, setting)) : text;
}

export const read = (data, path) => path.reduce((at, key) => (at && typeof at === "object" && Object.hasOwn(at, key) ? at[key] : undefined), data);

// Undefined removes the key, and any group below the top that this leaves empty.
export function write(data, path, value, depth = 0) {
  const [key, ...rest] = path;
  if (rest.length) {
    const present = read(data, [key]);
    const holder = present && typeof present === "object" ? present : {};
    write(holder, rest, value, depth + 1);
    value = Object.keys(holder).length || depth === 0 || Array.isArray(data) ? holder : undefined;
  }
  if (value === undefined) delete data[key];
  else Object.defineProperty(data, key, { value, enumerable: true, writable: true, configurable: true });
}
