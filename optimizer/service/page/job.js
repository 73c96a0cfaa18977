// One job, followed from the queue to its report.

import { call } from "./api.js";
import { chart } from "./chart.js";
import { byId, count, figure, h, refill } from "./dom.js";
import { startedAt } from "./history.js";

const STATES = { queued: "Waiting for a worker.", running: "Running.", done: "Done.", failed: "Failed.", cancelled: "Stopped." };

let watched;
// The job that is on show to its end, whose report need not be drawn again.
let finished;

export const isLive = (job) => ["queued", "running"].includes(job.state);

export function stopWatching() {
  watched = undefined;
}

// Resolves when the job has ended, or another is watched.
export async function watch(id) {
  if (finished === id) return byId("job-name").focus();
  clear();
  const own = (watched = { points: [], attempts: 0 });
  for (let round = 0; ; round++) {
    let job;
    try {
      job = await call(`/v1/jobs/${id}`);
    } catch (error) {
      if (watched === own && (error.status || !round)) throw error;
    }
    if (watched !== own) return;
    if (job) show(job, own);
    else say("The server does not answer. The job is kept, and goes on when the server is back.");
    if (!round) byId("job-name").focus();
    if (job && !isLive(job)) {
      finished = id;
      return;
    }
    await new Promise((resolve) => setTimeout(resolve, round < 10 ? 100 : 400));
  }
}

// Nothing of one job may be seen under the name of the next.
export function clear() {
  finished = undefined;
  delete byId("attachments").dataset.job;
  for (const part of ["job-name", "job-state", "job-progress", "chart", "report", "attachments"]) refill(byId(part));
  for (const part of ["job-actions", "downloads"]) byId(part).hidden = true;
}

// A screen reader repeats a status whenever it is written.
function say(text) {
  if (byId("job-state").textContent !== text) byId("job-state").textContent = text;
}

function show(job, own) {
  const { seconds, evaluations, objective, bound, done, total } = job.progress ?? {};
  if (job.attempts !== own.attempts) Object.assign(own, { points: [], attempts: job.attempts });
  const last = own.points.at(-1);
  if (job.state === "running" && !total && (last?.objective !== objective || last?.bound !== bound)) own.points.push(job.progress ?? {});
  byId("job-name").textContent = job.name || "Unnamed study";
  say([STATES[job.state], job.error].filter(Boolean).join(" "));
  const facts = [
    total && `${done} of ${total} done`,
    objective != null && `best so far ${figure(objective)}`,
    bound != null && `bound ${figure(bound)}`,
    evaluations && count(evaluations, "evaluation"),
    seconds != null && `${seconds.toFixed(1)} s`,
  ];
  // Once there is a result, its report gives the figures in their units.
  byId("job-progress").textContent = job.result ? `Started ${startedAt(job)}.` : facts.filter(Boolean).join(" · ");
  byId("job-actions").hidden = false;
  byId("downloads").hidden = !job.result;
  // Once there is a result, its report has the whole curve.
  byId("chart").replaceChildren(job.result ? "" : chart(own.points, seconds));
  byId("cancel").hidden = !isLive(job);
  for (const [link, route] of [["workbook", "workbook"], ["report-link", "report"], ["json", "result"]]) {
    Object.assign(byId(link), { hidden: !job.result, href: `/v1/jobs/${job.id}/${route}` });
  }
  byId("report").replaceChildren(...(job.result ? report(job.id) : []));
  offerAttachments(job);
  const points = job.type === "front" ? job.result?.size : 0;
  byId("pick-point").hidden = !points;
  if (points) Object.assign(byId("point"), { max: points, value: job.result.knee ?? 1 });
}

// The files that the result's kind hands on, such as a plan's job list.
async function offerAttachments(job) {
  const place = byId("attachments");
  const path = `/v1/jobs/${job.id}/attachments`;
  place.replaceChildren();
  place.dataset.job = job.id;
  if (!job.result?.solution) return;
  // The report holds the same files, and says so if the server is in trouble.
  const files = await call(path).catch(() => []);
  if (place.dataset.job !== job.id) return;
  place.replaceChildren(...files.map(({ name, title }) => h("a", { class: "button", href: `${path}/${name}` }, title)));
}

function report(id) {
  const waiting = h("p", { class: "waiting" }, "Drawing the report…");
  function onload({ target }) {
    const body = target.contentDocument?.body;
    waiting.remove();
    // The page has the study's name above the report already.
    body?.querySelector("h1")?.remove();
    if (body) new ResizeObserver(() => (target.style.height = `${body.offsetHeight + 30}px`)).observe(body);
  }
  return [waiting, h("iframe", { title: "Report", src: `/v1/jobs/${id}/report`, sandbox: "allow-same-origin allow-downloads", onload })];
}
