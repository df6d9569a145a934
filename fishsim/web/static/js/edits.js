// Finding and changing the clauses of a scenario, which is held as the keys of a rule file.
// A scope is the selectors of a clause: which fisheries and, with `from` and `to`, which days.

import { daysOf, holds } from "./calendar.js";
import { nameKey } from "./format.js";
import { LABELS, names, overlap, targetsOf } from "./study.js";

export const WHEN = ["from", "to", "next_year"];
const SCOPE = [...LABELS, ...WHEN, "opening"];
// No control sets these, so a clause that has one is never taken for a control's own.
const NARROWING = {
  rule: ["years", "stock", "age", "size"],
  quota: ["years", "counts"],
  escapement_goal: ["years"],
};

export const only = (clause, keys) =>
  Object.fromEntries(keys.filter((key) => key in clause).map((key) => [key, clause[key]]));

export const scopeOf = (clause) => only(clause, SCOPE);
export const allYear = (clause) => only(clause, LABELS);
export const settingsOf = (clause) => Object.keys(clause).filter((key) => !SCOPE.includes(key));
export const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

const spelling = (selector) => names(selector).map(nameKey).sort();
export const sameScope = (one, other) =>
  SCOPE.every((key) => one[key] === other[key] || same(spelling(one[key]), spelling(other[key])));

const clausesOf = (scenario, table) =>
  (scenario[table] ?? []).filter((clause) => !NARROWING[table].some((key) => key in clause));

/** The last clause of a table that sets `key` for exactly this scope. */
export const find = (scenario, table, scope, key) =>
  clausesOf(scenario, table).findLast((clause) => key in clause && sameScope(clause, scope));

/** The rule that gives these fisheries new seasons, or closes them for part of the year. */
export const findSeasons = (scenario, scope) =>
  clausesOf(scenario, "rule").findLast(
    (rule) =>
      rule.seasons &&
      sameScope(allYear(rule), allYear(scope)) &&
      !("opening" in rule || rule.next_year) &&
      (isClosure(rule) || sameScope(rule, allYear(rule))),
  );

export const isClosure = (rule) => "from" in rule && "to" in rule && !rule.seasons.length;

/** The other clauses that set `key` for any of these fisheries. */
export const rivals = (scenario, table, scope, key, own) =>
  (scenario[table] ?? []).filter(
    (clause) => clause !== own && key in clause && overlap(clause, scope),
  );

export function add(scenario, table, clause) {
  (scenario[table] ??= []).push(clause);
}

export function remove(scenario, table, clause) {
  scenario[table] &&= scenario[table].filter((other) => other !== clause);
}

/** Whether a rule covers all the fisheries and days of a scope. */
const spans = (rule, scope) =>
  targetsOf(scope).every((target) => targetsOf(rule).includes(target)) &&
  holds(daysOf(rule), daysOf(scope));

/** Replace what `old` says of `key` by `value` for `scope`, or drop it if `value` is undefined.
 * Later rules override earlier ones, so it goes last if any would: what was just set must show.
 * But a group's effort goes before any effort that was set outright for a part of that group. */
export function setRule(scenario, old, scope, key, value) {
  const later = old ? scenario.rule.slice(scenario.rule.indexOf(old) + 1) : [];
  const isOutright = (rule) => "absolute_effort" in rule && overlap(rule, scope);
  const overrides =
    {
      effort: (rule) => isOutright(rule) && spans(rule, scope),
      absolute_effort: (rule) => isOutright(rule) || ("effort" in rule && overlap(rule, scope)),
    }[key] ?? ((rule) => key in rule && overlap(rule, scope));
  if (old && value !== undefined && !later.some(overrides) && sameScope(old, scope)) {
    old[key] = value;
    return;
  }
  if (old) {
    delete old[key];
    if (!settingsOf(old).length) remove(scenario, "rule", old);
  }
  if (value === undefined) return;
  const rules = (scenario.rule ??= []);
  const after = rules.findLastIndex(overrides);
  const part = rules.findIndex((rule, at) => key === "effort" && at > after && isOutright(rule));
  rules.splice(part < 0 ? rules.length : part, 0, { ...scope, [key]: value });
}

/** Make one rule of the last few, where they have the same scope and set different things. */
export function mergeLast(scenario) {
  const [before, last] = clausesOf(scenario, "rule").slice(-2);
  if (!last || before !== scenario.rule.at(-2) || !sameScope(before, last)) return;
  if (settingsOf(last).some((key) => key in before)) return;
  Object.assign(before, scenario.rule.pop());
  mergeLast(scenario);
}

/** Merge `settings` into the scope's quota or goal, or drop it if there are none. */
export function setLimit(scenario, table, scope, key, settings) {
  const old = find(scenario, table, scope, key);
  if (!settings) remove(scenario, table, old);
  else if (old) Object.assign(old, settings);
  else add(scenario, table, { ...scope, ...settings });
}
