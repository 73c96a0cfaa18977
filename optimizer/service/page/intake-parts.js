// What the steps after a drop are made of. A session holds the files, and the corrections made so far.

import { button, h } from "./dom.js";

export const TIME_UNITS = ["second", "minute", "hour", "day", "week", "month", "year"].map((unit) => [unit, `${unit}s`]);
export const CONVENTIONS = {
  decimal: ["Decimal mark", [[".", "Point (1.5)"], [",", "Comma (1,5)"]]],
  date_order: ["Order of dates", [["dmy", "Day first (31/12/2025)"], ["mdy", "Month first (12/31/2025)"]]],
  encoding: ["Text that is not Unicode", [["cp1252", "Western European"], ["cp1250", "Central European"], ["cp1251", "Cyrillic"],
    ["cp1253", "Greek"], ["cp1254", "Turkish"], ["cp1256", "Arabic and Persian"], ["gbk", "Chinese"], ["cp932", "Japanese"]]],
};

export const words = (key) => key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");
export const filesNamed = (session, names) => [...session.files.values()].filter(({ name }) => names.some((own) => own === name || own?.startsWith?.(`${name}#`)));

// Draw a step. One that is drawn again keeps its open folds, its focus and what is being typed.
export function show(session, title, content) {
  const before = session.element?.isConnected && session.title === title ? session.element : null;
  const active = before?.contains(document.activeElement) ? document.activeElement : null;
  const named = (element) => element.getAttribute("aria-label") ?? element.textContent;
  const folds = new Map([...(before?.querySelectorAll("details[data-fold]") ?? [])].map((fold) => [fold.dataset.fold, fold.open]));
  const heading = h("h2", { tabindex: -1, dir: "auto" }, title);
  const close = button("Close", () => session.container.replaceChildren(), { "aria-label": "Close these files" });
  const element = h("div", { class: "intake" }, h("div", { class: "intake-head" }, heading, close), h("div", { class: "intake-error" }), ...content);
  Object.assign(session, { element, title, wantsFiles: false });
  session.container.replaceChildren(element);
  for (const fold of element.querySelectorAll("details[data-fold]")) fold.open ||= folds.get(fold.dataset.fold) ?? false;
  if (!before) return heading.focus();
  const twin = active && [...element.querySelectorAll(active.tagName)].find((own) => named(own) === named(active));
  if (twin?.type === "text") twin.value = active.value;
  twin?.focus({ preventScroll: true });
}

// Do some work, and show what it is refused for above the step.
export async function guarded(session, work) {
  session.element?.setAttribute("aria-busy", "true");
  try {
    await work();
  } catch (error) {
    const faults = error.faults ?? [{ msg: `The page failed: ${error.message}` }];
    session.element.querySelector(".intake-error").replaceChildren(faultList(session, faults));
    session.element.scrollIntoView({ block: "start" });
  } finally {
    session.element?.removeAttribute("aria-busy");
  }
}

// The answer, or null if the user has since asked for something else or left.
export async function latest(session, answer) {
  session.pending = answer;
  const value = await answer;
  return session.pending === answer && session.element.isConnected ? value : null;
}

// `entries` are [value, text] pairs, and groups of them as { label, options }.
export function choice(label, entries, value, change) {
  const option = ([own, text]) => h("option", { value: own }, text);
  const made = entries.map((entry) => (Array.isArray(entry) ? option(entry) : entry.options.length > 0 && h("optgroup", { label: entry.label }, entry.options.map(option))));
  const select = h("select", { "aria-label": label, onchange: () => change(select.value) }, made);
  if (![...select.options].some((own) => own.value === value)) select.append(option([value, value]));
  select.value = value;
  return select;
}

export const textBox = (label, value, change, attributes = {}) =>
  h("input", { type: "text", "aria-label": label, value: value ?? "", dir: "auto", onchange: ({ target }) => change(target.value.trim()), ...attributes });

export const field = (control, help) => h("label", { class: "intake-field" }, h("b", {}, control.getAttribute("aria-label")), control, help && h("small", {}, help));

// A select for one key of `holder`, which is absent until it is chosen.
export function setting(holder, key, [label, entries], changed, unset = "As the file shows") {
  return choice(label, [["", unset], ...entries], holder[key] ?? "", (value) => ((holder[key] = value || undefined), changed()));
}

export function table(label, headers, rows) {
  const cell = (content) => h("td", { dir: "auto" }, content);
  const head = h("tr", {}, headers.map((text) => h("th", { scope: "col" }, text)));
  const body = rows.map((row) => (Array.isArray(row) ? h("tr", {}, row.map(cell)) : h("tr", { class: row.mark }, row.cells.map(cell))));
  return h("div", { class: "intake-table" }, h("table", { "aria-label": label }, h("thead", {}, head), h("tbody", {}, body)));
}

export const samples = (texts) => h("span", { class: "intake-samples" }, texts.map((text) => h("span", {}, text)));

export function addFiles(session, text = "Add files…") {
  const input = h("input", { type: "file", multiple: true, hidden: true, onchange: () => session.add([...input.files]) });
  return h("span", {}, button(text, () => input.click()), input);
}

// `worded` may turn parts of a message into buttons.
export function faultList(session, faults, worded = (text) => text) {
  if (!faults.length) return "";
  const item = (fault) => h("li", {}, worded(fault.msg), fault.excerpt && excerpt(session, fault.excerpt));
  const more = faults.length > 20 && h("li", {}, `And ${faults.length - 20} more.`);
  return h("ul", { class: "intake-faults", role: "alert" }, faults.slice(0, 20).map(item), more);
}

export function warningList(warnings, worded = (text) => text) {
  if (!warnings.length) return "";
  const list = (texts) => h("ul", {}, texts.map((text) => h("li", {}, worded(text))));
  const more = warnings.length > 4 && h("details", { "data-fold": "warnings" }, h("summary", {}, `${warnings.length - 4} more`), list(warnings.slice(4)));
  return h("div", { class: "intake-warnings" }, list(warnings.slice(0, 4)), more);
}

// The lines around a fault. The one at fault can be mended here, in the page's copy of the file.
function excerpt(session, { file, line, first_line: first, lines }) {
  const faulty = lines[line - first];
  const box = h("input", { type: "text", value: faulty, "aria-label": `Line ${line} of ${file}`, "aria-invalid": "true", spellcheck: "false" });
  async function mend() {
    const all = (await session.files.get(file).text()).split(/\r\n|\r|\n/);
    if (all[line - 1] !== faulty || all.some((text) => /[\0\ufffd]/.test(text))) {
      throw { faults: [{ msg: `${file} cannot be mended here. Change line ${line} in the file, and drop it again.` }] };
    }
    await session.add([new File([all.with(line - 1, box.value).join("\n")], file)]);
  }
  const shown = lines.map((text, at) => h("div", {}, h("span", {}, String(first + at)), first + at === line ? box : h("code", {}, text)));
  const again = button("Read it with this line mended", () => guarded(session, mend));
  return h("div", { class: "intake-excerpt" }, h("div", { class: "intake-lines" }, shown), again, h("small", {}, " Your own file is not changed."));
}
