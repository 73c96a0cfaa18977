// The inputs in which two requests differ, each as its place in words and its text in both.

import { inWords, labelOf, unitOf } from "./labels.js";
import { nameKeys } from "./table.js";
import { adoptSolver, taskOf, TASKS } from "./tasks.js";
import { isGroup, isTable, property, read, resolve, toText } from "./values.js";

const keysOf = (...groups) => [...new Set(groups.flatMap((group) => Object.keys(group ?? {})))];
const isRows = (value) => value == null || (Array.isArray(value) && value.every(isGroup));

// Rows by their names. Those that share a name are told apart by their order.
function byName(rows, names) {
  const named = new Map();
  for (const row of rows ?? []) {
    const name = names.map((key) => toText(row[key])).join(" / ");
    let unique = name;
    for (let number = 2; named.has(unique); number++) unique = `${name} (${number})`;
    named.set(unique, row);
  }
  return named;
}

function* inTable(place, pair, rowSchema, studies) {
  const names = pair.map((rows) => nameKeys(rowSchema, rows ?? [])).sort((one, other) => other.length - one.length)[0];
  const named = pair.map((rows) => byName(rows, names));
  for (const name of new Set(named.flatMap((rows) => [...rows.keys()]))) {
    const rows = named.map((each) => each.get(name));
    if (rows.every(Boolean)) yield* inGroup([...place, name], rows, rowSchema, studies);
    else yield { place: [...place, name], texts: rows.map((row) => (row ? "has this row" : "no such row")) };
  }
}

function* inGroup(place, pair, schema, studies) {
  for (const key of keysOf(...pair)) {
    const described = property(schema, key);
    const values = pair.map((group) => read(group, [key]) ?? described.default);
    const here = [...place, labelOf(schema, key)];
    if (JSON.stringify(values[0]) === JSON.stringify(values[1])) continue;
    if (isTable(described) && values.every(isRows)) {
      // Hundreds of numbers stand for each fitted life, and none means anything alone.
      if (key === "posteriors") yield { place: here, texts: values.map((rows) => (rows ? "as fitted for this run" : "none")) };
      else yield* inTable(here, values, described.items, studies);
    } else if (values.every((value) => value == null || isGroup(value))) {
      yield* inGroup(here, values, described, studies);
    } else {
      const withUnit = (value, at) => `${toText(value)} ${unitOf(schema, key, studies[at])}`.trim();
      yield { place: here, texts: values.map((value, at) => (toText(value) ? withUnit(value, at) : "not given")) };
    }
  }
}

// Null for studies of different kinds, which share no inputs.
export function differences(requests, kinds) {
  for (const request of requests) if (request.study) adoptSolver(request);
  const studies = requests.map(({ study }) => study);
  if (studies[0]?.kind !== studies[1]?.kind) return null;
  const described = kinds.find(({ name }) => name === studies[0]?.kind)?.schema ?? {};
  const found = [...inGroup([], studies, resolve(described, described), studies)];
  const tasks = requests.map((request) => TASKS[taskOf(request)]);
  if (tasks[0] !== tasks[1]) found.unshift({ place: ["Task"], texts: tasks });
  const assessed = requests.map(({ evaluate }) => (evaluate === true ? "today's" : evaluate));
  if (assessed.every(isGroup)) found.push(...inGroup(["Design assessed"], assessed, resolve({}, {}), studies));
  else if (assessed.every(Boolean) && assessed[0] !== assessed[1]) found.push({ place: ["Design assessed"], texts: assessed.map((each) => (isGroup(each) ? "as entered" : each)) });
  const settings = requests.map(({ solver, sweep, front, fit, compare }) => ({ solver, sweep, front, fit, compare }));
  for (const { place, texts } of inGroup([], settings, resolve({}, {}), studies)) found.push({ place: place.map(inWords), texts });
  return found;
}
