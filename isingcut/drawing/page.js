"use strict";
// A layout shows all its cuts (step 0), or the first `step` of them with the last one marked.
const layouts = [...document.querySelectorAll("section")].map((section) => {
  const rows = [...section.querySelectorAll(".cuts tbody tr")];
  const numbers = rows.map((row) => Number(row.cells[0].textContent));
  const layout = { section, step: 0, steps: rows.length };
  const [piece, fence] = ["piece", "fence"].map((name) => {
    const picture = section.querySelector("svg");
    const path = picture.appendChild(document.createElementNS(picture.namespaceURI, "path"));
    path.classList.add(name);
    return path;
  });
  layout.show = (step) => {
    layout.step = step = Math.max(0, Math.min(rows.length, step));
    const current = numbers[step - 1];
    for (const shape of section.querySelectorAll("[data-cut]")) {
      const number = Number(shape.dataset.cut);
      shape.setAttribute("class", !step ? "" : number > current ? "later" : number < current ? "done" : "current");
    }
    rows.forEach((row, index) => row.classList.toggle("current", index === step - 1));
    const cells = step ? [...rows[step - 1].cells].map((cell) => cell.textContent) : [];
    const told = step ? rows[step - 1].dataset : {};
    piece.setAttribute("d", told.piece ?? "");
    fence.setAttribute("d", told.fence ?? "");
    section.querySelector("output").textContent = step
      ? `Cut ${cells[0]} (${step} of ${rows.length}): ${told.say ?? cells.slice(1).join(", from ")}`
      : `All ${rows.length} cuts`;
  };
  section.querySelector(".previous").onclick = () => layout.show(layout.step - 1);
  section.querySelector(".next").onclick = () => layout.show(layout.step + 1);
  section.querySelector(".all").onclick = () => layout.show(0);
  rows.forEach((row, index) => (row.onclick = () => layout.show(index + 1)));
  layout.show(0);
  return layout;
});

let active = 0;
layouts.forEach((layout, index) => layout.section.addEventListener("click", () => (active = index)));
document.addEventListener("keydown", (event) => {
  const move = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (!move || event.altKey) return;
  const beyond = layouts[active].step + move;
  if ((beyond > layouts[active].steps || beyond < 0) && layouts[active + move]) {
    active += move;
    layouts[active].show(move > 0 ? 1 : layouts[active].steps);
  } else {
    layouts[active].show(beyond);
  }
  layouts[active].section.scrollIntoView();
  event.preventDefault();
});
