// Which view is shown, and what each button does.
//
// The address says which view it is: #study, #files, #runs, #ID for a run, and #ID/ID for two. An answer from the
// service may come late, so whatever waits for one checks afterwards that the user has not moved on.

import { call, post, Refusal } from "./api.js";
import { sideBySide } from "./beside.js";
import { byId, h, refill, saveFile } from "./dom.js";
import { Draft } from "./draft.js";
import { Editor, editorListings } from "./editor.js";
import { clearFaults, clearNotice, showNotice } from "./faults.js";
import { listJobs, tickedRuns, turn, untick } from "./history.js";
import { takeFiles } from "./intake.js";
import { stopWatching, watch } from "./job.js";
import { showQuestions } from "./start.js";
import { withSolver } from "./tasks.js";

const VIEWS = ["start", "files", "study", "result", "runs", "beside"];

let draft, editor;
let moves = 0;
// The containers of steps in which the user has chosen or typed something that is in no study yet.
const corrected = new WeakSet();

// Call this when the user asks for something. What it returns says whether they have since asked for anything else.
function move() {
  const mine = ++moves;
  return () => mine === moves;
}

const address = () => location.hash.slice(1);
const jobId = () => encodeURIComponent(address());
const mayReplace = () => !draft?.hasUnsavedEdits || confirm("Your edits have not been run or downloaded, and will be lost. Go on?");

// Shows what goes wrong, and that the page is at work meanwhile.
let atWork = 0;
async function attempt(work) {
  atWork++;
  document.body.classList.add("working");
  try {
    await work();
  } catch (error) {
    showNotice(error);
  } finally {
    document.body.classList.toggle("working", --atWork > 0);
  }
}

function on(target, type, action) {
  (typeof target === "string" ? byId(target) : target).addEventListener(type, (event) => {
    if (type === "submit") event.preventDefault();
    attempt(() => action(event));
  });
}

function go(to) {
  if (to !== address()) history.pushState(null, "", `#${to}`);
  route();
}

function viewOf(at) {
  if (at === "runs" || (at === "study" && draft) || (at === "files" && !byId("show-files").hidden)) return at;
  if (["", "study", "files"].includes(at)) return "start";
  return at.includes("/") ? "beside" : "result";
}

// Once its files have become the open study, the steps leave a line above the editor that leads back to them.
const isHandedOver = () => Boolean(draft?.container?.isConnected && draft.container.querySelector(".intake-done"));

function route() {
  const isCurrent = move();
  const view = viewOf(address());
  stopWatching();
  clearNotice();
  for (const name of VIEWS) byId(name).hidden = name !== view;
  if (view === "study") byId("files").hidden = !isHandedOver();
  // A run of another study is shown under Runs, apart from the study that is open.
  const isOther = view === "beside" || (view === "result" && !draft?.runs.has(address()));
  for (const link of document.querySelectorAll("#top nav a")) link.ariaCurrent = link.id === `show-${isOther ? "runs" : view}` ? "page" : null;
  showStanding();
  scrollTo(0, 0);
  if (view === "beside") attempt(() => showBeside(isCurrent));
  if (view === "result") watch(jobId()).catch(showNotice);
  if (view === "runs") attempt(listJobs);
  if (moves > 1) byId(view).querySelector("h1")?.focus({ preventScroll: true });
}

// Whether the draft has a result, and whether the one on show is still that of the draft.
function showStanding() {
  const runs = [...(draft?.runs.keys() ?? [])];
  const at = runs.indexOf(address());
  Object.assign(byId("show-result"), { hidden: !runs.length, href: `#${runs.at(-1) ?? ""}` });
  byId("stale-badge").hidden = !runs.length || !draft.isStale(draft.lastRun);
  byId("stale").hidden = at < 0 || !draft.isStale(address());
  Object.assign(byId("with-previous"), { hidden: at < 1, href: `#${runs[at - 1]}/${runs[at]}` });
}

async function showBeside(isCurrent) {
  const heading = h("div", { class: "bar" }, h("div", { class: "title" }, h("h1", { tabindex: -1 }, "Two runs side by side")));
  const content = h("div", {}, h("p", { class: "waiting" }, "Comparing…"));
  refill(byId("beside"), heading, content);
  try {
    refill(content, await sideBySide(address().split("/").map(encodeURIComponent)));
  } catch (error) {
    refill(content);
    if (isCurrent()) throw error;
  }
}

function open(request, listings, { files = [], warnings = request.warnings ?? [] } = {}) {
  const opened = new Draft(request, files);
  editor = new Editor(opened, warnings, listings, { run: () => attempt(run), download: () => attempt(download) });
  draft = opened;
  draft.keep();
  clearFaults();
  byId("editor").replaceWith(editor.element);
  byId("show-files").hidden = !byId("intake").hasChildNodes();
  byId("show-study").hidden = false;
  // Comparing a large study with its run takes a moment, so that waits for a pause in the typing.
  let timer;
  draft.addEventListener("edited", () => {
    byId("stale-badge").hidden = false;
    clearTimeout(timer);
    timer = setTimeout(showStanding, 300);
  });
  go("study");
}

// Opens the request that `getPlan` gives, unless the user has moved on by then. Returns whether it did.
async function openWhenReady(getPlan) {
  const isCurrent = move();
  try {
    const [plan, listings] = await Promise.all([getPlan(), editorListings()]);
    if (!isCurrent() || !mayReplace()) return false;
    open(plan.request, listings, plan);
    return true;
  } catch (error) {
    if (isCurrent()) throw error;
    return false;
  }
}

const openExample = (name) => openWhenReady(() => post("/v1/check", { study: name }));

async function openRecords() {
  const isCurrent = move();
  const file = await call("/v1/records/example");
  if (isCurrent()) await take([file]);
}

// A new container for each visit to the files, so that what is drawn late for earlier ones is never seen.
function newContainer() {
  const container = h("div", { id: "intake" });
  byId("intake").replaceWith(container);
  function followSteps() {
    if (!container.isConnected) return;
    const wasInView = !byId("files").hidden;
    byId("show-files").hidden = !container.hasChildNodes() || isHandedOver();
    if (address() === "files" && byId("show-files").hidden) go(draft ? "study" : "");
    else if (address() === "study" && wasInView && !byId("show-files").hidden) go("files");
    else if (address() === "study") byId("files").hidden = !isHandedOver();
  }
  container.addEventListener("change", () => corrected.add(container));
  new MutationObserver(followSteps).observe(container, { childList: true });
  return container;
}

async function take(files) {
  if (!files.length) return;
  // The step on show may be asking for more files.
  const container = address() === "files" && !byId("files").hidden ? byId("intake") : newContainer();
  byId("show-files").hidden = false;
  go("files");

  // Returns whether it did, since the user may prefer to keep the study that is open.
  async function openStudy({ study, files = [], faults = [], warnings = [], reading }) {
    if (!container.isConnected || address() !== "files") return false;
    const request = structuredClone({ study, warnings, reading });
    const isOpen = await openWhenReady(() => ({ request, files, warnings }));
    if (!isOpen) return false;
    draft.container = container;
    // The corrections and costs are now in the study, and nowhere else.
    if (corrected.delete(container)) draft.keep(null);
    if (faults.length) editor.showFaults(new Refusal(faults), editor.rowsNow());
    return true;
  }

  try {
    await takeFiles(files, { openStudy, container });
  } catch (error) {
    if (container.isConnected && address() === "files") throw error;
  }
}

// Sends the draft, one call at a time so that a double click does nothing twice. A refusal goes to its editor.
async function send(work) {
  if (editor.runner.ariaDisabled) return;
  const [sender, isCurrent] = [editor, move()];
  sender.runner.ariaDisabled = "true";
  let rows = sender.rowsNow();
  try {
    await sender.settled();
    rows = sender.rowsNow();
    const next = await work(sender.draft);
    if (sender !== editor) return;
    clearFaults(draft);
    showStanding();
    if (next && isCurrent()) go(next);
  } catch (error) {
    const isWaiting = isCurrent();
    if (isWaiting && address() !== "study") go("study");
    sender.showFaults(error, rows, { jump: isWaiting });
  } finally {
    sender.runner.ariaDisabled = null;
  }
}

function run() {
  return send(async (sent) => {
    const { text } = sent;
    const { id } = await post("/v1/jobs", sent.request, sent.files);
    sent.runs.set(id, text);
    sent.keep(text);
    return id;
  });
}

function download() {
  return send(async (sent) => {
    const { text } = sent;
    saveFile(await post("/v1/study/workbook", { study: withSolver(sent.request) }, sent.files));
    sent.keep(text);
  });
}

async function changeRun() {
  const id = jobId();
  if (draft?.lastRun === id) return go("study");
  if (!(await openWhenReady(async () => ({ request: await call(`/v1/jobs/${id}/request`) })))) return;
  draft.runs.set(id, draft.text);
  showStanding();
}

// A point of a front becomes a job of its own, with an ordinary report.
async function assessPoint() {
  const [isCurrent, point] = [move(), byId("point").valueAsNumber];
  const [{ points }, { study, warnings, reading }] = await Promise.all(["result", "request"].map((part) => call(`/v1/jobs/${jobId()}/${part}`)));
  if (!isCurrent()) return;
  const { id } = await post("/v1/jobs", { study, warnings, reading, evaluate: points[point - 1].solution });
  if (isCurrent()) go(id);
}

async function deleteRun() {
  if (!confirm("Delete this run and its result?")) return;
  const [id, isCurrent] = [jobId(), move()];
  stopWatching();
  await call(`/v1/jobs/${id}`, { method: "DELETE" });
  draft?.runs.delete(id);
  untick(id);
  if (!isCurrent()) return showStanding();
  history.replaceState(null, "", "#runs");
  route();
}

function chooseFiles({ target }) {
  const files = [...target.files];
  target.value = ""; // so that the same file can be opened again once it is mended
  return take(files);
}

const hasFiles = (event) => event.dataTransfer.types.includes("Files") && event.target.type !== "file";
document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!hasFiles(event) || event.defaultPrevented) return;
  event.preventDefault();
  attempt(() => take([...event.dataTransfer.files]));
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || byId("study").hidden) return;
  event.preventDefault();
  attempt(run);
});
window.addEventListener("hashchange", route);
window.addEventListener("beforeunload", (event) => {
  const steps = byId("intake");
  if (draft?.hasUnsavedEdits || (corrected.has(steps) && steps.hasChildNodes())) event.preventDefault();
});

on("pick", "submit", () => openExample(byId("example").value));
on("choose", "click", () => byId("upload").click());
on("drop", "click", () => byId("upload").click());
on("upload", "change", chooseFiles);
on("rerun", "click", run);
on("change", "click", changeRun);
on("delete", "click", deleteRun);
on("pick-point", "submit", assessPoint);
on("cancel", "click", () => {
  byId("job-name").focus();
  return call(`/v1/jobs/${jobId()}/cancel`, { method: "POST" });
});
on("compare", "click", () => go(tickedRuns().join("/")));
on("newer", "click", () => turn(-1));
on("older", "click", () => turn(1));

// A list that is out of date for a moment is not worth an alert.
setInterval(() => document.hidden || byId("runs").hidden || listJobs().catch(() => {}), 2000);
route();
attempt(() => showQuestions({ openExample: (name) => attempt(() => openExample(name)), openRecords: () => attempt(openRecords) }));
