// The scenario's name, the pins, the year on show, and undo, redo and reset.

import { Refusal } from "./api.js";
import { $, fill, isStale, make, say } from "./dom.js";
import { same } from "./edits.js";
import { isTyping, onEntry, onSlide, showRefusal, showText } from "./fields.js";
import { commit, enqueue, on, pinLetter, propose, redo, redraw, state, undo } from "./store.js";

const MOST_PINS = 6;

/** Whether two scenarios differ in no more than their names. */
export const alike = (one, other) => same({ ...one, name: "" }, { ...other, name: "" });

function freshName({ pins }) {
  let number = pins.length + 1;
  while (pins.some((pin) => pin.name === `Proposal ${number}`)) number += 1;
  return `Proposal ${number}`;
}

export function addPin(work, scenario) {
  if (work.pins.length === MOST_PINS) {
    throw new Refusal(`At most ${MOST_PINS} scenarios can be pinned. Unpin one first.`);
  }
  work.pins.push(scenario);
}

function change(edit) {
  enqueue(async () => {
    state.refused.clear();
    await commit(edit);
  });
}

function pinScenario(work) {
  if (work.pins.some((pin) => alike(pin, work.scenario))) return;
  addPin(work, work.scenario);
  work.scenario = { ...work.scenario, name: freshName(work) };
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

  const years = Math.max(...[scenario, ...pins].map((each) => each.years ?? 0));
  const year = Math.min(state.year, years);
  $("#year-label").hidden = years < 2;
  Object.assign($("#year"), { max: years, value: year });
  const ended = [scenario, ...pins].flatMap((each, place) =>
    each.years < year ? [`, ${place ? pinLetter(place - 1) : "Now"} in ${each.years}`] : [],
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
    propose("name", (scenario) => (scenario.name = name || freshName(state.work))),
  );
  onSlide($("#year"), (year) => {
    state.year = year;
    redraw();
  });
  $("#pin").onclick = () => change(pinScenario);
  $("#reset").onclick = () => change((work) => (work.scenario = { name: freshName(work) }));
  $("#undo").onclick = undo;
  $("#redo").onclick = redo;
  addEventListener("keydown", shortcut);
  on("settled", draw);
}
