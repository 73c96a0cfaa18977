// What is wrong: the editor's list of faults, each a way to its cell, and the notice for anything else.

import { Refusal } from "./api.js";
import { button, byId, count, h, refill } from "./dom.js";
import { adviceOnMark, read } from "./values.js";

const MOST_LISTED = 200;

const faultsOf = (error) => (error instanceof Refusal ? error.faults : [{ loc: [], msg: `The page failed: ${error.message}` }]);

export function clearNotice() {
  refill(byId("notice")).hidden = true;
}

// For what belongs to no study. It goes when the view changes.
export function showNotice(error) {
  const items = faultsOf(error).slice(0, MOST_LISTED).map(({ msg }) => h("li", {}, msg));
  refill(byId("notice"), h("ul", {}, items), button("Dismiss", clearNotice)).hidden = false;
  byId("notice").focus();
}

export function clearFaults(draft) {
  refill(byId("faults")).hidden = true;
  document.documentElement.classList.remove("has-faults");
  draft?.setMarks([]);
}

let stopUpdating;

// `locate(loc)` gives the `label`, `holder`, `key` and `reveal` of a fault's place in the editor, if it has one.
export function showFaults(draft, error, locate, { jump = true } = {}) {
  const marks = faultsOf(error).map((fault) => {
    const place = fault.cause ? locate(fault.loc) : undefined;
    if (!place) return { words: fault.msg };
    return { ...place, words: adviceOnMark(read(draft.request, fault.loc), draft.study) ?? `${fault.cause}. ${fault.fix}`.trim() };
  });
  const placed = marks.filter((mark) => mark.reveal);
  const items = new Map();
  let current = -1;

  function goTo(mark) {
    current = placed.indexOf(mark);
    for (const [each, item] of items) item.ariaCurrent = each === mark ? "true" : null;
    if (items.has(mark)) list.scrollTop = items.get(mark).offsetTop - list.offsetTop;
    mark.reveal();
  }
  function goToNext() {
    const inTurn = [...placed.slice(current + 1), ...placed.slice(0, current + 1)];
    goTo(inTurn.find((mark) => !mark.isChanged) ?? inTurn[0]);
  }
  function update() {
    const changed = marks.filter((mark) => mark.isChanged).length;
    for (const [mark, item] of items) item.classList.toggle("changed", Boolean(mark.isChanged));
    const unlisted = marks.length > MOST_LISTED ? `The first ${MOST_LISTED} are listed.` : "";
    progress.textContent = changed ? `${changed} edited since. Run to check again.` : unlisted;
  }

  for (const mark of marks.slice(0, MOST_LISTED)) {
    items.set(mark, h("li", {}, mark.reveal && [button(mark.label, () => goTo(mark)), ": "], mark.words));
  }
  const [list, progress] = [h("ul", {}, [...items.values()]), h("span")];
  const actions = [placed.length > 1 && button("Go to the next", goToNext), button("Dismiss", () => clearFaults(draft))];
  refill(byId("faults"), h("div", { class: "actions" }, h("strong", {}, count(marks.length, "problem")), progress, actions), list).hidden = false;
  document.documentElement.classList.add("has-faults");
  stopUpdating?.abort();
  stopUpdating = new AbortController();
  draft.addEventListener("marked", update, { signal: stopUpdating.signal });
  draft.setMarks(marks);
  if (jump && placed.length) goTo(placed[0]);
  else if (jump) byId("faults").focus();
}
