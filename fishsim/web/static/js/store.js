// The work, its history and its answers. The work changes only once the server has run the
// change, so a bad value can never spoil it, and the numbers shown are always those of the work.

import { ask, Refusal } from "./api.js";
import { same, sameScope } from "./edits.js";
import { chain, filesFor, library } from "./library.js";
import { study, targetsOf } from "./study.js";

const MOST_STEPS = 100;
const STORED_CHARACTERS = 500_000; // of history, each way
const STORAGE = `fishsim:${study.key}`;

const NO_WORK = { scenario: { name: "Proposal 1" }, pins: [], against: "", objectives: {} };
const UNRUN = {
  changes: [],
  notes: [],
  reference_notes: [],
  objectives: [],
  rivers: { populations: [], fisheries: [], in_force: [] },
  escapement_word: "escapement",
};

// A scenario is the keys of one rule file. `against` is the reference's key in the library, or
// blank for the baseline. The objectives hold for every scenario.
export const state = {
  work: NO_WORK,
  answer: { ...UNRUN, years: [study.baseline] },
  pinned: [], // an answer for each pin
  reference: { ...UNRUN, years: [study.baseline] },
  parent: { ...UNRUN, years: [study.baseline] }, // what the scenario builds on: mostly the same
  view: "results",
  isNewlyOpened: false,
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
let token = ""; // of the last start that the server gave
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

const keysOf = ({ scenario, pins, against }) => [
  against,
  ...[scenario, ...pins].map((each) => each.extends),
];

/** What a request about these scenarios must carry, beside the scenarios themselves. */
export const setting = (scenarios, { against, objectives } = state.work) => ({
  against,
  objectives,
  library: filesFor([against, ...scenarios.map((scenario) => scenario.extends)]),
});

/** A scenario that changes nothing in the file with this key. */
export const unchanged = (name, key) => (key ? { name, extends: key } : { name });

async function show(work) {
  const asked = (scenario) => JSON.stringify([scenario, work.against, work.objectives]);
  const held = [state.answer, state.reference, state.parent, ...state.pinned];
  const known = new Map(held.map((answer) => [answer.asked, answer]));
  const request = async (scenario) => {
    const answer = await ask("run", { scenario, ...setting([scenario], work) });
    return { ...answer, asked: asked(answer.scenario) };
  };
  const run = (scenario) => {
    if (!known.has(asked(scenario))) known.set(asked(scenario), request(scenario));
    return known.get(asked(scenario));
  };
  const starts = [work.against, work.scenario.extends].map((key) => unchanged("Reference", key));
  const [reference, parent, answer, ...pinned] = await Promise.all(
    [...starts, work.scenario, ...work.pins].map(run),
  );
  const pins = pinned.map((pin) => pin.scenario);
  work = { ...work, scenario: answer.scenario, pins };
  Object.assign(state, { work, answer, pinned, reference, parent });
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
  const whole = { work, scope, token, past: past.slice(-steps), future: future.slice(-steps) };
  for (const kept of [whole, { ...whole, past: [], future: [] }]) {
    try {
      const files = filesFor([work, ...kept.past, ...kept.future].flatMap(keysOf));
      localStorage.setItem(STORAGE, JSON.stringify({ ...kept, files }));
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
    const { work, scope, past, future, files, ...more } = JSON.parse(localStorage.getItem(STORAGE));
    if (!(work.scenario && scope && [work.pins, past, future].every(Array.isArray))) return null;
    Object.assign(library, files);
    token = more.token ?? "";
    const whole = (each) => ({ ...NO_WORK, ...each });
    return { work: whole(work), scope, past: past.map(whole), future: future.map(whole) };
  } catch {
    return null;
  }
}

export function freshName({ pins, against }) {
  const taken = [...pins, ...chain(against).map((key) => library[key])].map(({ name }) => name);
  let number = pins.length + 1;
  while (taken.includes(`Proposal ${number}`)) number += 1;
  return `Proposal ${number}`;
}

/** The work, with the reference and objectives that the server was started or opened with. */
function started(work) {
  const { start, objectives } = study.opened;
  const begun = { ...work };
  if (Object.values(objectives).flat().length) begun.objectives = objectives;
  if (start && !chain(work.against).includes(start)) {
    begun.against = start;
    begun.scenario = unchanged(freshName(begun), start);
  }
  return begun;
}

/** Take up the work that this browser kept. What no longer runs is offered as `unrunnable`. */
export function restore({ isFirst = false } = {}) {
  return enqueue(async () => {
    const kept = saved();
    let { work, scope, past, future } = kept ?? state;
    const isNew = isFirst && study.opened.token && study.opened.token !== token;
    if (isNew) {
      if (kept && !same(work, started(work))) [past, future] = [[...past, work], []];
      work = started(work);
    }
    try {
      await show(work);
    } catch (error) {
      isStranded = true;
      await show(started(NO_WORK)).catch(() => {});
      throw Object.assign(error, { unrunnable: work });
    }
    const picked = targetsOf(scope).length ? scope : {};
    Object.assign(state, { past, future, scope: picked, front: picked });
    if (isNew) {
      token = study.opened.token;
      state.isNewlyOpened = Boolean(study.opened.in_page);
      save();
    }
  }, "restore");
}

// Two tabs on one study share its work, so that neither writes over the other's.
addEventListener("storage", (event) => event.key === STORAGE && restore());

/** The year of an answer that is on show. */
export const shown = (answer) => answer.years[Math.min(state.year, answer.years.length) - 1];

/** Each change of the scenario in hand from the reference, in the year that is shown. */
export const versus = () => state.answer.versus.slice(0, state.year).at(-1);

export const pinLetter = (index) => String.fromCharCode(65 + index);

/** What everything is measured from. A scenario with forecasts is never set beside the baseline. */
export function referenceColumn() {
  const own = state.answer.own_reference;
  const name = own?.name ?? library[state.work.against]?.name;
  return {
    label: "Ref",
    kind: "base",
    title: name ?? "the baseline",
    ...shown(own ?? state.reference),
  };
}

/** What the tables set side by side: the reference, each pin, then the scenario in hand. */
export const columns = () => [
  referenceColumn(),
  ...state.pinned.map((answer, index) => ({
    label: pinLetter(index),
    kind: "pin",
    title: answer.scenario.name,
    ...shown(answer),
  })),
  { label: "Now", kind: "now", title: state.work.scenario.name, ...shown(state.answer) },
];
