// The editor of a draft: its main keys, its folded settings, its tables and designs, and its task.

import { listing, Refusal, refusal } from "./api.js";
import { Design } from "./design.js";
import { button, count, fold, h, menuButton, refill } from "./dom.js";
import { showFaults } from "./faults.js";
import { fields, isRangeKey, labelled, rangeAdder } from "./fields.js";
import { inWords, labelOf, timeUnit } from "./labels.js";
import { StudyTable } from "./table.js";
import { adoptSolver, frontForm, solverForm, sweepForm, taskOf, TASKS } from "./tasks.js";
import { isGroup, isTable, property, resolve } from "./values.js";

const NEVER_SHOWN = ["kind", "format", "solver", "baseline"];
// These say how files are read. They are folded away, and shown only if the study has them.
const READING = /^(encoding|decimal|date_order|ignore_columns|rename_columns|pm_result|records(_\w+)?)$/;
// Tables that ramsopt fills in itself.
const DERIVED = ["posteriors", "left_out"];
const ON_REPORT = ["name", "currency", "title_block"];
const [TO_ASSESS, TODAY] = ["evaluate", "baseline"];

export async function editorListings() {
  const paths = ["/v1/kinds", "/v1/solvers", "/v1/front-solvers", "/openapi.json"];
  const [kinds, solvers, frontSolvers, described] = await Promise.all(paths.map(listing));
  return { kinds, solvers, frontSolvers, submission: resolve(described.components.schemas.Submission, described) };
}

// `actions` has `run` and `download`. The forms change the draft in place.
export class Editor {
  #panels = new Map();
  #added = new Set();

  constructor(draft, warnings, listings, actions) {
    Object.assign(this, { draft, listings, actions });
    this.title = h("h1", { tabindex: -1, dir: "auto" });
    this.runner = button("Run", actions.run, { id: "run", class: "primary", title: "Ctrl+Enter" });
    const { fit, compare } = draft.request;
    this.element = h("div", { id: "editor" }, fit || compare ? this.#otherForm() : this.#studyForm(warnings));
    draft.addEventListener("marked", () => this.#markFields());
  }

  // A past fit or comparison, which has keys and no study.
  #otherForm() {
    const { draft } = this;
    const key = draft.request.fit ? "fit" : "compare";
    const schema = property(this.listings.submission, key);
    const logs = key === "fit" ? ["records", "failures", "assets"] : [];
    const form = fields(draft, [key], schema, Object.keys(schema.properties).filter((each) => !logs.includes(each)));
    const chosen = {};
    for (const log of logs.reverse()) {
      function onchange({ target }) {
        [chosen[log]] = target.files;
        draft.files = Object.values(chosen).filter(Boolean);
        draft.request.fit[log] = chosen[log]?.name;
        draft.edited();
      }
      const earlier = draft.request.fit[log];
      const help = typeof earlier === "string" ? `Choose ${earlier} again.` : earlier ? "Leave it empty to fit the same rows." : "Optional.";
      form.prepend(labelled(inWords(log), h("input", { type: "file", onchange, "data-path": JSON.stringify(["fit", log]) }), help));
    }
    this.title.textContent = key === "fit" ? "Fit failure records" : "Compare solvers";
    return [h("div", { class: "bar" }, h("div", { class: "title" }, this.title), this.runner), h("div", { class: "card" }, form)];
  }

  #studyForm(warnings) {
    const { draft } = this;
    const kind = this.listings.kinds.find(({ name }) => name === draft.study.kind);
    if (!kind) throw refusal(`This server has no kind of study named ${draft.study.kind}.`);
    this.schema = resolve(kind.schema, kind.schema);
    adoptSolver(draft.request);
    // A table that is not rows, such as the name of a file, is edited as text.
    const holdsRows = (value) => value == null || (Array.isArray(value) && value.every(isGroup));
    this.tableKeys = Object.keys(this.schema.properties).filter((key) => isTable(property(this.schema, key)) && holdsRows(draft.study[key]));

    this.task = h("select", { id: "task", "aria-label": "Task" }, Object.entries(TASKS).map(([value, text]) => h("option", { value }, text)));
    this.task.value = taskOf(draft.request);
    this.task.addEventListener("change", () => this.#changeTask());
    [this.forTask, this.forSolver, this.forPanel] = [h("div"), h("div"), h("div", { class: "panel" })];
    this.tabs = h("div", { class: "tabs", role: "group", "aria-label": "Tables" });
    this.solverFold = fold("Solver settings", this.forSolver);
    const download = button("Download as a workbook", this.actions.download);
    const heading = h("div", { class: "title" }, this.title, h("p", {}, kind.question.text));
    const noted = warnings.length > 0 && fold(`${count(warnings.length, "warning")} about this study`, h("ul", {}, warnings.map((text) => h("li", {}, text))));
    if (noted) Object.assign(noted, { className: "warnings", open: warnings.length <= 2 });
    this.retimed = h("p", { class: "warnings", role: "status", hidden: true });
    const parts = [
      h("div", { class: "bar" }, heading, h("div", { class: "actions" }, download, this.task, this.runner)),
      noted,
      this.retimed,
      this.forTask,
      this.#settings(kind.main_keys),
      h("div", { class: "card tables" }, this.tabs, this.forPanel),
    ];
    this.#showTask();
    this.#showPanel(this.task.value === "evaluate" ? TO_ASSESS : this.#tabKeys()[0]);
    this.#followEdits();
    return parts;
  }

  #settings(mainKeys) {
    const { draft, schema } = this;
    const { study } = draft;
    const all = new Set([...mainKeys, ...Object.keys(schema.properties), ...Object.keys(study)]);
    const keys = [...all].filter((key) => !NEVER_SHOWN.includes(key) && !this.tableKeys.includes(key) && !ON_REPORT.includes(key));
    const [reading, settings] = [keys.filter((key) => READING.test(key)), keys.filter((key) => !READING.test(key))];
    const isMain = (key) => mainKeys.includes(key) || schema.required?.includes(key) || study[key] != null || isRangeKey(schema, key);
    const form = (shown) => fields(draft, ["study"], schema, shown);
    const main = form(settings.filter(isMain));
    const givenReading = reading.filter((key) => key in study || (study.records && key.startsWith("records")));
    const folds = [
      fold("More settings", form(settings.filter((key) => !isMain(key)))),
      fold("Name and title block", form(ON_REPORT.filter((key) => schema.properties[key]))),
      givenReading.length > 0 && fold("Records and reading", form(givenReading)),
      this.solverFold,
    ];
    return h("div", { class: "card settings" }, main, h("div", { class: "folds" }, folds, rangeAdder(draft, ["study"], schema, main)));
  }

  #followEdits() {
    const { draft } = this;
    const firstUnit = timeUnit(draft.study);
    let [unit, currency, sizes, timer] = [firstUnit, draft.study.currency];
    const follow = () => {
      this.title.textContent = draft.study.name || "Unnamed study";
      const newSizes = this.tableKeys.map((key) => draft.study[key]?.length).join();
      if (sizes !== newSizes) this.#drawTabs();
      sizes = newSizes;
      const isRetimed = unit !== timeUnit(draft.study);
      if (!isRetimed && currency === draft.study.currency) return;
      [unit, currency] = [timeUnit(draft.study), draft.study.currency];
      draft.dispatchEvent(new Event("relabelled"));
      for (const panel of this.#panels.values()) panel.redraw?.();
      if (!isRetimed) return;
      this.retimed.hidden = unit === firstUnit;
      this.retimed.textContent = `No number was converted: what was 10 ${firstUnit}s is now 10 ${unit}s. To keep the study as it was, go back to ${firstUnit}s. Any cell can state a unit of its own, as in 6 months.`;
      this.#panels.get(this.shown)?.show?.();
    };
    draft.addEventListener("edited", () => {
      follow();
      clearTimeout(timer);
      timer = setTimeout(() => this.taskForm?.update(), 1000);
    });
    follow();
  }

  #tabKeys() {
    const { study, evaluate } = this.draft.request;
    const isRequired = (key) => Boolean(this.schema.required?.includes(key));
    const isUsed = (key) => isRequired(key) || this.#added.has(key) || (study[key]?.length > 0 && key !== "posteriors");
    const rank = (key) => (isRequired(key) ? 0 : DERIVED.includes(key) ? 2 : key === "subsystems" ? 0.5 : 1);
    const tables = this.tableKeys.filter(isUsed).sort((one, other) => rank(one) - rank(other));
    return [...tables, TODAY, ...(evaluate ? [TO_ASSESS] : [])];
  }

  #tabLabel(key) {
    return { [TO_ASSESS]: "Design to assess", [TODAY]: "Today's design" }[key] ?? labelOf(this.schema, key);
  }

  #drawTabs() {
    const { study } = this.draft;
    const shown = this.#tabKeys();
    const tab = (key) => {
      const size = this.tableKeys.includes(key) && h("span", { class: "badge" }, (study[key]?.length ?? 0).toLocaleString("en"));
      return button([this.#tabLabel(key), size], () => this.#chooseTab(key), { "aria-pressed": String(key === this.shown), "data-tab": key });
    };
    const others = this.tableKeys.filter((key) => !shown.includes(key) && (!DERIVED.includes(key) || study[key]?.length));
    const offer = (key) => ({ text: this.#tabLabel(key), help: property(this.schema, key).description, act: () => this.#chooseTab(key) });
    refill(this.tabs, shown.map(tab), others.length > 0 && menuButton("More tables", () => others.map(offer)));
  }

  #chooseTab(key) {
    this.#showPanel(key);
    this.tabs.querySelector("[aria-pressed=true]").focus();
  }

  // A panel is made when it is first shown.
  #showPanel(key) {
    if (!this.#panels.has(key)) {
      const root = { [TO_ASSESS]: ["evaluate"], [TODAY]: ["study", "baseline"] }[key];
      const refused = (error) => this.showFaults(error, this.rowsNow(), { jump: false });
      this.#panels.set(key, root ? new Design(this.draft, root, refused) : new StudyTable(this.draft, key, this.schema));
    }
    const panel = this.#panels.get(key);
    this.#added.add(key);
    if (this.shown === key) return panel;
    this.shown = key;
    refill(this.forPanel, panel.element);
    panel.show?.();
    this.#drawTabs();
    return panel;
  }

  #changeTask() {
    const { request } = this.draft;
    const task = this.task.value;
    // What was entered for a task is there again when the user comes back to it.
    this.setAside = { ...this.setAside, [taskOf(request)]: request[taskOf(request)] };
    for (const key of ["sweep", "front", "evaluate"]) delete request[key];
    if (task !== "solve") request[task] = this.setAside[task] ?? (task === "evaluate" ? true : {});
    this.#showTask();
    if (task === "evaluate") this.#showPanel(TO_ASSESS).startsFromLast = true;
    else if (this.shown === TO_ASSESS) this.#showPanel(this.#tabKeys()[0]);
    this.#drawTabs();
    if (task === "evaluate") this.tabs.parentNode.scrollIntoView({ block: "nearest" });
    else if (this.taskForm) this.forTask.scrollIntoView({ block: "nearest" });
    this.draft.edited();
  }

  #showTask() {
    const { draft } = this;
    const { submission, solvers, frontSolvers } = this.listings;
    const task = this.task.value;
    const refused = (error) => this.showFaults(error, this.rowsNow(), { jump: false });
    const forms = { sweep: () => sweepForm(draft, this.schema), front: () => frontForm(draft, property(submission, "front"), refused) };
    this.taskForm = forms[task]?.();
    refill(this.forTask, this.taskForm?.element);
    refill(this.forSolver, solverForm(draft, task === "front" ? frontSolvers : solvers, property(submission, "solver")));
    this.solverFold.hidden = task === "evaluate";
  }

  // Resolves once the request holds all that the forms show. Throws what the service could not be told at all.
  async settled() {
    const { request } = this.draft;
    await Promise.all([this.taskForm?.ready, request.evaluate && this.#panels.get(TO_ASSESS)?.ready]);
    const fault = (loc, cause, fix = "") => ({ loc, cause, fix, msg: cause });
    const faults = [...this.element.querySelectorAll("textarea:invalid")].map((box) => fault(JSON.parse(box.dataset.path), box.validationMessage.slice(0, -1)));
    if (isGroup(request.evaluate) && !Object.keys(request.evaluate).length) faults.push(fault(["evaluate"], "it is empty", "Fill it in."));
    if (request.sweep && !request.sweep.key) faults.push(fault(["sweep", "key"], "none is chosen", "Choose one."));
    if (faults.length) throw new Refusal(faults);
  }

  // The rows as they are when a request is sent. A fault's row number refers to these, whatever is edited meanwhile.
  rowsNow() {
    return new Map((this.tableKeys ?? []).map((key) => [key, [...(this.draft.study[key] ?? [])]]));
  }

  showFaults(error, rows, options) {
    if (this.element.isConnected) showFaults(this.draft, error, (loc) => this.#locate(loc, rows), options);
  }

  #locate(loc, rows) {
    const [top, key, index, column] = loc;
    if (top === "study" && rows.has(key)) return this.#cellPlace(key, index, rows.get(key)[index], column);
    const tab = top === "evaluate" ? TO_ASSESS : top === "study" && key === "baseline" ? TODAY : null;
    if (tab) {
      const path = loc.slice(tab === TODAY ? 2 : 1);
      const label = [this.#tabLabel(tab), ...path.slice(path.length > 1 ? 1 : 0).map((part) => (Number.isInteger(part) ? `row ${part + 1}` : part))].join(", ");
      return { label, holder: JSON.stringify(loc), key: "", reveal: () => this.#showPanel(tab).reveal(path) };
    }
    return this.#fieldPlace(top === "study" && key === "solver" ? loc.slice(1) : loc);
  }

  #cellPlace(table, index, row, column) {
    const key = typeof column === "string" ? column : "";
    const name = typeof row?.name === "string" && row.name ? ` (${row.name.slice(0, 40)})` : "";
    const parts = [this.#tabLabel(table), row && `row ${index + 1}${name}`, key && labelOf(property(this.schema, table).items, key)];
    return { label: parts.filter(Boolean).join(", "), holder: row ?? table, key, reveal: () => this.#showPanel(table).reveal(row, key) };
  }

  #controls() {
    return new Map([...this.element.querySelectorAll("[data-path]")].map((control) => [control.dataset.path, control]));
  }

  // The control of the longest part of `loc` that has one.
  #fieldPlace(loc) {
    const controls = this.#controls();
    const holder = loc.map((_, end) => JSON.stringify(loc.slice(0, end + 1))).findLast((path) => controls.has(path));
    if (!holder) return undefined;
    const reveal = () => {
      const control = this.#controls().get(holder);
      control?.closest("details")?.setAttribute("open", "");
      control?.focus();
    };
    const control = controls.get(holder);
    return { label: (control.labels?.[0] ?? control.querySelector("legend").firstChild).textContent, holder, key: "", reveal };
  }

  #markFields() {
    for (const [path, control] of this.#controls()) {
      control.title = this.draft.faultAt(path);
      control.ariaInvalid = control.title ? "true" : null;
    }
  }
}
