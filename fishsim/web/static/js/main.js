// The page's start. Each part listens to the store, and draws itself from it.

import { startAbout } from "./about.js";
import { startBest } from "./best.js";
import { startChanges } from "./changes.js";
import { startControls } from "./controls.js";
import { startDownloads } from "./downloads.js";
import { startFisheries } from "./fisheries.js";
import { startForecasts } from "./forecasts.js";
import { startGrid } from "./grid.js";
import { startKeeping } from "./keeping.js";
import { startLoading } from "./loading.js";
import { showMeetings, startMeetings } from "./meetings.js";
import { startMend } from "./mend.js";
import { startNotes } from "./notes.js";
import { startObjectives } from "./objectives.js";
import { startOdds } from "./odds.js";
import { startOpening } from "./opening.js";
import { startPays } from "./pays.js";
import { startPicker } from "./picker.js";
import { startPopulations } from "./populations.js";
import { startReference } from "./reference.js";
import { startScenarios } from "./scenarios.js";
import { startSeasons } from "./seasons.js";
import { startSheets } from "./sheets.js";
import { startStocks } from "./stocks.js";
import { enqueue } from "./store.js";
import { study } from "./study.js";
import { startSure } from "./sure.js";
import { startUses } from "./uses.js";
import { startViews } from "./views.js";

for (const button of document.querySelectorAll("[data-closes]")) {
  button.onclick = () => button.closest("dialog").close();
}

startKeeping(); // first in the queue, so that all else finds the work there
startViews();
startPicker();
startSeasons();
startControls();
startScenarios();
startReference();
startObjectives();
startOdds();
startPays();
startForecasts();
startPopulations();
startStocks();
startFisheries();
startGrid();
startUses();
startBest();
startMend();
startSure();
startChanges();
startNotes();
startLoading();
startDownloads();
startOpening();
startAbout();
startSheets();
startMeetings();
if (study.offers) enqueue(showMeetings);
