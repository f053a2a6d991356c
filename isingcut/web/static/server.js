// Talking to the server.

import { h, showAlert } from "./dom.js";
import { save, state } from "./state.js";

const LARGEST_FILE = 50e6, POLL_MS = 150, RETRY_MS = 1000;

async function request(path, body) {
  const sending = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, sending).catch(() => {
    throw new Error("The server does not answer. Start it again with: isingcut serve");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: `The server failed, with status ${response.status}` }));
  throw Object.assign(new Error(detail), { status: response.status });
}

export const ask = async (path, body) => (await request(path, body)).json();

/** A file as the routes take it. */
export function encoded(blob, name) {
  return new Promise((resolve, reject) => {
    if (blob.size > LARGEST_FILE) return reject(new Error(`The file ${name} is over the limit of ${LARGEST_FILE / 1e6} MB`));
    const reader = new FileReader();
    reader.onload = () => resolve({ name: name.slice(-200), content: reader.result.split(";base64,")[1] ?? "" });
    reader.onerror = () => reject(new Error(`The file ${name} cannot be read`));
    reader.readAsDataURL(blob);
  });
}

export async function download(button, path, name) {
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  try {
    const href = URL.createObjectURL(await (await request(path)).blob());
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (failure) {
    showAlert(failure.message);
  }
  button.ariaBusy = null;
}

/** Tells whether a job is still the one that a run was given. */
export function digest(value) {
  let sum = 0;
  for (const letter of JSON.stringify(value)) sum = (Math.imul(sum, 31) + letter.codePointAt(0)) | 0;
  return sum;
}

export const isActive = (run) => run?.state === "waiting" || run?.state === "running";

/** Follows one tab's run. `onChange` gets it, and whether its plan, model or samples are new. */
export class Follower {
  run = null;

  constructor(tab, onChange) {
    Object.assign(this, { tab, onChange });
  }

  get kept() {
    return state.runs[this.tab];
  }

  async start(order, job = digest(order.job ?? null)) {
    await this.stop();
    const run = await ask("runs", order);
    state.runs[this.tab] = { id: run.id, job, plan: order.plan };
    save();
    this.run = run;
    this.onChange(run, true);
    this.follow();
  }

  async stop() {
    if (isActive(this.run)) await ask(`runs/${this.run.id}/stop`, {}).catch(() => {});
  }

  forget() {
    this.stop();
    delete state.runs[this.tab];
    save();
    this.onChange((this.run = null), true);
  }

  async follow() {
    const kept = this.kept;
    for (let wasLost = false; kept && kept === this.kept; ) {
      try {
        const former = this.run?.id === kept.id ? this.run : null;
        const run = await ask(`runs/${kept.id}${former ? `?known_revision=${former.revision}` : ""}`);
        if (kept !== this.kept) return;
        if (wasLost) showAlert("");
        const isNew = run.revision !== former?.revision;
        this.run = isNew ? run : { ...run, plan: former.plan, model: former.model, samples: former.samples };
        this.onChange(this.run, isNew);
        if (!isActive(run)) return await this.#keepPlan(kept);
        wasLost = false;
      } catch (failure) {
        if (failure.status) return this.recover(failure);
        if (!wasLost) showAlert(failure.message);
        wasLost = true;
      }
      await new Promise((resolve) => setTimeout(resolve, wasLost ? RETRY_MS : POLL_MS));
    }
  }

  /** The browser keeps a finished plan, so that it outlasts the server. */
  async #keepPlan(kept) {
    if (this.tab !== "planner" || !this.run.plan || kept.plan) return;
    const file = await request(`runs/${kept.id}/files/plan.json`).then((response) => response.blob());
    kept.plan = await encoded(file, "plan.json").catch(() => null);
    save();
  }

  async recover(failure) {
    const { plan, job } = this.kept;
    if (plan) return this.start({ task: "open", plan }, job).catch(({ message }) => showAlert(message));
    this.forget();
    showAlert(`${failure.message}. Your list is kept.`, "warning");
  }
}
