// One drawing of a plan at a time, with its parts and its cuts.

import { counted, fill, h, picture, shape, showAlert, table } from "./dom.js";
import { ask } from "./server.js";

const MOST_LISTED = 1000;

export class Viewer {
  number = 1;
  step = 0; // 0 shows all cuts; any other, the cuts so far

  constructor(root, run, onLost) {
    Object.assign(this, { run, plan: run.plan, onLost });
    const button = (text, onclick, label) => h("button", { onclick, "aria-label": label, title: label }, text);
    this.caption = h("h3", { "aria-live": "polite" });
    this.canvas = h("div", { class: "canvas" });
    this.said = h("output", { "aria-live": "polite" });
    this.sketches = this.plan.drawings.map(({ caption, svg }, index) =>
      h("button", { onclick: () => this.show(index + 1), "aria-label": `Layout ${caption}`, title: caption }, svg && picture(svg, ""), h("span", {}, index + 1)));
    this.lists = Object.fromEntries(["Parts", "Cuts", "All parts"].map((name) => [name, h("div", { class: "scroll" })]));
    this.tabs = Object.keys(this.lists).map((name) => button(name, () => this.list(name)));
    this.turns = [button("‹", () => this.show(this.number - 1), "Previous layout"), button("›", () => this.show(this.number + 1), "Next layout")];
    fill(root, h("div", { class: `card viewer ${this.plan.kind}`, onkeydown: (event) => this.onKey(event) },
      h("div", { class: "stage" },
        h("div", { class: "heading" }, this.caption, this.sketches.length > 1 && this.turns),
        this.canvas,
        h("div", { class: "stepper" }, button("Previous cut", () => this.cut(this.step - 1)), button("Next cut", () => this.cut(this.step + 1)), button("All cuts", () => this.cut(0)), this.said),
        this.sketches.length > 1 && h("div", { class: "sketches" }, this.sketches),
        h("p", { class: "hint" }, `${this.plan.legend} The arrow keys step through the cuts, and with Shift through the layouts.`)),
      h("div", { class: "lists" }, h("div", { class: "switch" }, this.tabs), Object.values(this.lists))));
    this.#listAllParts();
    this.list("Parts");
    this.show(1);
  }

  list(name) {
    Object.entries(this.lists).forEach(([own, element], index) => {
      element.hidden = own !== name;
      this.tabs[index].ariaPressed = String(own === name);
    });
  }

  /** A row that marks a part while it is pointed at or has the focus. */
  #partRow(number, cells, onclick = () => this.mark(number)) {
    const [point, leave] = [() => this.mark(number), () => this.mark(null)];
    return h("tr", { "data-part": number, onclick, onmouseenter: point, onfocusin: point, onmouseleave: leave, onfocusout: leave },
      cells.map((text, place) => h("td", {}, place === 1 ? h("button", { class: "plain" }, text) : text)));
  }

  #listAllParts() {
    const parts = this.plan.parts.slice(0, MOST_LISTED), rest = this.plan.parts.length - parts.length;
    const next = async ({ number, drawings }) => {
      await this.show(drawings.find((one) => one > this.number) ?? drawings[0]);
      this.mark(number);
    };
    fill(this.lists["All parts"], table({ headings: ["No.", "Name", "Size", "Qty"], rows: parts }, (part) =>
      this.#partRow(part.number, [part.number, part.name, part.size, part.made], () => next(part))),
    h("p", { class: "hint" }, rest ? `The CSV of parts has ${rest} more. ` : "", "Choose a part to go to its next layout."));
  }

  mark(number) {
    this.marks?.setAttribute("d", this.drawing.marks[number] ?? "");
    for (const title of this.canvas.querySelectorAll("rect title")) title.parentNode.classList.toggle("marked", title.textContent.startsWith(`${number} `));
    const holders = this.plan.parts[number?.slice(1) - 1]?.drawings ?? [];
    this.sketches.forEach((sketch, index) => sketch.classList.toggle("holds", holders.includes(index + 1)));
    for (const row of this.lists.Parts.querySelectorAll("[data-part]")) row.classList.toggle("current", row.dataset.part === number);
  }

  async show(number, atEnd = false) {
    if (!this.sketches[number - 1]) return;
    this.number = number;
    const drawing = await ask(`runs/${this.run.id}/drawings/${number}`).catch((failure) =>
      void (failure.status === 404 ? this.onLost(failure) : showAlert(failure.message)));
    if (!drawing || number !== this.number) return;
    this.drawing = drawing;
    this.caption.textContent = `Layout ${drawing.caption}`;
    this.sketches.forEach((sketch, index) => Object.assign(sketch, { ariaCurrent: String(index + 1 === number), tabIndex: index + 1 === number ? 0 : -1 }));
    const sketch = this.sketches[number - 1], strip = sketch.parentNode;
    if (strip) strip.scrollLeft = sketch.offsetLeft - (strip.clientWidth - sketch.offsetWidth) / 2;
    this.turns.forEach((turn, side) => (turn.ariaDisabled = String(!this.sketches[number - 2 + 2 * side])));
    [this.piece, this.fence, this.marks] = ["piece", "fence", "marks"].map((name) => shape("path", { class: name }));
    const svg = picture(drawing.svg, this.caption.textContent);
    svg.append(this.piece, this.fence, this.marks);
    svg.onmousemove = ({ target }) => this.mark(target.matches("rect") ? target.textContent.match(/^#\d+/)?.[0] : null);
    svg.onmouseleave = () => this.mark(null);
    fill(this.canvas, svg);
    const hadFocus = [this.lists.Parts, this.lists.Cuts].some((list) => list.contains(document.activeElement));
    fill(this.lists.Parts, table({ ...drawing.parts, title: "" }, (cells) => this.#partRow(cells[0], cells)), drawing.offcuts.rows.length > 0 && table(drawing.offcuts));
    fill(this.lists.Cuts, table({ ...drawing.cuts, title: "" }, (cells, index) =>
      h("tr", { onclick: () => this.cut(index + 1) }, cells.map((text, place) => h("td", {}, place ? text : h("button", { class: "plain" }, text))))));
    if (hadFocus) this.tabs.find((tab) => tab.ariaPressed === "true").focus();
    this.cut(atEnd ? drawing.steps.length : 0);
  }

  /** Past a layout's last cut comes the next layout. */
  cut(step) {
    if (!this.drawing) return;
    const { steps } = this.drawing;
    if (step < 0 || step > steps.length) return this.show(this.number + Math.sign(step), step < 0);
    const now = steps[(this.step = step) - 1], rows = this.lists.Cuts.querySelectorAll("tbody tr");
    for (const element of this.canvas.querySelectorAll("[data-cut]")) {
      const order = now && Math.sign(element.dataset.cut - now.number);
      element.setAttribute("class", now ? ["done", "current", "later"][order + 1] : "");
    }
    this.piece.setAttribute("d", now?.piece ?? "");
    this.fence.setAttribute("d", now?.fence ?? "");
    this.said.textContent = now ? `Cut ${step} of ${steps.length}. ${now.sentence}` : counted(steps.length, "cut");
    rows.forEach((row, index) => row.classList.toggle("current", index === step - 1));
    if (!now) return;
    if (!this.lists.Parts.contains(document.activeElement) && !this.lists["All parts"].contains(document.activeElement)) this.list("Cuts");
    this.lists.Cuts.scrollTop = rows[step - 1].offsetTop - this.lists.Cuts.clientHeight / 2;
  }

  onKey(event) {
    const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!move || event.altKey || event.defaultPrevented || event.target.matches("input, select")) return;
    event.preventDefault();
    if (event.shiftKey) this.show(this.number + move);
    else this.cut(this.step + move);
  }
}
