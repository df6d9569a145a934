// The work, its history and its answers. The work changes only once the server has run the
// change, so a bad value can never spoil it, and the numbers shown are always those of the work.

import { ask, Refusal } from "./api.js";
import { same, sameScope } from "./edits.js";
import { study, targetsOf } from "./study.js";

const MOST_STEPS = 100;
const STORED_CHARACTERS = 500_000; // of history, each way
const STORAGE = `fishsim:${study.key}`;

export const state = {
  work: { scenario: { name: "Proposal 1" }, pins: [] },
  answer: { changes: [], notes: [], years: [study.baseline] },
  pinned: [], // an answer for each pin
  scope: {}, // the fisheries and days that the controls act on
  front: {}, // the scope whose fisheries are listed first
  year: Infinity, // the one shown, of scenarios that run year by year
  past: [],
  future: [],
  refused: new Map(), // by field: its edit, and why that was not made
};

const listeners = { answer: [], settled: [], trouble: [] };
const queue = [];
let lastGesture = null;
let isStranded = false; // storage holds work that would not run, and is left be until a change

/** Listen for `answer` (new numbers), `settled` (nothing left to run) or `trouble` (an error). */
export const on = (event, listener) => listeners[event].push(listener);
const tell = (event, detail) => listeners[event].forEach((listener) => listener(detail));

export function redraw() {
  tell("answer");
  if (!queue.length) tell("settled");
}

/** Run tasks one at a time, in order. Of a gesture's tasks still waiting, only the last is run. */
export async function enqueue(task, gesture = null) {
  if (gesture && queue.length > 1 && queue.at(-1).gesture === gesture) queue.pop();
  if (queue.push({ task, gesture }) > 1) return;
  document.body.ariaBusy = "true";
  while (queue.length) {
    await queue[0].task().catch((error) => tell("trouble", error));
    queue.shift();
    redraw();
  }
  document.body.ariaBusy = "false";
}

async function show(work) {
  const known = [state.answer, ...state.pinned];
  const run = (scenario) =>
    known.find((answer) => same(answer.scenario, scenario)) ?? ask("run", { scenario });
  const [answer, ...pinned] = await Promise.all([work.scenario, ...work.pins].map(run));
  const pins = pinned.map((pin) => pin.scenario);
  Object.assign(state, { work: { scenario: answer.scenario, pins }, answer, pinned });
}

/** Let `edit` change a copy of the work, and keep that if it runs. A gesture is one step to undo. */
export async function commit(edit, gesture = null) {
  const before = state.work;
  const work = structuredClone(before);
  await edit(work);
  await show(work);
  if (same(before, state.work)) return;
  if (!gesture || gesture !== lastGesture) state.past = [...state.past, before].slice(-MOST_STEPS);
  state.future = [];
  lastGesture = gesture;
  isStranded = false;
  save();
}

/** Edit the scenario from a field, where a refusal will be shown. `edit` is also given the scope. */
export function propose(field, edit, gesture = null) {
  const scope = state.scope;
  enqueue(async () => {
    try {
      await commit((work) => edit(work.scenario, scope), gesture);
      state.refused.delete(field);
    } catch (error) {
      if (!(error instanceof Refusal) || scope !== state.scope) throw error;
      state.refused.set(field, { error, edit });
    }
  }, gesture);
}

function step(from, to) {
  enqueue(async () => {
    state.refused.clear();
    if (!state[from].length) return;
    const before = state.work;
    await show(state[from].at(-1));
    state[from].pop();
    state[to].push(before);
    lastGesture = null;
    save();
  });
}

export const undo = () => step("past", "future");
export const redo = () => step("future", "past");

export function pick(scope, { reorder = true } = {}) {
  if (!sameScope(scope, state.scope)) {
    state.refused.clear();
    state.scope = scope;
  }
  if (reorder) state.front = scope;
  redraw();
  if (!isStranded) save();
}

function save() {
  const { work, scope, past, future } = state;
  const steps = Math.ceil(STORED_CHARACTERS / JSON.stringify(work).length);
  const whole = { work, scope, past: past.slice(-steps), future: future.slice(-steps) };
  for (const kept of [whole, { ...whole, past: [], future: [] }]) {
    try {
      localStorage.setItem(STORAGE, JSON.stringify(kept));
      return;
    } catch {
      // Storage is full or switched off: try again without the history.
    }
  }
  const message = "This browser cannot keep your work. Download the rules before you leave.";
  tell("trouble", new Refusal(message));
}

function saved() {
  try {
    const { work, scope, past, future } = JSON.parse(localStorage.getItem(STORAGE));
    const isWhole = work.scenario && scope && [work.pins, past, future].every(Array.isArray);
    return isWhole ? { work, scope, past, future } : null;
  } catch {
    return null;
  }
}

/** Take up the work that this browser kept. What no longer runs is offered as `unrunnable`. */
export function restore() {
  return enqueue(async () => {
    const { work, scope, past, future } = saved() ?? state;
    try {
      await show(work);
    } catch (error) {
      isStranded = true;
      throw Object.assign(error, { unrunnable: [work.scenario, ...work.pins] });
    }
    const picked = targetsOf(scope).length ? scope : {};
    Object.assign(state, { past, future, scope: picked, front: picked });
  }, "restore");
}

// Two tabs on one study share its work, so that neither writes over the other's.
addEventListener("storage", (event) => event.key === STORAGE && restore());

/** The year of an answer that is on show. */
export const shown = (answer) => answer.years[Math.min(state.year, answer.years.length) - 1];

export const pinLetter = (index) => String.fromCharCode(65 + index);

/** What the tables set side by side: the baseline, each pin, then the scenario in hand. */
export const columns = () => [
  { label: "Base", kind: "base", title: "The baseline", ...study.baseline },
  ...state.pinned.map((answer, index) => ({
    label: pinLetter(index),
    kind: "pin",
    title: answer.scenario.name,
    ...shown(answer),
  })),
  { label: "Now", kind: "now", title: state.work.scenario.name, ...shown(state.answer) },
];
