// The work, its history and its answers. The work changes only once the server has run the
// change, so a bad value can never spoil it, and the numbers shown are always those of the work.

import { ask, Refusal } from "./api.js";
import { same, sameScope } from "./edits.js";
import { chain, library, unheld } from "./library.js";
import { study } from "./study.js";

const MOST_STEPS = 100;
const SLOW = 400; // milliseconds, after which the old numbers fade

export const NO_WORK = {
  scenario: { name: "Proposal 1" },
  pins: [],
  aside: [], // scenarios that were replaced or unpinned
  against: "",
  objectives: {},
  forecasts: "",
  rivers: "",
};
const UNRUN = {
  changes: [],
  notes: [],
  reference_notes: [],
  objectives: [],
  rivers: { populations: [], fisheries: [], in_force: [] },
  escapement_word: "escapement",
};

// A scenario is the keys of one rule file. `against` is the reference's key in the library, or
// blank for the baseline. `forecasts` and `rivers` are keys too. Like the objectives, they hold for
// every scenario.
export const state = {
  name: "", // the meeting's
  work: NO_WORK,
  answer: { ...UNRUN, years: [study.baseline] },
  glance: null, // the next answer's figures, with this one's changes and notes
  pinned: [], // an answer for each pin
  reference: { ...UNRUN, years: [study.baseline] },
  parent: { ...UNRUN, years: [study.baseline] }, // what the scenario builds on: mostly the same
  view: "results",
  hasControls: false, // beside the overview
  mend: { aim: "change", who: "", chance: "", held: [] }, // as last chosen
  isNewlyOpened: false,
  scope: {}, // the fisheries and days that the controls act on
  front: {}, // the scope whose fisheries are listed first
  year: Infinity, // the one shown, of scenarios that run year by year
  past: [],
  future: [],
  refused: new Map(), // by field: its edit, and why that was not made
};

const listeners = { glance: [], answer: [], settled: [], odds: [], changed: [], trouble: [] };
const queue = [];
let lastGesture = null;
let waits = 0;

/** Listen for `glance` (new figures), `answer` (all is new), `settled` (nothing left to run), `odds` (more replicates),
 * `changed` (something to save) or `trouble` (an error). */
export const on = (event, listener) => listeners[event].push(listener);
export const tell = (event, detail) => listeners[event].forEach((listener) => listener(detail));

export const isSettled = () => !queue.length;

/** The page counts as busy until this is done. */
export async function busyWith(task) {
  document.body.ariaBusy = String(++waits > 0);
  try {
    await task();
  } finally {
    document.body.ariaBusy = String(--waits > 0);
  }
}

export function redraw() {
  tell("answer");
  if (!queue.length) tell("settled");
}

/** Run tasks one at a time, in order. Of a gesture's tasks still waiting, only the last is run. */
export async function enqueue(task, gesture = null) {
  if (gesture && queue.length > 1 && queue.at(-1).gesture === gesture) queue.pop();
  if (queue.push({ task, gesture }) > 1) return;
  await busyWith(async () => {
    while (queue.length) {
      // Not a delay in CSS, which would have every table painted twice at each change.
      const slow = setTimeout(() => document.body.classList.add("slow"), SLOW);
      await queue[0].task().catch((error) => tell("trouble", error));
      clearTimeout(slow);
      document.body.classList.remove("slow");
      queue.shift();
      redraw();
    }
  });
}

/** What a request about these scenarios must carry, beside the scenarios themselves. */
export const setting = (scenarios, { against, objectives, forecasts, rivers } = state.work) => ({
  against,
  objectives,
  forecasts,
  rivers,
  library: unheld([against, forecasts, rivers, ...scenarios.map((scenario) => scenario.extends)]),
});

/** All that an answer about a scenario, or about a list of them, depends on. */
export const question = (scenario, { against, objectives, forecasts, rivers } = state.work) =>
  JSON.stringify([scenario, against, objectives, forecasts, rivers]);

/** A scenario that changes nothing in the file with this key. */
export const unchanged = (name, key) => (key ? { name, extends: key } : { name });

const differsOnlyInHand = (work) =>
  state.answer.asked &&
  work.scenario.extends === state.work.scenario.extends &&
  same({ ...work, scenario: 0 }, { ...state.work, scenario: 0 });

function inRows(columns) {
  const rows = Object.values(columns)[0].map(() => ({}));
  for (const name in columns) columns[name].forEach((cell, at) => (rows[at][name] = cell));
  return rows;
}

/** An answer in two halves, so that its figures are painted while the server checks its changes. */
async function inHalves(body) {
  const figures = await ask("figures", body);
  const remarks = ask("remarks", body);
  figures.years = figures.years.map(({ tables, ...year }) => {
    for (const name in tables) year[name] = inRows(tables[name]);
    return year;
  });
  state.glance = { ...state.answer, ...figures, odds: undefined };
  setTimeout(() => state.glance && tell("glance")); // once that request is on its way
  return { ...figures, ...(await remarks) };
}

/** The answer on the scenario in hand, with the newest figures. */
export const latest = () => state.glance ?? state.answer;

export async function show(work) {
  const asked = (scenario) => question(scenario, work);
  const held = [state.answer, state.reference, state.parent, ...state.pinned];
  const known = new Map(held.map((answer) => [answer.asked, answer]));
  const request = async (scenario) => {
    const body = { scenario, ...setting([scenario], work) };
    const isInHand = scenario === work.scenario && differsOnlyInHand(work);
    const answer = await (isInHand ? inHalves(body) : ask("run", body));
    const changes = answer.changes
      .filter((change) => change.as_one !== null)
      .map(({ as_one: both, ...change }) => ({ ...change, ...both }));
    return { ...answer, changes, asked: asked(answer.scenario) };
  };
  const run = (scenario) => {
    if (!known.has(asked(scenario))) known.set(asked(scenario), request(scenario));
    return known.get(asked(scenario));
  };
  const starts = [work.against, work.scenario.extends].map((key) => unchanged("Reference", key));
  const runs = [...starts, work.scenario, ...work.pins].map(run);
  await Promise.allSettled(runs);
  state.glance = null;
  await run(work.scenario); // of several refusals, this one's says most
  const [reference, parent, answer, ...pinned] = await Promise.all(runs);
  const pins = pinned.map((pin) => pin.scenario);
  work = { ...work, scenario: answer.scenario, pins };
  Object.assign(state, { work, answer, pinned, reference, parent });
}

/** Let `edit` change a copy of the work, and keep that if it runs. A gesture is one step to undo. */
export async function commit(edit, gesture = null) {
  const before = state.work;
  // Not structuredClone: a pin and the scenario in hand may be one object, and must become two.
  const work = JSON.parse(JSON.stringify(before));
  await edit(work);
  await show(work);
  if (same(before, state.work)) return;
  if (!gesture || gesture !== lastGesture) state.past = [...state.past, before].slice(-MOST_STEPS);
  state.future = [];
  lastGesture = gesture;
  tell("changed");
}

/** Edit the work from a form. `then` is given the refusal, or nothing if the edit was made. */
export function attempt(edit, then) {
  enqueue(() =>
    commit(edit).then(then, (error) => {
      if (!(error instanceof Refusal)) throw error;
      then(error);
    }),
  );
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
    tell("changed");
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
  tell("changed");
}

export function freshName({ pins, aside, against }) {
  const files = chain(against).map((key) => library[key]);
  const taken = [...pins, ...aside, ...files].map((each) => each?.name);
  let number = pins.length + 1;
  while (taken.includes(`Proposal ${number}`)) number += 1;
  return `Proposal ${number}`;
}

/** The year of an answer that is on show. */
export const shown = (answer) => answer.years[Math.min(state.year, answer.years.length) - 1];

/** Each change of a scenario from the reference, in the year that is shown. */
export const versus = (answer = latest()) => answer.versus.slice(0, state.year).at(-1);

export const pinLetter = (index) => String.fromCharCode(65 + index);

/** What everything is measured from. A scenario with forecasts is never set beside the baseline. */
export function referenceColumn() {
  const own = latest().own_reference;
  const name = own?.name ?? library[state.work.against]?.name;
  return {
    label: "Ref",
    kind: "base",
    title: name ?? "the baseline",
    answer: own ?? state.reference,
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
    answer,
    ...shown(answer),
  })),
  {
    label: "Now",
    kind: "now",
    title: state.work.scenario.name,
    answer: latest(),
    ...shown(latest()),
  },
];
