// The tabs that share the middle of the page, and enlarging one panel.

import { $, isStale, say } from "./dom.js";
import { on, redraw, state, tell } from "./store.js";

const all = (selector) => document.querySelectorAll(selector);

function enlarge(panel, isEnlarged) {
  const button = panel.querySelector(".enlarge");
  panel.classList.toggle("enlarged", isEnlarged);
  button.ariaPressed = String(isEnlarged);
  say(button, isEnlarged ? "Show all" : "Enlarge");
}

const FEW_PINS = 3; // that leave room beside the objectives
const WITHOUT_CONTROLS = ["forecasts", "rivers"];

function arrange() {
  if (!tabOf(state.view) || tabOf(state.view).hidden) state.view = "overview";
  if (!isStale($("#views"), [state.view, state.hasControls, state.work.pins.length])) return;
  const isOverview = state.view === "overview";
  const hasControls = isOverview ? state.hasControls : !WITHOUT_CONTROLS.includes(state.view);
  Object.assign(document.body.dataset, { showing: state.view, controls: hasControls });
  document.body.classList.toggle("crowded", hasControls || state.work.pins.length > FEW_PINS);
  $("#show-controls").hidden = !isOverview;
  say($("#show-controls"), hasControls ? "Hide the controls" : "Change the rules");
  for (const panel of all("[data-view]")) panel.hidden = panel.dataset.view !== state.view;
  for (const tab of all("[data-shows]")) {
    tab.ariaPressed = String(tab.dataset.shows === state.view);
  }
}

export function showView(view) {
  state.view = view;
  for (const panel of all(".enlarged")) enlarge(panel, false);
  redraw();
  tell("changed");
}

/** Bring the controls on the left into sight. */
export function showControls(isShown = true) {
  state.hasControls = isShown;
  showView(WITHOUT_CONTROLS.includes(state.view) ? "overview" : state.view);
}

export const tabOf = (view) => $(`[data-shows="${CSS.escape(view)}"]`);

export function startViews() {
  for (const tab of all("[data-shows]")) tab.onclick = () => showView(tab.dataset.shows);
  for (const button of all(".enlarge")) {
    const panel = button.closest(".panel");
    button.onclick = () => enlarge(panel, !panel.classList.contains("enlarged"));
  }
  $("#show-controls").onclick = () => showControls(!state.hasControls);
  on("answer", arrange);
  arrange();
}
