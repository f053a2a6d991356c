// Building elements. Text always goes in as text; the one exception is a drawing, which the server has escaped.

export const $ = (id) => document.getElementById(id);
const present = (children) => children.flat(2).filter((child) => child || child === 0);

export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

export function shape(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
}

const asDrawing = window.trustedTypes?.createPolicy("drawing", { createHTML: (svg) => svg });

export function picture(svg, label) {
  const parsed = new DOMParser().parseFromString(asDrawing?.createHTML(svg) ?? svg, "image/svg+xml");
  const element = document.importNode(parsed.documentElement, true);
  element.style.setProperty("--width", element.getAttribute("width"));
  element.setAttribute("role", "img");
  element.setAttribute("aria-label", label);
  return element;
}

export function table({ title, headings, rows }, rowOf = (cells) => h("tr", {}, cells.map((text) => h("td", {}, text)))) {
  return h("table", { class: "listing" },
    title && h("caption", {}, title),
    headings.length > 0 && h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))),
    h("tbody", {}, rows.map((row, index) => rowOf(row, index))));
}

export function menu(entries, value, attributes) {
  const select = h("select", attributes, entries.map(([key, label]) => h("option", { value: key }, label)));
  select.value = value ?? "";
  if (select.selectedIndex < 0) select.selectedIndex = 0;
  return select;
}

export const figure = ({ label, value, note }) =>
  h("div", {}, h("dt", {}, label), h("dd", {}, h("strong", {}, value), h("span", {}, note)));

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** `kind` is refusal, warning or news. */
export const notice = (kind, text, ...buttons) =>
  h("div", { class: `notice ${kind}` }, h("p", {}, sentence(text)), ...buttons);

export function showAlert(text, kind = "refusal", ...buttons) {
  const close = h("button", { onclick: () => showAlert("") }, "Close");
  fill($("alert"), text && notice(kind, text, ...buttons, close));
}

/** A labelled control that keeps `values[name]`. It is a menu if it has `choices`. */
export function field({ name, id = `field-${name}`, label, hint, choices, placeholder }, values, onChange) {
  const oninput = ({ target }) => {
    if (target.value.trim()) values[name] = target.value.trim();
    else delete values[name];
    onChange(name);
  };
  const attributes = { id, oninput, "aria-describedby": hint && `${id}-hint` };
  const control = choices
    ? menu(choices, values[name], attributes)
    : h("input", { ...attributes, value: values[name] ?? "", placeholder, autocomplete: "off" });
  return h("div", { class: "field" }, h("label", { for: id }, label), control, hint && h("small", { id: `${id}-hint` }, hint));
}
