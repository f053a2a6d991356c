// The job's options, under plain labels. An empty one shows what the job has by default.

import { $, field, fill, h } from "./dom.js";
import * as job from "./job.js";
import { state } from "./state.js";
import { GROUPS, optionsNamedIn } from "./words.js";

let drawn = { job: null, fields: "" };

function onChange(name) {
  if (name === "kerf") state.job.isUsual.kerf = false;
  if (name === "kind") job.changeKind();
  job.changed(name === "kind" || name === "units" ? 0 : undefined);
}

function draw(groups) {
  const focused = document.activeElement.id, wasOpen = [...$("rules").querySelectorAll("details[open]")].map((one) => one.dataset.title);
  fill($("rules"), groups.map(({ title, isOpen, fields }) =>
    h("details", { open: isOpen || (drawn.job === state.job && wasOpen.includes(title)), "data-title": title }, h("summary", {}, title),
      h("div", { class: "fields" }, fields.map((one) => {
        const element = field(one, state.job.options, onChange);
        element.classList.toggle("wide", Boolean(one.isWide));
        return element;
      })))));
  if (focused.startsWith("field-")) $(focused)?.focus();
}

export function showRules() {
  const groups = GROUPS.map((group) => ({ ...group, fields: group.fields.filter(job.applies) })).filter((group) => group.fields.length);
  const fields = JSON.stringify(groups), { reading } = job.current, { options } = state.job;
  if (drawn.job !== state.job || drawn.fields !== fields) draw(groups);
  drawn = { job: state.job, fields };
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
