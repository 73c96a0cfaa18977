// What is to be done with a study, and the forms that say how: a sweep's inputs, a front's objectives, the solver.

import { button, h, refill } from "./dom.js";
import { fields, labelled } from "./fields.js";
import { inWords, labelOf, unitOf } from "./labels.js";
import { nameKeys, usedKeys } from "./table.js";
import { isGroup, isTable, property, resolve, toText, write } from "./values.js";

export const TASKS = { solve: "Find the best design", evaluate: "Assess a design", sweep: "Vary an input", front: "Trade off objectives" };

export const taskOf = (request) => ["sweep", "front", "evaluate"].find((key) => request[key]) ?? "solve";

const NOT_SWEPT = ["format", "kind", "time_unit", "solver", "baseline", "title_block", "posteriors", "decimal", "date_order", "draws", "draw_seed"];

const keyPart = (name) => (/[.="']|^\s|\s$/.test(name) ? (name.includes('"') ? `'${name}'` : `"${name}"`) : name);
const isNumber = (schema) => ["number", "integer"].includes(schema.type);

// Each input that may be varied: its `group`, `label`, `unit`, and its dotted `key` or else its `table` and `column`.
function sweepInputs(study, schema) {
  const inputs = [];
  const about = (holder, key, group) => ({ group, label: labelOf(holder, key), unit: unitOf(holder, key, study), allowed: property(holder, key).enum });
  for (const key of Object.keys(schema.properties).filter((each) => !NOT_SWEPT.includes(each))) {
    const [described, value, group] = [property(schema, key), study[key], labelOf(schema, key)];
    if (isNumber(described) || described.enum) {
      inputs.push({ ...about(schema, key, key in study ? "Settings" : "Settings that the study leaves out"), key, value });
    } else if (isTable(described) && Array.isArray(value)) {
      const columns = [...usedKeys(value)].filter((column) => value.some((row) => typeof row[column] === "number"));
      inputs.push(...columns.map((column) => ({ ...about(described.items, column, group), table: key, column, rowSchema: described.items })));
    } else if (isGroup(value)) {
      const numbers = Object.keys(value).filter((name) => isNumber(property(described, name)));
      inputs.push(...numbers.map((name) => ({ ...about(described, name, group), key: `${key}.${keyPart(name)}`, value: value[name] })));
    }
  }
  return inputs.sort((one, other) => one.group.endsWith("out") - other.group.endsWith("out"));
}

// The dotted key of each cell in a column. A row goes by its name where only it has that name, and else by its number.
function cellKeys(rows, { table, column }) {
  const times = new Map();
  for (const { name } of rows) times.set(name, (times.get(name) ?? 0) + 1);
  return rows.map(({ name }, at) => {
    let number = String(at + 1);
    while (times.has(number)) number = `0${number}`;
    const isNamed = typeof name === "string" && times.get(name) === 1 && !(name.includes('"') && name.includes("'"));
    return `${table}.${isNamed ? keyPart(name) : number}.${keyPart(column)}`;
  });
}

// `prefix` is "" for the first input of a sweep, and "second_" for the other.
function sweepAxis(draft, schema, prefix) {
  const { study, sweep } = draft.request;
  const [keyName, valuesName] = [`${prefix}key`, `${prefix}values`];
  const inputs = sweepInputs(study, schema);
  const keysOf = (input) => (input.table ? cellKeys(study[input.table], input) : [input.key]);
  const given = sweep[keyName];
  if (given && !inputs.some((input) => keysOf(input).includes(given))) inputs.unshift({ group: "As submitted", label: given, key: given });
  const groups = [...new Set(inputs.map(({ group }) => group))].map((label) =>
    h("optgroup", { label }, inputs.map((input, at) => input.group === label && h("option", { value: at }, input.label))),
  );
  const input = h("select", { "data-path": JSON.stringify(["sweep", keyName]) }, h("option", { value: "" }, prefix ? "None" : "Choose…"), groups);
  const row = h("select");
  const values = h("input", { "data-path": JSON.stringify(["sweep", valuesName]), value: [sweep[valuesName] ?? []].flat().join(", "), autocomplete: "off" });
  const [unit, now] = [h("span", { class: "unit" }), h("small")];
  const rowField = labelled(prefix ? "In the second input's row" : "In the row", row);
  const valuesField = labelled(prefix ? "Its values" : "Values", values, "", { unit });
  valuesField.append(now);

  function listRows() {
    const chosen = inputs[input.value];
    const names = chosen?.table && nameKeys(chosen.rowSchema, study[chosen.table]);
    const title = (cells, at) => names.map((key) => toText(cells[key])).join(" / ") || `Row ${at + 1}`;
    const keys = chosen?.table ? keysOf(chosen) : [];
    refill(row, keys.map((value, at) => h("option", { value, selected: value === given }, title(study[chosen.table][at], at))));
    rowField.hidden = !chosen?.table;
  }
  function describe() {
    const chosen = inputs[input.value];
    const present = chosen?.table ? study[chosen.table][row.selectedIndex][chosen.column] : chosen?.value;
    const how = chosen?.allowed ? `With commas, of: ${chosen.allowed.join(", ")}.` : "A list such as 1, 2, 5, or first:last:step.";
    valuesField.hidden = Boolean(prefix) && !chosen;
    unit.textContent = chosen?.unit ?? "";
    now.textContent = present == null ? how : `${how} Now ${toText(present)}.`;
  }
  function save() {
    const chosen = inputs[input.value];
    write(sweep, [keyName], chosen?.table ? row.value : chosen?.key);
    write(sweep, [valuesName], (chosen && values.value.trim()) || undefined);
    for (const control of [input, values]) draft.unmark(control.dataset.path);
    describe();
    draft.edited();
  }
  input.value = given ? inputs.findIndex((each) => keysOf(each).includes(given)) : "";
  listRows();
  describe();
  input.addEventListener("change", listRows);
  for (const control of [input, row]) control.addEventListener("change", save);
  values.addEventListener("input", save);
  return [labelled(prefix ? "A second input, for a grid" : "Input to vary", input), rowField, valuesField];
}

export function sweepForm(draft, schema) {
  const axes = h("div", { class: "fields" });
  const draw = () => refill(axes, sweepAxis(draft, schema, ""), sweepAxis(draft, schema, "second_"));
  // The lists follow the tables, which may have been edited meanwhile.
  let drawnFor = JSON.stringify(draft.study);
  function update() {
    if (axes.contains(document.activeElement) || drawnFor === JSON.stringify(draft.study)) return;
    drawnFor = JSON.stringify(draft.study);
    draw();
  }
  draw();
  const element = h("div", { class: "task" }, h("p", {}, "The study is solved once for each value, to show where the decision changes."), axes);
  return { element, update };
}

export function frontForm(draft, schema, showRefusal) {
  const { front } = draft.request;
  const boxes = h("div", { class: "ticks" }, h("span", { class: "quiet" }, "Listing the objectives…"));
  function save() {
    front.objectives = [...boxes.querySelectorAll(":checked")].map(({ value }) => value);
    draft.unmark(list.dataset.path);
    draft.edited();
  }
  let listed;
  async function update() {
    let objectives;
    try {
      ({ objectives } = await draft.choices());
    } catch (error) {
      if (listed || draft.request.front !== front) return;
      refill(boxes, "The objectives can be listed once the study has no faults.", button("Try again", update));
      return showRefusal(error);
    }
    if (draft.request.front !== front || listed === JSON.stringify(objectives)) return;
    listed = JSON.stringify(objectives);
    const given = [front.objectives ?? []].flat().flatMap((names) => names.split(",")).map((name) => name.trim());
    const ticked = given.length ? given : objectives.slice(0, 2).map(({ name }) => name);
    const box = ({ name, label, sense }) =>
      h("label", {}, h("input", { type: "checkbox", value: name, checked: ticked.includes(name), onchange: save }), inWords(label || name), h("small", {}, sense === "min" ? "least" : "most"));
    refill(boxes, objectives.map(box));
    if (boxes.querySelectorAll(":checked").length !== given.length) save();
  }
  const list = h("fieldset", { "data-path": '["front","objectives"]', tabindex: -1 }, h("legend", {}, "Objectives"), boxes);
  const points = fields(draft, ["front"], schema, ["points"]);
  points.prepend(list);
  const about = h("p", {}, "Tick two or three. The answer is every design that cannot gain in one without losing in another.");
  return { element: h("div", { class: "task" }, about, points), update, ready: update() };
}

// The study's own solver table moves to the request, so that what is shown is all that applies.
export function adoptSolver(request) {
  const ofStudy = isGroup(request.study.solver) ? request.study.solver : {};
  const asked = request.solver ?? {};
  const inherited = [undefined, null, ofStudy.name ?? "auto"].includes(asked.name) ? ofStudy.options : {};
  request.solver = { ...ofStudy, ...asked, name: asked.name ?? ofStudy.name ?? "auto", options: { ...inherited, ...asked.options } };
  delete request.study.solver;
}

// The study with its solver table back in it, to be saved. A front's solvers are not a study's.
export function withSolver({ study, solver, front }) {
  const { name, options = {}, ...limits } = solver;
  const table = { ...limits, ...(name !== "auto" && !front && { name }), ...(Object.keys(options).length && !front && { options }) };
  return Object.keys(table).length ? { ...study, solver: table } : study;
}

export function solverForm(draft, offered, schema) {
  const { request } = draft;
  const solver = h("select", { "data-path": '["solver"]' }, offered.map(({ name }) => h("option", {}, name)));
  const [about, forOptions] = [h("small"), h("div")];
  function show() {
    if (request.solver.name !== solver.value) request.solver = { ...request.solver, name: solver.value, options: {} };
    const { description, options } = offered.find(({ name }) => name === solver.value);
    const described = resolve(options, options);
    // The service takes no option that is free text.
    const isTaken = (option) => option.enum || ["number", "integer", "boolean"].includes(option.type);
    const keys = Object.keys(described.properties).filter((key) => isTaken(property(described, key)));
    for (const key of Object.keys(request.solver.options ?? {})) if (!described.properties[key]) delete request.solver.options[key];
    about.textContent = description;
    refill(forOptions, fields(draft, ["solver", "options"], described, keys));
  }
  solver.value = request.solver.name;
  solver.value ||= "auto";
  solver.addEventListener("change", () => {
    show();
    draft.edited();
  });
  show();
  const settings = fields(draft, ["solver"], schema, ["seed", "evaluations", "time_limit"]);
  settings.prepend(labelled("Solver", solver));
  settings.firstChild.append(about);
  return [settings, forOptions];
}
