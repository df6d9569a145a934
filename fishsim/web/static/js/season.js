// The season under the reference, as the views of forecasts and rivers show it. It is asked for
// only while one of them is open.

import { ask } from "./api.js";
import { say } from "./dom.js";
import { attempt, busyWith, on, setting, state, tell } from "./store.js";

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
  attempt(edit, (refusal) => {
    const [first, ...others] = refusal?.placed.split("\n") ?? [];
    const more = others.length ? ` (And ${others.length} more.)` : "";
    say(complaint, refusal ? `Nothing was changed. ${first}${more}` : "");
  });
}
