// Failure records: how they were understood, and the user's corrections.
//
// `options` are the keys of a fit. Those in PAIRED are held as lists of [key, value].

import { post } from "./api.js";
import { button, count, h } from "./dom.js";
import { showFit } from "./intake-costs.js";
import { CONVENTIONS, TIME_UNITS, addFiles, choice, faultList, field, filesNamed, guarded, latest, samples, setting, show, table, textBox, warningList, words } from "./intake-parts.js";

const PAIRED = ["column", "code", "where", "exclude"];
const MEANINGS = {
  failure: "A failure", preventive: "A preventive renewal", survivor: "Still running", ignore: "Ignored",
  left: "Failed before this age", interval: "Failed between two ages", done: "Carried out", open: "Still open", cancelled: "Cancelled",
};
const GROUPS = {
  "In any records": ["unit", "component", "failure_mode"],
  "In work orders": ["date", "type", "state", "repair_hours", "meter"],
  "In lives": ["time", "status", "lower", "upper", "entry", "count", "preventive", "installed", "removed"],
};
const ASSET_GROUPS = { "In an asset register": ["unit", "installed", "retired", "meter"] };
const MODELS = ["exponential", "weibull", "weibull-3p", "normal", "lognormal", "gamma", "weibull-mixture", "power-law", "pas", "par"];
const USES = { filter: "used in a filter" };

// The keys as a fit takes them.
function fitKeys(options) {
  const keys = {};
  for (const [key, value] of Object.entries(options)) {
    if (value == null || value.length === 0) continue;
    keys[key] = PAIRED.includes(key) ? assignments(value) : value;
  }
  return keys;
}

// KEY=VALUE would be split in the wrong place if the key has a = of its own.
function assignments(pairs) {
  if (!pairs.some(([key]) => key.includes("="))) return pairs.map(([key, value]) => `${key}=${value}`);
  return Object.fromEntries(pairs.map(([key]) => [key, pairs.filter(([own]) => own === key).map(([, value]) => value)]));
}

// The same as a study takes them. Null removes a key that the study had.
function studyKeys(options) {
  const own = ["records", "time_unit", "ignore_columns", ...Object.keys(CONVENTIONS)];
  const given = fitKeys(options);
  return Object.fromEntries(Object.keys(options).map((key) => [own.includes(key) ? key : `records_${key}`, given[key] ?? null]));
}

// With `then`, a study is waiting for these records, and is given their keys. Without it, the costs are asked for.
// A study that has its own unit of time keeps it, since its other numbers are in that unit.
export function reviewRecords(session, options, then, hasUnit = false) {
  for (const key of [...PAIRED, "ignore_columns", "conditions"]) options[key] ??= [];
  const files = () => filesNamed(session, [options.records, options.failures, options.assets]);
  const ask = (fitted) => latest(session, post("/v1/intake/records", { ...fitKeys(options), fitted }, files()));
  const changed = () => guarded(session, async () => draw(await ask(false)));

  function take({ option, pairs, value }) {
    if (option === "column") for (const [key, header] of pairs) setColumn(header, key);
    else if (pairs) options[option].push(...pairs);
    else if (option === "ignore_columns") setColumn(value, "-");
    else options[option] = value;
    return changed();
  }

  // A message, with each piece of advice that leaves nothing open as a button.
  const wordedWith = (offers) => (text) => {
    const [offered] = Object.keys(offers).filter((own) => text.includes(own)).sort((a, b) => b.length - a.length);
    if (!offered) return [text];
    const at = text.indexOf(offered);
    const isFile = ["failures", "assets"].includes(offers[offered].option);
    const control = isFile ? addFiles(session, offered) : button(offered, () => take(offers[offered]));
    return [...wordedWith(offers)(text.slice(0, at)), control, ...wordedWith(offers)(text.slice(at + offered.length))];
  };

  function setColumn(header, key, neighbours = []) {
    // Two columns may make one name, such as a site and an asset number. Any other key has one column in a file.
    const isRival = ([own, other]) => own === key && neighbours.includes(other) && !["unit", "component"].includes(key);
    options.column = options.column.filter((pair) => pair[1] !== header && !isRival(pair));
    for (const list of ["ignore_columns", "conditions"]) options[list] = options[list].filter((own) => own !== header);
    if (key === "-") options.ignore_columns.push(header);
    else if (key === "condition") options.conditions.push(header);
    else if (key) options.column.push([key, header]);
  }

  function columnRow(file, column, labels, faults) {
    const { header, read_as: readAs } = column;
    const listed = options.ignore_columns.includes(header) ? "-" : options.conditions.includes(header) ? "condition" : "";
    const given = options.column.find((pair) => pair[1] === header)?.[0] ?? listed;
    const found = readAs ? (labels[readAs] ?? USES[readAs] ?? readAs) : file.is_read ? "not read" : "not read so far";
    const groups = Object.entries(file.role === "assets" ? ASSET_GROUPS : GROUPS).map(([label, keys]) => ({ label, options: keys.map((key) => [key, words(labels[key])]) }));
    const entries = [["", given ? "Let ramsopt decide" : `Found: ${found}`], ["-", "Do not read it"], ...groups, ["condition", "A condition that affects lives"]];
    const neighbours = file.columns.map((own) => own.header);
    const select = choice(`Read ${header} of ${file.source} as`, entries, given, (key) => (setColumn(header, key, neighbours), changed()));
    const isFaulty = faults.some(({ place }) => place.startsWith(file.source) && place.endsWith(`, column ${header}`));
    const mark = isFaulty ? "intake-faulty" : readAs || given ? "" : "intake-unread";
    return { mark, cells: [h("b", {}, header), samples(column.samples), select, h("small", {}, column.codes ? "" : column.note)] };
  }

  function codeTable({ header, codes }) {
    const row = ({ text, rows, meaning }) => {
      function change(chosen) {
        // A code may stand in a list, as in PM01,PM03.
        const apart = options.code.flatMap(([own, listed]) => (listed === text ? [] : listed.split(",").includes(text) ? listed.split(",").map((code) => [own, code]) : [[own, listed]]));
        options.code = [...apart.filter(([, code]) => code !== text), ...(chosen ? [[chosen, text]] : [])];
        return changed();
      }
      const entries = [["", meaning ? "Its usual meaning" : "Choose…"], ...codes.allowed.map((own) => [own, MEANINGS[own]])];
      return { mark: meaning ? "" : "intake-faulty", cells: [text, rows.toLocaleString("en"), choice(`${header} ${text} counts as`, entries, meaning ?? "", change)] };
    };
    return table(`Codes of ${header}`, [header, "Rows", "Counts as"], codes.entries.map(row));
  }

  function filter({ header, values }) {
    const dropped = (text) => options.exclude.some(([own, value]) => own === header && value === text);
    function box({ text, rows }) {
      function onchange({ target }) {
        options.exclude = options.exclude.filter(([own, value]) => own !== header || value !== text);
        if (!target.checked) options.exclude.push([header, text]);
        return changed();
      }
      const only = button("only", () => (options.where.push([header, text]), changed()), { "aria-label": `Keep only ${header} ${text}` });
      const input = h("input", { type: "checkbox", checked: !dropped(text), "aria-label": `Use ${header} ${text}`, onchange });
      return h("span", {}, h("label", { dir: "auto" }, input, `${text} (${rows.toLocaleString("en")})`), only);
    }
    const summary = h("summary", {}, `${header} `, h("small", {}, count(values.length, "value")));
    return h("details", { "data-fold": `filter ${header}` }, summary, h("div", { class: "intake-values" }, values.map(box)));
  }

  function filters(preview) {
    const columns = preview.files.flatMap((file) => file.columns);
    const listed = preview.files.flatMap((file) => file.columns.filter(({ values }) => values.length > 1 && (values.length <= 12 || 2 * values.length <= file.rows_read)));
    const chip = (option, verb) => (pair) => {
      const text = `${verb} ${pair[0]}: ${pair[1]}`;
      return button(`${text} ×`, () => ((options[option] = options[option].filter((own) => own !== pair)), changed()), { "aria-label": `Remove the filter ${text}` });
    };
    const header = choice("Column to filter", columns.map((own) => [own.header, own.header]), columns[0].header, () => {});
    const value = textBox("Value to filter by", "", () => {}, { placeholder: "A value, or A,B" });
    const typed = (option) => () => (options[option].push([header.value, value.value.trim()]), changed());
    return [
      h("h3", {}, "Filters"),
      h("div", { class: "intake-actions" }, options.where.map(chip("where", "Keep")), options.exclude.map(chip("exclude", "Drop"))),
      listed.filter((own, at) => listed.findIndex((other) => other.header === own.header) === at).map(filter),
      h("details", { "data-fold": "typed filter" }, h("summary", {}, "Any other value"), h("div", { class: "intake-actions" }, header, value, button("Keep", typed("where")), button("Drop", typed("exclude")))),
    ].flat();
  }

  function settings() {
    const typed = (key, label, help, isNumber) => {
      const change = (text) => ((options[key] = isNumber && text && Number.isFinite(Number(text)) ? Number(text) : text || undefined), changed());
      return field(textBox(label, options[key], change), help);
    };
    return h(
      "div",
      { class: "intake-fields" },
      !hasUnit && field(setting(options, "time_unit", ["Unit of time", TIME_UNITS], changed), "Of the results, and of ages that state none."),
      typed("end", "End of observation", "Such as 2025-12-31, or last-order for each machine's own. If empty, the last date in use."),
      typed("start", "Every component was new on", "Leave it empty unless that is known."),
      typed("observed_from", "Failures were recorded from", "If they were not always recorded."),
      typed("usage", "Meter's advance in one unit of time", "It turns km or cycles into time.", true),
      Object.entries(CONVENTIONS).map(([key, described]) => field(setting(options, key, described, changed))),
      field(setting(options, "model", ["Model", MODELS.map((name) => [name, name])], changed, "The best supported")),
      typed("shape", "Known Weibull shape", "For very few failures.", true),
    );
  }

  function account({ source, rows_read: read, rows_used: used, left_out: leftOut, is_read: isRead }) {
    const reasons = Object.entries(leftOut).map(([why, rows]) => `${why}: ${rows.toLocaleString("en")}`).join("; ");
    const state = isRead ? `${used.toLocaleString("en")} used` : "none used until the question above is settled";
    return h("p", { dir: "auto" }, h("b", {}, source), `: ${count(read, "row")} read, ${state}.`, reasons && ` Left out (${reasons}).`);
  }

  function fit() {
    return guarded(session, async () => {
      const preview = await ask(true);
      if (!preview?.fit) return draw(preview), session.element.scrollIntoView({ block: "start" });
      const warnings = warningList(preview.warnings, wordedWith(preview.offers));
      const keys = studyKeys(options);
      if (hasUnit) delete keys.time_unit;
      const job = () => post("/v1/jobs", { fit: fitKeys(options) }, files());
      showFit(session, { fit: preview.fit, warnings, doubts: preview.warnings, options, keys, job, back: changed, then });
    });
  }

  function draw(preview) {
    if (!preview) return;
    const { faults, labels } = preview;
    const worded = wordedWith(preview.offers);
    const coded = preview.files.flatMap((file) => file.columns).filter((column) => column.codes);
    const columns = (file) => [
      h("h3", { dir: "auto" }, `Columns of ${file.source}`),
      table(`Columns of ${file.source}`, ["Column", "Its cells", "Read as", "Note"], file.columns.map((column) => columnRow(file, column, labels, faults))),
    ];
    const next = button("Fit the lives", fit, { class: "primary", disabled: faults.length > 0 });
    const others = [addFiles(session, "Add an asset register or a log of failures…"), button("It is something else", session.sort)];
    show(session, "Check how your records were read", [
      // A mended line is of no help where the question is what a code means.
      faultList(session, coded.some(({ codes }) => codes.entries.some((entry) => !entry.meaning)) ? faults.map(({ msg }) => ({ msg })) : faults, worded),
      h("div", { class: "intake-account" }, h("div", { role: "status" }, preview.files.map(account)), next),
      warningList(preview.warnings, worded),
      coded.length > 0 && h("h3", {}, "Codes"),
      h("div", { class: "intake-codes" }, coded.map(codeTable)),
      ...preview.files.flatMap(columns),
      ...(preview.files.length ? filters(preview) : []),
      h("h3", {}, "Dates, units and the period observed"),
      settings(),
      h("div", { class: "intake-actions" }, others),
    ]);
  }

  return changed();
}
