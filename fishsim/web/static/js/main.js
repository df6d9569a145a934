// The page's start. Each part listens to the store, and draws itself from it.

import { startChanges } from "./changes.js";
import { startControls } from "./controls.js";
import { $, say } from "./dom.js";
import { startFiles } from "./files.js";
import { startFisheries } from "./fisheries.js";
import { startNotes } from "./notes.js";
import { startPicker } from "./picker.js";
import { startScenarios } from "./scenarios.js";
import { startSeasons } from "./seasons.js";
import { startStocks } from "./stocks.js";
import { restore } from "./store.js";
import { study } from "./study.js";

document.title = `${study.name} · fishsim`;
say($("#study-name"), study.name || "fishsim");

for (const button of document.querySelectorAll(".enlarge")) {
  button.onclick = () => {
    const isEnlarged = button.closest(".panel").classList.toggle("enlarged");
    button.ariaPressed = String(isEnlarged);
    say(button, isEnlarged ? "Show all" : "Enlarge");
  };
}
for (const button of document.querySelectorAll("[data-closes]")) {
  button.onclick = () => button.closest("dialog").close();
}

startPicker();
startSeasons();
startControls();
startScenarios();
startStocks();
startFisheries();
startChanges();
startNotes();
startFiles();
restore();
