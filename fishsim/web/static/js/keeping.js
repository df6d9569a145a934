// Saving the meeting as it goes, and taking it up again: at the start, and after another tab.

import { ask, Refusal } from "./api.js";
import { showBanner } from "./banner.js";
import { $ } from "./dom.js";
import { same } from "./edits.js";
import { chain, held, isPart, library, PARTS, setAside, takeInHand, unheld } from "./library.js";
import { busyWith, enqueue, freshName, NO_WORK, on, show, state } from "./store.js";
import { unchanged } from "./store.js";
import { study, targetsOf } from "./study.js";

const STORED_CHARACTERS = 300_000; // of history, each way
const PAUSE = 25; // milliseconds, in which the new numbers are painted first
const IN_BROWSER = `fishsim:${study.key}`; // where versions without meetings kept the work

const tabs = new BroadcastChannel(`fishsim:${study.meeting}`);
let revision = ""; // the meeting's, when this tab last read or saved it
let agreed = NO_WORK; // the work as it then was
let token = ""; // of the last start that the server gave
let isUnsaved = false;
let isLeaving = false;
let saving = null;

const whole = (work) => ({ ...structuredClone(NO_WORK), ...work });

function hold(keys) {
  held.clear();
  keys.forEach((key) => held.add(key));
}

async function write() {
  const { name, work, scope, view, hasControls, mend } = state;
  const steps = Math.ceil(STORED_CHARACTERS / JSON.stringify(work).length);
  const [past, future] = [state.past.slice(-steps), state.future.slice(-steps)];
  const parts = [work, ...past, ...future].flatMap((each) => PARTS.map((part) => each[part]));
  const told = await ask("meeting/save", {
    revision,
    state: { name, work, scope, view, hasControls, mend, token, past, future },
    files: unheld([...parts, ...Object.keys(library).filter((key) => !isPart(key))]),
  });
  if (told.overtaken) return void enqueue(async () => (await catchUp(), save()));
  if (!same(work, agreed)) tabs.postMessage("saved");
  [revision, agreed] = [told.revision, work];
  hold(told.held);
}

function save() {
  isUnsaved = true;
  saving ??= busyWith(async () => {
    try {
      while (isUnsaved) {
        await new Promise((resume) => setTimeout(resume, PAUSE));
        isUnsaved = false;
        await write();
      }
    } catch (error) {
      isUnsaved = true;
      const [{ place, message }] = error.problems ?? [error];
      const why = [place, message].filter(Boolean).join(": ");
      const keep = { label: "Download the meeting", run: () => $("#download-meeting").click() };
      showBanner(`Your last change is not saved. ${why} The next change tries again.`, keep);
    }
    saving = null;
  });
}

/** Wait until the server has all that is on show. `ifBegun` spares a meeting with no changes. */
export async function saved({ ifBegun = false } = {}) {
  if (isUnsaved || !(revision || ifBegun)) save();
  await saving;
}

/** Before another meeting is opened. */
export async function leave() {
  await saved({ ifBegun: true });
  if (isUnsaved && !confirm("This meeting is not saved, and would be lost. Go on?")) {
    throw new Refusal("Nothing was done. Download this meeting first.");
  }
  isLeaving = true;
}

async function read() {
  const kept = await ask("meeting");
  Object.assign(library, kept.files);
  hold(Object.keys(kept.files));
  return kept;
}

/** Set aside each scenario of some other work that this work lacks. */
function rescue(work, other) {
  for (const scenario of [...other.aside, ...other.pins, other.scenario]) setAside(work, scenario);
  return work;
}

/** Take up what another tab has saved. If both tabs changed the work, neither change is lost. */
async function catchUp() {
  const kept = await read();
  const [mine, theirs] = [state.work, whole(kept.state.work)];
  if (kept.state.work && !same(theirs, agreed)) {
    const clashes = !same(mine, agreed) && !same(mine, theirs);
    const [past, future] = [kept.state.past, kept.state.future].map((all) =>
      (all ?? []).map(whole),
    );
    await show(clashes ? rescue(structuredClone(theirs), mine) : theirs);
    Object.assign(state, clashes ? { past: [...past, mine], future: [] } : { past, future });
    agreed = clashes ? theirs : state.work;
    if (clashes) {
      const isAside = state.work.aside.length > theirs.aside.length;
      showBanner(
        "Another tab changed this meeting first, so its work is on show, without your last change. " +
          (isAside ? "Your scenario is under Set aside. " : "") +
          "Undo puts your whole version in its place.",
      );
      save();
    }
  }
  state.name = kept.state.name ?? state.name;
  revision = kept.revision;
}

function inBrowser() {
  try {
    const { files, isMoved, ...kept } = JSON.parse(localStorage.getItem(IN_BROWSER));
    const lists = [kept.work.pins, kept.past, kept.future];
    if (isMoved || !(kept.work.scenario && lists.every(Array.isArray))) return null;
    Object.assign(library, files);
    const moved = JSON.stringify({ ...kept, files, isMoved: true });
    return { ...kept, mark: () => localStorage.setItem(IN_BROWSER, moved) };
  } catch {
    return null;
  }
}

/** The work, with the reference and objectives that the server was started or opened with. */
function started(work) {
  const { start, objectives, scenario } = study.opened;
  const begun = structuredClone(work);
  if (Object.values(objectives).flat().length) begun.objectives = objectives;
  const keepsOwn = study.opened.in_page && work.against; // the same files, imported again
  if (start && !keepsOwn && !chain(work.against).includes(start)) {
    begun.against = start;
    takeInHand(begun, unchanged(freshName(begun), start));
  }
  if (scenario) takeInHand(begun, scenario);
  return begun;
}

/** What no longer runs is set aside, and offered as `unrunnable`. */
async function restore() {
  const [meeting, old] = [await read(), inBrowser()];
  const kept = meeting.state.work || !old ? meeting.state : old;
  let [past, future] = [kept.past, kept.future].map((all) => (all ?? []).map(whole));
  let work = (agreed = whole(kept.work));
  [revision, token] = [meeting.revision, kept.token ?? ""];
  if (old && kept !== old) work = rescue(structuredClone(work), whole(old.work));
  const isNew = study.opened.token && study.opened.token !== token;
  if (isNew) {
    if (kept.work && !same(work, started(work))) [past, future] = [[...past, work], []];
    [work, token] = [started(work), study.opened.token];
  }
  const start = library[study.opened.start]?.name;
  state.name = kept.name ?? [study.name, start].filter(Boolean).join(": ");
  try {
    await show(work);
  } catch (error) {
    const afresh = (begun) => show(rescue(begun, work));
    await afresh(started(NO_WORK)).catch(() => afresh(whole({})));
    Object.assign(state, { past: [...past, work], future: [] });
    throw Object.assign(error, { unrunnable: work });
  }
  if (same(work, agreed)) agreed = state.work;
  const scope = kept.scope && targetsOf(kept.scope).length ? kept.scope : {};
  const view = kept.view ?? (state.answer.objectives.length ? "overview" : "results");
  Object.assign(state, { past, future, scope, front: scope, view });
  state.hasControls = Boolean(kept.hasControls);
  state.mend = { ...state.mend, ...kept.mend };
  state.isNewlyOpened = Boolean(isNew && study.opened.in_page);
  if (isNew || old) {
    save();
    await saved();
    if (!isUnsaved) old?.mark();
  }
}

export function startKeeping() {
  on("changed", save);
  tabs.onmessage = () => enqueue(catchUp, "catch up");
  addEventListener("beforeunload", (event) => {
    if ((isUnsaved || saving) && !isLeaving && !same(state.work, agreed)) event.preventDefault();
  });
  return enqueue(restore);
}
