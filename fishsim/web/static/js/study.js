// The study, and what a rule's selectors pick in it. A target is one fishery's take of one species.

import { meetServer } from "./api.js";
import { distinct, nameKey } from "./format.js";

export const study = await meetServer();

export const LABELS = ["fishery", "group", "region", "area", "gear", "sector", "species"];

/** The names that a selector holds: it may be absent, one name or a list. */
export const names = (selector) => [selector ?? []].flat();

// An imported rule file may have thousands of rules, but they name the same few fisheries.
const knownTargets = new Map();

export function targetsOf(scope) {
  const key = JSON.stringify(LABELS.map((label) => scope[label]));
  if (!knownTargets.has(key)) {
    const holds = (label, target) =>
      !(label in scope) || names(scope[label]).map(nameKey).includes(nameKey(target[label]));
    const targets = study.targets.filter((target) => LABELS.every((label) => holds(label, target)));
    knownTargets.set(key, targets);
  }
  return knownTargets.get(key);
}

export const fisheriesOf = (scope) => distinct(targetsOf(scope).map((target) => target.fishery));

export function targetName({ fishery, species }) {
  const isShared = study.targets.filter((other) => other.fishery === fishery).length > 1;
  return isShared ? `${fishery} (${species})` : fishery;
}

export function overlap(one, other) {
  const targets = targetsOf(one);
  return targetsOf(other).some((target) => targets.includes(target));
}

/** The targets' places in the study's list, by which answers refer to them. */
study.targets.forEach((target, index) => (target.index = index));

/** An import from FRAM keeps the last day of each time step for its terminal fisheries. */
export const HAS_LAST_DAYS = study.period_edges.some((day, at, all) => all[at + 1] === day + 1);

const byName = new Intl.Collator("en", { numeric: true }).compare;

export const choicesOf = (label) =>
  distinct(study.targets.map((target) => target[label]))
    .filter(Boolean)
    .sort(byName);

/** Whether the fisheries differ in a label. */
export const varies = (label) => distinct(study.targets.map((t) => t[label])).length > 1;
