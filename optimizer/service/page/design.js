// A design in the tables that its kind lays out: the one to assess, or today's. Each cell is one path of the solution.

import { button, h, refill } from "./dom.js";
import { finder, Grid } from "./grid.js";
import { timeUnit } from "./labels.js";
import { isGroup, read, toNumber, toShortText, toText, write } from "./values.js";

const HOURS_IN = { second: 1 / 3600, minute: 1 / 60, hour: 1, day: 24, week: 168, month: 730, year: 8760 };
const SHORT_UNITS = { s: "second", min: "minute", h: "hour", d: "day", wk: "week", mo: "month", y: "year", yr: "year" };
const EMPTY = { nothing: undefined, null: null, zero: 0 };
const [YES, NO] = [/^(yes|y|true|x|1)$/i, /^(no|n|false|0|-|)$/i];
const ROWS_WITHOUT_SEARCH = 20;

// "6 months" in the study's unit. Anything else stays as typed, for the service to refuse.
function duration(text, unit) {
  const [, number, word] = text.toLowerCase().match(/^([\d.e+-]+)\s*([a-z]+)$/) ?? [];
  const typedUnit = [SHORT_UNITS[word], word?.replace(/s$/, "")].find((name) => Object.hasOwn(HOURS_IN, name));
  const isTime = typedUnit && typeof toNumber(number) === "number";
  return isTime ? (number * HOURS_IN[typedUnit]) / HOURS_IN[unit] : toNumber(text);
}

const names = (text) => text.split(";").map((name) => name.trim()).filter(Boolean);

// What a cell of a plug-in's design holds is told by what a sample design has there.
function likeSample(text, sample) {
  if (Array.isArray(sample)) return names(text).map((item) => likeSample(item, sample[0]));
  if (typeof sample === "boolean") return { yes: true, no: false }[text.toLowerCase()] ?? text;
  return typeof sample === "string" ? text : toNumber(text);
}

// The model of one table's Grid. Each row keeps its cells' `values`.
class DesignTable {
  constructor(design, { title, headings, columns, rows }) {
    Object.assign(this, { design, name: title });
    this.allRows = rows.map((row) => ({ ...row, values: [] }));
    const unit = `${timeUnit(design.draft.study)}s`;
    const entered = (column, index) => ({
      ...column,
      index,
      letters: 16,
      unit: column.holds === "duration" ? unit : "",
      help: [column.holds === "duration" && "A time may have its unit, as in 6 months.", column.empty_text && `Empty means: ${column.empty_text}.`].filter(Boolean).join(" "),
    });
    this.entered = columns.map(entered).filter(({ index }) => rows.some(({ paths }) => paths[index]));
    this.columns = [...headings.map((label, name) => ({ label, name, pinned: true, locked: true })), ...this.entered];
  }

  load(solution) {
    for (const row of this.allRows) {
      const applies = !row.only_if || read(solution, row.only_if[0]) === row.only_if[1];
      for (const { holds, index } of this.entered) {
        const value = applies && row.paths[index] ? read(solution, row.paths[index]) : undefined;
        row.values[index] = holds === "member" ? Array.isArray(value) && value.includes(row.names[0]) : value;
      }
    }
  }

  // Tables are saved in order, so a row's condition sees what the tables before it hold.
  save(solution) {
    this.rows = this.allRows.filter(({ only_if }) => !only_if || read(solution, only_if[0]) === only_if[1]);
    for (const row of this.rows) {
      for (const { holds, index, empty } of this.entered) {
        const path = row.paths[index];
        if (!path) continue;
        const holder = holderOf(solution, holds === "member" ? [...path, 0] : path.slice(0, 2));
        const value = row.values[index] ?? EMPTY[empty];
        if (holds === "member" && value) holder.push(row.names[0]);
        if (holds !== "member" && value !== undefined) write(holderOf(solution, path), [path.at(-1)], value);
      }
    }
  }

  text(row, column, inFull) {
    return column.locked ? row.names[column.name] : (inFull ? toText : toShortText)(row.values[column.index]);
  }

  look(row, column) {
    if (column.locked || !row.paths[column.index]) return { locked: true };
    const offered = row.choices.length ? row.choices : column.choices;
    const choices = { choice: ["", ...offered], order: offered, member: ["no", "yes"] };
    return { placeholder: column.empty_text, choices: choices[column.holds] };
  }

  #place(row, column) {
    return row.paths[column.index] && JSON.stringify([...this.design.root, ...row.paths[column.index]]);
  }

  fault(row, column) {
    const columns = column ? [column] : this.entered;
    return columns.map((each) => this.design.draft.faultAt(this.#place(row, each))).filter(Boolean).join(" ");
  }

  #valueOf(text, row, column) {
    if (!text) return undefined;
    const readers = {
      number: () => (/^\d*\.?\d+ ?%$/.test(text) ? parseFloat(text) / 100 : toNumber(text)),
      duration: () => duration(text, timeUnit(this.design.draft.study)),
      member: () => YES.test(text),
      names: () => names(text),
      any: () => likeSample(text, read(this.design.choices.sample, row.paths[column.index])),
    };
    return readers[column.holds]?.() ?? text;
  }

  #enter(row, column, text) {
    if (this.look(row, column).locked) return;
    const value = this.#valueOf(text.trim(), row, column);
    // In an order, the row that had this item takes the one that it replaces.
    const other = column.holds === "order" && this.rows.find((each) => each.values[column.index] === value);
    if (other) other.values[column.index] = row.values[column.index];
    row.values[column.index] = value;
    this.design.draft.unmark(this.#place(row, column));
  }

  set(row, column, text) {
    this.#enter(row, column, text);
    this.design.commit();
  }

  paste(cells, row, column) {
    const overwritesNames = this.columns[column].locked;
    if (overwritesNames || cells.some((line, down) => !this.rows[row + down] || column + line.length > this.columns.length)) {
      return this.grid.complain("Nothing was pasted: what you copied does not fit the cells to fill in from here on.");
    }
    const isUnclear = (text, across) => this.columns[column + across].holds === "member" && !YES.test(text.trim()) && !NO.test(text.trim());
    const [unclear] = cells.flatMap((line) => line.filter(isUnclear));
    if (unclear) return this.grid.complain(`Nothing was pasted: “${unclear}” is neither yes nor no.`);
    cells.forEach((line, down) => line.forEach((text, across) => this.#enter(this.rows[row + down], this.columns[column + across], text)));
    this.design.commit();
    this.grid.redraw();
    this.grid.visit(row, column);
  }

  draw() {
    this.grid = new Grid(this);
    const heading = h("div", { class: "actions" }, h("h3", {}, this.name), this.allRows.length > ROWS_WITHOUT_SEARCH && finder(this.grid));
    this.element = h("div", { class: "design-table", hidden: !this.rows.length }, heading, this.grid.element);
    return this.element;
  }
}

// The group or list that holds the end of a path, made where it is missing.
function holderOf(solution, path) {
  let holder = solution;
  for (const [at, key] of path.slice(0, -1).entries()) {
    if (read(holder, [key]) === undefined) write(holder, [key], Number.isInteger(path[at + 1]) ? [] : {});
    holder = holder[key];
  }
  return holder;
}

// `root` is where the solution goes in the request: ["evaluate"] or ["study", "baseline"].
export class Design {
  element = h("div");
  tables = [];
  #asked = 0;

  constructor(draft, root, showRefusal) {
    Object.assign(this, { draft, root, showRefusal, isToday: root[0] === "study" });
    draft.addEventListener("marked", () => this.tables.forEach((table) => table.grid?.refresh()));
  }

  get #today() {
    return this.draft.study.baseline ?? this.choices.today;
  }

  get #given() {
    const given = read(this.draft.request, this.root);
    return isGroup(given) ? given : undefined;
  }

  // Draws the form for the study as it is now. `ready` resolves once the request holds what the form shows.
  show() {
    this.ready = this.#show();
    return this.ready;
  }

  async #show() {
    const asked = ++this.#asked;
    this.tables = [];
    refill(this.element, h("p", { class: "waiting" }, "Laying out the design…"));
    let choices, last;
    try {
      [choices, last] = await Promise.all([this.draft.choices(), this.draft.lastDesign()]);
    } catch (error) {
      if (asked !== this.#asked) return;
      refill(this.element, h("p", { class: "waiting" }, "A design can be entered once the study has no faults. ", button("Try again", () => this.show())));
      return this.showRefusal(error);
    }
    if (asked !== this.#asked || !(this.isToday || this.draft.request.evaluate)) return;
    const hasNewForm = this.choices && this.choices !== choices;
    Object.assign(this, { choices, last });
    const start = this.#given ?? (this.startsFromLast ? last : undefined) ?? this.#today;
    // A request is left as it is while it says what the form shows. `evaluate: true` says today's design.
    const isInRequest = this.#given ? !hasNewForm : start && start === this.#today;
    this.#draw(start ?? choices.sample ?? {});
    if (!this.isToday && !isInRequest) this.commit();
  }

  #draw(solution) {
    this.tables = this.choices.design.map((table) => new DesignTable(this, table));
    for (const table of this.tables) table.load(solution);
    this.#solution();
    const startFrom = (text, design) => design && button(text, () => this.#startFrom(design, text));
    this.about = h("p");
    this.remover = this.isToday && button("Remove today's design", () => this.#remove());
    const starts = [startFrom("Start from the last result", this.last), !this.isToday && startFrom("Start from today's design", this.#today)];
    const grids = this.tables.map((table) => table.draw());
    refill(this.element, h("div", { class: "actions tools" }, this.about, starts, this.remover), h("div", { class: "design-tables" }, grids));
    this.#describe();
  }

  #describe() {
    let about = "The design to assess. It is checked against the limits as it is, and not improved.";
    if (this.isToday && this.#given) about = "What the plant has today. Each result is compared with it.";
    else if (this.isToday && this.#today) about = "What the study's tables say that the plant has today. Change a cell to state another design.";
    else if (this.isToday) about = "Fill in what the plant has today, and each result will say what it gains over that.";
    this.about.textContent = about;
    if (this.remover) this.remover.hidden = !this.#given;
  }

  #solution() {
    const solution = {};
    for (const table of this.tables) table.save(solution);
    return solution;
  }

  commit() {
    const shown = this.tables.map((table) => table.rows);
    write(this.draft.request, this.root, this.#solution());
    for (const [at, table] of this.tables.entries()) {
      const hasSameRows = table.rows.length === shown[at].length && table.rows.every((row, index) => row === shown[at][index]);
      table.element.hidden = !table.rows.length;
      if (hasSameRows) table.grid.refresh();
      else table.grid.redraw();
    }
    this.#describe();
    this.draft.edited();
  }

  #startFrom(solution, pressed) {
    this.#draw(solution);
    this.commit();
    [...this.element.querySelectorAll("button")].find((each) => each.textContent === pressed).focus();
  }

  #remove() {
    write(this.draft.request, this.root, undefined);
    this.#draw(this.#today ?? this.choices.sample ?? {});
    this.draft.edited();
    this.tables[0]?.grid.visit(0);
  }

  // Go to the first cell at or under this path of the solution.
  async reveal(path) {
    await this.ready;
    const isUnder = (cell) => cell && path.every((part, at) => cell[at] === part);
    for (const table of this.tables) {
      const row = table.rows.findIndex(({ paths }) => paths.some(isUnder));
      if (row >= 0) return table.grid.visit(row, table.columns.findIndex(({ index }) => isUnder(table.rows[row].paths[index])));
    }
  }
}
