// Changing a river fishery by its name. The scenario's table holds only the keys that differ.

import { make } from "./dom.js";
import { openEditor } from "./editor.js";
import { add, only } from "./edits.js";
import { decimal, factor, fish, nameKey } from "./format.js";
import { state } from "./store.js";
import { names } from "./study.js";

export const KEPT = { marked: "marked", none: "release all" };
const AMOUNTS = ["rate", "catch", "encounters"]; // it has one of these
const KEYS = [...AMOUNTS, "retain", "release_mortality"];

const isCalled = (name) => (table) => nameKey(table.name) === nameKey(name) && !table.years;

/** Its table for every year, in the scenario in hand. */
const riverFishery = (name) => state.answer.rivers.in_force.find(isCalled(name));

/** How much it takes and what it keeps, as a cell of the grid shows them. */
export function riverWords(table, efforts = []) {
  const key = AMOUNTS.find((each) => each in table);
  const amount = {
    rate: () => `Rate ${decimal(Number((100 * table.rate).toPrecision(4)))}%`,
    catch: () => `Catch ${fish(table.catch)}`,
    encounters: () => `Encounters ${fish(table.encounters)}`,
  }[key]();
  return {
    amount: table[key]
      ? [amount, ...efforts.map((each) => `× ${factor(each)}`)].join(" ")
      : "closed",
    rules: KEPT[table.retain] ?? "",
  };
}

/** The factors that a scenario's own rules put on a river fishery. */
export const riverEfforts = (scenario, name) =>
  (scenario.rule ?? [])
    .filter((rule) => "effort" in rule && names(rule.fishery).map(nameKey).includes(nameKey(name)))
    .map((rule) => rule.effort);

export function openRiverFishery(name) {
  const blank = Object.fromEntries(KEYS.map((key) => [key, ""]));
  const values = { ...blank, ...only(riverFishery(name), KEYS) };
  const efforts = riverEfforts(state.work.scenario, name).map(
    (effort) => ` A change of effort then multiplies it by ${effort}.`,
  );
  const title = `${name}: give a rate (0.25 or 25%), a catch or encounters.${efforts.join("")}`;
  openEditor(title, values, (scenario, edited) => {
    const changed = KEYS.filter((key) => ![undefined, values[key]].includes(edited[key]));
    if (!changed.length) return;
    if (!scenario.river_fishery?.some(isCalled(name))) add(scenario, "river_fishery", { name });
    const own = scenario.river_fishery.findLast(isCalled(name));
    if (changed.some((key) => AMOUNTS.includes(key))) AMOUNTS.forEach((key) => delete own[key]);
    Object.assign(own, only(edited, changed));
  });
}

/** Its name, as a button that opens it if the scenario in hand has it. */
export function riverButton(name) {
  const onclick = () => riverFishery(name) && openRiverFishery(name);
  return make("button", { class: "link", title: "A river fishery: change it", onclick }, name);
}
