// What the controls share: text that is read on Enter, sliders, and messages beside a field.

import { $, say } from "./dom.js";
import { redraw, state } from "./store.js";

const typing = new WeakSet();
let gestures = 0;

/** Call `enter` with the text when it is entered. Escape drops what was typed. */
export function onEntry(input, field, enter) {
  const finish = () => typing.delete(input) && enter(input.value.trim());
  input.autocomplete = "off";
  input.spellcheck = false;
  input.addEventListener("input", () => typing.add(input));
  input.addEventListener("blur", finish);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") {
      if (input.ariaInvalid === "true") typing.add(input); // try it again
      finish();
    } else if (event.key === "Escape") {
      typing.delete(input);
      state.refused.delete(field);
      redraw();
    }
  });
}

export const isTyping = (input) => typing.has(input);

/** Call `move` with each value, and a gesture that lasts until the slider is taken up anew. */
export function onSlide(slider, move) {
  let gesture = ++gestures;
  for (const event of ["pointerdown", "focus"]) {
    slider.addEventListener(event, () => (gesture = ++gestures));
  }
  slider.addEventListener("input", () => move(slider.valueAsNumber, gesture));
}

/** Show the work's value, unless that would wipe out what someone has typed. */
export function showText(input, text, isRefused) {
  input.ariaInvalid = String(isRefused);
  if (isRefused || typing.has(input) || input.value === text) return;
  const wasSelected =
    input.value && input.selectionEnd - input.selectionStart === input.value.length;
  input.value = text;
  if (wasSelected && input === document.activeElement) input.select();
}

/** Whether a refusal is one that a release mortality would lift. */
export const needsMortality = ({ error }) =>
  error.problems?.some(({ code }) => code === "no-release-mortality");

/** Show why a field's last edit was refused, if it was. */
export function showRefusal(field) {
  const refusal = state.refused.get(field);
  const element = $(`#${field}-error`);
  const before = element.textContent;
  say(element, refusal ? refusal.error.message : "");
  if (refusal && element.textContent !== before) element.scrollIntoView({ block: "nearest" });
  return Boolean(refusal);
}
