// Whatever the user drops.

import { post } from "./api.js";

// `container` is an element that intake fills with its own steps, and `openStudy({ study, files, faults, warnings })`
// opens the editor. `study` has its tables inline, but may name `files` (its records), which must be sent with every
// run. `faults` are the service's error items, whose `loc` starts with "study". A saved result opens by its job's link.
// A refusal that intake cannot show in `container` is thrown.
export async function takeFiles(files, { openStudy, container }) {
  const plan = await post("/v1/check", {}, files);
  container.replaceChildren();
  await openStudy({ study: plan.request.study, files: [], faults: [], warnings: plan.warnings });
}
