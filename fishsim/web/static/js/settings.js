// The numbers that have a slider: where each lives in a scenario, its range and its base value.

import { Refusal } from "./api.js";
import { daysOf } from "./calendar.js";
import { find, setRule } from "./edits.js";
import { decimal, distinct, listing } from "./format.js";
import { atStart, startWord } from "./in_force.js";
import { state } from "./store.js";
import { study } from "./study.js";

const MILLIMETRES = { in: 25.4, cm: 10, mm: 1 };
const LENGTH_STEPS = { in: 0.5, cm: 1, mm: 10 };

export const tidy = (number) => Number(number.toPrecision(12));
const ascending = (numbers) => distinct(numbers).sort((one, other) => one - other);

/** "none, 16 in", or "none, 16 to 26 in" if there are many. 0 and null count as none. */
function spread(numbers, unit) {
  const given = ascending(numbers.filter(Boolean)).map(decimal);
  const said = given.length > 3 ? `${given[0]} to ${given.at(-1)}` : given.join(", ");
  const none = (!given.length || numbers.some((number) => !number)) && "none";
  return [said && said + unit, none].filter(Boolean).join(" or ");
}

/** A length of a rule file, 28 or "28 in", in the study's unit. */
function inStudyUnit(length) {
  const [amount, unit = study.length_unit] = String(length).split(" ");
  return tidy((amount * MILLIMETRES[unit]) / MILLIMETRES[study.length_unit]);
}

export function setKey(scenario, scope, key, value) {
  setRule(scenario, find(scenario, "rule", scope, key), scope, key, value);
}

/** The end of a hint: the numbers, in the list of changes, of other clauses that bear on it. */
export function alsoSetBy(table, clauses) {
  const numbers = state.answer.changes.flatMap((change, place) => {
    const index = { rule: change.with_rule, [change.table]: change.index }[table];
    return clauses.includes(state.work.scenario[table]?.[index]) ? [place + 1] : [];
  });
  return numbers.length ? ` · see also change ${listing(numbers)}` : "";
}

// `read` turns the rule file's value into the field's, and `write` puts the field's back (or
// clears it, given undefined). `base` describes the picked targets: where the slider rests, how
// far it goes, and the base value in words.
export const EFFORT = {
  field: "effort",
  title: "Effort",
  table: "rule",
  key: "effort",
  kind: "percent",
  unit: "%",
  read: (effort) => tidy(100 * effort),
  write(scenario, scope, percent = 100) {
    setKey(scenario, scope, "effort", percent === 100 ? undefined : tidy(percent / 100));
  },
  base: () => ({ rest: 100, most: 200, step: 1, blank: "100", said: `${startWord()}: 100%` }),
};

export const MIN_LENGTH = {
  field: "min-length",
  title: "Minimum length",
  table: "rule",
  key: "min_length",
  kind: "length",
  unit: study.length_unit,
  read: inStudyUnit,
  write: (scenario, scope, length) => setKey(scenario, scope, "min_length", length && tidy(length)),
  base(targets) {
    const limits = atStart(targets, daysOf(state.scope)).map((each) => each.min_length);
    const step = LENGTH_STEPS[study.length_unit];
    const lengths = spread(limits, ` ${study.length_unit}`);
    const said = `${startWord()}: ${lengths} (${study.length_type} length)`;
    return {
      rest: Math.max(0, ...limits),
      most: step * Math.ceil(Math.max(study.longest, 1.25 * Math.max(...limits)) / step),
      step,
      blank: distinct(limits).length > 1 ? "varies" : limits[0] ? decimal(limits[0]) : "none",
      said: study.longest ? said : "The study gives no lengths.",
      isOff: !study.longest,
    };
  },
};

export const RELEASE_MORTALITY = {
  field: "mortality",
  title: "Release mortality",
  table: "rule",
  key: "release_mortality",
  kind: "share",
  unit: "%",
  read: (share) => tidy(100 * share),
  write(scenario, scope, percent) {
    if (percent > 100) throw new Refusal(`${decimal(percent)}% is more than all the fish.`);
    setKey(scenario, scope, "release_mortality", percent && tidy(percent / 100));
  },
  base(targets) {
    const rates = targets.flatMap((target) => target.release_mortality);
    const known = ascending(rates.filter((rate) => rate !== null).map((rate) => tidy(100 * rate)));
    const said = [
      known.length && `${distinct([known[0], known.at(-1)]).join(" to ")}%`,
      rates.includes(null) && "not given",
    ];
    return {
      rest: known.at(-1) ?? 0,
      most: 100,
      step: 0.5,
      blank: distinct(rates).length > 1 ? "varies" : String(known[0] ?? ""),
      said: `Study: ${said.filter(Boolean).join(" or ")}`,
    };
  },
};
