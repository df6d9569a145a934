// The rule files that scenarios build on, and that can be the reference. None is ever changed.
// A key is a mark of the content and then the file's name, as in "3fa9/run-194.toml".

import { slug } from "./format.js";
import { study } from "./study.js";

export const OBJECTIVES = ["ceiling", "goal", "share"];

export const library = { ...study.opened.library };

export const fileName = (key) => key.slice(key.lastIndexOf("/") + 1);

/** The files that a key stands for: several, where a list in `extends` laid one on another. */
export const fileNames = (key = "") => key.split("/").slice(1);

/** A key, then that of the file that it builds on, and so on. */
export const chain = (key) => (key ? [key, ...chain(library[key]?.extends)] : []);

export const filesFor = (keys) =>
  Object.fromEntries(keys.flatMap(chain).map((key) => [key, library[key]]));

/** The clauses of a scenario that change the fishing or the fish. */
export const clausesIn = (scenario) =>
  Object.entries(scenario).flatMap(([table, clauses]) =>
    Array.isArray(clauses) && !OBJECTIVES.includes(table) ? clauses : [],
  );

export const hasChanges = (scenario) => clausesIn(scenario).length > 0 || "years" in scenario;

export const hasForecasts = (key) => chain(key).some((each) => library[each].abundance);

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
  const key = known ?? `${crypto.randomUUID().slice(0, 8)}/${ownFileName(scenario)}`;
  library[key] = structuredClone(scenario);
  return key;
}
