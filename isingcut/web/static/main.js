// Which view is shown, and the start after a load.

import { $ } from "./dom.js";
import { showEditor } from "./editor.js";
import { changed } from "./job.js";
import { hasResult, planner, showResultNotices, showSearch } from "./planner.js";
import { researcher, showResearch } from "./research.js";
import { on, save, state } from "./state.js";

const steps = [...$("steps").children];
const isReachable = (view) => ({ solve: state.job.list || planner.run, result: hasResult() })[view] ?? view !== "solve";
let plannersView = "job";

function showTabs() {
  const isResearch = state.view === "research";
  $("steps").classList.toggle("away", isResearch);
  $("planner-tab").ariaPressed = String(!isResearch);
  $("research-tab").ariaPressed = String(isResearch);
  for (const step of steps) {
    step.ariaCurrent = step.dataset.view === state.view ? "step" : null;
    step.disabled = !isReachable(step.dataset.view);
  }
}

function show(view) {
  state.view = view;
  if (view === "research") showResearch();
  else plannersView = view;
  if (view === "result") showResultNotices();
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== view;
  $(view).focus({ preventScroll: true });
  scrollTo(0, 0);
  showTabs();
  save();
}

for (const step of steps) step.onclick = () => show(step.dataset.view);
$("planner-tab").onclick = () => show(isReachable(plannersView) ? plannersView : "job");
$("research-tab").onclick = () => show("research");
on("show", show);
on("replaced", () => show("job"));
on("run", ({ hasResult, hasEnded }) => {
  if (hasResult && (hasEnded || awaitsResult) && state.view === "solve") show("result");
  else if (!hasResult && state.view === "result") show(planner.run ? "solve" : "job");
  awaitsResult &&= !hasResult;
  showTabs();
});

// The result is shown again as soon as the server has sent it.
let awaitsResult = state.view === "result";
showEditor();
showSearch();
show(awaitsResult ? (planner.kept ? "solve" : "job") : state.view);
if (state.job.list) changed(0);
planner.follow();
researcher.follow();
