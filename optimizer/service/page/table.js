// One table of a study: its grid, and the buttons that add and remove rows and columns.

import { button, count, h, menuButton } from "./dom.js";
import { finder, Grid } from "./grid.js";
import { isMoney, labelOf, unitOf } from "./labels.js";
import { hasDecimalComma, property, rangeKeys, read, toShortText, toText, toValue, write } from "./values.js";

const COLUMNS_OF_AN_EMPTY_TABLE = 8;

// The columns that say which row this is: the required ones up to `name`, or else the first. Where rows share a name,
// a column before it that tells them apart is taken too, such as a failure mode's asset.
export function nameKeys(rowSchema, rows) {
  const declared = Object.keys(rowSchema.properties);
  const leading = declared.slice(0, declared.indexOf("name") + 1);
  const required = leading.filter((key) => rowSchema.required?.includes(key));
  if (!required.length) return declared.slice(0, 1);
  const distinct = (keys) => new Set(rows.map((row) => keys.map((key) => row[key]).join("\t"))).size;
  const further = leading.find((key) => distinct([key, ...required]) > distinct(required));
  return further ? [further, ...required] : required;
}

export function usedKeys(rows) {
  const used = new Set();
  for (const row of rows) {
    for (const [key, value] of Object.entries(row)) if (value != null && value.length !== 0) used.add(key);
  }
  return used;
}

function helpOf(rowSchema, key) {
  const schema = property(rowSchema, key);
  const words = (schema.enum ?? schema.items?.enum)?.join(", ") ?? (schema.type === "boolean" ? "yes, no" : "");
  const about = schema.description ?? (rowSchema.additionalProperties ? rowSchema.description : "This table has no such column. Remove it.");
  return [about, words && `One of: ${words}.`, schema.items && "Put ; between items."].filter(Boolean).join(" ");
}

// The model of a Grid, with an `element` to show and `reveal` for a fault.
export class StudyTable {
  #undo;

  constructor(draft, key, studySchema) {
    const schema = property(studySchema, key);
    Object.assign(this, { draft, key, name: labelOf(studySchema, key), rowSchema: schema.items });
    this.rows = draft.study[key] ?? [];
    this.names = nameKeys(this.rowSchema, this.rows);
    this.keys = this.#keysToShow();
    this.#describeColumns();
    this.grid = new Grid(this);
    this.remover = button("Remove row 1", () => this.#removeRow());
    this.undoer = button("", () => this.#undo(), { hidden: true });
    this.adder = button("Add a row", () => this.#addRow());
    const columns = menuButton("Columns", () => this.#columnActions());
    const tools = h("div", { class: "actions tools" }, h("p", {}, schema.description), this.undoer, this.adder, this.remover, columns, finder(this.grid));
    this.element = h("div", {}, tools, this.grid.element);
    this.remover.disabled = !this.rows.length;
    draft.addEventListener("marked", () => this.grid.refresh());
  }

  #keysToShow() {
    const declared = Object.keys(this.rowSchema.properties);
    const required = this.rowSchema.required ?? [];
    const used = this.rows.length ? usedKeys(this.rows) : new Set(declared.slice(0, COLUMNS_OF_AN_EMPTY_TABLE));
    const keys = [...new Set([...this.names, ...declared.filter((key) => used.has(key) || required.includes(key))])];
    for (const key of used) if (!keys.includes(key)) this.#place(keys, key);
    return keys;
  }

  // A range goes beside its value, and anything else at the end.
  #place(keys, key) {
    const base = keys.find((other) => rangeKeys(this.rowSchema, [other]).includes(key) && key.startsWith(`${other}_`));
    const isRange = base && !this.names.includes(base);
    const last = isRange ? keys.findLastIndex((other) => other === base || other.startsWith(`${base}_`)) : keys.length;
    keys.splice(last + 1, 0, key);
  }

  #describeColumns() {
    this.columns = this.keys.map((key) => {
      const schema = property(this.rowSchema, key);
      return {
        key,
        schema,
        label: labelOf(this.rowSchema, key),
        unit: unitOf(this.rowSchema, key, this.draft.study),
        help: helpOf(this.rowSchema, key),
        pinned: this.names.includes(key),
        numeric: ["number", "integer", undefined].includes(schema.type),
      };
    });
  }

  redraw() {
    this.#describeColumns();
    this.grid.redraw();
    this.remover.disabled = !this.rows.length;
  }

  text(row, { key }, inFull) {
    return (inFull ? toText : toShortText)(read(row, [key]));
  }

  set(row, column, text) {
    this.#write(row, column, text);
    // Undoing an earlier change would now take this edit with it.
    this.undoer.hidden = true;
    this.draft.edited();
  }

  #write(row, { key, schema }, text, hasCommas = false) {
    write(row, [key], toValue(text, schema, { isMoney: isMoney(key), amongCommas: hasCommas || this.draft.study.decimal === "," }));
    this.draft.unmark(row, key);
    this.draft.unmark(row, "");
  }

  fault(row, column) {
    return this.draft.faultAt(row, column?.key);
  }

  visited(row) {
    this.remover.textContent = `Remove row ${row + 1}`;
  }

  // Makes a change to rows or columns that can be undone, and then goes to this row.
  #change(what, change, row = this.grid.row, column = this.grid.column) {
    const [rows, keys] = [this.rows.map((each) => [each, { ...each }]), [...this.keys]];
    const settle = () => {
      write(this.draft.request, ["study", this.key], this.rows.length ? this.rows : undefined);
      this.redraw();
      this.draft.edited();
      if (this.rows.length) this.grid.visit(row, column);
      else this.adder.focus();
    };
    this.#undo = () => {
      for (const [each, cells] of rows) {
        for (const key of new Set([...Object.keys(each), ...Object.keys(cells)])) write(each, [key], read(cells, [key]));
      }
      [this.rows, this.keys] = [rows.map(([each]) => each), keys];
      this.undoer.hidden = true;
      settle();
    };
    change();
    Object.assign(this.undoer, { hidden: !what, textContent: `Undo ${what}` });
    settle();
  }

  #addRow() {
    this.#change("", () => this.rows.push({}), this.rows.length, 0);
  }

  #removeRow() {
    this.draft.unmark(this.rows[this.grid.row]);
    this.#change("the removal", () => this.rows.splice(this.grid.row, 1));
  }

  #removeColumn(column) {
    this.#change("the removal", () => {
      for (const row of this.rows) this.#write(row, column, "");
      this.keys = this.keys.filter((key) => key !== column.key);
    });
  }

  #unusedKeys() {
    const unused = (keys) => keys.filter((key) => !this.keys.includes(key));
    return [unused(Object.keys(this.rowSchema.properties)), unused(rangeKeys(this.rowSchema, this.keys))];
  }

  #columnActions() {
    const adding = (group) => (key) => ({ group, text: labelOf(this.rowSchema, key), help: helpOf(this.rowSchema, key), act: () => this.showColumn(key) });
    const [declared, ranges] = this.#unusedKeys();
    const active = this.columns[this.grid.column];
    const isRemovable = !active.pinned && !this.rowSchema.required?.includes(active.key);
    const named = () => this.showColumn(prompt("The name of the new column")?.trim());
    return [
      isRemovable && { text: `Remove the column ${active.label}`, act: () => this.#removeColumn(active) },
      this.rowSchema.additionalProperties && { text: "Add a column of your own…", help: this.rowSchema.description, act: named },
      ...declared.map(adding("Add a column")),
      ...ranges.map(adding("Add a range, for a value that is uncertain")),
    ].filter(Boolean);
  }

  showColumn(key, row = this.grid.row) {
    if (!key) return;
    if (!this.keys.includes(key)) {
      this.#place(this.keys, key);
      this.redraw();
    }
    this.grid.visit(row, this.keys.indexOf(key));
  }

  reveal(row, key) {
    const at = this.rows.indexOf(row);
    if (at < 0) this.adder.focus();
    else this.showColumn(key || this.keys[0], at);
  }

  // A block whose first line holds headings goes to the columns of those names, wherever they are.
  paste(cells, row, column) {
    const known = [...this.keys, ...this.#unusedKeys().flat()];
    const isNamed = (key, text) => [key, labelOf(this.rowSchema, key)].some((name) => name.toLowerCase() === text.trim().toLowerCase());
    const headed = cells[0].map((text) => known.find((key) => isNamed(key, text)));
    const hasHeadings = cells.length > 1 && headed.every(Boolean) && new Set(headed).size === headed.length;
    const keys = hasHeadings ? headed : this.keys.slice(column);
    const block = cells.slice(hasHeadings ? 1 : 0);
    const width = block.reduce((most, line) => Math.max(most, line.length), 0);
    if (width > keys.length) {
      return this.grid.complain(`Nothing was pasted: you copied ${count(width, "column")}, and there is room for ${keys.length}. Add columns, or start further left.`);
    }
    this.#change("the paste", () => {
      for (const key of keys) if (!this.keys.includes(key)) this.#place(this.keys, key);
      const targets = keys.map((key) => ({ key, schema: property(this.rowSchema, key) }));
      const hasCommas = block.flat().some(hasDecimalComma);
      for (const [down, line] of block.entries()) {
        this.rows[row + down] ??= {};
        line.forEach((text, across) => this.#write(this.rows[row + down], targets[across], text, hasCommas));
      }
    });
  }
}
