// Loading rule files. A season becomes the reference. Forecasts, rivers and objectives become the
// meeting's, and other files become scenarios.

import { ask, encoded } from "./api.js";
import { hideBanner, showBanner, showPassing } from "./banner.js";
import { $ } from "./dom.js";
import { same } from "./edits.js";
import { addForecasts } from "./forecast_edits.js";
import { chain, clausesIn, fileName, fileNames, filesFor, hasChanges } from "./library.js";
import {
  isPart,
  library,
  OBJECTIVES,
  PARTS,
  seasonOf,
  setAside,
  setPart,
  takeInHand,
} from "./library.js";
import { startFrom } from "./reference.js";
import { MOST_PINS } from "./scenarios.js";
import { commit, enqueue, state, unchanged } from "./store.js";
import { study } from "./study.js";

const MANY_STRANGERS = 3; // names that the study lacks, which no slip of the hand explains
const SEASON_CLAUSES = 50; // a file with forecasts and this many tables is a whole season

let earlier = []; // files already chosen, that wait for one that they build on

function choose(alongWith) {
  earlier = alongWith;
  $("#files").value = "";
  $("#files").click();
}

/** A file may build on one that the page holds already, the reference before any other. */
async function read(files, held = []) {
  try {
    return await ask("load", { files, library: filesFor(held), parts: true });
  } catch (error) {
    const known = [...chain(state.work.against), ...Object.keys(library).filter((k) => !isPart(k))];
    const key = known.find((each) => fileName(each).toLowerCase() === error.missing?.toLowerCase());
    if (!key || held.includes(key)) throw error;
    return read(files, [...held, key]);
  }
}

const isWhole = (clauses) => clauses.length > SEASON_CLAUSES || clauses.some((c) => c.imported);

/** An imported run or the like, or a file that only lists a season's parts. */
const isSeason = (file) =>
  file.extends
    ? fileNames(file.extends).length > 1 && !hasChanges(file)
    : file.imported || (file.abundance && isWhole(clausesIn(file)));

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
    if (!each.extends && !each.abundance && seasonOf(work.against)) {
      each.extends = work.against;
      said.push(`${each.name} extends no file, so it is applied to ${library[work.against].name}.`);
    }
  }
  if (scenarios.length) takeInHand(work, scenarios.shift());
  for (const other of [...scenarios, ...seasons.map((key) => unchanged(files[key].name, key))]) {
    if (work.pins.some((pin) => same(pin, other))) continue;
    if (work.pins.length < MOST_PINS) work.pins.push(other);
    else setAside(work, other);
  }
  return said;
}

function takePart(work, { part, file }) {
  if (part === "forecasts") addForecasts(work, file);
  else if (!work.rivers || confirm(`Replace the meeting's rivers by those of ${file.name}?`)) {
    setPart(work, part, file);
  } else return "The meeting's rivers stay as they were.";
  return `The ${part} of ${file.name} now lie under the reference and every option.`;
}

/** A whole season may have forecasts and rivers of its own, where the meeting has some too. Only one
 * set can lie under every option. A FRAM run is taken for its fishing alone. */
function settleParts(work, season) {
  const tables = (...keys) => Object.fromEntries(keys.map((key) => [key, season[key] ?? []]));
  const own = {
    forecasts: season.abundance?.some((table) => !("scale" in table)) && tables("abundance"),
    rivers: season.population && tables("population", "local_fishery", "river_fishery"),
  };
  const both = PARTS.filter((part) => work[part] && own[part]);
  if (!both.length) return [];
  const what = both.join(" and ");
  if (!confirm(`${season.name} has its own ${what}. Use those for the whole meeting?`)) {
    return [`The meeting's ${what} take the place of those of ${season.name}.`];
  }
  both.forEach((part) => setPart(work, part, own[part]));
  return [`The ${what} of ${season.name} now lie under the reference and every option.`];
}

/** A file for another study has a problem in nearly every table, and one reason for them all. */
function reason(error) {
  const strangers = (error.problems ?? []).filter(({ code }) => code === "unknown-name");
  if (new Set(strangers.map(({ message }) => message)).size < MANY_STRANGERS) {
    return error.placed ?? error.message;
  }
  return (
    `It seems to be for another study than ${study.name}. Open its own study first. ` +
    `For example, ${strangers[0].place}: ${strangers[0].message}`
  );
}

export async function load(chosen, alongWith = []) {
  let files = alongWith;
  const before = Object.keys(library);
  try {
    files = [...files, ...(await Promise.all(chosen.map(encoded)))];
    const { library: loaded, last, notes, parts, scenarios } = await read(files);
    for (const [key, file] of Object.entries(loaded)) {
      if (isSeason(file) || !last.includes(key)) library[key] = file;
    }
    const season = last.findIndex((key) => isSeason(loaded[key]) && !loaded[key].imported);
    await commit((work) => {
      if (season >= 0) notes.push(...settleParts(work, scenarios[season]));
      notes.push(...take(work, loaded, last), ...parts.map((each) => takePart(work, each)));
    });
    state.refused.clear();
    if (notes.length) showPassing(notes.join("\n"));
    else hideBanner();
  } catch (error) {
    for (const key of Object.keys(library)) if (!before.includes(key)) delete library[key];
    const offer = error.missing && { label: `Choose ${error.missing}…`, run: () => choose(files) };
    showBanner(`Nothing was loaded. ${reason(error)}`, offer);
  }
}

export function startLoading() {
  for (const button of document.querySelectorAll("#load, .loads"))
    button.onclick = () => choose([]);
  $("#files").onchange = ({ target }) => {
    const chosen = [...target.files];
    if (chosen.length) enqueue(() => load(chosen, earlier));
  };
}
