// Whatever the user drops: what each file is, and which step comes next.

import { post } from "./api.js";
import { button, h } from "./dom.js";
import { addFiles, choice, faultList, guarded, table, show, words } from "./intake-parts.js";
import { reviewRecords } from "./intake-records.js";
import { reviewStudy } from "./intake-study.js";

const MOST_BYTES = 20_000_000;
const MOST_FILES = 50;
const RECORD_ROLES = {
  records: "Failure records: work orders, lives or repair histories",
  failures: "A log of failures, beside the work orders",
  assets: "An asset register, or each machine's present meter reading",
};
const SORTS = { study: "A study", saved: "A saved result", experiment: "A comparison of solvers" };

let current;

if (!document.querySelector("link[href$='intake.css']")) document.head.append(h("link", { rel: "stylesheet", href: "/page/intake.css" }));

// `container` is an element that intake fills with its own steps, and `openStudy({ study, files, faults, warnings, reading })`
// opens the editor, and says whether it did. `study` has its tables inline, but may name `files` (its records), which must be sent with every
// run. `faults` are the service's error items, whose `loc` starts with "study". A saved result opens by its job's link.
export async function takeFiles(files, { openStudy, container }) {
  // A step that asks for more files takes the next that are dropped.
  const isOnShow = current?.title && current.element.checkVisibility();
  const question = "Add this to the files on show, and keep your corrections? Cancel starts afresh with the new files alone.";
  if (!(isOnShow && (current.wantsFiles || (current.isCorrected && confirm(question))))) {
    const session = (current = { files: new Map(), roles: new Map(), container, openStudy });
    container.addEventListener("change", () => (session.isCorrected = true));
    current.add = add.bind(null, current);
    current.sort = askRoles.bind(null, current);
  }
  await current.add(files);
}

async function add(session, added) {
  const files = new Map([...session.files, ...added.map((file) => [file.name, file])]);
  // A file that takes another's place may have other headers.
  if (added.some(({ name }) => session.files.has(name))) session.reviewed = undefined;
  const bytes = [...files.values()].reduce((sum, file) => sum + file.size, 0);
  show(session, "Reading your files…", []);
  if (bytes > MOST_BYTES || files.size > MOST_FILES) {
    const msg = `The page takes ${MOST_FILES} files and ${MOST_BYTES / 1e6} MB at most. Remove the columns or years that are not needed, or save the table as xlsx, which is smaller.`;
    return show(session, "This is too much to upload", [faultList(session, [{ msg }])]);
  }
  if (new Set(added.map(({ name }) => name)).size < added.length) {
    return show(session, "Two files have one name", [faultList(session, [{ msg: "Rename one of them, and drop them again." }])]);
  }
  await guarded(session, async () => {
    const { items, names, kinds } = await post("/v1/intake/files", {}, [...files.values()]).catch((error) => {
      show(session, "Your files could not be read", []);
      throw error;
    });
    if (session !== current) return;
    const renamed = Object.entries(names).map(([given, name]) => [name, new File([files.get(given)], name)]);
    Object.assign(session, { items, kinds, files: new Map(renamed) });
    await route(session);
  });
}

function route(session) {
  const { items, roles } = session;
  const ofSort = (sort) => items.filter((item) => item.sort === sort);
  // A fault tree is a study by itself, unless a study names it.
  const whole = ofSort("study").filter(({ name }) => !/\.xml$/i.test(name));
  const studies = whole.length ? whole : ofSort("study");
  const isAnyBroken = ofSort("broken").some(({ name }) => /\.(toml|json)$/i.test(name));
  if (studies.length === 1 && !isAnyBroken && !ofSort("experiment").length) return reviewStudy(session, studies[0].name);
  if (items.length === 1 && items[0].sort === "saved") return open(session, items[0]);
  for (const { name, role } of ofSort("table")) if (role && !roles.has(name)) roles.set(name, role);
  const isSettled = items.every(({ name, sort }) => sort === "table" && roles.has(name));
  return isSettled && !obstacle(session) ? goOn(session) : askRoles(session);
}

async function open(session, { name, sort, keys }) {
  if (sort === "study") return reviewStudy(session, name);
  const uploaded = (path) => (session.files.has(path.split?.("/").at(-1)) ? path.split("/").at(-1) : path);
  const request = sort === "saved" ? { saved: name } : { compare: { ...keys, studies: [keys.studies ?? []].flat().map(uploaded) } };
  if (sort === "saved") show(session, `Opening ${name}…`, []);
  const { id } = await post("/v1/jobs", request, [...session.files.values()]);
  session.container.replaceChildren();
  location.hash = id;
}

const chosenRoles = ({ items, roles }) => items.filter(({ name }) => roles.get(name)).map((item) => [roles.get(item.name), item]);

// Why the roles that are chosen make no study and no fit.
function obstacle(session) {
  const roles = chosenRoles(session).map(([role]) => role);
  const kinds = [...new Set(roles.filter((role) => role.includes("/")).map((role) => role.split("/")[0]))];
  if (session.items.some(({ name, sort }) => sort === "table" && !session.roles.has(name))) return "Say what each table is, or that it is not to be used.";
  if (!roles.length) return "No table is in use.";
  if (new Set(roles).size < roles.length) return "Two tables are given as the same thing. Use one of them, or join them into one file.";
  if (kinds.length > 1) return "These tables belong to different questions. Choose tables of one question.";
  if (!roles.includes("records") && roles.some((role) => role in RECORD_ROLES)) return "This goes with work orders. Drop those here too.";
  const takesRecords = session.kinds.find(({ name }) => name === kinds[0])?.takes_records ?? true;
  return roles.includes("records") && !takesRecords ? "That question takes no failure records. Leave out one of the two." : "";
}

function goOn(session) {
  const [records, study] = [{}, {}];
  for (const [role, { name, title }] of chosenRoles(session)) {
    const [kind, key] = role.split("/");
    if (key) Object.assign(study, { kind, name: study.name ?? title, [key]: name });
    else records[role] = name;
  }
  if (!records.records) return reviewStudy(session, study);
  session.options = { ...session.options, failures: undefined, assets: undefined, ...records };
  return reviewRecords(session, session.options, study.kind && ((keys) => reviewStudy(session, study, keys)));
}

function roleChoice(session, item) {
  const label = (role) => {
    const [kind, key] = role.split("/");
    return RECORD_ROLES[role] ?? `${words(key)}, for: ${session.kinds.find(({ name }) => name === kind).question}`;
  };
  const entries = (roles) => roles.map((role) => [role, label(role)]);
  const all = [...Object.keys(RECORD_ROLES), ...session.kinds.flatMap(({ name, tables }) => tables.map((key) => `${name}/${key}`))];
  const groups = [
    ["?", "Choose…"],
    { label: "Its headers suit", options: entries(item.likely) },
    ["", "Do not use it"],
    { label: "Something else", options: entries(all.filter((role) => !item.likely.includes(role))) },
  ];
  return choice(`What ${item.name} is`, groups, session.roles.get(item.name) ?? "?", (role) => {
    if (role === "?") session.roles.delete(item.name);
    else session.roles.set(item.name, role);
    askRoles(session);
  });
}

function described(session, item) {
  const [header, ...rows] = item.sample;
  const opening = () => guarded(session, () => open(session, item));
  return h(
    "section",
    { class: "intake-file" },
    h("h3", { dir: "auto" }, item.name),
    item.message && h("p", {}, item.message),
    item.sort in SORTS && h("p", {}, `${SORTS[item.sort]}. `, button(item.sort === "experiment" ? "Run it" : "Open it", opening)),
    faultList(session, item.faults),
    item.sort === "table" && roleChoice(session, item),
    header && table(`The first rows of ${item.name}`, header, rows),
  );
}

function askRoles(session) {
  const { items } = session;
  const hasTables = items.some(({ sort }) => sort === "table");
  const canOpen = items.some(({ sort }) => sort in SORTS);
  const why = hasTables ? obstacle(session) : "";
  const next = button("Continue", () => guarded(session, () => goOn(session)), { class: "primary", disabled: Boolean(why) });
  const unread = items.length > 1 ? "These files cannot be opened" : "This file cannot be opened";
  const title = canOpen ? "Which of these should be opened?" : hasTables ? "What is in your files?" : unread;
  show(session, title, [
    ...items.map((item) => described(session, item)),
    h("div", { class: "intake-actions" }, hasTables && next, addFiles(session), h("span", { role: "status" }, why)),
  ]);
  const mayBeMended = items.length > 1 && items.some(({ sort }) => sort === "broken");
  session.wantsFiles = mayBeMended || why.startsWith("This goes with");
}
