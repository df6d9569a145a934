// The study that is open: what its import and calibration assumed, and its own downloads.

import { $, fill, make, noteList, say } from "./dom.js";
import { downloadFrom } from "./downloads.js";
import { plural, slug } from "./format.js";
import { library } from "./library.js";
import { lackingRun } from "./notes.js";
import { importAgain } from "./opening.js";
import { openSheets } from "./sheets.js";
import { on, state } from "./store.js";
import { study } from "./study.js";

const DOWNLOADS = {
  study: [".zip", "study/tables"],
  calibration: [".fishsim", "study/calibration"],
  fit: ["-calibration.html", "study/report"],
};

const ROUTINE = "Routine, with no bearing on any answer";

function listOf({ warns, code, routine }) {
  if (warns) return "Warnings";
  return code === "not-carried-over" ? "Not carried over" : routine ? ROUTINE : "Assumed";
}

function show() {
  const { stocks, fisheries } = study.baseline;
  const reference = library[state.work.against];
  const said = [
    `${plural(stocks.length, "stock")} and ${plural(fisheries.length, "fishery", "fisheries")}.`,
    study.description,
    reference &&
      `The reference is ${[reference.name, reference.description].filter(Boolean).join(": ")}.`,
  ];
  const lacking = lackingRun().map(([note]) => note);
  const every = new Map(
    [...lacking, ...study.opened.notes, ...study.assumptions].map((n) => [n.text, n]),
  );
  const lists = { Warnings: [], "Not carried over": [], Assumed: [], [ROUTINE]: [] };
  for (const note of every.values()) lists[listOf(note)].push(note);
  say($("#about-title"), study.name || "This study");
  say($("#about-said"), said.filter(Boolean).join(" "));
  fill(
    $("#about-notes"),
    Object.entries(lists).map(
      ([title, notes]) => notes.length > 0 && [make("h3", {}, title), noteList(notes)],
    ),
  );
  $("#about").showModal();
}

export function startAbout() {
  $("#show-about").onclick = $("#edited").onclick = show;
  $("#edited").hidden = !study.assumptions.some(({ code }) => code === "edited");
  $("#import-again").hidden = !(study.from_fram || study.from_tags);
  say($("#import-again"), study.from_tags ? "The import's settings…" : "Other runs…");
  for (const [id, open] of Object.entries({
    "import-again": importAgain,
    "edit-study": openSheets,
  })) {
    $(`#${id}`).onclick = () => {
      $("#about").close();
      open();
    };
  }
  $("#assumed button").onclick = openSheets;
  for (const [id, [ending, route]] of Object.entries(DOWNLOADS)) {
    const button = $(`#download-${id}`);
    button.onclick = () => downloadFrom(button, slug(study.name) + ending, route, {});
  }
  on("settled", () => {
    if (state.isNewlyOpened) show();
    state.isNewlyOpened = false;
  });
}
