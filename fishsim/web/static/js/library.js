// The rule files that scenarios build on, and that can be the reference. None is ever changed.
// A key is a mark of the content and then the file's name, as in "3fa9/run-194.toml".

import { slug } from "./format.js";
import { study } from "./study.js";

export const OBJECTIVES = ["ceiling", "goal", "share"];

/** The meeting's own forecasts and rivers, which the server lays under every scenario. */
export const PARTS = ["forecasts", "rivers"];

export const library = { ...study.opened.library };

/** The keys of the files that the meeting holds, and that a request need not carry. */
export const held = new Set();

export const isPart = (key) => PARTS.includes(key.split("-")[0]);

// The server tells a scenario that was shelved here from a loaded file by this length.
const mark = () => crypto.randomUUID().slice(0, 8);

/** Give the work other forecasts or rivers. */
export function setPart(work, part, file) {
  work[part] = `${part}-${mark()}/${part}.toml`;
  library[work[part]] = JSON.parse(JSON.stringify(file));
}

export const fileName = (key) => key.slice(key.lastIndexOf("/") + 1);

/** The files that a key stands for: several, where a list in `extends` laid one on another. */
export const fileNames = (key = "") => key.split("/").slice(1);

/** A key, then that of the file that it builds on, and so on. */
export const chain = (key) => (key ? [key, ...chain(library[key]?.extends)] : []);

export const filesFor = (keys) =>
  Object.fromEntries(keys.flatMap(chain).map((key) => [key, library[key]]));

export const unheld = (keys) =>
  Object.fromEntries(Object.entries(filesFor(keys)).filter(([key]) => !held.has(key)));

/** The clauses of a scenario that change the fishing or the fish. */
export const clausesIn = (scenario) =>
  Object.entries(scenario).flatMap(([table, clauses]) =>
    Array.isArray(clauses) && !OBJECTIVES.includes(table) ? clauses : [],
  );

export const hasChanges = (scenario) => clausesIn(scenario).length > 0 || "years" in scenario;

/** The nearest file under a key that has forecasts. */
export const seasonOf = (key) => chain(key).find((each) => library[each]?.abundance);

/** Whether two scenarios differ in no more than their names and descriptions. */
export function alike(one, other) {
  const rules = ({ name, description, ...rest }) => JSON.stringify(rest);
  return rules(one) === rules(other);
}

/** Keep a scenario that is leaving the screen, unless the work still holds its like. */
export function setAside(work, scenario) {
  const kept = [work.scenario, ...work.pins, ...work.aside, library[work.against] ?? {}];
  if (hasChanges(scenario) && !kept.some((each) => alike(each, scenario)))
    work.aside.push(scenario);
}

/** Every change of the scenario in hand for another goes through here, so that none is lost. */
export function takeInHand(work, scenario) {
  const old = work.scenario;
  work.scenario = scenario;
  work.aside = work.aside.filter((each) => !alike(each, scenario));
  setAside(work, old);
}

/** A name for a scenario's file that none of the files that it builds on has. */
export function ownFileName(scenario) {
  const taken = [...chain(scenario.extends).map(fileName), "objectives.toml", "study.toml"];
  let stem = slug(scenario.name);
  while (taken.some((name) => name.toLowerCase() === `${stem}.toml`)) stem += "-changes";
  return `${stem}.toml`;
}

/** Keep a scenario as a file that others can build on, and give its key. */
export function shelve(scenario) {
  const text = JSON.stringify(scenario);
  const known = Object.keys(library).find((key) => JSON.stringify(library[key]) === text);
  const key = known ?? `${mark()}/${ownFileName(scenario)}`;
  library[key] = structuredClone(scenario);
  return key;
}
