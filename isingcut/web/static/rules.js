// The job's options, under plain labels. An empty one shows what the job has by default.

import { $, field, fill, h, table } from "./dom.js";
import * as job from "./job.js";
import { state } from "./state.js";
import { BAND_FIELDS, GROUPS, optionsNamedIn } from "./words.js";

let drawn = { job: null, fields: "" }, bands;

function onChange(name) {
  if (name === "kerf") state.job.isUsual.kerf = false;
  if (name === "kind") job.changeKind();
  job.changed(name === "kind" || name === "units" ? 0 : undefined);
}

const adder = ({ label, role, titles, hint }) => h("div", { class: "field wide" },
  h("button", { onclick: () => job.addColumns(titles), "data-role": role.source }, label), h("small", {}, hint));

function draw(groups) {
  const focused = document.activeElement.id, wasOpen = [...$("rules").querySelectorAll("details[open]")].map((one) => one.dataset.title);
  fill($("rules"), groups.map(({ title, isOpen, fields, adds = [] }) =>
    h("details", { open: isOpen || (drawn.job === state.job && wasOpen.includes(title)), "data-title": title }, h("summary", {}, title),
      h("div", { class: "fields" }, adds.map(adder), fields.map((one) => {
        const element = field(one, state.job.options, onChange);
        element.classList.toggle("wide", Boolean(one.isWide));
        return element;
      })))));
  if (focused.startsWith("field-")) $(focused)?.focus();
}

/** A row for each band that the list names. One that is gone stays while it has values, so that they can be cleared. */
function showBands() {
  const { options } = state.job, understood = job.current.reading?.job;
  if (understood) bands.own = understood.bands;
  const given = BAND_FIELDS.flatMap(({ name }) => Object.keys(options[name] ?? {}));
  const names = job.kindOf() === "sheets" ? [...new Set([...Object.keys(bands.own), ...given])] : [];
  const input = (band, { name, label }) => h("input", {
    value: options[name]?.[band], size: 9, "aria-label": `${label} of ${band || "all bands"}`,
    oninput: ({ target }) => {
      options[name] = { ...options[name], [band]: target.value.trim() };
      if (!target.value.trim()) delete options[name][band];
      if (!Object.keys(options[name]).length) delete options[name];
      job.changed();
    },
  });
  $("bands").parentNode.hidden = !names.length;
  if (bands.drawn !== JSON.stringify(names)) fill($("bands"), table({ headings: ["Band", ...BAND_FIELDS.map(({ label }) => label)], rows: names }, (band) =>
    h("tr", {}, h("td", {}, band || "All others"), BAND_FIELDS.map((one) => h("td", {}, input(band, one))))));
  bands.drawn = JSON.stringify(names);
  $("bands").querySelectorAll("input").forEach((control, n) =>
    (control.placeholder = bands.own[names[Math.floor(n / BAND_FIELDS.length)]]?.[BAND_FIELDS[n % BAND_FIELDS.length].name] ?? ""));
  $("bands-hint").textContent = `A price is for a ${["in", "ft"].includes(understood?.units) ? "foot" : "metre"}. A band takes off less than its thickness where the edge is milled first.`;
}

export function showRules() {
  const groups = GROUPS.map((group) => ({ ...group, fields: group.fields.filter(job.applies) })).filter((group) => group.fields.length);
  const fields = JSON.stringify(groups), { reading } = job.current, { options } = state.job;
  if (drawn.job !== state.job) bands = { own: {}, drawn: "" };
  showBands();
  if (drawn.job !== state.job || drawn.fields !== fields) draw(groups);
  drawn = { job: state.job, fields };
  for (const button of $("rules").querySelectorAll("[data-role]"))
    button.hidden = !job.titleLine() || reading.columns.some(({ role }) => RegExp(button.dataset.role).test(role));
  const blamed = optionsNamedIn(reading?.refusal?.text ?? "");
  for (const { name, choices, placeholder } of groups.flatMap((group) => group.fields)) {
    const control = $(`field-${name}`), own = reading?.job?.rules[name];
    const showsOwn = choices && !choices.some(([key]) => key === "");
    if (showsOwn) control.value = options[name] ?? own ?? control.value;
    else if (control !== document.activeElement) control.value = options[name] ?? "";
    if (!choices && reading?.job && !(name in options)) control.placeholder = own ?? placeholder ?? "";
    control.ariaInvalid = blamed.includes(name) ? "true" : null;
    if (blamed.includes(name)) control.closest("details").open = true;
  }
}
