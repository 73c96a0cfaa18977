// The first view: a choice by question, each with an example and a template.

import { listing } from "./api.js";
import { button, byId, h, refill } from "./dom.js";

// The topics that come first, in this order. Those of plug-ins follow.
const TOPICS = ["Maintenance and spares", "Protection layers", "System design"];
const FIRST_KINDS = ["pm-interval", "pm-plan", "maintenance-strategy", "pm-imperfect", "spare-parts", "layer-selection"];
const RECORDS = {
  text: "What do my records show?",
  answer: "How long each part lasts and whether it wears out, from your work orders.",
  topic: TOPICS[0],
  template: "/v1/records/template",
};

const rankIn = (list, item) => (list.includes(item) ? list.indexOf(item) : list.length);

function card({ text, answer, template, open }) {
  const example = open && button("Open an example", open, { class: "link", "aria-label": `Open an example: ${text}` });
  const download = h("a", { href: template, "aria-label": `Download a template: ${text}` }, "Download a template");
  return h("li", {}, h("h3", {}, text), h("p", {}, answer), h("div", { class: "actions" }, example, download));
}

export async function showQuestions({ openExample, openRecords }) {
  const [kinds, examples] = await Promise.all(["/v1/kinds", "/v1/examples"].map(listing));
  const ordered = kinds.toSorted((one, other) => rankIn(FIRST_KINDS, one.name) - rankIn(FIRST_KINDS, other.name));
  const examplesOf = (kind) => examples.filter((example) => example.kind === kind);
  const ofKind = ({ name, question }) => {
    const example = question.example ?? examplesOf(name)[0]?.name;
    return { ...question, template: `/v1/kinds/${encodeURIComponent(name)}/template`, open: example && (() => openExample(example)) };
  };
  const questions = [{ ...RECORDS, open: openRecords }, ...ordered.map(ofKind)];
  const topics = [...new Set([...TOPICS, ...questions.map(({ topic }) => topic)])];
  const section = (topic) => h("section", {}, h("h2", {}, topic), h("ul", {}, questions.filter((each) => each.topic === topic).map(card)));
  refill(byId("questions"), topics.map(section));

  const option = ({ name, title }) => h("option", { value: name }, `${title} (${name})`);
  refill(byId("example"), ordered.map(({ name, question }) => h("optgroup", { label: question.text }, examplesOf(name).map(option))));
  const linkWorkbook = () => (byId("template").href = `/v1/examples/${byId("example").value}/workbook`);
  byId("example").addEventListener("change", linkWorkbook);
  linkWorkbook();
}
