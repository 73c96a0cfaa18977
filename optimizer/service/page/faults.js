// The list of what is wrong, and the marks on the cells that it points at.

import { Refusal } from "./api.js";
import { button, byId, count, h } from "./dom.js";

let marked = new Map();

const controls = () => new Map([...document.querySelectorAll("[data-path]")].map((own) => [own.dataset.path, own]));

// The control of the longest part of `loc` that has one.
function nearest(loc, found = controls()) {
  return loc.map((_, end) => found.get(JSON.stringify(loc.slice(0, end + 1)))).findLast(Boolean);
}

function placeOf(loc) {
  const [table, row, column] = loc.slice(1);
  if (nearest(loc.slice(0, 2))?.reveal && Number.isInteger(row)) {
    return `${table}, row ${row + 1}${column === undefined ? "" : `, column ${column}`}`;
  }
  return loc.slice(loc[0] === "study" ? 1 : 0).map((part) => (Number.isInteger(part) ? `item ${part + 1}` : part)).join(", ");
}

function goTo(loc) {
  byId("show-study").click();
  const table = nearest(loc.slice(0, 2));
  if (table?.reveal) return table.reveal(Number.isInteger(loc[2]) ? loc[2] : 0, loc[3]);
  const control = nearest(loc);
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

function mark() {
  for (const [path, control] of controls()) {
    if (control.reveal) continue;
    control.setAttribute("aria-invalid", marked.has(path));
    control.title = marked.get(path) ?? "";
  }
}

export function clearFaults() {
  byId("faults").hidden = true;
  marked = new Map();
  mark();
}

// With `inEditor`, the faults are those of what the page shows. Otherwise they name a file's own sheet and cell.
export function showFaults(error, inEditor = false) {
  const faults = error instanceof Refusal ? error.faults : [{ loc: [], msg: `The page failed: ${error.message}` }];
  const found = controls();
  const placed = faults.filter((fault) => inEditor && nearest(fault.loc, found));
  const words = (fault) => `${fault.cause}. ${fault.fix}`;
  marked = new Map();
  for (const fault of placed) {
    const control = nearest(fault.loc, found);
    const inTable = Number.isInteger(fault.loc[2]) && nearest(fault.loc.slice(0, 2), found)?.reveal;
    marked.set(inTable ? JSON.stringify(fault.loc.slice(0, 4)) : control.dataset.path, words(fault));
  }
  const item = (fault) =>
    placed.includes(fault) ? [button(placeOf(fault.loc), () => goTo(fault.loc)), `: ${words(fault)}`] : fault.msg;
  const rest = faults.length > 100 ? `, of which these are the first 100` : "";
  byId("faults").replaceChildren(
    h("div", { class: "actions" }, h("strong", {}, count(faults.length, "problem"), rest), button("Dismiss", clearFaults)),
    h("ul", {}, faults.slice(0, 100).map((fault) => h("li", {}, item(fault)))),
  );
  byId("faults").hidden = false;
  mark();
  if (!placed.length) return byId("faults").focus();
  goTo(placed[0].loc);
  document.activeElement.scrollIntoView({ block: "center" });
}

// A box whose text could not be taken at all, as a refusal.
export function untaken() {
  const boxes = [...document.querySelectorAll("textarea:invalid")];
  const fault = (box) => ({ loc: JSON.parse(box.dataset.path), cause: box.validationMessage.slice(0, -1), fix: "" });
  return boxes.length ? new Refusal(boxes.map(fault)) : null;
}

document.addEventListener("drawn", mark);
// Rows have moved, so the faults would point at the wrong ones.
document.addEventListener("resized", clearFaults);
document.addEventListener("input", ({ target }) => marked.delete(target.dataset.path) && mark());
