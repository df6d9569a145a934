// Reading the rules in force from an answer. A stretch is a run of days on which one opening of a
// target has one set of rules. A limit is a quota, a goal or a harvest rate.

import { daysOf, holds, meets, YEAR } from "./calendar.js";
import { add, remove, same } from "./edits.js";
import { distinct, nameKey } from "./format.js";
import { shown, state } from "./store.js";
import { HAS_LAST_DAYS, targetsOf } from "./study.js";

export const MAIN = "main";
const ALL_YEAR = { first: 0, last: YEAR - 1, ahead: false };

/** What the scenario's changes are changes to. */
export const startWord = () =>
  (state.work.scenario.extends ?? "") === state.work.against ? "Ref" : "Start";

/** An extra opening in which every fish is released, as FRAM's non-retention is imported. */
export const onlyReleases = (stretch) => stretch.opening !== MAIN && stretch.retain === "none";

/** Whether these stretches are a terminal fishery's, which has its whole step in one day. */
export const isTerminal = (stretches, column) =>
  HAS_LAST_DAYS && stretches.length > 0 && stretches.every(({ first }) => first === column.last);

const indexed = new WeakMap();

/** The stretches and limits of one target in one year of an answer. */
function ofTarget(year, target) {
  if (!indexed.has(year)) {
    const lists = new Map();
    const listsOf = (place) =>
      lists.get(place) ?? lists.set(place, { stretches: [], limits: [] }).get(place);
    for (const stretch of year.stretches) listsOf(stretch.target).stretches.push(stretch);
    for (const limit of year.limits) limit.targets?.forEach((t) => listsOf(t).limits.push(limit));
    indexed.set(year, listsOf);
  }
  return indexed.get(year)(target.index);
}

export const stretchesIn = (year, targets, days = ALL_YEAR) =>
  targets
    .flatMap((target) => ofTarget(year, target).stretches)
    .filter((stretch) => stretch.ahead === days.ahead && meets(stretch, days));

/** A limit with no dates holds in the next year too. */
export const limitsIn = (year, targets, days) =>
  distinct(targets.flatMap((target) => ofTarget(year, target).limits)).filter(
    (limit) => meets(limit, days) && (limit.ahead === days.ahead || !(limit.dated || limit.ahead)),
  );

export const covers = (limit, opening) =>
  !limit.openings.length || limit.openings.map(nameKey).includes(nameKey(opening));

/** The stretches that are fished, and may keep fish, before the scenario's changes. */
export const atStart = (targets, days) =>
  stretchesIn(shown(state.parent), targets, days).filter((s) => s.effort > 0 && !onlyReleases(s));

/** A scope for a rule on retention, which must not let fish be kept in non-retention openings. */
export function keeping(scope) {
  const days = daysOf(scope);
  const spans = "from" in scope || "to" in scope ? [days] : [days, { ...days, ahead: true }];
  const all = spans.flatMap((span) => stretchesIn(shown(state.parent), targetsOf(scope), span));
  if ("opening" in scope || !all.some(onlyReleases)) return scope;
  const others = distinct([MAIN, ...all.filter((s) => !onlyReleases(s)).map((s) => s.opening)]);
  return { ...scope, opening: others.length > 1 ? others : MAIN };
}

export const isLanded = (limit) => limit.kind === "quota" && limit.counts === "landed";

/** Whether one limit lies wholly within some targets (by their places) and days. */
export const liesWithin = (limit, places, days) =>
  limit.targets.every((place) => places.includes(place)) && holds(days, limit);

/** The version of a quota that the scenario inherits, if it does. */
export const inherited = (quota) =>
  shown(state.parent).limits.find((limit) => limit.key === quota.key && limit.kind === "quota");

/** Give quotas in force other numbers: [quota, number]. Each is replaced, and none is added.
 * With no number, the scenario's own version goes. With null, so does the inherited one. */
export function setQuotas(scenario, changes) {
  const owned = changes.map(([quota]) => scenario.quota?.[quota.index]);
  changes.forEach(([quota, number], place) => {
    const [own, old] = [owned[place], inherited(quota)];
    const isPlain = own && old && same({ ...own, number: 0 }, { ...old.version, number: 0 });
    if (number === undefined || number === null) {
      remove(scenario, "quota", own);
      if (old && number === null) add(scenario, "quota", { ...old.version, remove: true });
    } else if (isPlain && Math.abs(number - old.number) < 0.5 && number >= 1) {
      remove(scenario, "quota", own);
    } else if (own) own.number = number;
    else if (Math.abs(number - quota.number) >= 0.5 || (!number && quota.number)) {
      add(scenario, "quota", { ...quota.version, number });
    }
  });
}
