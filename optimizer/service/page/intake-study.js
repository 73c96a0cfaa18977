// A study or its tables: the files that are missing, how each column was understood, and the way into the editor.

import { post } from "./api.js";
import { button, count, h } from "./dom.js";
import { CONVENTIONS, TIME_UNITS, addFiles, choice, faultList, field, filesNamed, guarded, latest, samples, setting, show, table, textBox, warningList, words } from "./intake-parts.js";

// A worksheet's reader tells these by their headers, so a choice adds the word that it looks for.
const WORKSHEET = [["PFD", "A layer's PFD"], ["RRF", "A layer's risk reduction factor"], ["Modifier", "A further modifier"], ["TMEL", "A further limit"]];

// Open the editor, and leave a way back above it.
export async function handOver(session, opened, back) {
  if (!(await session.openStudy({ faults: [], warnings: [], ...opened }))) return;
  const again = () => confirm("The study will be made again from the files, without the edits made since. Go on?") && guarded(session, back);
  const names = [...session.files.keys()].filter((name) => !session.items.some((item) => item.name === name && item.sort === "broken")).join(", ");
  const element = h("div", { class: "intake-done" }, h("div", { class: "intake-error" }), h("small", { dir: "auto" }, `From ${names}. `), button("See or correct how it was read", again));
  Object.assign(session, { element, title: "", wantsFiles: false });
  session.container.replaceChildren(element);
}

// Corrections outlast the adding of a file, as long as each table is still read from the same one.
function changesSoFar(session, study) {
  const before = session.reviewed;
  const isSame = before && (typeof study === "string" ? before.study === study : Object.entries(before.study).every(([key, value]) => key === "name" || study[key] === value));
  // The keys of records come afresh from their own step.
  const kept = Object.entries(isSame ? before.changes : {}).filter(([key]) => key === "rename_columns" || key === "time_unit" || key in CONVENTIONS);
  session.reviewed = { study, changes: Object.fromEntries(kept) };
  return session.reviewed.changes;
}

// `study` is an upload's name, or keys whose tables name uploads. `further` are keys to replace its own.
export function reviewStudy(session, study, further = {}) {
  const isLoose = typeof study !== "string";
  const changes = Object.assign(changesSoFar(session, study), further);
  const isTree = !isLoose && /\.xml$/i.test(study);
  const ask = () => latest(session, post("/v1/intake/study", { study, changes }, [...session.files.values()]));
  const changed = () => guarded(session, async () => draw(await ask()));
  const open = (preview) => handOver(session, { study: preview.study, files: filesNamed(session, preview.files), faults: preview.faults, reading: preview.reading, warnings: [...preview.warnings, ...unused(preview)] }, changed);

  // A file that was dropped along, and that nothing names, must not seem to count.
  function unused({ used }) {
    const names = isLoose ? [] : session.items.filter(({ file }) => file !== study && !used.includes(file)).map(({ file }) => file);
    return [...new Set(names)].map((name) => `${name}: ignored, since the study does not name it.`);
  }

  async function correctRecords({ records }) {
    const { reviewRecords } = await import("./intake-records.js");
    await reviewRecords(session, records.options, (keys) => reviewStudy(session, study, { ...changes, ...keys }), true);
  }

  function askForFiles({ missing }) {
    const others = session.items.filter(({ file }) => file !== study && session.files.has(file)).map(({ name }) => [name, name]);
    const row = ({ key, name }) => [
      h("b", {}, name),
      words(key),
      others.length > 0 && choice(`In place of ${name}`, [["", "Or use another…"], ...others], "", (own) => reviewStudy(session, study, { ...changes, [key]: own })),
    ];
    show(session, "The study needs more files", [
      h("p", { dir: "auto" }, `${study} names these. Drop them here, or add them.`),
      table("Missing files", ["File", "It holds", ""], missing.map(row)),
      h("div", { class: "intake-actions" }, addFiles(session)),
    ]);
    session.wantsFiles = true;
  }

  function columnRow(found, column, { settings, faults }) {
    const { header, read_as: readAs } = column;
    const all = settings.rename_columns ?? {};
    const given = Object.hasOwn(all[found.key] ?? {}, header) ? all[found.key][header] : undefined;
    function rename(name) {
      const others = Object.entries(all[found.key] ?? {}).filter(([own]) => own !== header);
      changes.rename_columns = { ...all, [found.key]: Object.fromEntries(name === undefined ? others : [...others, [header, name]]) };
      return changed();
    }
    const label = found.choices.find((own) => own.header === readAs)?.label ?? (readAs ? column.note.split(/[,;]/)[0] || "a column of its own" : "not read");
    const bare = header.replace(/\s*[([].*/, "");
    const entries = [
      ["?", given === undefined ? `Found: ${label}` : "Let ramsopt decide"],
      ["", "Do not read it"],
      ...(found.key === "scenarios" ? WORKSHEET.map(([word, text]) => [`${bare} ${word}`, text]) : []),
      ...found.choices.map((own) => [own.header, own.label]),
    ];
    const select = choice(`Read ${header} of ${found.source} as`, entries, given ?? "?", (name) => rename(name === "?" ? undefined : name));
    const typed = textBox(`Another header for ${header} of ${found.source}`, "", (name) => name && rename(name), { size: 9 });
    const isFaulty = faults.some(({ place }) => place.startsWith(found.source) && place.endsWith(`, column ${header}`));
    const mark = isFaulty ? "intake-faulty" : readAs ? "" : "intake-unread";
    return { mark, cells: [h("b", {}, header), samples(column.samples), select, typed, h("small", {}, given === "" ? "" : column.note)] };
  }

  function draw(preview) {
    if (!preview) return;
    if (preview.needs === "files") return askForFiles(preview);
    const { faults, settings } = preview;
    const set = (key, described, unset) => {
      const holder = { ...settings };
      return field(setting(holder, key, described, () => ((changes[key] = holder[key] ?? null), changed()), unset));
    };
    const kinds = [["", "Choose…"], ...session.kinds.map(({ name, question }) => [name, question])];
    const kind = choice("The question that this study asks", kinds, "", (name) => reviewStudy(session, study, { ...changes, kind: name }));
    const columns = (found) => [
      h("h3", { dir: "auto" }, `${words(found.key)}: ${found.source} `, h("small", {}, count(found.rows, "row"))),
      table(`Columns of ${found.source}`, ["Column", "Its cells", "Read as", "Or as headed", "Note"], found.columns.map((column) => columnRow(found, column, preview))),
    ];
    const next = button("Open in the editor", () => guarded(session, async () => (preview = await ask()) && (preview.study ? open(preview) : draw(preview))), { class: "primary", disabled: !preview.study });
    const all = preview.tables.flatMap((found) => found.columns);
    const read = all.length ? `Columns read: ${all.filter((column) => column.read_as).length} of ${all.length}. ` : "";
    const rest = read + (faults.length ? `The editor will mark ${count(faults.length, "thing")} to mend or fill in.` : "No cell is at fault.");
    show(session, preview.tables.length ? "Check how your tables were read" : "The study cannot be opened yet", [
      !preview.study && faultList(session, faults),
      preview.needs === "kind" && field(kind),
      h("div", { class: "intake-account" }, h("p", { role: "status" }, preview.study ? rest : "Settle this first, here or in the file."), next),
      ...preview.tables.flatMap(columns),
      preview.tables.length > 0 && h("small", {}, "To give a column its unit, type another header for it, such as MTTR (h)."),
      !isTree && h("div", { class: "intake-fields" }, isLoose && set("time_unit", ["Unit of times and rates that state none", TIME_UNITS], "Choose…"), Object.entries(CONVENTIONS).map(([key, described]) => set(key, described))),
      warningList(preview.warnings),
      h(
        "div",
        { class: "intake-actions" },
        preview.records && button("Check the records", () => guarded(session, () => correctRecords(preview))),
        addFiles(session),
        isLoose && button("It is something else", session.sort),
      ),
    ]);
  }

  // A study whose headers are all its kind's own leaves nothing to check.
  return guarded(session, async () => {
    const preview = await ask();
    if (!preview) return;
    if (preview.records?.at_fault && !("records" in changes)) return correctRecords(preview);
    const isPlain = preview.tables.every(({ columns }) => columns.every((column) => column.is_plain));
    return preview.study && isPlain && !isLoose ? open(preview) : draw(preview);
  });
}
