// What each button does.

import { call, post, Refusal } from "./api.js";
import { byId, h } from "./dom.js";
import { edit } from "./editor.js";
import { clearFaults, showFaults, untaken } from "./faults.js";
import { listJobs, turn } from "./history.js";
import { takeFiles } from "./intake.js";
import { stopWatching, watch } from "./job.js";

let draft;
// The request as it was opened or last run. Anything else is an edit that could be lost.
let saved;

const isEdited = () => draft !== undefined && JSON.stringify(draft.request) !== saved;
const mayReplace = () => !isEdited() || confirm("Your edits have not been run, and will be lost. Go on?");
const jobId = () => encodeURIComponent(location.hash.slice(1));
// A list that is out of date for a moment is not worth an alert.
const refreshJobs = () => listJobs().catch(() => {});

function on(target, type, action) {
  target.addEventListener(type, (event) => Promise.resolve(action(event)).catch(showFaults));
}

function view(name) {
  for (const own of ["study", "result"]) {
    byId(own).hidden = own !== name;
    byId(`show-${own}`).setAttribute("aria-pressed", own === name);
  }
}

// One call at a time, so that a double click does not submit twice.
async function busy(work) {
  if (document.body.ariaBusy) return;
  document.body.ariaBusy = "true";
  try {
    await work();
  } finally {
    document.body.ariaBusy = null;
  }
}

async function open(request, warnings = request.warnings ?? []) {
  const opened = { request, files: [] };
  await edit(opened, warnings);
  [draft, saved] = [opened, JSON.stringify(request)];
  clearFaults();
  view("study");
  byId("study").querySelector("h2").focus();
}

async function openStudy({ study, files = [], faults = [], warnings = [] }) {
  await open({ study, warnings });
  draft.files = files;
  if (faults.length) showFaults(new Refusal(faults), true);
}

const take = (files) => mayReplace() && takeFiles(files, { openStudy, container: byId("intake") });

async function openChecked(request, files) {
  if (!mayReplace()) return;
  await busy(async () => {
    const plan = await post("/v1/check", request, files);
    await open(plan.request, plan.warnings);
  });
}

async function run() {
  const fault = untaken();
  if (fault) return showFaults(fault, true);
  await busy(async () => {
    const sent = JSON.stringify(draft.request);
    try {
      const { id } = await post("/v1/jobs", draft.request, draft.files);
      saved = sent;
      location.hash = id;
    } catch (error) {
      showFaults(error, !draft.files.length);
    }
  });
}

// A point of a front becomes a job of its own, with an ordinary report.
async function assessPoint() {
  const { study, points } = await call(`/v1/jobs/${jobId()}/result`);
  const { id } = await post("/v1/jobs", { study, evaluate: points[byId("point").valueAsNumber - 1].solution });
  location.hash = id;
}

async function showJob() {
  stopWatching();
  refreshJobs();
  if (!jobId()) {
    byId("show-result").disabled = true;
    return view("study");
  }
  await watch(jobId(), () => {
    clearFaults();
    byId("show-result").disabled = false;
    view("result");
    byId("job-name").focus();
  });
  await refreshJobs();
}

async function listExamples() {
  const examples = await call("/v1/examples");
  const option = ({ name, title }) => h("option", { value: name }, `${title} (${name})`);
  for (const label of [...new Set(examples.map(({ kind }) => kind))].sort()) {
    byId("example").append(h("optgroup", { label }, examples.filter(({ kind }) => kind === label).map(option)));
  }
  linkTemplate();
}

function linkTemplate() {
  byId("template").href = `/v1/examples/${byId("example").value}/workbook`;
}

on(byId("example"), "change", linkTemplate);
on(byId("pick"), "submit", (event) => (event.preventDefault(), openChecked({ study: byId("example").value })));
on(byId("choose"), "click", () => byId("upload").click());
on(byId("upload"), "change", ({ target }) => {
  const files = [...target.files];
  target.value = ""; // so that the same file can be opened again once it is mended
  return files.length && take(files);
});
on(byId("start-fit"), "click", () => mayReplace() && open({ fit: {} }));

const hasFiles = (event) => event.dataTransfer.types.includes("Files") && event.target.type !== "file";
on(document, "dragover", (event) => hasFiles(event) && (event.preventDefault(), document.body.classList.add("dropping")));
on(document, "dragleave", () => document.body.classList.remove("dropping"));
on(document, "drop", (event) => {
  document.body.classList.remove("dropping");
  return hasFiles(event) && (event.preventDefault(), take([...event.dataTransfer.files]));
});

on(byId("run"), "submit", (event) => (event.preventDefault(), run()));
on(document, "keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && draft && (event.preventDefault(), run()));
on(byId("show-study"), "click", () => view("study"));
on(byId("show-result"), "click", () => view("result"));
on(byId("cancel"), "click", () => (byId("job-name").focus(), call(`/v1/jobs/${jobId()}/cancel`, { method: "POST" })));
on(byId("change"), "click", async () => mayReplace() && open(await call(`/v1/jobs/${jobId()}/request`)));
on(byId("pick-point"), "submit", (event) => (event.preventDefault(), busy(assessPoint)));
on(byId("delete"), "click", async () => {
  if (!confirm("Delete this job and its result?")) return;
  stopWatching();
  await call(`/v1/jobs/${jobId()}`, { method: "DELETE" });
  location.replace("#");
  byId("show-study").focus();
});
on(byId("jobs"), "click", ({ target }) => target.closest("a")?.hash === location.hash && showJob());
on(byId("newer"), "click", () => turn(-1));
on(byId("older"), "click", () => turn(1));
on(window, "hashchange", showJob);
on(window, "beforeunload", (event) => isEdited() && event.preventDefault());

setInterval(() => document.hidden || refreshJobs(), 3000);
Promise.all([listExamples(), showJob()]).catch(showFaults);
