// From fitted lives to a decision: the fit in a few lines, the costs, and the study that holds both.

import { call } from "./api.js";
import { button, h } from "./dom.js";
import { TIME_UNITS, choice, field, filesNamed, guarded, show, table, textBox } from "./intake-parts.js";
import { handOver } from "./intake-study.js";
import { adviceOnMark, questioned } from "./values.js";

const COSTS = { pm_cost: "Cost of a preventive renewal", failure_cost: "Cost of a failure" };

// Anything but a plain number goes to the service as typed.
const amount = (text) => (/^\d+(\.\d+)?$/.test(text ?? "") ? Number(text) : text || undefined);
const refuse = (msg) => {
  throw { faults: [{ msg }] };
};

// The records' decimal mark says nothing of how their user types, so 12.000 and 12,000 are both asked about.
function money(text) {
  const advice = adviceOnMark(questioned(text ?? "", { amongCommas: true }));
  return advice ? refuse(advice) : amount(text);
}

// `keys` name the records and their corrections, as a study does.
export function showFit(session, { fit, warnings, doubts, options, keys, job, back, then }) {
  const costs = (session.costs ??= { all: {}, own: new Map() });
  const obstacle = obstacleTo(fit, options, then);
  const isPriced = !obstacle && !then;
  const perComponent = isPriced && !fit.overhauls && fit.components.length > 1;
  const box = (holder, key, label, attributes) => textBox(label, holder[key], (text) => (holder[key] = text), attributes);

  function row({ name, failures, model, mean_life: mean, verdict }) {
    if (!costs.own.has(name)) costs.own.set(name, {});
    const own = Object.entries(COSTS).map(([key, label]) => box(costs.own.get(name), key, `${label}, ${name}`, { size: 9, placeholder: "as for all" }));
    return [h("b", {}, name), failures.toLocaleString("en"), model ?? "none", mean.replaceAll(" ", "\u00a0"), verdict, ...(perComponent ? own : [])];
  }

  function decide() {
    const unit = fit.time_unit ?? costs.all.time_unit ?? refuse("Choose the unit of time that the ages in your records are in.");
    // The hours that dates give by default say nothing of the numbers in a study's other tables.
    if (then) return then(fit.time_unit ? keys : { ...keys, time_unit: unit });
    const study = { name: options.records.replace(/\.\w+(#|$)/, " ").trim(), time_unit: unit, currency: costs.all.currency || undefined };
    if (fit.overhauls) return handOver(session, { study: { ...study, ...overhaulStudy(fit, costs.all) }, files: [], warnings: doubts }, back);
    const given = Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== null));
    const files = filesNamed(session, [options.records, options.failures, options.assets]);
    return handOver(session, { study: { ...given, ...study, ...intervalStudy(fit, costs, perComponent) }, files }, back);
  }

  const unit = choice("The ages in the records are in", [["", "Choose…"], ...TIME_UNITS], costs.all.time_unit ?? "", (own) => (costs.all.time_unit = own || undefined));
  const asked = fit.overhauls
    ? [field(box(costs.all, "pm_cost", "Cost of an overhaul")), field(box(costs.all, "failure_cost", COSTS.failure_cost)),
       field(box(costs.all, "effectiveness", "Effectiveness of an overhaul", { placeholder: fit.overhauls.effectiveness?.toPrecision(2) }), "1 is as good as new, and 0 as bad as old."),
       field(box(costs.all, "horizon", "Time to plan for"), "Such as 10 years.")]
    : [field(box(costs.all, "pm_cost", COSTS.pm_cost), "Parts, labour and planned downtime."), field(box(costs.all, "failure_cost", COSTS.failure_cost), "The whole cost, with the repair and the lost production.")];
  const basis = fit.overhauls
    ? `The study takes the ${fit.overhauls.model} model's best estimates, and not their uncertainty.`
    : "The study keeps your records and corrections, so the decision allows for how few failures there were.";
  const headers = ["Component", "Failures", "Best model", "Mean life", "What the records show", ...(perComponent ? Object.values(COSTS) : [])];
  show(session, isPriced ? "The fitted lives, and their costs" : "The fitted lives", [
    fit.account.map((line) => h("p", { dir: "auto" }, line)),
    warnings,
    table("Fitted lives", headers, fit.components.map(row)),
    report(session, job),
    isPriced && h("h3", {}, perComponent ? "Costs, for all components that have none above" : "Costs"),
    h("div", { class: "intake-fields" }, !obstacle && !fit.time_unit && field(unit), isPriced && asked, isPriced && field(box(costs.all, "currency", "Currency"), "Optional, such as EUR.")),
    h("p", {}, obstacle || basis),
    h("div", { class: "intake-actions" }, !obstacle && button("Open the study", () => guarded(session, decide), { class: "primary" }), button("Back to the records", back)),
  ]);
}

// Why no study can be made of this fit.
function obstacleTo(fit, options, then) {
  if (fit.life_unit) return `These lives are in ${fit.life_unit}, and a decision needs time. Go back, and give a unit of time and the meter's advance in it.`;
  if (options.conditions.length) return "A decision is for one set of conditions. Go back, and keep the rows of those with a filter in place of the condition.";
  if (fit.layout !== "repairable" || (fit.overhauls && !then)) return "";
  return "These are repair histories. For a decision on overhauls, use them alone, with no model or known shape chosen.";
}

function intervalStudy(fit, costs, perComponent) {
  const priced = (holder) => Object.fromEntries(Object.keys(COSTS).map((key) => [key, money(holder[key])]).filter(([, value]) => value !== undefined));
  const all = priced(costs.all);
  const components = fit.components.map(({ name }) => ({ name, ...(perComponent ? priced(costs.own.get(name)) : {}) }));
  const lacking = components.filter((own, at) => fit.components[at].model && Object.keys(COSTS).some((key) => !(key in own || key in all)));
  if (lacking.length) refuse(`Give both costs, for all or for each component. One is missing for ${lacking.slice(0, 5).map(({ name }) => name).join(", ")}.`);
  return { kind: "pm-interval", objective: "cost", ...all, components };
}

function overhaulStudy({ overhauls }, given) {
  const action = { name: "Overhaul", effectiveness: amount(given.effectiveness) ?? overhauls.effectiveness, cost: money(given.pm_cost) };
  if (action.effectiveness == null || !given.pm_cost || !given.failure_cost || !given.horizon) refuse("Give both costs, the effectiveness and the time to plan for.");
  return { kind: "pm-imperfect", ...overhauls.keys, horizon: amount(given.horizon), failure_cost: money(given.failure_cost), actions: [action] };
}

// The whole report, with its probability plots. It is a job, and is made when it is first asked for.
function report(session, job) {
  const body = h("div", {}, "Fitting…");
  async function fill() {
    const { id } = await job();
    let found;
    do {
      await new Promise((resume) => setTimeout(resume, 300));
      found = (await call(`/v1/jobs/${id}`)) ?? {};
    } while (["queued", "running"].includes(found.state) && body.isConnected);
    const workbook = h("p", {}, h("a", { href: `/v1/jobs/${id}/workbook` }, "Download it as a workbook"));
    body.replaceChildren(...(found.result ? [workbook, h("iframe", { src: `/v1/jobs/${id}/report`, title: "The report of the fit" })] : [found.error ?? "The fit was stopped."]));
  }
  const fold = h("details", {}, h("summary", {}, "The whole report of the fit, with its plots"), body);
  fold.addEventListener("toggle", () => guarded(session, fill), { once: true });
  return fold;
}
