// The list of past runs, of which two can be ticked to be compared.

import { call } from "./api.js";
import { byId, h, refill } from "./dom.js";
import { TASKS } from "./tasks.js";

const PAGE = 20;
const TYPES = { ...TASKS, fit: "Fit records", compare: "Compare solvers" };
const STATES = { queued: "Waiting", running: "Running", failed: "Failed", cancelled: "Stopped", done: "Done" };
const STATUSES = { optimal: "Proven best", feasible: "Meets the limits", infeasible: "No design meets the limits", no_solution: "None found" };

let offset = 0;
let asked = 0;
let drawn = "";
// When each ticked run was made, by its id.
const ticked = new Map();

export const startedAt = (job) => new Date(job.created).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });

// The older comes first.
export const tickedRuns = () => [...ticked].sort(([, one], [, other]) => one.localeCompare(other)).map(([id]) => id);

export function untick(id) {
  ticked.delete(id);
  showTicks();
}

export async function listJobs() {
  const mine = ++asked;
  const { jobs, total } = await call(`/v1/jobs?limit=${PAGE}&offset=${offset}`);
  if (mine !== asked) return;
  if (offset && !jobs.length) return turn(-1);
  const lines = jobs.map(line);
  const markup = lines.map((each) => each.outerHTML).join("");
  if (markup !== drawn) {
    const focused = byId("jobs").querySelector(":focus")?.id;
    refill(byId("jobs"), lines);
    byId(focused)?.focus();
    drawn = markup;
  }
  showTicks();
  byId("job-count").textContent = total ? `${offset + 1} to ${offset + jobs.length} of ${total}` : "Nothing has been run yet.";
  byId("newer").hidden = !offset;
  byId("older").hidden = offset + PAGE >= total;
}

function showTicks() {
  for (const box of byId("jobs").querySelectorAll("input")) box.checked = ticked.has(box.value);
  byId("compare").disabled = ticked.size !== 2;
}

function line(job) {
  // A third tick takes the place of the first.
  function onchange({ target }) {
    if (!target.checked) return untick(job.id);
    if (ticked.size === 2) ticked.delete([...ticked.keys()][0]);
    ticked.set(job.id, job.created);
    showTicks();
  }
  const name = job.name || "Unnamed study";
  const outcome = (job.progress?.in_doubt && "In doubt: see its report") || (job.state === "done" && job.type === "solve" && STATUSES[job.progress?.status]) || STATES[job.state];
  const hasEnded = ["done", "cancelled"].includes(job.state);
  const box = h("input", { type: "checkbox", id: `tick-${job.id}`, value: job.id, disabled: !hasEnded, "aria-label": `Compare ${name}, ${startedAt(job)}`, onchange });
  const cells = [box, h("a", { id: `open-${job.id}`, href: `#${job.id}` }, h("bdi", {}, name)), TYPES[job.type], outcome, startedAt(job)];
  return h("tr", {}, cells.map((cell) => h("td", {}, cell)));
}

export async function turn(pages) {
  offset = Math.max(0, offset + pages * PAGE);
  await listJobs();
  byId("jobs").querySelector("a")?.focus();
}
