// The study that is open: what its import and calibration assumed, and its own downloads.

import { $, fill, make, noteList, say } from "./dom.js";
import { downloadFrom } from "./downloads.js";
import { plural, slug } from "./format.js";
import { library } from "./library.js";
import { on, state } from "./store.js";
import { study } from "./study.js";

const DOWNLOADS = {
  study: [".zip", "study/tables"],
  calibration: [".fishsim", "study/calibration"],
  fit: ["-calibration.html", "study/report"],
};

function show() {
  const { stocks, fisheries } = study.baseline;
  const reference = library[state.work.against];
  const said = [
    `${plural(stocks.length, "stock")} and ${plural(fisheries.length, "fishery", "fisheries")}.`,
    study.description,
    reference &&
      `The reference is ${[reference.name, reference.description].filter(Boolean).join(": ")}.`,
  ];
  const imported = study.opened.notes;
  const isLeft = (note) => note.topic === "not carried over";
  const plain = (notes) => notes.filter((note) => !note.warns);
  const lists = {
    Warnings: [...imported, ...study.assumptions].filter((note) => note.warns),
    "Not carried over": plain(imported).filter(isLeft),
    "The import assumed": plain(imported).filter((note) => !isLeft(note)),
    "The calibration assumed": plain(study.assumptions),
  };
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
  $("#show-about").onclick = show;
  for (const [id, [ending, route]] of Object.entries(DOWNLOADS)) {
    const button = $(`#download-${id}`);
    button.onclick = () => downloadFrom(button, slug(study.name) + ending, route, {});
  }
  on("settled", () => {
    if (state.isNewlyOpened) show();
    state.isNewlyOpened = false;
  });
}
