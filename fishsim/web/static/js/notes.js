// How each quota and goal came out, what the scenarios borrow, and what the calibration assumed.

import { showBanner } from "./banner.js";
import { $, fill, isStale, make, say } from "./dom.js";
import { plural } from "./format.js";
import { library, seasonOf } from "./library.js";
import { on, pinLetter, shown, state } from "./store.js";
import { study } from "./study.js";

const FEW_LIMITS = 8;

const bearing = study.assumptions.filter(({ routine }) => !routine);

/** The notes on any of these stocks or fisheries, for the scenario in hand. */
export const notesOn = (names) =>
  [...state.answer.notes, ...state.answer.reference_notes, ...bearing].filter((note) =>
    [...note.stocks, ...note.fisheries].some((name) => names.includes(name)),
  );

const noteItem = ({ text, warns }, tag) => make("li", { class: warns && "warns" }, tag, text);

function limitItem(limit, tag) {
  const verdict = make("b", { class: limit.status === "missed" && "short" }, limit.came_to);
  return make("li", {}, tag, `${limit.asks} `, verdict, ` (${limit.name})`);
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
  const own = answers.flatMap((answer, place) => answer.notes.map((note) => [note, tag(place)]));
  const others = [...shared, ...bearing].map((note) => [note, null]);
  const listed = (notes, warns) =>
    notes.filter(([note]) => note.warns === warns).map((each) => noteItem(...each));
  const warnings = listed([...lackingRun(), ...own, ...others], true);
  fill($("#warning-list"), warnings);
  fill($("#note-list"), listed(own, false));
  const ofReference = shared.filter(({ warns }) => !warns);
  $("#of-reference").hidden = !ofReference.length;
  if (isStale($("#reference-list"), ofReference)) {
    fill(
      $("#reference-list"),
      ofReference.map((note) => noteItem(note)),
    );
  }
  const counts = [
    warnings.length && plural(warnings.length, "warning"),
    state.answer.notes.length && `${state.answer.notes.length} on this scenario`,
    plural(bearing.length, "assumption"),
  ];
  say($("#notes-count"), counts.filter(Boolean).join(", "));
}

/** A calibration from FRAM holds only the base period. A run's season is a rule file. */
export function lackingRun() {
  const { scenario, against } = state.work;
  if (!study.from_fram || seasonOf(against) || seasonOf(scenario.extends)) return [];
  const way = Object.keys(library).some((key) => library[key].imported)
    ? "Choose a run as the reference."
    : "No run came with this calibration. Use Load rules for its file, such as run-194.toml.";
  const text = `Warning: these are the fish and fishing of FRAM's base period, not of a season. ${way}`;
  return [[{ text, warns: true }, null]];
}

export function startNotes() {
  $("main").addEventListener(
    "click",
    ({ target }) => target.matches(".marker") && showBanner(target.title),
  );
  $("#assumed").hidden = !bearing.length;
  fill(
    $("#assumption-list"),
    bearing.filter(({ warns }) => !warns).map((note) => noteItem(note)),
  );
  on("answer", draw);
}
