// Choosing the reference: the baseline, a rule file, a pin or the scenario in hand.

import { $, fill, isStale, make, option } from "./dom.js";
import { alike, hasChanges, isPart, library, shelve } from "./library.js";
import { change, MOST_PINS, startAfresh } from "./scenarios.js";
import { on, pinLetter, state } from "./store.js";

/** Start afresh from a reference. Changes in hand are pinned, or set aside if there is no room. */
export function startFrom(work, key) {
  const { scenario } = work;
  const isKept = [library[key] ?? {}, ...work.pins].some((each) => alike(each, scenario));
  if (hasChanges(scenario) && !isKept && work.pins.length < MOST_PINS) work.pins.push(scenario);
  work.against = key;
  startAfresh(work);
}

function choose(value) {
  change((work) => {
    const scenario = value === "now" ? work.scenario : work.pins[value.match(/^pin (\d)$/)?.[1]];
    if (!scenario) startFrom(work, value);
    else startFrom(work, hasChanges(scenario) ? shelve(scenario) : (scenario.extends ?? ""));
  });
}

function draw() {
  const { pins, scenario, against } = state.work;
  const own = state.answer.own_reference;
  const files = Object.entries(library).flatMap(([key, { name }]) =>
    isPart(key) ? [] : [[key, name]],
  );
  const others = pins.map((pin, index) => [`pin ${index}`, `${pinLetter(index)}: ${pin.name}`]);
  if (hasChanges(scenario)) others.push(["now", `Now: ${scenario.name}`]);
  const listed = [["", own?.name ?? "Baseline"], ...files];
  const options = (pairs) => pairs.map((pair) => option(...pair));
  if (isStale($("#reference"), [listed, others])) {
    const group = make("optgroup", { label: "Make this the reference" }, options(others));
    fill($("#reference"), options(listed), others.length > 0 && group);
  }
  $("#reference").value = against;
}

export function startReference() {
  $("#reference").onchange = ({ target }) => choose(target.value);
  on("settled", draw);
}
