// A table that is edited as a spreadsheet is. Only the rows in view are drawn, and only the active cell holds a
// control, so thousands of rows cost no more than thirty.

import { h, refill } from "./dom.js";

// In pixels. style.css takes the row's height from here.
const [ROW_HEIGHT, LETTER, PADDING, WIDEST, WIDEST_PINNED] = [30, 7.6, 22, 340, 230];
const SPARE_ROWS = 4;
const ROWS_MEASURED = 300;

// The cells of text that was copied from a spreadsheet, which quotes a cell that holds a tab or a line break.
export function copiedCells(text) {
  const rows = [[]];
  const cells = /(?:"((?:[^"]|"")*)"(?=\t|\r?\n|$)|([^\t\r\n]*))(\t|\r\n?|\n|$)/g;
  for (const [, quoted, plain, ending] of text.replace(/\r?\n$/, "").matchAll(cells)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? plain);
    if (!ending) break;
    if (ending !== "\t") rows.push([]);
  }
  return rows;
}

// The model has a `name`, `rows`, and `columns` with a `label` and perhaps `unit`, `help`, `pinned` and `numeric`.
// Its functions take a row and a column of these:
//   text(row, column, inFull) and set(row, column, text)
//   fault(row, column): what is wrong, or "". With no column: anything in the row.
//   look(row, column), if it has one: { locked, choices, placeholder }
// Its paste(cells, rowIndex, columnIndex) takes a block of cells.
export class Grid {
  row = 0;
  column = 0;
  #drawn = new Map();

  constructor(model) {
    this.model = model;
    this.head = h("div", { class: "grid-head", role: "row", "aria-rowindex": 1 });
    this.body = h("div", { class: "grid-body", role: "rowgroup" });
    this.table = h("div", { class: "grid", role: "grid", "aria-label": model.name }, this.head, this.body);
    this.scroller = h("div", { class: "grid-scroller", tabindex: -1, onscroll: () => this.#drawRows() }, this.table);
    this.hint = h("p", { class: "grid-hint" });
    this.element = h("div", {}, this.scroller, this.hint);
    this.body.addEventListener("mousedown", (event) => this.#clicked(event));
    this.body.addEventListener("keydown", (event) => this.#pressed(event));
    this.body.addEventListener("paste", (event) => this.#pasted(event));
    new ResizeObserver(() => this.#drawRows()).observe(this.scroller);
    this.column = Math.max(0, model.columns.findIndex((column) => !column.locked));
    this.redraw();
  }

  // After rows or columns have changed.
  redraw() {
    const { rows, columns } = this.model;
    this.row = Math.max(0, Math.min(this.row, rows.length - 1));
    this.column = Math.min(this.column, columns.length - 1);
    this.#layOut();
    const heading = (column, at) =>
      this.#cell("columnheader", at, { title: column.help }, h("span", {}, column.label), column.unit && h("small", {}, column.unit));
    refill(this.head, h("div", { role: "columnheader", class: "pinned number", "aria-label": "Row" }), columns.map(heading));
    this.table.ariaRowCount = rows.length + 1;
    this.body.style.height = `${rows.length * ROW_HEIGHT}px`;
    this.#drawn.clear();
    this.body.replaceChildren();
    this.#drawRows();
    this.#explain();
  }

  // Pinned columns have a fixed width. The others share what the window has to spare.
  #layOut() {
    const { rows, columns } = this.model;
    const sample = rows.slice(0, ROWS_MEASURED);
    // A narrow window has room for only the last of the names.
    const isNarrow = innerWidth < 700;
    let left = String(rows.length).length * LETTER + PADDING;
    let total = left;
    const tracks = [`${left}px`];
    this.lefts = [];
    for (const [at, column] of columns.entries()) {
      const words = [...column.label.split(" "), column.unit ?? ""].map((word) => word.length + 1);
      const letters = Math.max(column.letters ?? 6, column.label.length / 2 + 2, ...words, ...sample.map((row) => this.model.text(row, column).length));
      const isPinned = column.pinned && !(isNarrow && columns[at + 1]?.pinned);
      const width = Math.min(letters * LETTER + PADDING, isPinned ? (isNarrow ? 130 : WIDEST_PINNED) : WIDEST);
      const pinnedWidth = isNarrow ? width : Math.max(width, 150);
      tracks.push(isPinned ? `${pinnedWidth}px` : `minmax(${width}px, ${width}fr)`);
      total += isPinned ? pinnedWidth : width;
      if (isPinned) {
        this.lefts[at] = left;
        left += pinnedWidth;
      }
    }
    this.table.style.cssText = `--columns: ${tracks.join(" ")}; --row: ${ROW_HEIGHT}px; min-width: ${total}px`;
    this.scroller.style.scrollPaddingLeft = `${left}px`;
  }

  #cell(role, at, attributes, ...children) {
    const left = this.lefts[at];
    const classes = [left !== undefined && "pinned", this.model.columns[at].numeric && "numeric"].filter(Boolean).join(" ");
    return h("div", { role, class: classes, style: left !== undefined && `left: ${left}px`, ...attributes }, children);
  }

  // The active row is kept however far away it is, so that scrolling does not take the focus from it.
  #drawRows() {
    const size = this.model.rows.length;
    const first = Math.max(0, Math.floor(this.scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(size, first + Math.ceil(this.scroller.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS);
    for (const [at, line] of this.#drawn) {
      if (at === this.row || (at >= first && at < end)) continue;
      line.remove();
      this.#drawn.delete(at);
    }
    for (let at = first; at < end; at++) this.#drawRow(at);
    if (size) this.#drawRow(this.row);
  }

  #drawRow(at) {
    if (this.#drawn.has(at)) return;
    const number = h("div", { role: "rowheader", class: "pinned number" }, String(at + 1));
    const cells = this.model.columns.map((_, column) => this.#cell("gridcell", column, { dir: "auto" }));
    const line = h("div", { role: "row", "aria-rowindex": at + 2, style: `top: ${at * ROW_HEIGHT}px` }, number, cells);
    const next = [...this.body.children].find((other) => Number(other.ariaRowIndex) > at + 2);
    this.body.insertBefore(line, next ?? null);
    this.#drawn.set(at, line);
    this.#fillRow(at);
  }

  #fillRow(at) {
    const line = this.#drawn.get(at);
    if (!line) return;
    const row = this.model.rows[at];
    line.classList.toggle("active", at === this.row);
    line.firstChild.classList.toggle("faulty", Boolean(this.model.fault(row)));
    for (const [index, column] of this.model.columns.entries()) {
      const cell = line.children[index + 1];
      const look = this.model.look?.(row, column) ?? {};
      const fault = this.model.fault(row, column);
      const text = this.model.text(row, column);
      cell.classList.toggle("locked", Boolean(look.locked));
      cell.classList.toggle("choice", Boolean(look.choices));
      cell.classList.toggle("unset", !text);
      cell.ariaInvalid = fault ? "true" : null;
      cell.title = fault || (text.length > 20 ? text : "");
      const isActive = at === this.row && index === this.column;
      cell.classList.toggle("entered", isActive);
      if (!isActive) cell.textContent = text || (look.placeholder ?? "");
      else if (!cell.firstElementChild) cell.replaceChildren(this.#control(row, column, look));
      if (cell.firstElementChild) cell.firstElementChild.ariaInvalid = cell.ariaInvalid;
    }
  }

  // After marks, or the values of other cells, have changed. The active cell's control is left alone.
  refresh() {
    for (const at of this.#drawn.keys()) this.#fillRow(at);
    this.#explain();
  }

  #control(row, column, { locked, choices, placeholder }) {
    const text = this.model.text(row, column, true);
    const attributes = {
      "aria-label": `${this.model.name}, row ${this.row + 1}, ${column.label}`,
      oninput: ({ target }) => this.model.set(row, column, target.value),
    };
    this.textOnEntry = text;
    if (!choices) return h("input", { ...attributes, value: text, placeholder, readonly: Boolean(locked), autocomplete: "off", spellcheck: "false" });
    const offered = choices.includes(text) ? choices : [text, ...choices];
    return h("select", attributes, offered.map((value) => h("option", { value, selected: value === text }, value || placeholder)));
  }

  #explain() {
    const [row, column] = [this.model.rows[this.row], this.model.columns[this.column]];
    const fault = row && (this.model.fault(row, column) || this.model.fault(row));
    this.hint.classList.toggle("faulty", Boolean(fault));
    refill(this.hint, fault || (column?.help && [h("strong", {}, `${column.label}. `), column.help]));
  }

  // Shown under the table until another cell is entered.
  complain(text) {
    this.hint.classList.add("faulty");
    this.hint.textContent = text;
  }

  // Make this the active cell and bring it into view.
  visit(row, column = this.column, { focus = true } = {}) {
    if (!this.model.rows.length) return;
    const before = this.row;
    this.row = Math.max(0, Math.min(row, this.model.rows.length - 1));
    this.column = Math.max(0, Math.min(column, this.model.columns.length - 1));
    this.#drawRow(this.row);
    this.#fillRow(this.row);
    this.#fillRow(before);
    this.#explain();
    this.model.visited?.(this.row);
    const cell = this.#drawn.get(this.row).children[this.column + 1];
    if (focus) {
      cell.firstChild.focus({ preventScroll: true });
      cell.firstChild.select?.();
    }
    const { scrollLeft } = this.scroller;
    this.scroller.style.scrollPaddingTop = `${this.head.offsetHeight}px`;
    cell.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (cell.classList.contains("pinned")) this.scroller.scrollLeft = scrollLeft;
    this.#drawRows();
  }

  #clicked(event) {
    const cell = event.target.closest("[role=gridcell], [role=rowheader]");
    if (!cell || event.target.matches("input, select, option")) return;
    event.preventDefault();
    this.visit(cell.parentNode.ariaRowIndex - 2, [...cell.parentNode.children].indexOf(cell) - 1);
    if (event.isTrusted && document.activeElement.matches("select")) document.activeElement.showPicker?.();
  }

  #pressed(event) {
    if (event.isComposing || event.altKey) return;
    const control = event.target;
    if (event.key === "F2") return control.setSelectionRange?.(control.value.length, control.value.length);
    if (event.key === "Escape" && control.value !== this.textOnEntry) {
      control.value = this.textOnEntry;
      return control.dispatchEvent(new Event("input"));
    }
    const [down, across] = this.#step(event) ?? [];
    // Tab crosses one row and then leaves the table, however long that is.
    if (down === undefined || !this.model.columns[this.column + across]) return;
    event.preventDefault();
    this.visit(this.row + down, this.column + across);
  }

  #step({ key, shiftKey, ctrlKey, metaKey, target }) {
    const size = this.model.rows.length;
    if (ctrlKey || metaKey) return { ArrowUp: [-size, 0], ArrowDown: [size, 0] }[key];
    const page = Math.max(1, Math.floor(this.scroller.clientHeight / ROW_HEIGHT) - 2);
    const back = shiftKey ? -1 : 1;
    // Left and Right move the caret once the user is inside the text.
    const isWhole = target.matches("select") || target.selectionEnd - target.selectionStart === target.value.length;
    const sideways = isWhole && !shiftKey ? { ArrowLeft: [0, -1], ArrowRight: [0, 1] } : {};
    return { ArrowUp: [-1, 0], ArrowDown: [1, 0], PageUp: [-page, 0], PageDown: [page, 0], Enter: [back, 0], Tab: [0, back], ...sideways }[key];
  }

  #pasted(event) {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.replace(/\r?\n$/, ""))) return;
    event.preventDefault();
    this.model.paste(copiedCells(text), this.row, this.column);
  }

  // The browser's own search sees only the rows in view. Returns whether any cell holds the text.
  findNext(text) {
    const { rows, columns } = this.model;
    const wanted = text.toLowerCase();
    for (let step = 1; step <= rows.length; step++) {
      const at = (this.row + step) % rows.length;
      const column = columns.findIndex((each) => this.model.text(rows[at], each, true).toLowerCase().includes(wanted));
      if (column < 0) continue;
      this.visit(at, column, { focus: false });
      return true;
    }
    return false;
  }
}

export function finder(grid) {
  function onkeydown({ key, target }) {
    if (key !== "Enter" || !target.value) return;
    if (!grid.findNext(target.value)) grid.hint.textContent = `No cell holds “${target.value}”.`;
  }
  return h("input", { type: "search", class: "find", placeholder: "Find, then Enter", "aria-label": `Find in ${grid.model.name}`, onkeydown });
}
