// The message across the top of the page, for what belongs to no one field.

import { $, say } from "./dom.js";
import { on } from "./store.js";

let isPassing = false;

on("changed", () => isPassing && hideBanner());

/** News that is of no use after the next change. */
export function showPassing(text) {
  showBanner(text);
  isPassing = true;
}

export const hideBanner = () => ($("#banner").hidden = true);

/** Show `text`, with a button for `action` ({ label, run }) if there is a way out to offer. */
export function showBanner(text, action = null) {
  isPassing = false;
  $("#banner").hidden = false;
  say($("#banner-text"), text);
  Object.assign($("#banner-action"), { hidden: !action, onclick: action?.run ?? null });
  say($("#banner-action"), action?.label ?? "");
  $("#banner-close").onclick = hideBanner;
  if (action) $("#banner-action").focus();
}
