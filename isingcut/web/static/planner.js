// Steps 2 and 3: the search as it goes, and its result.

import { $, field, figure, fill, h, notice, picture, sentence, showAlert, table } from "./dom.js";
import { revealDoubt } from "./editor.js";
import * as job from "./job.js";
import { Follower, digest, download, isActive } from "./server.js";
import { announce, on, save, state } from "./state.js";
import { Viewer } from "./viewer.js";
import { plainly } from "./words.js";

export const COMPILING = "Compiling the solver for this computer. Only a first run does this. It takes up to a minute, which does not count against the time limit.";
export const WAITING = "Waiting for other jobs to end. This one starts by itself.";
const FILES = [
  ["plan.pdf", "Report (PDF)"], ["labels.pdf", "Labels (PDF)", "logs"], ["plan.dxf", "DXF"], ["parts.csv", "Parts (CSV)"],
  ["cuts.csv", "Cuts (CSV)"], ["offcuts.csv", "New offcuts (CSV)", "logs"], ["store.csv", "Store after the job (CSV)", "logs"],
  ["plan.svg", "Picture (SVG)"], ["plan.json", "Plan, to open again"], ["job.json", "Job, to open again"],
];
const LABELS = [
  ["", "Usual for the paper"], ["3474", "A4: 70 × 37 (3474)"], ["L7159", "A4: 63.5 × 33.9 (L7159)"], ["L7160", "A4: 63.5 × 38.1 (L7160)"],
  ["L7163", "A4: 99.1 × 38.1 (L7163)"], ["5160", "Letter: 2⅝ × 1 (5160)"], ["5162", "Letter: 4 × 1⅓ (5162)"],
  ["5163", "Letter: 4 × 2 (5163)"], ["62x29", "Label printer: 62 × 29"], ["4x2in", "Label printer: 4 × 2 in"],
];

let viewer = null, wasActive = false, notices = "";
export const planner = new Follower("planner", (run, isNew) => {
  showSearch(run, isNew);
  const hasEnded = wasActive && !isActive(run);
  wasActive = isActive(run);
  if (!isActive(run)) showResult(run);
  announce("run", { hasResult: hasResult(), hasEnded });
});
export const hasResult = () => Boolean(planner.run?.plan) && !isActive(planner.run);

export async function solve() {
  const reading = state.job.list && (await job.settled());
  if (!reading?.job) return announce("show", "job"), revealDoubt();
  try {
    showAlert("");
    await planner.start({ task: "solve", job: job.jobOrder(), ...state.search });
    announce("show", "solve");
    $("stop").ariaBusy = null;
    $("stop").focus();
  } catch (failure) {
    showAlert(failure.message);
  }
}

const timeFigure = (run) => ({ label: "Time", value: `${run.seconds.toFixed(1)} s`, note: run.time_limit && `the search may take ${run.time_limit} s` });
const NO_FIGURES = ["Stock used", "Bound", "Yield", "Cuts"].map((label) => ({ label, value: "–" }));

export function showSearch(run = planner.run, isNew = true) {
  const active = isActive(run), hadFocus = document.activeElement === $("stop");
  const titles = { waiting: "Waiting", running: run?.compiling ? "Compiling" : run?.plan ? "Looking for a better plan" : "Looking for a plan", done: "Finished", stopped: "Stopped", failed: run?.plan ? "Ended early" : "No plan" };
  const title = titles[run?.state] ?? "Ready to solve";
  if ($("solve-state").textContent !== title) $("solve-state").textContent = title;
  $("stop").hidden = $("progress").hidden = !active;
  $("solve-again").hidden = $("search-fields").hidden = active;
  $("solve-again").textContent = run ? "Solve again" : "Solve";
  if (hadFocus && !active) $("solve-again").focus();
  $("progress").value = run?.time_limit ? run.seconds / run.time_limit : 0;
  const [kind, text] = run?.message ? ["refusal", plainly(run.message, job.kindOf())] : ["news", run?.compiling ? COMPILING : run?.state === "waiting" ? WAITING : ""];
  const back = run?.message && h("button", { onclick: () => announce("show", "job") }, "Back to the parts and stock");
  if (text !== notices) fill($("solve-notices"), (notices = text) && notice(kind, text, back));
  fill($("solve-figures"), run && (active || run.plan) && [...(run.plan?.figures ?? NO_FIGURES), timeFigure(run)].map(figure));
  if (!isNew) return;
  const all = run?.plan?.drawings ?? [], drawn = all.filter((one) => one.svg);
  $("gallery").className = `gallery ${run?.plan?.kind ?? ""}`;
  fill($("gallery"), drawn.map(({ caption, svg }) => h("figure", { class: "card" }, h("figcaption", {}, caption), picture(svg, `Layout ${caption}`))),
    all.length > drawn.length && h("p", { class: "hint" }, `and ${all.length - drawn.length} more`));
}

function get(button, name) {
  const { id, plan } = planner.run, { paper, labels } = state.printing;
  const query = new URLSearchParams({ paper, ...(name === "plan.pdf" ? { labels: "none" } : labels && { labels }) });
  if (name === "labels.pdf") for (const box of $("label-columns").querySelectorAll(":checked")) query.append("label_column", box.value);
  download(button, `runs/${id}/files/${name}?${query}`, `${plan.title.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "job"}-${name}`);
}

export function showResultNotices() {
  const { plan, message } = planner.run ?? {};
  if (!plan) return;
  const isOutdated = state.job.list && planner.kept.job !== digest(job.jobOrder());
  // A stored warning ends with the command line's ways to settle it.
  const cause = (warning) => plainly(warning.replace(/: --[a-z].*/, "").replace(/^[^:]*\.\w{2,8}: /, ""), plan.kind);
  fill($("result-notices"),
    isOutdated && notice("warning", "The parts, stock or rules have changed since this plan was made.", h("button", { onclick: solve }, "Solve again")),
    message && notice("warning", `${message}. This is the best plan until then.`),
    plan.warnings.map((warning) => notice("warning", cause(warning))));
}

function showResult(run) {
  if (!run?.plan) return void (viewer = null);
  const { plan } = run;
  showResultNotices();
  $("result-title").textContent = plan.title;
  $("result-proof").textContent = (run.state === "stopped" ? "Stopped. " : "") + sentence(plan.proof);
  $("search-longer").hidden = plan.optimal;
  fill($("result-figures"), [...plan.figures, ...(run.time_limit ? [timeFigure(run)] : [])].map(figure));
  fill($("shopping"), plan.shopping.map((one) => h("div", { class: "scroll" }, table(one))));
  fill($("summary"), plan.summary.map((one) => h("div", { class: "scroll" }, table(one))));
  $("summary").parentNode.open = !plan.shopping.length;
  fill($("downloads"), FILES.filter((file) => file[2] !== plan.kind).map(([name, label]) => h("button", { onclick: ({ target }) => get(target, name) }, label)));
  fill($("label-columns"), plan.label_columns.length > 0 && h("span", { class: "hint" }, "Also on the labels:"),
    plan.label_columns.map((title) => h("label", {}, h("input", { type: "checkbox", value: title }), title)));
  viewer = new Viewer($("viewer"), run, (failure) => planner.recover(failure));
}

fill($("search-fields"), [
  { name: "time_limit", label: "Search for", choices: [2, 10, 30, 60, 300, 600].map((s) => [String(s), s < 60 ? `${s} seconds` : `${s / 60} min`]) },
  { name: "seed", label: "Seed", placeholder: "fresh" },
].map((one) => field(one, state.search, save)));
fill($("print-fields"), [
  { name: "paper", label: "Paper", choices: [["a4", "A4"], ["letter", "Letter"]] },
  { name: "labels", label: "Labels", choices: LABELS },
].map((one) => field(one, state.printing, save)));

$("solve-now").onclick = $("solve-again").onclick = solve;
$("stop").onclick = () => (($("stop").ariaBusy = "true"), planner.stop());
$("search-longer").onclick = () => (announce("show", "solve"), $("field-time_limit").focus());
$("get-pdf").onclick = ({ target }) => get(target, "plan.pdf");
document.addEventListener("keydown", (event) => {
  if (state.view === "result") viewer?.onKey(event);
  if (state.view === "job" && event.key === "Enter" && (event.ctrlKey || event.metaKey)) solve();
});
on("plan-opened", (plan) => planner.start({ task: "open", plan }, digest(job.jobOrder())).then(() => announce("show", "solve"), ({ message }) => showAlert(message)));
