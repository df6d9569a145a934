// Loading rule files: a season becomes the reference, and other files scenarios or objectives.

import { ask, Refusal } from "./api.js";
import { hideBanner, showBanner } from "./banner.js";
import { $ } from "./dom.js";
import { same } from "./edits.js";
import { chain, clausesIn, fileName, fileNames, filesFor, hasChanges } from "./library.js";
import { hasForecasts, library, OBJECTIVES } from "./library.js";
import { startFrom } from "./reference.js";
import { addPin } from "./scenarios.js";
import { commit, enqueue, state, unchanged } from "./store.js";

const LARGEST_FILE = 2_000_000; // bytes
const SEASON_CLAUSES = 50; // a file with forecasts and this many tables is a whole season

let earlier = []; // files already chosen, that wait for one that they build on

async function encoded(file) {
  if (file.size > LARGEST_FILE) throw new Refusal(`${file.name} is too large for a rule file.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return { name: file.name, content };
}

function choose(alongWith) {
  earlier = alongWith;
  $("#files").value = "";
  $("#files").click();
}

/** A file may build on one that the page holds already, the reference before any other. */
async function read(files, held = []) {
  try {
    return await ask("load", { files, library: filesFor(held) });
  } catch (error) {
    const known = [...chain(state.work.against), ...Object.keys(library)];
    const key = known.find((each) => fileName(each).toLowerCase() === error.missing?.toLowerCase());
    if (!key || held.includes(key)) throw error;
    return read(files, [...held, key]);
  }
}

/** An imported run or the like, or a file that only lists a season's parts. */
const isSeason = (file) =>
  file.extends
    ? fileNames(file.extends).length > 1 && !hasChanges(file)
    : file.imported || (file.abundance && clausesIn(file).length > SEASON_CLAUSES);

/** Make a file's objectives the page's own. One of the same name gives way. */
function takeObjectives(work, file) {
  for (const kind of OBJECTIVES) {
    const added = file[kind] ?? [];
    const isOld = (old) =>
      added.some((each) => same(each, old) || (old.name && each.name === old.name));
    if (added.length)
      work.objectives[kind] = [
        ...(work.objectives[kind] ?? []).filter((old) => !isOld(old)),
        ...added,
      ];
  }
  return Object.fromEntries(Object.entries(file).filter(([key]) => !OBJECTIVES.includes(key)));
}

/** The first scenario is taken in hand, and any others are pinned. Returns what was assumed. */
function take(work, files, last) {
  const [season, ...seasons] = last.filter((key) => isSeason(files[key]));
  const own = last.filter((key) => !isSeason(files[key])).map((key) => files[key]);
  const judgesOnly = (file) => !hasChanges(file) && OBJECTIVES.some((kind) => file[kind]);
  const scenarios = own.flatMap((file) => {
    const rules = takeObjectives(work, file);
    return judgesOnly(file) && !file.extends ? [] : [rules];
  });
  const parent = scenarios[0]?.extends;
  // The reference stays, unless a file in between brings rivers or objectives that it lacks.
  const between = chain(parent).filter((key) => !chain(work.against).includes(key));
  const adds = (key) => ["population", ...OBJECTIVES].some((table) => library[key][table]);
  const isOnReference = work.against && chain(parent).includes(work.against) && !between.some(adds);
  const reference = season ?? (isOnReference ? undefined : parent);
  const said = [];
  if (season) startFrom(work, season);
  else if (reference) work.against = reference;
  for (const each of scenarios) {
    if (!each.extends && !each.abundance && hasForecasts(work.against)) {
      each.extends = work.against;
      said.push(`${each.name} extends no file, so it is applied to ${library[work.against].name}.`);
    }
  }
  work.scenario = scenarios.shift() ?? work.scenario;
  for (const other of [...scenarios, ...seasons.map((key) => unchanged(files[key].name, key))]) {
    if (!work.pins.some((pin) => same(pin, other))) addPin(work, other);
  }
  return said;
}

async function load(chosen) {
  let files = earlier;
  const before = Object.keys(library);
  try {
    files = [...files, ...(await Promise.all(chosen.map(encoded)))];
    const { library: loaded, last, notes } = await read(files);
    for (const [key, file] of Object.entries(loaded)) {
      if (isSeason(file) || !last.includes(key)) library[key] = file;
    }
    await commit((work) => notes.push(...take(work, loaded, last)));
    state.refused.clear();
    if (notes.length) showBanner(notes.join("\n"));
    else hideBanner();
  } catch (error) {
    for (const key of Object.keys(library)) if (!before.includes(key)) delete library[key];
    const offer = error.missing && { label: `Choose ${error.missing}…`, run: () => choose(files) };
    showBanner(`Nothing was loaded. ${error.placed ?? error.message}`, offer);
  }
}

export function startLoading() {
  $("#load").onclick = () => choose([]);
  $("#files").onchange = ({ target }) => {
    const chosen = [...target.files];
    if (chosen.length) enqueue(() => load(chosen));
  };
}
