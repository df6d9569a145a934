// Days count from 0 at the start of the model year. A span is its first and last day.

import { study } from "./study.js";

export const YEAR = 365;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const MONTH_STARTS = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

export const wrapped = (day) => ((day % YEAR) + YEAR) % YEAR;

function monthAndDay(day) {
  const date = wrapped(day + study.first_date);
  const month = MONTH_STARTS.findLastIndex((start) => start <= date);
  return [month + 1, date - MONTH_STARTS[month] + 1];
}

/** "Jun 15" */
export function spell(day) {
  const [month, date] = monthAndDay(day);
  return `${MONTHS[month - 1]} ${date}`;
}

export const spellSpan = ([first, last]) => `${spell(first)} to ${spell(last)}`;

/** "06-15", as a rule file holds it. */
export const written = (day) =>
  monthAndDay(day)
    .map((part) => String(part).padStart(2, "0"))
    .join("-");

function dayOf(when) {
  const [month, date] = when.split("-").map(Number);
  return wrapped(MONTH_STARTS[month - 1] + date - 1 - study.first_date);
}

// A rule file gives a date, or the number of a period.
export const firstDay = (when) =>
  typeof when === "number" ? study.period_edges[when - 1] : dayOf(when);
export const lastDay = (when) =>
  typeof when === "number" ? study.period_edges[when] - 1 : dayOf(when);

export const plannedSpan = (season) => [
  season.first_day - 1,
  season.first_day + season.days_planned - 2,
];

/** Spans in order, with those that touch or overlap made one. */
export function joined(spans) {
  const result = [];
  for (const [first, last] of [...spans].sort((one, other) => one[0] - other[0])) {
    const before = result.at(-1);
    if (before && first <= before[1] + 1) before[1] = Math.max(before[1], last);
    else result.push([first, last]);
  }
  return result;
}

/** A stretch of days, { first, last }, as one span or as two if it runs round the year's end. */
export const unwrapped = ({ first, last }) =>
  first <= last
    ? [[first, last]]
    : [
        [first, YEAR - 1],
        [0, last],
      ];

export const meets = (one, other) =>
  unwrapped(one).some(([a, b]) => unwrapped(other).some(([c, d]) => a <= d && c <= b));

export const holds = (outer, inner) =>
  unwrapped(inner).every(([a, b]) => joined(unwrapped(outer)).some(([c, d]) => c <= a && b <= d));

/** The days that a rule's selectors cover. `ahead` is for those of the next year. */
export const daysOf = (scope) => ({
  first: "from" in scope ? firstDay(scope.from) : 0,
  last: "to" in scope ? lastDay(scope.to) : YEAR - 1,
  ahead: Boolean(scope.next_year),
});

/** The selectors of some days. */
export const datesOf = ({ first, last, ahead }) => ({
  ...(first === 0 && last === YEAR - 1 ? {} : { from: written(first), to: written(last) }),
  ...(ahead ? { next_year: true } : {}),
});
