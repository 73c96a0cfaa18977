// The list of past jobs.

import { call } from "./api.js";
import { byId, figure, h } from "./dom.js";

const PAGE = 10;

let offset = 0;
let drawn = "";

export async function listJobs() {
  const asked = offset;
  const { jobs, total } = await call(`/v1/jobs?limit=${PAGE}&offset=${asked}`);
  if (asked !== offset) return;
  if (offset && !jobs.length) return turn(-1);
  const items = jobs.map(item);
  const markup = items.map((own) => own.outerHTML).join("");
  if (markup !== drawn) {
    const focused = byId("jobs").querySelector("a:focus")?.hash;
    byId("jobs").replaceChildren(...items);
    [...byId("jobs").querySelectorAll("a")].find((link) => link.hash === focused)?.focus();
    drawn = markup;
  }
  byId("job-count").textContent = total ? `${offset + 1} to ${offset + jobs.length} of ${total}` : "None yet.";
  byId("newer").hidden = !offset;
  byId("older").hidden = offset + PAGE >= total;
}

function item(job) {
  const { status, objective } = (job.state !== "running" && job.progress) || {};
  const when = new Date(job.created).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
  const outcome = [job.state !== "done" && job.state, status?.replace("_", " "), objective != null && figure(objective)];
  const facts = [when, job.type, outcome.filter(Boolean).join(" ")].filter(Boolean).join(" · ");
  const link = { href: `#${job.id}`, "aria-current": String(location.hash === `#${job.id}`) };
  return h("li", {}, h("a", link, h("bdi", {}, job.name), h("small", {}, facts)));
}

export async function turn(pages) {
  offset = Math.max(0, offset + pages * PAGE);
  await listJobs();
  byId("jobs").querySelector("a")?.focus();
}
