// The tabs that share the middle of the page, and enlarging one panel.

import { $, say } from "./dom.js";
import { redraw, state } from "./store.js";

const all = (selector) => document.querySelectorAll(selector);

function enlarge(panel, isEnlarged) {
  const button = panel.querySelector(".enlarge");
  panel.classList.toggle("enlarged", isEnlarged);
  button.ariaPressed = String(isEnlarged);
  say(button, isEnlarged ? "Show all" : "Enlarge");
}

function arrange() {
  for (const panel of all("[data-view]")) panel.hidden = panel.dataset.view !== state.view;
  for (const tab of all("[data-shows]")) {
    tab.ariaPressed = String(tab.dataset.shows === state.view);
  }
}

export function showView(view) {
  state.view = view;
  for (const panel of all(".enlarged")) enlarge(panel, false);
  arrange();
  redraw();
}

export const tabOf = (view) => $(`[data-shows="${view}"]`);

export function startViews() {
  for (const tab of all("[data-shows]")) tab.onclick = () => showView(tab.dataset.shows);
  for (const button of all(".enlarge")) {
    const panel = button.closest(".panel");
    button.onclick = () => enlarge(panel, !panel.classList.contains("enlarged"));
  }
  arrange();
}
