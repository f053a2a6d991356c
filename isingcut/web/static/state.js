// All that a reload must keep. Each tab has its own.

import { showAlert } from "./dom.js";

const KEY = "isingcut-1";

export const emptyJob = () => ({
  list: null, // { name, file, rows, isPartial }: the file is read until a cell is changed, and then the rows are
  options: {},
  stock: [], // a record for each row of the table
  stockFiles: [],
  isUsual: { stock: true, kerf: true }, // until the user changes them, they follow the list's kind and units
});

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY));
  } catch {
    return null;
  }
}

export const state = {
  view: "job",
  job: emptyJob(),
  formerJob: null,
  search: { time_limit: "10" },
  printing: { paper: /-(US|CA)$/.test(navigator.language) ? "letter" : "a4" },
  research: { formulation: "patterns", backend: "replica", num_reads: "100" },
  weights: {},
  runs: {}, // by tab: { id, order, plan }, with a digest of the order and, once it has ended, the plan's file
  ...stored(),
};

/** If there is no room for everything, the table comes first. */
export function save() {
  const runs = Object.fromEntries(Object.entries(state.runs).map(([tab, run]) => [tab, { ...run, plan: null }]));
  const lean = { ...state, formerJob: null, runs }, { list } = state.job;
  const withoutFile = list?.rows && !list.isPartial && { ...lean, job: { ...state.job, list: { ...list, file: null } } };
  for (const kept of [state, lean, withoutFile || lean, { ...lean, job: emptyJob() }]) {
    try {
      sessionStorage.setItem(KEY, JSON.stringify(kept));
      if (list && !kept.job.list) break;
      return;
    } catch {
      continue;
    }
  }
  showAlert("The browser has no room to keep this list: after a reload, open its file again.", "warning");
}

export const events = new EventTarget();
export const announce = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));
export const on = (name, listener) => events.addEventListener(name, (event) => listener(event.detail));
