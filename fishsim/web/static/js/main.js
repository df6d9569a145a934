// The page's start. Each part listens to the store, and draws itself from it.

import { startAbout } from "./about.js";
import { startBest } from "./best.js";
import { startChanges } from "./changes.js";
import { startControls } from "./controls.js";
import { $, say } from "./dom.js";
import { startDownloads } from "./downloads.js";
import { startFisheries } from "./fisheries.js";
import { startGrid } from "./grid.js";
import { startLoading } from "./loading.js";
import { startNotes } from "./notes.js";
import { startObjectives } from "./objectives.js";
import { startOpening } from "./opening.js";
import { startPays } from "./pays.js";
import { startPicker } from "./picker.js";
import { startReference } from "./reference.js";
import { startScenarios } from "./scenarios.js";
import { startSeasons } from "./seasons.js";
import { startStocks } from "./stocks.js";
import { restore } from "./store.js";
import { study } from "./study.js";
import { startSure } from "./sure.js";
import { startUses } from "./uses.js";
import { startViews } from "./views.js";

document.title = `${study.name} · fishsim`;
say($("#study-name"), study.name || "fishsim");

for (const button of document.querySelectorAll("[data-closes]")) {
  button.onclick = () => button.closest("dialog").close();
}

startViews();
startPicker();
startSeasons();
startControls();
startScenarios();
startReference();
startObjectives();
startPays();
startStocks();
startFisheries();
startGrid();
startUses();
startBest();
startSure();
startChanges();
startNotes();
startLoading();
startDownloads();
startOpening();
startAbout();
restore({ isFirst: true });
