// The scenario's name, the pins, the year on show, and undo, redo and reset.

import { Refusal } from "./api.js";
import { $, fill, isStale, make, say } from "./dom.js";
import { same } from "./edits.js";
import { isTyping, onEntry, onSlide, showRefusal, showText } from "./fields.js";
import { nameKey } from "./format.js";
import { hasChanges, library } from "./library.js";
import { commit, enqueue, freshName, on, pinLetter, propose, redo, redraw } from "./store.js";
import { state, unchanged, undo } from "./store.js";

export const MOST_PINS = 6;

/** Whether two scenarios differ in no more than their names and descriptions. */
export function alike(one, other) {
  const rules = ({ name, description, ...rest }) => rest;
  return same(rules(one), rules(other));
}

export function addPin(work, scenario) {
  if (work.pins.length === MOST_PINS) {
    throw new Refusal(`At most ${MOST_PINS} scenarios can be pinned. Unpin one first.`);
  }
  work.pins.push(scenario);
}

export function change(edit) {
  enqueue(async () => {
    state.refused.clear();
    await commit(edit);
  });
}

function pinScenario(work) {
  if (work.pins.some((pin) => alike(pin, work.scenario))) return;
  const { description, ...rules } = work.scenario;
  const parent = !hasChanges(rules) && library[rules.extends];
  addPin(work, parent ? { ...work.scenario, name: parent.name } : work.scenario);
  work.scenario = { ...rules, name: freshName(work) };
}

function pinItem(pin, index) {
  const open = () => change((work) => (work.scenario = pin));
  const unpin = () => {
    change((work) => (work.pins = work.pins.filter((other) => !same(other, pin))));
    $("#pin").focus();
  };
  const title = `${pin.name}: click to work on a copy`;
  return make(
    "li",
    {},
    make("span", { class: "tag pin" }, pinLetter(index)),
    make(
      "button",
      { class: "link", title, "aria-label": `Open ${pin.name}`, onclick: open },
      pin.name,
    ),
    make("button", { class: "link", "aria-label": `Unpin ${pin.name}`, onclick: unpin }, "✕"),
  );
}

function draw() {
  const { scenario, pins } = state.work;
  showText($("#name"), scenario.name, showRefusal("name"));
  if (isStale($("#pins"), pins)) fill($("#pins"), pins.map(pinItem));
  const isPinned = pins.some((pin) => alike(pin, scenario));
  say($("#pin"), isPinned ? "Pinned" : "Pin to compare");
  // Not `disabled`, which would drop the keyboard's place on the page.
  $("#pin").ariaDisabled = String(isPinned);
  $("#undo").ariaDisabled = String(!state.past.length);
  $("#redo").ariaDisabled = String(!state.future.length);

  const spans = [state.answer, ...state.pinned].map((answer) => answer.run_years ?? undefined);
  const years = Math.max(...spans.map((span) => span ?? 0));
  const year = Math.min(state.year, years);
  $("#year-label").hidden = years < 2;
  Object.assign($("#year"), { max: years, value: year });
  const ended = spans.flatMap((span, place) =>
    span < year ? [`, ${place ? pinLetter(place - 1) : "Now"} in ${span}`] : [],
  );
  say($("#year-said"), `Year ${year} of ${years}${ended.join("")}`);
}

function shortcut(event) {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["y", "z"].includes(key)) return;
  if (isTyping(event.target) || event.target.type === "search" || $("dialog[open]")) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? redo : undo)();
}

export function startScenarios() {
  onEntry($("#name"), "name", (name) =>
    propose("name", (scenario) => {
      if (nameKey(name) === nameKey(library[state.work.against]?.name ?? "\0")) {
        throw new Refusal(`'${name}' is the name of the reference. Choose another name.`);
      }
      scenario.name = name || freshName(state.work);
    }),
  );
  onSlide($("#year"), (year) => {
    state.year = year;
    redraw();
  });
  $("#pin").onclick = () => change(pinScenario);
  $("#reset").onclick = () =>
    change((work) => (work.scenario = unchanged(freshName(work), work.against)));
  $("#undo").onclick = undo;
  $("#redo").onclick = redo;
  addEventListener("keydown", shortcut);
  on("settled", draw);
}

/** The scenarios to set beside the reference: the pins, and the one in hand unless it is one. */
export function compared() {
  const { scenario, pins, against } = state.work;
  const isNew = hasChanges(scenario) || (scenario.extends ?? "") !== against;
  return isNew && !pins.some((pin) => alike(pin, scenario)) ? [...pins, scenario] : pins;
}
