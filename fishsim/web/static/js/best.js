// "Find the best": the search over the picked fisheries, from the scenario in hand.

import { $, fill, make, noteList, say, table } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { change as percentChange, fish, listing } from "./format.js";
import { Runner } from "./jobs.js";
import { whom } from "./picker.js";
import { addPin, alike, change } from "./scenarios.js";
import { enqueue, on, referenceColumn, setting, state } from "./store.js";
import { study } from "./study.js";
import { tabOf } from "./views.js";

const runner = new Runner($("#best"), tabOf("best"));
let last = null; // the scenario that was searched from, and the package as it was used

/** "-50" and "50" are percentages, as in the Effort control. */
const percentage = (input) => input.value.trim().replace(/%?$/, "%");

function named(scenario, { pins }) {
  let [name, copies] = [scenario.name, 1];
  while (pins.some((pin) => pin.name === name)) name = `${scenario.name} ${++copies}`;
  return { ...scenario, name };
}

function leverRows(levers) {
  const moved = levers.filter(({ before, setting: now }) => Math.abs(now - before) > 1e-9);
  return moved.map(({ lever, before, setting: now, at_bound: bound }) => {
    const spell = lever.endsWith("quota") ? fish : (number) => `${fish(100 * number)}%`;
    const limit = { lower: "the largest cut allowed", upper: "the largest rise allowed" }[bound];
    return [lever, spell(before), make("b", {}, spell(now)), percentChange(now, before), limit];
  });
}

function drawResult(found, job, { description, start, reference }) {
  const scenario = { ...found.scenario, description };
  const use = () => {
    change((work) => (work.scenario = named(scenario, work)));
    enqueue(async () => (last.used = state.work.scenario));
  };
  const pin = () => change((work) => addPin(work, named(scenario, work)));
  const against = (amount, whose) =>
    `${fish(Math.abs(found.best - amount))} ${found.best < amount ? "less" : "more"} than ${whose}`;
  const headline =
    `${found.complete ? "The best package" : "The best so far"} has a ${found.objective} of ` +
    `${fish(found.best)}: ${against(found.start, start)}, and ` +
    `${against(found.reference, reference)}.`;
  const levers = leverRows(found.levers);
  const still = found.levers.length - levers.length;
  fill(
    $("#best .result"),
    make(
      "div",
      { class: "headline" },
      make("p", { role: "status" }, headline),
      make("button", { class: "primary", onclick: use }, "Use this package"),
      make("button", { onclick: pin }, "Pin it"),
      downloadButton("Report of the search", "best-package.html", "job/report", { job }),
    ),
    found.requirements.rows.length > 0 &&
      table(found.requirements.headers, found.requirements.rows),
    levers.length > 0 && table(["What it changes", "From", "To", "Change", ""], levers),
    still > 0 && make("p", { class: "hint" }, `It leaves ${still} as they were.`),
    noteList(found.notes),
  );
}

function search() {
  const { scenario } = state.work;
  const [from, to] = ["#best-from", "#best-to"].map((id) => percentage($(id)));
  const choices = { scope: state.scope, from, to, maximize: $("#best-aim").value };
  const meets = listing(state.answer.objectives.map((objective) => objective.name));
  const description =
    `The most ${choices.maximize}${meets && ` that meets ${meets}`}, found by varying ` +
    `${whom(state.scope)} from ${from} to ${to} of ${scenario.name}.`;
  const told = { description, start: scenario.name, reference: referenceColumn().title };
  const { objectives } = state.work;
  runner.run("best", { scenario, choices, ...setting([scenario]) }, (found, job) => {
    last = { scenario, objectives: JSON.stringify(objectives) };
    drawResult(found, job, told);
    draw();
  });
}

function draw() {
  const { scenario, objectives } = state.work;
  say($("#best .whom"), whom(state.scope));
  const isFresh =
    !last ||
    (last.objectives === JSON.stringify(objectives) &&
      [last.scenario, last.used].some((each) => each && alike(each, scenario)));
  say(
    $("#best .stale"),
    isFresh ? "" : "The scenario or its objectives have changed since this search.",
  );
}

export function startBest() {
  $("#best-aim").lastElementChild.disabled = !study.baseline.fisheries.some(({ value }) => value);
  $("#best form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => search()); // after any value that this very click has entered
  };
  on("settled", draw);
}
