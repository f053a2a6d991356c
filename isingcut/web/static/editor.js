// Step 1: the ways to start, the two tables, and what was understood of them.

import { $, counted, fill, h, menu, notice, showAlert, table } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { Grid } from "./grid.js";
import * as job from "./job.js";
import { showRules } from "./rules.js";
import { encoded } from "./server.js";
import { announce, emptyJob, on, state } from "./state.js";
import { choiceLabel, plainly, roleName, stockColumns } from "./words.js";

const MOST_LISTED = 500;
let reveals = [];
const parts = new Grid($("parts"), "Parts", () => (job.dropLostRoles(), job.changed()), job.leaveFile);
const stock = new Grid($("stock"), "Stock", () => job.changed(), () => (state.job.isUsual.stock = false));

const listed = ({ headings, rows }) => h("div", { class: "scroll", tabindex: 0 }, table({ headings, rows: rows.slice(0, MOST_LISTED) }),
  rows.length > MOST_LISTED && h("p", { class: "hint" }, `and ${rows.length - MOST_LISTED} more`));

function showParts() {
  const { rows, isPartial } = state.job.list, reading = job.current.reading;
  if (!rows) {
    parts.rows = null;
    return fill($("parts"), reading?.job && listed(reading.job.parts));
  }
  const columnsOf = (width) => Array.from({ length: width }, (_, key) => ({ key, title: `column ${key + 1}` }));
  const widen = () => {
    parts.show(rows, columnsOf(parts.columns.length + 1), { onWiden: widen });
    parts.goTo(Math.max(0, (job.titleLine() ?? 1) - 1), parts.columns.length - 1);
  };
  if (parts.rows !== rows || parts.isReadOnly !== Boolean(isPartial)) {
    const width = rows.reduce((most, row) => Math.max(most, row.findLastIndex(Boolean) + 1), 1);
    parts.show(rows, columnsOf(width), { isReadOnly: Boolean(isPartial), onWiden: widen });
  }
  parts.setHeads((place) => {
    const role = job.roleAt(place), roles = new Set(["ignore", ...(job.current.reading?.roles ?? []), role]);
    return menu([...roles].map((one) => [one, roleName(one)]), role, {
      class: role === "ignore" && "unused",
      "aria-label": `Role of column ${place + 1}`,
      onchange: ({ target }) => job.giveRole(place, target.value, parts.columns.length),
    });
  });
}

function showStock() {
  const { stock: rows, stockFiles, isUsual, list } = state.job, all = stockColumns(job.kindOf());
  const columns = all.filter(({ key, isRare }) => !isRare || state.job.showsRareColumns || rows.some((row) => row[key]));
  $("rare-columns").textContent = `More columns: ${[...new Set(all.filter((one) => !columns.includes(one)).map(({ title }) => title.replace(/.* margin/, "margins").toLowerCase()))].join(", ")}`;
  $("rare-columns").hidden = columns.length === all.length;
  if (stock.rows !== rows || JSON.stringify(stock.columns) !== JSON.stringify(columns)) stock.show(rows, columns);
  const understood = job.current.reading?.job;
  fill($("files-stock"), understood && (list.isJob || stockFiles.length > 0) && listed(understood.stock));
  $("stock-hint").textContent = list.isJob ? "What you type here replaces the file's own stock"
    : isUsual.stock && rows.length ? "A usual size: change it to yours" : "";
  const remove = (place) => () => {
    stockFiles.splice(place, 1);
    $("add-stock").focus();
    job.changed(0);
  };
  fill($("stock-files"), stockFiles.map(({ name }, place) =>
    h("li", {}, name, h("button", { class: "remove", onclick: remove(place), "aria-label": `Remove ${name}` }, "×"))));
}

/** The readers' doubts, and one of the page's own. */
function doubts({ refusal, warnings, job: understood }) {
  if (job.isUntouched()) return [];
  const hasNoKerf = understood && !understood.units && state.job.list.rows && state.job.isUsual.kerf;
  const choices = Object.entries({ mm: "millimetres", cm: "centimetres", in: "inches" }).map(([units, name]) => ({ options: { units }, effect: `reads them in ${name}` }));
  const own = hasNoKerf ? [{ text: "the sizes have no units, so no kerf is set", stock: null, lines: [], choices }] : [];
  return [...(refusal ? [{ ...refusal, kind: "refusal" }] : []), ...[...warnings, ...own].map((one) => ({ ...one, kind: "warning" }))];
}

/** Each doubt stands under its first row, or else above its table. */
function showDoubts(reading) {
  const marks = { parts: new Map(), stock: new Map() }, above = { parts: [], stock: [] }, order = job.jobOrder();
  for (const { line, part, skipped, cells } of reading.rows) {
    const status = part ?? (skipped && cells.some(Boolean) ? `skipped: ${skipped}` : "");
    marks.parts.set(line - 1, { kind: line === job.titleLine() ? "titles" : skipped ? "skipped" : "", status });
  }
  for (const { kind, text, lines, choices, stock: place } of doubts(reading)) {
    const source = order.stock[place], isTyped = Boolean(source?.rows);
    const about = source || /^(--)?stock\b|its stock$/.test(text) ? "stock" : "parts", grid = { parts, stock }[about];
    // The typed stock is sent with a row of titles, which its table does not count.
    const indices = source && !isTyped ? [] : lines.map((line) => line - 1 - isTyped).filter((index) => grid.rows?.[index]);
    const said = isTyped ? text.replace(/^line \d+[,:]? (column [A-Z]+ )?/, "") : source ? `in ${source.name}: ${text}` : text;
    const choose = (choice) => () => (job.take(choice), $("solve-now").focus({ preventScroll: true }));
    const buttons = (source ? choices.filter((choice) => !choice.options.columns) : choices).map((choice) => h("button", { onclick: choose(choice) }, choiceLabel(choice)));
    const element = notice(kind, plainly(said, job.kindOf()), ...buttons);
    for (const index of indices) {
      const mark = marks[about].get(index) ?? {};
      const notices = [...(mark.notices ?? []), ...(index === indices[0] ? [element] : [])];
      marks[about].set(index, { ...mark, kind: `${mark.kind ?? ""} has-${kind}`, notices });
    }
    if (!indices.length) above[about].push(element);
    reveals.push(() => (indices.length ? grid.goTo(indices[0]) : element.scrollIntoView({ block: "center" })));
  }
  if (parts.rows) parts.mark(marks.parts);
  stock.mark(marks.stock);
  fill($("part-notices"), above.parts);
  fill($("stock-notices"), above.stock);
}

function showVerdict() {
  const { reading } = job.current, all = reading ? doubts(reading) : [], warnings = all.filter((one) => one.kind === "warning");
  const link = (text, kind) => h("button", { class: `link ${kind}`, onclick: revealDoubt }, text);
  const sizes = [...new Set(reading?.job?.stock.rows.map((row) => row[1]))];
  const from = `, from ${sizes.length > 3 ? `${sizes.length} sizes of stock` : `${sizes.join(" and ")} ${reading?.job?.units ?? ""}`.trim()}`;
  fill($("verdict"), !reading ? "Reading…"
    : reading.job ? [h("strong", {}, reading.job.summary), from, ". ", warnings.length > 0 && link(counted(warnings.length, "warning"), "warning")]
    : all.length ? link("Something must be mended first", "refusal") : "No parts yet");
  $("solve-now").ariaDisabled = String(!reading?.job);
}

/** Goes to each doubt in turn. */
export function revealDoubt() {
  reveals[0]?.();
  if (job.current.reading?.job) reveals = [...reveals.slice(1), ...reveals.slice(0, 1)];
}

export function showEditor() {
  const { list } = state.job, { reading } = job.current;
  $("start").hidden = Boolean(list);
  $("editor").hidden = !list;
  $("go-back").hidden = !state.formerJob;
  $("go-back").textContent = `Go back to ${state.formerJob?.list.name}`;
  if (!list) return;
  $("list-name").textContent = job.isUntouched() ? "Type a part on each row. Tab moves across, and Enter down." : list.name;
  showParts();
  showStock();
  showRules();
  reveals = [];
  showDoubts(reading ?? { rows: [], warnings: [] });
  showVerdict();
  const notes = job.isUntouched() ? [] : (reading?.notes ?? []);
  $("notes").hidden = !notes.length;
  $("notes").firstChild.textContent = `${counted(notes.length, "note")} on how it was read`;
  fill($("notes").lastChild, notes.map((note) => h("li", {}, plainly(note, job.kindOf()))));
}

const goBack = () => job.replaceJob(state.formerJob);

/** A list that replaces another by a drop or a paste may have been a slip. */
async function open(blob, name, opener) {
  try {
    const file = await encoded(blob, name), former = state.job.list && !job.isUntouched() && state.job.list.name;
    opener(file);
    if (former) showAlert(`This replaced ${former}.`, "news", h("button", { onclick: goBack }, "Undo"));
    if ((await job.settled())?.is_plan && state.job.list.file === file) announce("plan-opened", file);
  } catch (failure) {
    showAlert(failure.message);
  }
}

async function addStock(file) {
  try {
    state.job.stockFiles.push(await encoded(file, file.name));
    if (state.job.isUsual.stock) state.job.stock = [];
    job.changed(0);
  } catch (failure) {
    showAlert(failure.message);
  }
}

for (const [button, input, take] of [["choose-file", "file", (file) => open(file, file.name, job.openFile)], ["add-stock", "stock-file", addStock]]) {
  $(button).onclick = () => $(input).click();
  $(input).onchange = async () => {
    if ($(input).files.length) await take($(input).files[0]);
    $(input).value = "";
  };
}

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain"), { target } = event;
  const isTable = /[\t\n]/.test(text.trim()), isField = target.matches?.("input");
  // Cells with titles of their own take the place of an empty table.
  const isOverEmpty = isField && $("parts").contains(target) && job.isUntouched() && !/(^|\t)\s*\d/.test(text.split("\n")[0]);
  if (target === $("paste") ? !text.trim() : state.view !== "job" || !isTable || (isField && !isOverEmpty)) return;
  event.preventDefault();
  event.stopPropagation();
  open(new Blob([text]), "pasted.tsv", job.openPasted);
}, true);

document.addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  document.body.classList.remove("dropping");
  if (!file) return;
  event.preventDefault();
  if ($("stock").parentNode.contains(event.target)) addStock(file);
  else open(file, file.name, job.openFile);
});

$("type-list").onclick = () => (job.openEmptyTable(), parts.goTo(1));
$("new-list").onclick = () => job.replaceJob(emptyJob());
$("rare-columns").onclick = () => {
  state.job.showsRareColumns = true;
  showStock();
  stock.goTo(0, stock.columns.findIndex((column) => column.isRare));
};
$("go-back").onclick = goBack;
fill($("examples"), EXAMPLES.map(({ about, ...example }) =>
  h("button", { onclick: () => job.openExample(example) }, h("strong", {}, example.name), h("span", {}, about))));

on("read", showEditor);
on("replaced", () => (showAlert(""), showEditor()));
on("widened", (place) => (showParts(), parts.goTo(job.titleLine(), place)));
on("changed", () => ($("editor").ariaBusy = "true"));
on("read", () => ($("editor").ariaBusy = null));
