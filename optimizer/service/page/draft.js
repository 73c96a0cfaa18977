// The request that is being edited, with the runs that were made of it.

import { call, post } from "./api.js";

// It sends "edited" after each change, and "marked" when the marks of its faults change.
export class Draft extends EventTarget {
  // Each run's id, oldest first, with the text of the request that it ran.
  runs = new Map();
  #saved;
  #choices = {};

  // `files` are those that the study names, which go with every call.
  constructor(request, files = []) {
    super();
    Object.assign(this, { request, files });
  }

  get study() {
    return this.request.study;
  }

  get text() {
    return JSON.stringify(this.request);
  }

  get lastRun() {
    return [...this.runs.keys()].at(-1);
  }

  edited() {
    this.dispatchEvent(new Event("edited"));
  }

  // Leaving the page now would lose nothing of this text.
  keep(text = this.text) {
    this.#saved = text;
  }

  get hasUnsavedEdits() {
    return this.text !== this.#saved;
  }

  isStale(run) {
    return this.runs.get(run) !== this.text;
  }

  // The design form and the objectives of the study as it is now. Today's design is left out, since it may be what
  // needs mending. The same study gives the same promise.
  choices() {
    const { baseline, ...study } = this.study;
    const text = JSON.stringify(study);
    if (this.#choices.text !== text) {
      const asked = { text, answer: post("/v1/study/choices", { study }, this.files) };
      asked.answer.catch(() => (asked.text = undefined));
      this.#choices = asked;
    }
    return this.#choices.answer;
  }

  // The design of the latest run that has one.
  async lastDesign() {
    for (const id of [...this.runs.keys()].reverse()) {
      const job = await call(`/v1/jobs/${id}`).catch(() => null);
      if (job?.result?.solution) return job.result.solution;
    }
    return undefined;
  }

  // A fault is marked on a holder and a key: a table's row and its column, or else the text of a path and "".
  // A mark thus stays with its row when rows are added or removed.
  #marks = new Map();

  setMarks(marks) {
    this.#marks = new Map();
    for (const mark of marks) {
      if (!this.#marks.has(mark.holder)) this.#marks.set(mark.holder, []);
      this.#marks.get(mark.holder).push(mark);
    }
    this.dispatchEvent(new Event("marked"));
  }

  // What is wrong there, or "". With no key, what is wrong anywhere in the holder.
  faultAt(holder, key) {
    const open = this.#open(holder, key);
    return open.map((mark) => mark.words).join(" ");
  }

  // An edit may have mended it. Only the next run can tell.
  unmark(holder, key) {
    const open = this.#open(holder, key);
    for (const mark of open) mark.isChanged = true;
    if (open.length) this.dispatchEvent(new Event("marked"));
  }

  #open(holder, key) {
    return (this.#marks.get(holder) ?? []).filter((mark) => !mark.isChanged && (key === undefined || mark.key === key));
  }
}
