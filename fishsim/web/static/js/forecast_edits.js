// The meeting's forecasts, as [[abundance]] tables. A later table overrides an earlier one.

import { library, setPart } from "./library.js";

const subject = ({ stock, mark, age }) => JSON.stringify([stock, mark, age]).toLowerCase();

export const ownForecasts = (work) => library[work.forecasts]?.abundance ?? [];

export const isForecast = (work, table) =>
  ownForecasts(work).some((own) => subject(own) === subject(table));

/** Add a file's tables. Those for the same fish as a new one, or as one of `dropped`, go. */
export function addForecasts(
  work,
  { abundance = [], forecast_method: methods = [] },
  dropped = [],
) {
  const replaced = new Set([...abundance, ...dropped].map(subject));
  const kept = ownForecasts(work).filter((table) => !replaced.has(subject(table)));
  setPart(work, "forecasts", {
    name: "The forecasts",
    abundance: [...kept, ...abundance],
    forecast_method: [...(library[work.forecasts]?.forecast_method ?? []), ...methods],
  });
  if (dropped.length && !ownForecasts(work).length) work.forecasts = "";
}
