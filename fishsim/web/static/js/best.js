// "Find the best": the search over the picked fisheries, from the scenario in hand.

import { $, fill, make, printed, say } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { listing } from "./format.js";
import { Runner } from "./jobs.js";
import { whom } from "./picker.js";
import { addPin, alike, change } from "./scenarios.js";
import { enqueue, on, setting, state } from "./store.js";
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

function drawResult(found, job, description) {
  const scenario = { ...found.scenario, description };
  const use = () => {
    change((work) => (work.scenario = named(scenario, work)));
    enqueue(async () => (last.used = state.work.scenario));
  };
  const pin = () => change((work) => addPin(work, named(scenario, work)));
  fill(
    $("#best .result"),
    make(
      "div",
      { class: "headline" },
      make("p", { role: "status" }, found.summary.sections[0].text),
      make("button", { class: "primary", onclick: use }, "Use this package"),
      make("button", { onclick: pin }, "Pin it"),
      downloadButton("Report of the search", "best-package.html", "job/report", { job }),
    ),
    printed(found.summary),
  );
}

function search() {
  const { scenario } = state.work;
  const [from, to] = ["#best-from", "#best-to"].map((id) => percentage($(id)));
  const [aim, chance] = [$("#best-aim").value, $("#best-chance").value.trim()];
  const isLeast = aim === "change";
  const choices = {
    scope: state.scope,
    ...(isLeast ? { minimize: aim } : { maximize: aim, from, to }),
    ...(chance && { chance: Number(chance) < 1 ? chance : percentage($("#best-chance")) }),
  };
  const meets = listing(state.answer.objectives.map((objective) => objective.name));
  const description =
    `The ${isLeast ? "least" : "most"} ${aim}${meets && ` that meets ${meets}`}` +
    `${chance && `, each with a chance of ${choices.chance}`}, found by varying ` +
    `${whom(state.scope)} ${isLeast ? "in" : `from ${from} to ${to} of`} ${scenario.name}.`;
  const { objectives } = state.work;
  runner.run("best", { scenario, choices, ...setting([scenario]) }, (found, job) => {
    last = { scenario, objectives: JSON.stringify(objectives) };
    drawResult(found, job, description);
    draw();
  });
}

function draw() {
  const { scenario, objectives } = state.work;
  const byLabel = !["fishery", "from", "to", "next_year"].some((key) => key in state.scope);
  const rivers = byLabel && state.answer.rivers.in_force.length ? ", in rivers too," : "";
  say($("#best .whom"), whom(state.scope) + rivers);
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
  $("#best-aim").onchange = ({ target }) => ($("#best-range").hidden = target.value === "change");
  $("#best form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => search()); // after any value that this very click has entered
  };
  on("settled", draw);
}
