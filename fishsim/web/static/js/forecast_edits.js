// The meeting's forecasts, as [[abundance]] tables. A later table overrides an earlier one.

import { library, seasonOf, setPart } from "./library.js";
import { names } from "./study.js";

const subject = ({ stock, mark, age }) => JSON.stringify([stock, mark, age]).toLowerCase();

export const ownForecasts = (work) => library[work.forecasts]?.abundance ?? [];

export const isForecast = (work, table) =>
  ownForecasts(work).some((own) => subject(own) === subject(table));

const isReturn = (table) => "terminal_run" in table || "escapement" in table;

export const hasAge3 = (table) => "terminal_run" in table && names(table.age).includes(3);

/** Make the reference's own forecasts of returns the meeting's, so that they are solved once. */
export function setSeasonUp(work) {
  if (work.forecasts) return;
  const { abundance = [], imported } = library[seasonOf(work.against)] ?? {};
  addForecasts(work, { abundance: abundance.filter(isReturn).map((t) => ({ imported, ...t })) });
}

/** Have age 2 follow age 3, or not, wherever the meeting has a terminal run of age 3. */
export function followAge3(work, follows) {
  if (library[seasonOf(work.against)]?.abundance.some(hasAge3)) setSeasonUp(work);
  if (!work.forecasts) return;
  const abundance = ownForecasts(work).map((table) =>
    hasAge3(table) ? { ...table, age_2_follows: follows } : table,
  );
  addForecasts(work, { abundance });
}

/** Add a file's tables. Those for the same fish as a new one, or as one of `dropped`, go. */
export function addForecasts(
  work,
  { abundance = [], forecast_method: methods = [] },
  dropped = [],
) {
  const replaced = new Set([...abundance, ...dropped].map(subject));
  const kept = ownForecasts(work).filter((table) => !replaced.has(subject(table)));
  setPart(work, "forecasts", {
    abundance: [...kept, ...abundance],
    forecast_method: [...(library[work.forecasts]?.forecast_method ?? []), ...methods],
  });
  if (dropped.length && !ownForecasts(work).length) work.forecasts = "";
}
