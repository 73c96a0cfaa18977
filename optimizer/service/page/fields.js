// Labelled controls that edit one key of a draft in place. Each carries its path, so that a fault can find it.

import { button, h, menuButton } from "./dom.js";
import { isMoney, labelOf, unitOf } from "./labels.js";
import { isGroup, isLines, patterned, property, rangeKeys, read, toText, toValue, write } from "./values.js";

let made = 0;

export function labelled(label, control, help, { unit, wide } = {}) {
  control.id = `field-${++made}`;
  if (help) control.setAttribute("aria-describedby", `help-${made}`);
  const heading = h("div", {}, h("label", { for: control.id }, label), " ", unit);
  return h("div", { class: wide ? "field wide" : "field" }, heading, control, help && h("small", { id: `help-${made}` }, help.replaceAll("`", "")));
}

// `schema` is that of the group at `path`, which holds the keys.
export function fields(draft, path, schema, keys = Object.keys(schema.properties)) {
  const all = keys.map((key) => field(draft, path, schema, key));
  // A group takes a line of its own, so groups come last.
  const isGroupField = (element) => element.tagName === "FIELDSET";
  return h("div", { class: "fields" }, all.sort((one, other) => isGroupField(one) - isGroupField(other)));
}

const controlAt = (list, path) => [...list.querySelectorAll("[data-path]")].find(({ dataset }) => dataset.path === JSON.stringify(path));

export const isRangeKey = (schema, key) => Boolean(patterned(schema, key)) && !schema.properties?.[key];

// A menu that adds to `list` the field of a range, for any number that the group has.
export function rangeAdder(draft, path, schema, list) {
  function add(key) {
    list.append(field(draft, path, schema, key));
    list.lastChild.querySelector("input").focus();
  }
  function offered() {
    const keys = rangeKeys(schema, Object.keys(read(draft.request, path) ?? {})).filter((key) => !controlAt(list, [...path, key]));
    const items = keys.map((key) => ({ text: labelOf(schema, key), help: property(schema, key).description, act: () => add(key) }));
    return items.length ? items : [{ text: "First give the value that is uncertain.", act() {} }];
  }
  return rangeKeys(schema, Object.keys(schema.properties)).length > 0 && menuButton("Add a range", offered);
}

function field(draft, parent, holder, key) {
  const [path, schema] = [[...parent, key], property(holder, key)];
  const value = read(draft.request, path);
  const takesGroup = schema.properties || schema.additionalProperties?.type;
  if (takesGroup && (value == null || isGroup(value))) return group(draft, path, schema, labelOf(holder, key));
  function save(given) {
    write(draft.request, path, given);
    draft.unmark(JSON.stringify(path));
    draft.edited();
  }
  const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : null);
  const isJson = isGroup(value) || (Array.isArray(value) && value.some(isGroup)) || (schema.type === "object" && typeof value !== "string");
  const valueOf = (text) => toValue(text, schema, { isMoney: isMoney(key), amongCommas: draft.study?.decimal === "," });
  const control = choices ? menu(choices, value, schema, save) : isJson ? jsonBox(value, save) : box(value, schema, valueOf, save, path[0] !== "study");
  control.dataset.path = JSON.stringify(path);
  const isUnknown = holder.properties && !holder.properties[key] && !patterned(holder, key);
  const form = isJson ? "As JSON." : isLines(schema) ? "One a line, with ; between names." : schema.items && "Put ; between them.";
  const help = isUnknown ? "There is no such key. Empty the box to remove it." : [schema.description, form].filter(Boolean).join(" ");
  const unit = h("span", { class: "unit" });
  const showUnit = () => (unit.textContent = unitOf(holder, key, draft.study));
  draft.addEventListener("relabelled", showUnit);
  showUnit();
  return labelled(labelOf(holder, key), control, help, { unit, wide: control.tagName === "TEXTAREA" || (control.tagName === "INPUT" && control.value.length > 20) });
}

// A value that is not on offer stays in the list, so that its fault can be seen.
function menu(offered, value, schema, save) {
  const choices = value == null || offered.includes(value) ? offered : [...offered, value];
  const unset = schema.default == null ? "" : `${toText(schema.default)} (default)`;
  const options = [unset, ...choices.map(toText)].map((text) => h("option", {}, text));
  const select = h("select", { onchange: () => save(choices[select.selectedIndex - 1]) }, options);
  select.selectedIndex = choices.indexOf(value) + 1;
  return select;
}

// The service splits the lists of a study itself, but not those of other keys.
function box(value, schema, valueOf, save, splitsLists) {
  const text = toText(value);
  function oninput({ target }) {
    const typed = valueOf(target.value);
    const isList = splitsLists && schema.type === "array" && typed !== undefined;
    save(isList ? String(typed).split(";").map((item) => item.trim()).filter(Boolean) : typed);
  }
  const attributes = { oninput, placeholder: toText(schema.default), dir: "auto", autocomplete: "off" };
  const isLong = isLines(schema) || text.includes("\n") || text.length > 40;
  if (!isLong) return h("input", { ...attributes, value: text });
  return h("textarea", { ...attributes, rows: Math.min(6, Math.max(text.split("\n").length, Math.ceil(text.length / 55))) }, text);
}

function jsonBox(value, save) {
  function oninput({ target }) {
    try {
      save(target.value.trim() ? JSON.parse(target.value) : undefined);
      target.setCustomValidity("");
    } catch (error) {
      target.setCustomValidity(`This is not valid JSON (${error.message}). Mend it, or empty the box.`);
    }
  }
  return h("textarea", { oninput, rows: 3, spellcheck: "false" }, value == null ? "" : JSON.stringify(value));
}

// Keys that belong together. Where the study names them itself, as with limits, more can be added.
function group(draft, path, schema, label) {
  const keys = new Set([...Object.keys(schema.properties ?? {}), ...Object.keys(read(draft.request, path) ?? {})]);
  const list = fields(draft, path, schema, [...keys]);
  const name = h("input", { "aria-label": `A further name in ${label}`, placeholder: "A further name" });
  function add() {
    const key = name.value.trim();
    if (!key) return name.focus();
    if (!keys.has(key)) list.append(field(draft, path, schema, key));
    keys.add(key);
    name.value = "";
    controlAt(list, [...path, key]).focus();
  }
  name.addEventListener("keydown", (event) => event.key === "Enter" && add());
  const more = schema.properties ? rangeAdder(draft, path, schema, list) : [name, button("Add", add)];
  return h(
    "fieldset",
    { "data-path": JSON.stringify(path), tabindex: -1 },
    h("legend", {}, label, " ", h("small", {}, schema.description)),
    list,
    more && h("div", { class: "actions" }, more),
  );
}
