// A table to type into. Its inputs stay in place while the notes around them change, so that typing is never broken.

import { fill, h } from "./dom.js";

const PAGE = 200, NARROWEST = 6, WIDEST = 24;

/** Cells as a spreadsheet copies them. */
export function pastedRows(text) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.replace(/\r\n?/g, "\n").replace(/\n*$/, "\n").matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"').replaceAll("\n", " ") ?? bare);
    if (end === "\n") rows.push([]);
  }
  return rows.slice(0, -1);
}

export const isBlank = (row) => Object.values(row).every((cell) => !cell?.trim());

export class Grid {
  #page = 0;
  #marks = new Map();

  /** `onEdit` comes before a change to the rows, and `onChange` after it. */
  constructor(root, label, onChange, onEdit = () => {}) {
    Object.assign(this, { root, label, onChange, onEdit });
  }

  /** `rows` are arrays or records, and are changed in place. A column has a `key`, a `title` and a `placeholder`. */
  show(rows, columns, { isReadOnly = false, onWiden = null } = {}) {
    if (rows !== this.rows) this.#page = 0;
    Object.assign(this, { rows, columns, isReadOnly, onWiden });
    this.#draw();
  }

  #emptyRow() {
    return this.onWiden ? [] : {};
  }

  #draw() {
    const count = this.rows.length + !this.isReadOnly, pages = Math.ceil(count / PAGE);
    this.#page = Math.max(0, Math.min(this.#page, pages - 1));
    const first = this.#page * PAGE, shown = Array.from({ length: Math.min(PAGE, count - first) }, (_, n) => first + n);
    this.heads = this.columns.map(({ key, title, placeholder = "" }) => {
      const head = h("th", { scope: "col" }, title), lengths = shown.map((index) => this.rows[index]?.[key]?.length ?? 0);
      head.style.setProperty("--letters", Math.min(WIDEST, Math.max(NARROWEST, placeholder.length, ...lengths)));
      return head;
    });
    const widen = this.onWiden && !this.isReadOnly && h("button", { class: "link", onclick: this.onWiden }, "+ Column");
    this.body = h("tbody", { oninput: (event) => this.#type(event), onkeydown: (event) => this.#move(event), onpaste: (event) => this.#paste(event) },
      shown.map((index) => this.#row(index)));
    const turn = (step, text) => h("button", { disabled: !(this.#page + step in [...Array(pages)]), onclick: () => this.goTo((this.#page + step) * PAGE) }, text);
    fill(this.root,
      h("div", { class: "scroll" }, h("table", { class: "grid", "aria-label": this.label },
        h("thead", {}, h("tr", {}, h("td"), this.heads, h("td", { colspan: 2 }, widen))), this.body)),
      pages > 1 && h("p", { class: "buttons" }, turn(-1, "Earlier rows"), turn(1, "Later rows"),
        h("span", { class: "hint" }, `${first + 1} to ${Math.min(this.rows.length, first + PAGE)} of ${this.rows.length}`)));
    this.setHeads(this.headOf);
    this.mark(this.#marks);
  }

  #row(index) {
    const cells = this.columns.map(({ key, title, placeholder }, place) => h("td", {}, h("input", {
      value: this.rows[index]?.[key] ?? "", readonly: this.isReadOnly, "data-place": place,
      placeholder: index === 0 && placeholder, autocomplete: "off", spellcheck: "false", dir: "auto",
      "aria-label": `${this.label}, row ${index + 1}, ${title}`,
    })));
    const remove = () => {
      this.#change(() => this.rows.splice(index, 1));
      this.#marks = new Map();
      this.#draw();
      this.goTo(index);
    };
    // Out of the way of Tab and Enter, which would remove rows by accident. A row that is cleared counts for nothing.
    const button = h("button", { class: "remove", tabindex: -1, onclick: remove, "aria-label": `Remove row ${index + 1}`, title: "Remove this row" }, "×");
    return h("tr", { "data-index": index }, h("th", { scope: "row" }, index + 1), cells, h("td", { class: "status" }), h("td", {}, !this.isReadOnly && button));
  }

  #change(edit) {
    this.onEdit();
    edit();
    this.onChange();
  }

  #put(index, place, text) {
    while (this.rows.length <= index) this.rows.push(this.#emptyRow());
    const key = this.columns[place]?.key ?? (this.onWiden && place);
    if (key !== null) this.rows[index][key] = text;
  }

  #at({ target }) {
    return target.dataset.place ? [Number(target.closest("tr").dataset.index), Number(target.dataset.place)] : null;
  }

  #type(event) {
    const [index, place] = this.#at(event), isLast = index === this.rows.length;
    this.#change(() => this.#put(index, place, event.target.value));
    if (isLast) this.body.append(this.#row(index + 1));
  }

  #move(event) {
    const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key], at = this.#at(event);
    if (!step || !at || event.isComposing || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    // Enter at the end of a new row starts the next one.
    const isNewRow = event.key === "Enter" && at[0] + step === this.rows.length;
    if (at[0] + step >= 0 && at[0] + step <= this.rows.length) this.goTo(at[0] + step, isNewRow ? 0 : at[1]);
  }

  #paste(event) {
    const text = event.clipboardData.getData("text/plain"), at = this.#at(event);
    if (!at || this.isReadOnly || !/[\t\n]/.test(text.trim())) return;
    event.preventDefault();
    const rows = pastedRows(text);
    this.#change(() => rows.forEach((cells, down) => cells.forEach((cell, across) => this.#put(at[0] + down, at[1] + across, cell))));
    const widest = at[1] + rows.reduce((most, cells) => Math.max(most, cells.length), 0);
    while (this.onWiden && this.columns.length < widest) this.columns.push({ key: this.columns.length, title: `column ${this.columns.length + 1}` });
    this.#draw();
    this.goTo(...at);
  }

  goTo(index, place = 0) {
    const find = () => this.body.querySelector(`tr[data-index="${index}"] input[data-place="${place}"]`);
    if (!find()) {
      this.#page = Math.floor(index / PAGE);
      this.#draw();
    }
    find()?.focus();
    find()?.select();
  }

  /** `headOf` gives what stands over a column, in place of its title. */
  setHeads(headOf) {
    this.headOf = headOf;
    const focused = this.heads.findIndex((head) => head.contains(document.activeElement));
    if (headOf) this.heads.forEach((head, place) => fill(head, headOf(place)));
    this.heads[focused]?.firstElementChild?.focus();
  }

  /** By a row's index: its `kind`, the `status` at its end, and the `notices` to stand under it. */
  mark(marks) {
    this.#marks = marks;
    for (const row of [...this.body.rows]) {
      if (!row.dataset.index) {
        row.remove();
        continue;
      }
      const { kind = "", status = "", notices = [] } = marks.get(Number(row.dataset.index)) ?? {};
      row.className = kind;
      row.querySelector(".status").textContent = status;
      if (notices.length) row.after(h("tr", { class: "remarks" }, h("td", { colspan: this.columns.length + 3 }, notices)));
    }
  }
}
