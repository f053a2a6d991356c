// The researchers' tab: the job's model, and its raw reads.

import { $, counted, field, figure, fill, h, notice, shape, showAlert, table } from "./dom.js";
import * as job from "./job.js";
import { COMPILING, WAITING } from "./planner.js";
import { Follower, digest, download, isActive } from "./server.js";
import { announce, on, save, state } from "./state.js";
import { Viewer } from "./viewer.js";

const FORMULATIONS = { patterns: "Patterns", paper: "Paper", assignment: "Assignment" };
const BACKENDS = ["replica", "replica-cqm", "neal", "tabu", "qbsolv"];
const MODEL_FILES = [["bqm", "dimod (.bqm)"], ["qubo", "qbsolv (.qubo)"], ["lp", "LP (.lp)"]];
const number = (value, digits = 6) => (value == null ? "–" : Number(value.toPrecision(digits)).toLocaleString("en", { maximumFractionDigits: 9 }));
const whole = (value) => value.toLocaleString("en");

let said = "", drawn = "";
export const researcher = new Follower("research", (run, isNew) => {
  showStatus();
  if (!isNew) return;
  showModel(run);
  showSamples(run?.samples);
  fill($("best-read"));
  if (!run?.plan) return;
  const root = h("div");
  fill($("best-read"), h("div", { class: "heading" }, h("h2", {}, "The best read"), h("span", { class: "hint" }, run.plan.figures.filter(({ label }) => label !== "Bound").map(({ label, value }) => `${label}: ${value}`).join(" · ")),
    h("button", { onclick: ({ target }) => download(target, `runs/${run.id}/files/plan.json`, "best-read.json") }, "Download its plan")), root);
  new Viewer(root, run, (failure) => researcher.recover(failure));
});

async function start(task) {
  if (!state.job.list || !(await job.settled())?.job) return showAlert("Choose a job first, and mend what its list is refused for.", "news");
  const { formulation, max_spins, ...sampler } = state.research;
  const model = { formulation, weights: state.weights, ...(formulation === "patterns" && { max_spins }) };
  showAlert("");
  await researcher.start({ task, job: job.jobOrder(), ...model, ...(task === "sample" && sampler) }).catch(({ message }) => showAlert(message));
}

function showStatus() {
  const { run, kept } = researcher, active = isActive(run);
  const doing = run?.compiling ? COMPILING : run?.state === "waiting" ? WAITING : run?.model ? "Sampling…" : "Building the model…";
  const isOutdated = run && kept && state.job.list && kept.job !== digest(job.jobOrder());
  const [kind, text] = run?.message ? ["refusal", run.message] : active ? ["news", doing]
    : isOutdated ? ["warning", "The job has changed since this model was built."] : ["news", run?.state === "stopped" ? "Stopped." : ""];
  if (text !== said) fill($("research-notices"), (said = text) && notice(kind, text));
  $("stop-sampling").hidden = !active;
}

function showModel(run) {
  const model = run?.model;
  if (!model) return fill($("model"), h("h2", {}, "The job as a QUBO"), h("p", { class: "hint" },
    "Build compiles the job into a quadratic model over binary variables, called spins, and shows its terms. Sample anneals it, and checks every read against the job."));
  const weight = ({ name, weight }) => h("input", {
    value: Number(weight?.toPrecision(9) ?? 0), size: 10, inputmode: "decimal", "aria-label": `Weight of ${name}`,
    oninput: ({ target }) => {
      if (target.value.trim()) state.weights[name] = target.value.trim();
      else delete state.weights[name];
      save();
    },
  });
  const reset = () => ((state.weights = {}), start("build"));
  const pairs = (model.spins * (model.spins - 1)) / 2;
  fill($("model"), h("h2", {}, `Model: ${FORMULATIONS[model.formulation] ?? model.formulation}`),
    h("dl", { class: "figures" }, [
      { label: "Spins", value: whole(model.spins) },
      { label: "Couplings", value: whole(model.couplings), note: pairs > 0 && `${number((100 * model.couplings) / pairs, 3)}% of all pairs` },
      { label: "Ground state", value: model.complete ? "Optimal" : "Not proven", note: model.complete ? "it is the best plan" : "it may not be the best plan" },
    ].map(figure)),
    model.notes.map((note) => h("p", { class: "hint" }, note)),
    h("div", { class: "scroll" }, table({ headings: ["Term", "Kind", "Spins", "Couplings", "Weight"], rows: model.terms }, (term) =>
      h("tr", {}, [h("code", {}, term.name), term.kind, whole(term.spins), whole(term.couplings), weight(term)].map((cell) => h("td", {}, cell))))),
    h("p", { class: "hint" }, "Change a weight, and build or sample again. ", Object.keys(state.weights).length > 0 && h("button", { class: "link", onclick: reset }, "Reset the weights")),
    h("div", { class: "buttons" }, h("span", {}, "Download, with its map:"), MODEL_FILES.map(([suffix, label]) =>
      h("button", { onclick: ({ target }) => download(target, `runs/${run.id}/files/model.${suffix}.zip`, `model.${suffix}.zip`) }, label))));
}

function histogram(bins) {
  const [width, height, left, below] = [720, 190, 44, 24], most = Math.max(...bins.map((bin) => bin.valid + bin.invalid));
  const pitch = (width - left) / Math.max(bins.length, 12), tall = (reads) => (reads / most) * (height - below - 8), base = height - below;
  const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
  const bars = bins.flatMap((bin, index) => [["valid", 0], ["invalid", bin.valid]].filter(([name]) => bin[name]).map(([name, under]) =>
    shape("rect", { class: name, x: left + index * pitch + 1, y: base - tall(under + bin[name]), width: pitch - 2, height: tall(bin[name]) },
      shape("title", {}, `${counted(bin[name], `${name} read`)} from ${number(bin.low)} to ${number(bin.high)}`))));
  const label = `Reads by energy, from ${number(bins[0].low)} to ${number(bins.at(-1).high)}`;
  return shape("svg", { class: "histogram", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    shape("path", { d: `M${left} 8V${base}H${width}` }), bars, text(left - 6, 16, "end", whole(most)), text(left - 6, base, "end", "0"),
    text(left, height - 6, "start", number(bins[0].low)), text((width + left) / 2, height - 6, "middle", "energy"),
    bins.length > 1 && text(width, height - 6, "end", number(bins.at(-1).high)));
}

function showSamples(samples) {
  $("samples").hidden = !samples;
  if (!samples) return;
  fill($("samples"), h("h2", {}, "Raw reads"),
    h("dl", { class: "figures" }, [
      { label: "Valid", value: `${number(100 * samples.valid_share, 3)}%`, note: `of ${counted(samples.reads, "read")}` },
      { label: "Least energy", value: number(samples.least_energy) },
      { label: "Best value", value: number(samples.best_value, 12), note: samples.best_value == null ? "no read is a plan" : "counted from its plan" },
      { label: "Time", value: `${number(samples.seconds, 2)} s` },
    ].map(figure)),
    samples.energies.length > 0 && [h("p", { class: "key" }, "Reads by energy", h("span", { class: "valid" }, "valid"), h("span", { class: "invalid" }, "not valid")), histogram(samples.energies)],
    h("pre", {}, samples.summary));
}

export function showResearch() {
  const understood = state.job.list && job.current.reading?.job, names = understood?.formulations ?? Object.keys(FORMULATIONS);
  $("research-job").textContent = understood ? `${state.job.list.name}: ${understood.summary}.` : state.job.list ? "The job is not ready." : "There is no job yet.";
  $("change-job").textContent = state.job.list ? "Change it" : "Choose one";
  if (!names.includes(state.research.formulation)) state.research.formulation = names[0];
  const onChange = (name) => {
    if (name === "formulation") state.weights = {};
    $("field-max_spins").disabled = state.research.formulation !== "patterns";
    save();
  };
  if (drawn !== names.join()) fill($("model-fields"), [
    { name: "formulation", label: "Formulation", choices: names.map((name) => [name, FORMULATIONS[name] ?? name]) },
    { name: "max_spins", label: "Most spins", placeholder: "5000" },
  ].map((one) => field(one, state.research, onChange)));
  drawn = names.join();
  onChange();
  showStatus();
}

fill($("sampler-fields"), [
  { name: "backend", label: "Backend", choices: BACKENDS.map((name) => [name, name]) },
  { name: "num_reads", label: "Reads", placeholder: "100" },
  { name: "seed", id: "sampler-seed", label: "Seed", placeholder: "fresh" },
  { name: "time_limit", id: "sampler-time", label: "Most seconds", placeholder: "60" },
].map((one) => field(one, state.research, save)));
$("build").onclick = () => start("build");
$("sample").onclick = () => start("sample");
$("stop-sampling").onclick = () => researcher.stop();
$("change-job").onclick = () => announce("show", "job");
on("read", showResearch);
on("replaced", () => (state.weights = {}));
showModel();
showSamples();
