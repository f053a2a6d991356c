// The job being edited: how it is started, what the server is asked about it, and the changes that a choice makes.

import { isBlank } from "./grid.js";
import { ask } from "./server.js";
import { announce, emptyJob, save, state } from "./state.js";
import { BAND_FIELDS, GROUPS, MANY, TITLES, isFor, stockColumns, usualKerf, usualStock } from "./words.js";

const TYPING_MS = 350, ROWS_WITHOUT_TITLES = 200;
const LIST_FILE = /\.(csv|tsv|tab|txt|md|markdown|xlsx|xlsm|ods|xls)$/i;

/** What the server last made of the job. It is stale from a change until the next answer. */
export const current = { reading: null, isStale: false };

export const kindOf = () => state.job.options.kind ?? current.reading?.kind ?? "sheets";
export const isList = () => Boolean(state.job.list.rows) || (!state.job.list.isJob && LIST_FILE.test(state.job.list.file.name));
export const isUntouched = () => !state.job.list.file && state.job.list.rows.slice(1).every(isBlank) && !/\d/.test(state.job.list.rows[0]);

export const applies = (field) =>
  isFor(kindOf())(field) && (field.forLists ?? isList()) === isList() && !(field.forFiles && !state.job.list.file);

function stockOrder() {
  const { stock, stockFiles } = state.job, all = stockColumns(kindOf());
  const columns = all.filter(({ key, isSize }) => isSize || stock.some((row) => row[key]?.trim()));
  const rows = stock.map((row) => columns.map(({ key }) => row[key]?.trim() ?? "")), filled = rows.filter((row) => !isBlank(row));
  // Plain sizes go as the command line's --stock does.
  const arePlain = columns.every((column) => column.isSize) && filled.flat().every((cell) => /^\d[^x]*$/i.test(cell));
  const typed = arePlain ? filled.map((row) => row.join("x")) : [{ name: "stock", rows: [columns.map(({ title }) => title), ...rows] }];
  return [...(filled.length ? typed : []), ...stockFiles];
}

/** The job as the routes take it. */
export function jobOrder() {
  const { list, options } = state.job;
  const names = GROUPS.flatMap((group) => group.fields).filter(applies).map((field) => field.name);
  if (kindOf() === "sheets") names.push(...BAND_FIELDS.map((field) => field.name));
  const given = Object.fromEntries([...names, "columns"].filter((name) => name in options).map((name) => [name, options[name]]));
  if (/^\d$/.test(given.stages)) given.stages = Number(given.stages);
  const source = list.file ?? { name: list.name, rows: list.rows.map((row) => Array.from(row, (cell) => cell ?? "")) };
  return { source, stock: stockOrder(), options: given };
}

/** Takes over what the reader found out, and says whether the job must then be read again. */
function adopt(reading) {
  const job = state.job, { list, options, isUsual } = job, before = JSON.stringify(jobOrder());
  if (list.file) {
    const rows = [];
    for (const row of reading.rows) rows[row.line - 1] = row.cells;
    const found = rows.length ? Array.from(rows, (row) => row ?? []) : null;
    if (JSON.stringify(found) !== JSON.stringify(list.rows ?? null)) list.rows = found;
    list.isJob = !found && Boolean(reading.kind);
    list.isPartial = !reading.columns.length && reading.rows.length >= ROWS_WITHOUT_TITLES;
  }
  if (list.rows && reading.kind) {
    options.kind ??= reading.kind;
    if (isUsual.stock) job.stock = job.stockFiles.length ? [] : usualStock(options.kind, reading.units);
    if (reading.job?.stock.headings.includes("Offcut")) options.offcuts ??= "first";
    // With no units at all, 3 could as well be inches.
    const units = reading.units ?? reading.job?.units;
    if (isUsual.kerf && units) options.kerf = usualKerf(units);
    else if (isUsual.kerf && reading.job) delete options.kerf;
  }
  return JSON.stringify(jobOrder()) !== before;
}

let timer, reads = Promise.resolve(), version = 0;

async function read(wanted, tries = 4) {
  if (wanted !== version || !state.job.list) return;
  const refused = (failure) => ({ job: null, isFailure: true, refusal: { text: failure.message, stock: null, lines: [], choices: [] }, warnings: [], notes: [], roles: [], columns: [], rows: [] });
  const reading = await ask("read", jobOrder()).catch(refused);
  if (wanted !== version) return;
  current.reading = reading;
  if (!reading.isFailure && adopt(reading) && tries) return read(wanted, tries - 1);
  current.isStale = false;
  save();
  announce("read");
}

/** Call it after any change to the job. One request runs at a time, and only the latest change is read. */
export function changed(delay = TYPING_MS) {
  const wanted = ++version;
  current.isStale = true;
  save();
  announce("changed");
  clearTimeout(timer);
  timer = setTimeout(() => (reads = reads.then(() => read(wanted)).catch(reportError)), delay);
}

/** The reading of the job as it is now. */
export async function settled() {
  if (current.isStale || current.reading?.isFailure) {
    clearTimeout(timer);
    const wanted = ++version;
    await (reads = reads.then(() => read(wanted)).catch(reportError));
  }
  return current.reading;
}

export function replaceJob(job) {
  if (state.job.list && !isUntouched()) state.formerJob = state.job;
  state.job = job;
  current.reading = null;
  announce("replaced");
  changed(0);
}

/** A list that comes again, corrected, keeps its stock and rules. */
export function openFile(file) {
  if (state.job.list?.name === file.name && LIST_FILE.test(file.name)) return replaceJob({ ...structuredClone(state.job), list: { name: file.name, file } });
  const stem = file.name.replace(/\.[^.]*$/, "").trim();
  replaceJob({ ...emptyJob(), list: { name: file.name, file }, options: stem && LIST_FILE.test(file.name) ? { name: stem } : {} });
}

export const openPasted = (file) => replaceJob({ ...emptyJob(), list: { name: "Pasted cells", file } });

export const openEmptyTable = () =>
  replaceJob({ ...emptyJob(), list: { name: "Typed list", rows: [[...TITLES.sheets]] }, options: { kind: "sheets", units: "mm" } });

export function openExample(example) {
  const { name, rows, options, ...rest } = structuredClone(example);
  replaceJob({ ...emptyJob(), ...rest, list: { name: `${name} example`, rows }, options: { name, ...options }, isUsual: {} });
}

/** From the first edit on, the table is the list. Rows that were left out for being hidden stay out. */
export function leaveFile() {
  const { list } = state.job;
  if (!list.file) return;
  for (const { line, skipped } of current.reading?.rows ?? []) if (skipped === "hidden") list.rows[line - 1] = [];
  list.file = null;
}

export function addColumns(added) {
  leaveFile();
  const { list } = state.job, width = list.rows.reduce((most, row) => Math.max(most, row.findLastIndex(Boolean) + 1), 0);
  list.rows = [...list.rows]; // so that the table is drawn anew
  added.forEach((title, place) => (list.rows[titleLine() - 1][width + place] = title));
  announce("widened", width);
  changed(0);
}

export function changeKind() {
  const job = state.job;
  if (isUntouched()) job.list.rows = [[...TITLES[kindOf()]]];
  for (const name of ["objective", "columns"]) delete job.options[name];
  if (job.isUsual.stock) job.stock = [];
}

export const titleLine = () => current.reading?.columns[0]?.line;
const titles = () => state.job.list.rows?.[titleLine() - 1] ?? [];

/** A column's place, from its number or its title. */
const placeOf = (wanted) =>
  typeof wanted === "number" ? wanted - 1 : titles().findIndex((title) => title?.trim().toLowerCase() === wanted.trim().toLowerCase());

export function roleAt(place) {
  const found = current.reading?.columns.find((column) => column.line === titleLine() && column.number === place + 1);
  const chosen = Object.entries(state.job.options.columns ?? {}).find(([, wanted]) => [wanted].flat().some((one) => placeOf(one) === place));
  return chosen?.[0] ?? found?.role ?? "ignore";
}

function assign(role, wanted) {
  const columns = {}, isOther = (one) => one !== wanted && (placeOf(one) < 0 || placeOf(one) !== placeOf(wanted));
  for (const [other, theirs] of Object.entries(state.job.options.columns ?? {})) {
    const kept = [theirs].flat().filter(isOther);
    if (kept.length) columns[other] = MANY.includes(other) ? kept : kept[0];
  }
  columns[role] = MANY.includes(role) ? [...(columns[role] ?? []), wanted] : wanted;
  state.job.options.columns = columns;
}

/** The column that had the role takes this one's in exchange. A title is safer than a number, where it is clear. */
export function giveRole(place, role, width) {
  const named = (at) => (/\p{L}/u.test(titles()[at] ?? "") && placeOf(titles()[at]) === at ? titles()[at].trim() : at + 1);
  const rival = MANY.includes(role) ? -1 : [...Array(width).keys()].findIndex((at) => at !== place && roleAt(at) === role);
  if (rival >= 0) assign(roleAt(place), named(rival));
  assign(role, named(place));
  changed(0);
}

/** A role that was given by a title ends with that title. */
export function dropLostRoles() {
  const { list, options } = state.job, cells = new Set(list.rows.slice(0, ROWS_WITHOUT_TITLES).flat().map((cell) => cell?.trim()));
  for (const [role, wanted] of Object.entries(options.columns ?? {})) {
    const kept = [wanted].flat().filter((one) => typeof one === "number" || cells.has(one));
    if (!kept.length) delete options.columns[role];
    else if (MANY.includes(role)) options.columns[role] = kept;
  }
}

export function take({ options: { columns = {}, stock, ...others } }) {
  const job = state.job;
  for (const [role, wanted] of Object.entries(columns)) assign(role, wanted);
  if (stock) {
    const sizes = stock.split("x"), unit = sizes.at(-1).match(/[a-z]*$/)[0];
    const sides = stockColumns(kindOf()).filter((column) => column.isSize);
    job.stock = [Object.fromEntries(sides.map(({ key }, n) => [key, `${parseFloat(sizes[n])} ${unit}`.trim()])), ...job.stock.slice(1)];
    job.isUsual.stock = false;
  }
  if ("kerf" in others) job.isUsual.kerf = false;
  for (const [name, value] of Object.entries(others)) job.options[name] = name.startsWith("band_") ? { ...job.options[name], "": value } : String(value);
  changed(0);
}
