// The study, and what a rule's selectors pick in it. A target is one fishery's take of one species.

import { meetServer } from "./api.js";
import { distinct, nameKey } from "./format.js";

export const study = await meetServer();

export const LABELS = ["fishery", "group", "area", "gear", "sector", "species"];

/** The names that a selector holds: it may be absent, one name or a list. */
export const names = (selector) => [selector ?? []].flat();

export function targetsOf(scope) {
  const wanted = LABELS.filter((label) => label in scope).map((label) => [
    label,
    new Set(names(scope[label]).map(nameKey)),
  ]);
  return study.targets.filter((target) =>
    wanted.every(([label, keys]) => keys.has(nameKey(target[label]))),
  );
}

export const fisheriesOf = (scope) => distinct(targetsOf(scope).map((target) => target.fishery));

export function overlap(one, other) {
  const targets = new Set(targetsOf(one));
  return targetsOf(other).some((target) => targets.has(target));
}

/** Each run of days that a target was open in the base years, with its regulations. */
export const baseSeasons = (target) =>
  study.baseline.seasons.filter(
    (season) => season.fishery === target.fishery && season.species === target.species,
  );
