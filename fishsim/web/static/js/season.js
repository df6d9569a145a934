// The season under the reference, as the views of forecasts and rivers show it. It is asked for
// only while one of them is open.

import { ask, Refusal } from "./api.js";
import { say } from "./dom.js";
import { busyWith, commit, enqueue, on, setting, state, tell } from "./store.js";

let last = { asked: null };

/** Call `draw` with the season whenever this view is on show and the page has settled. */
export function onSeason(view, draw) {
  on("settled", () => {
    if (state.view !== view) return;
    const { against, forecasts, rivers } = state.work;
    const asked = JSON.stringify([against, forecasts, rivers]);
    if (last.asked !== asked) last = { asked, season: ask("season", setting([])) };
    const mine = last;
    busyWith(async () => {
      const season = await mine.season;
      if (mine === last) draw(season);
    }).catch((error) => {
      last = { asked: null };
      tell("trouble", error);
    });
  });
}

/** Edit the work, and show any refusal in this element. */
export function changeSeason(complaint, edit) {
  enqueue(async () => {
    try {
      await commit(edit);
      say(complaint, "");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const [first, ...others] = error.placed.split("\n");
      const more = others.length ? ` (And ${others.length} more.)` : "";
      say(complaint, `Nothing was changed. ${first}${more}`);
    }
  });
}
