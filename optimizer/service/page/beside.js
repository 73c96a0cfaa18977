// Two runs side by side: their decisions, the inputs that differ, and their tables matched row by row.

import { call, listing } from "./api.js";
import { differences } from "./differences.js";
import { count, h } from "./dom.js";
import { startedAt } from "./history.js";

const LETTERS = ["A", "B"];
const MOST_INPUTS = 200;

const tag = (at) => h("span", { class: `tag run-${at}` }, LETTERS[at]);
const sheet = (head, body) => h("div", { class: "sheet", tabindex: 0 }, h("table", { class: "listing" }, h("thead", {}, head), h("tbody", {}, body)));
const note = (text) => h("p", { class: "quiet" }, text);

function opening(run, job, at) {
  return h(
    "article",
    { class: `card opening ${run.tone}` },
    h("h2", {}, tag(at), h("a", { href: `#${job.id}` }, h("bdi", {}, run.title))),
    note(startedAt(job)),
    h("p", { class: "lead" }, run.lead),
    [run.headline, ...run.lines].filter(Boolean).map((line) => h("p", {}, line)),
    h("p", { class: "verdict" }, run.verdict),
    run.warnings > 0 && h("p", {}, h("a", { href: `#${job.id}` }, `Its report has ${count(run.warnings, "warning")}.`)),
  );
}

function inputs(found) {
  if (!found) return note("These are studies of different kinds, so they share no inputs.");
  if (!found.length) return note("None: both runs had the same inputs.");
  const line = ({ place, texts }) => h("tr", {}, h("th", { scope: "row" }, place.join(" › ")), texts.map((text) => h("td", { class: "differs" }, text)));
  const head = h("tr", {}, h("th", {}, "Input"), LETTERS.map((_, at) => h("th", {}, tag(at))));
  const rest = found.length > MOST_INPUTS && note(`The first ${MOST_INPUTS} of ${found.length.toLocaleString("en")} are shown.`);
  return [sheet(head, found.slice(0, MOST_INPUTS).map(line)), rest];
}

// A column that reads the same in both runs is shown once.
function matched({ title, names, columns, rows, total, differing }) {
  const isSplit = columns.map((_, at) => rows.some(({ cells }) => cells[at][0] !== cells[at][1]));
  const headings = columns.map((text, at) => (isSplit[at] ? [0, 1].map((run) => h("th", { class: run ? "" : "pair" }, text, " ", tag(run))) : h("th", { class: "pair" }, text)));
  function pair(texts, at) {
    const shown = isSplit[at] ? texts : texts.slice(0, 1);
    return shown.map((text, run) => h("td", { class: `${run ? "" : "pair"} ${texts[0] === texts[1] ? "" : "differs"}`, dir: "auto" }, text ?? "–"));
  }
  const line = (row) => h("tr", {}, row.names.map((name) => h("th", { scope: "row", dir: "auto" }, name)), row.cells.map(pair));
  const extent = differing ? `rows that differ: ${differing.toLocaleString("en")} of ${total.toLocaleString("en")}` : "the same in both";
  return [
    h("h2", {}, title, " ", h("small", {}, extent)),
    sheet(h("tr", {}, names.map((name) => h("th", {}, name)), headings), rows.map(line)),
    total > rows.length && note(`${rows.length} rows are shown, those that differ first.`),
  ];
}

export async function sideBySide(ids) {
  const ofBoth = (ending) => Promise.all(ids.map((id) => call(`/v1/jobs/${id}${ending}`)));
  const [{ runs, tables }, jobs, requests, kinds] = await Promise.all([call(`/v1/jobs/${ids[0]}/beside/${ids[1]}`), ofBoth(""), ofBoth("/request"), listing("/v1/kinds")]);
  const withStudies = requests.map((request, at) => ({ ...request, study: request.study ?? jobs[at].result.study }));
  return [
    h("div", { class: "openings" }, runs.map((run, at) => opening(run, jobs[at], at))),
    h("h2", {}, "Inputs that differ"),
    inputs(differences(withStudies, kinds)),
    tables.map(matched),
  ];
}
