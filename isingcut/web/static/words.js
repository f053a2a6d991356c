// The plain names of options, roles and stock columns, and the kinds of job that each is for.

const SAWN = ["sheets", "bars"], FLAT = ["sheets", "prints"], BOUGHT = ["sheets", "bars", "prints"];
const STAGES = [["3", "3: strips, pieces, parts"], ["2", "2: strips, then parts"], ["any", "Any number"]];
const YES_NO = (yes, no) => [["", "As the list says"], ["true", yes], ["false", no]];

// A menu with no entry for "" shows what the job has by default. `forLists: false` is for the other files.
export const GROUPS = [
  { title: "Job", isOpen: true, fields: [
    { name: "kind", label: "What is cut", forLists: true, choices: [["sheets", "Sheets or rolls"], ["bars", "Bars or pipes"], ["prints", "Print runs"], ["logs", "Logs"]] },
    { name: "units", label: "Units", forLists: true, choices: [["", "As the list says"], ["mm", "Millimetres"], ["cm", "Centimetres"], ["m", "Metres"], ["in", "Inches"]] },
    { name: "name", label: "Name", isWide: true },
    { name: "objective", label: "Aim", isWide: true, kinds: SAWN, choices: [["material", "Least material"], ["cuts", "Fewest cuts"], ["cost", "Lowest cost"]] },
    { name: "objective", label: "Aim", isWide: true, kinds: ["logs"], choices: [["value", "Most value"], ["yield", "Most yield"], ["demand", "Meet the demand"]] },
  ] },
  { title: "Saw", isOpen: true, fields: [
    { name: "kerf", label: "Kerf", hint: "The blade's width", kinds: [...SAWN, "logs"] },
    { name: "kerf", label: "Gap", hint: "Between images", kinds: ["prints"] },
    { name: "trim", label: "Trim", hint: "Lost at each edge", kinds: FLAT, placeholder: "none" },
    { name: "trim", label: "Trim", hint: "Lost at the start", kinds: ["bars"], placeholder: "none" },
    { name: "stages", label: "Stages", isWide: true, hint: "How often the cuts may change direction", kinds: ["sheets"], choices: STAGES },
    { name: "stages", label: "Stages", isWide: true, kinds: ["prints"], choices: STAGES.toReversed() },
    { name: "first_cut", label: "First cut", kinds: FLAT, choices: [["any", "Either way"], ["y", "Lengthwise"], ["x", "Crosswise"]] },
    { name: "rotate", label: "Turn parts", kinds: [...FLAT, "logs"], choices: YES_NO("All may turn", "None may turn") },
    { name: "block_cuts", label: "Most block cuts", hint: "Turns of a log", kinds: ["logs"], placeholder: "any" },
    { name: "max_layouts", label: "Most layouts", kinds: ["prints"], placeholder: "any" },
    { name: "setup_cost", label: "Price of a layout", hint: "A sheet costs 1, unless it has a price", kinds: ["prints"] },
  ] },
  { title: "Banding and grain", adds: [
    { label: "Add columns for banded edges", role: /^edge/, titles: ["Edge length 1", "Edge length 2", "Edge width 1", "Edge width 2"], hint: "In an Edge column, name the band, such as Oak 2 mm." },
    { label: "Add a column for matched grain", role: /^match$/, titles: ["Match"], hint: "Parts with the same word under Match are cut in a row." },
  ], fields: [
    { name: "sizes", label: "The list's sizes are", isWide: true, forLists: true, kinds: ["sheets"], choices: [["", "As its titles say"], ["finished", "Finished: take the bands off"], ["raw", "Raw: cut as they stand"]] },
    { name: "match_along", label: "Matched parts lie", isWide: true, forLists: true, kinds: ["sheets"], choices: [["", "Where their sides are equal"], ["x", "End to end"], ["y", "Side by side"]] },
  ] },
  { title: "Offcuts", fields: [
    { name: "min_offcut", label: "Smallest offcut to keep", isWide: true, hint: "Length x width, such as 400 x 200", kinds: ["sheets"], placeholder: "keep none" },
    { name: "min_remnant", label: "Shortest offcut to keep", isWide: true, hint: "Anything shorter is scrap", kinds: ["bars"] },
    { name: "offcuts", label: "Offcuts in store", isWide: true, kinds: SAWN, choices: [["first", "Use them first"], ["priced", "Count them at their price"]] },
  ] },
  { title: "More shop rules", fields: [
    { name: "oversize", label: "Oversize", hint: "Added to each size", kinds: SAWN, placeholder: "none" },
    { name: "stack", label: "Stack height", hint: "So many cut at once", kinds: SAWN, placeholder: "1" },
    { name: "max_cut_length", label: "Longest cut", hint: "That the saw can make", kinds: ["sheets"], placeholder: "any" },
    { name: "max_parts", label: "Most parts", hint: "In one layout", kinds: SAWN, placeholder: "any" },
    { name: "cut_cost", label: "Price of a cut", hint: "For lowest cost", kinds: SAWN },
    { name: "setup_cost", label: "Price of a layout", hint: "For lowest cost", kinds: SAWN },
    { name: "roll", label: "The stock is", isWide: true, kinds: ["sheets"], choices: [["", "As given"], ["true", "A roll: only its first size counts"]] },
  ] },
  { title: "Reading the file", fields: [
    { name: "decimal", label: "Decimal mark", forLists: true, choices: [["", "Find it"], [".", "Point: 1.5"], [",", "Comma: 1,5"]] },
    { name: "encoding", label: "Text encoding", forFiles: true, placeholder: "find it" },
    { name: "worksheet", label: "Worksheet", forLists: true, forFiles: true, placeholder: "find it" },
    { name: "hidden_rows", label: "Hidden rows", forLists: true, forFiles: true, choices: [["", "Ask"], ["keep", "Keep"], ["skip", "Leave out"]] },
    { name: "index", label: "Instance", hint: "If the file has several", forLists: false },
    { name: "first_column", label: "First size", hint: "In a .2bp file", forLists: false, choices: [["", "Height"], ["width", "Width"]] },
  ] },
];

export const BAND_FIELDS = [
  { name: "band_thickness", label: "Thickness" }, { name: "band_deduct", label: "Takes off" },
  { name: "band_overhang", label: "Extra on each edge" }, { name: "band_cost", label: "Price" },
];

const ROLES = {
  edges: "Banded edges", includes_bands: "Size has bands", match: "Matched set", match_along: "Set's direction",
  ignore: "Not used", rotate: "May turn", size: "Size (L × W)", variant: "Colour or grade", enabled: "Include",
  kind: "Material type", x: "X size", y: "Y size", z: "Z size",
};
export const roleName = (role) => ROLES[role] ?? role[0].toUpperCase() + role.slice(1).replaceAll("_", " ");
export const MANY = ["section", "variant", "ignore"]; // the roles that several columns may have

// The titles are those that a stock list's reader knows.
const STOCK = [
  { title: "Diameter", kinds: ["logs"], isSize: true },
  { title: "Length", isSize: true },
  { title: "Width", kinds: FLAT, isSize: true },
  { title: "Quantity", kinds: BOUGHT, placeholder: "any" },
  { title: "Quantity", kinds: ["logs"], placeholder: "1" },
  { title: "Material", placeholder: "any" },
  { title: "Thickness", kinds: ["sheets"], placeholder: "any" },
  { title: "Section", kinds: ["bars"], placeholder: "any" },
  { title: "Price", kinds: BOUGHT },
  { title: "Offcut", kinds: SAWN, placeholder: "no" },
  { title: "Name", isRare: true },
  { title: "Defects", kinds: ["sheets"], isRare: true, placeholder: "60x40 at 900x400" },
  { title: "Defects", kinds: ["bars"], isRare: true, placeholder: "50 at 1200" },
  ...["Left", "Right", "Bottom", "Top"].map((side) => ({ title: `${side} margin`, kinds: FLAT, isRare: true })),
];
export const isFor = (kind) => (entry) => !entry.kinds || entry.kinds.includes(kind);
export const stockColumns = (kind) => STOCK.filter(isFor(kind)).map((column) => ({ ...column, key: column.title }));

export const TITLES = {
  sheets: ["Name", "Length", "Width", "Quantity", "Material", "Can rotate"],
  bars: ["Name", "Length", "Quantity", "Material"],
  prints: ["Name", "Width", "Height", "Demand", "Can rotate"],
  logs: ["Name", "Thickness", "Width", "Value", "Demand"],
};

export function usualStock(kind, units) {
  const [metric, imperial] = {
    sheets: [{ Length: 2440, Width: 1220 }, { Length: 96, Width: 48 }],
    bars: [{ Length: 6000 }, { Length: 240 }],
    prints: [{ Length: 1000, Width: 700 }, { Length: 40, Width: 28 }],
    logs: [{ Diameter: 300, Length: 4000 }, { Diameter: 12, Length: 144 }],
  }[kind];
  const [sizes, unit] = isImperial(units) ? [imperial, "in"] : [metric, "mm"];
  return [Object.fromEntries(Object.entries(sizes).map(([side, size]) => [side, `${size} ${unit}`]))];
}

const isImperial = (units) => units === "in" || units === "ft";
export const usualKerf = (units) => (isImperial(units) ? "1/8 in" : "3 mm");

const FIELDS = [...GROUPS.flatMap((group) => group.fields), ...BAND_FIELDS];
export const optionsNamedIn = (text) => [...text.matchAll(/--([a-z][a-z-]+)/g)].map((flag) => flag[1].replaceAll("-", "_"));

/** A message of the library's, with the page's labels in place of the command line's flags. */
export function plainly(text, kind = "sheets") {
  return text.replace(/ \w+(?= says otherwise)/, "").replace(/--([a-z][a-z-]+)/g, (flag, word, at) => {
    const name = word.replaceAll("-", "_");
    const label = name === "stock" ? "Stock" : FIELDS.filter(isFor(kind)).find((one) => one.name === name)?.label;
    return !label ? flag : at ? `“${label}”` : label;
  });
}

/** "keeps them apart" becomes "Keep them apart". */
export function choiceLabel({ options, effect }) {
  const order = effect.replace(/, and NAME=.*/, "").replace(/^in its place /, "").replace(/^gives\b/, "uses").replace(/^(\w+)s\b/, "$1");
  const [[name, value]] = Object.entries(options), isPlain = ["columns", "units", "hidden_rows", "decimal", "sizes"].includes(name);
  return order[0].toUpperCase() + order.slice(1) + (isPlain ? "" : ` (${value})`);
}
