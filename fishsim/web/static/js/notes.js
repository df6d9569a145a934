// How each quota and goal came out, what the scenarios borrow, and what the calibration assumed.

import { firstDay, spell } from "./calendar.js";
import { $, fill, make, say } from "./dom.js";
import { count, plural, rate } from "./format.js";
import { on, pinLetter, shown, state } from "./store.js";
import { study } from "./study.js";

const FEW_LIMITS = 8;
const KINDS = { quota: "Quota", harvest_rate: "Harvest rate", abundance: "Return" };

const amount = ({ kind }, number) =>
  (["exploitation_goal", "harvest_rate"].includes(kind) ? rate : count)(number);

/** "closes Jul 23", and the like. */
export function outcome(limit) {
  const effort = limit.effort_factor === null ? "" : `effort × ${limit.effort_factor.toFixed(2)}`;
  if (limit.status === "met") {
    if (limit.closing_date) return `closes ${spell(firstDay(limit.closing_date))}`;
    return effort ? `met at ${effort}` : "met";
  }
  return `${limit.status}, with ${amount(limit, limit.outcome)}${effort && ` at ${effort}`}`;
}

function limitItem(limit, tag) {
  const what = `${KINDS[limit.kind] ?? "Goal"} of ${amount(limit, limit.number)}`;
  const verdict = make("b", { class: limit.status === "missed" && "short" }, outcome(limit));
  return make("li", {}, tag, `${what} `, verdict, ` (${limit.name})`);
}

/** A season inherits a hundred quotas. Those that come out as in the reference are not news. */
function newsworthy(answer) {
  const before = new Map(shown(state.reference).limits.map((l) => [l.key ?? l.name, l]));
  const isFew = shown(answer).limits.length <= FEW_LIMITS;
  return shown(answer).limits.filter((limit) => {
    const was = before.get(limit.key ?? limit.name);
    return isFew || ["status", "number", "closing_date"].some((key) => was?.[key] !== limit[key]);
  });
}

function draw() {
  const answers = [state.answer, ...state.pinned];
  const tag = (place) => place > 0 && make("span", { class: "tag pin" }, pinLetter(place - 1));
  const told = new Set();
  const isUntold = (limit) => {
    const text = limitItem(limit).textContent;
    return !told.has(text) && told.add(text);
  };
  const items = (answer, place) =>
    newsworthy(answer)
      .filter(isUntold)
      .map((limit) => limitItem(limit, tag(place)));
  fill($("#limit-list"), answers.map(items));
  const shared = state.answer.reference_notes;
  $("#of-reference").hidden = !shared.length;
  fill(
    $("#reference-list"),
    shared.map(({ text }) => make("li", {}, text)),
  );
  const notes = answers.flatMap((answer, place) =>
    answer.notes.map(({ text }) => make("li", {}, tag(place), text)),
  );
  fill($("#note-list"), notes);
  const own = state.answer.notes.length;
  const assumed = plural(study.assumptions.length, "assumption");
  say($("#notes-count"), own ? `${own} on this scenario, ${assumed}` : assumed);
}

export function startNotes() {
  $("#assumed").hidden = !study.assumptions.length;
  fill(
    $("#assumption-list"),
    study.assumptions.map(({ text }) => make("li", {}, text)),
  );
  on("answer", draw);
}
