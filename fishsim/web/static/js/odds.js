// Each objective's chance. It is kept on the answer that it was run for, so it goes with that answer.

import { ask } from "./api.js";
import { isSettled, on, setting, state, tell } from "./store.js";

const PAUSE = 250; // milliseconds of quiet, so that replicates do not slow a moving slider
const FEWEST = 20; // replicates that are worth showing

let [timer, isRunning] = [null, false];

/** An objective's chance in the year on show, or with no place that of them all. */
export function chanceOf({ odds }, place) {
  if (!(odds?.replicates >= FEWEST)) return null;
  const year = odds.years.slice(0, state.year).at(-1);
  return (place === undefined ? year.at(-1) : year[odds.places.indexOf(place)]) ?? null;
}

/** The one with the fewest replicates, and of those the scenario in hand. */
function next() {
  const answers = [state.answer, state.reference, ...state.pinned];
  const waiting = answers.filter((each) => each.objectives.length && !each.odds?.complete);
  const count = (answer) => answer.odds?.replicates ?? 0;
  return waiting.sort((one, other) => count(one) - count(other))[0];
}

async function replicate() {
  timer = null;
  if (isRunning) return;
  isRunning = true;
  for (let answer; !timer && isSettled() && (answer = next());) {
    const { scenario } = answer;
    answer.odds = await ask("odds", { scenario, ...setting([scenario]) }).catch((error) => ({
      complete: true,
      fault: error.message,
    }));
    tell("odds");
  }
  isRunning = false;
}

export function startOdds() {
  on("settled", () => {
    clearTimeout(timer);
    timer = setTimeout(replicate, PAUSE);
  });
}
