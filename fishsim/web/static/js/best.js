// "Find the best": the search over the picked fisheries, from the scenario in hand.

import { $, fill, make, printed, say } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { listing, plural } from "./format.js";
import { Runner } from "./jobs.js";
import { library, takeInHand } from "./library.js";
import { whom } from "./picker.js";
import { addPin, change } from "./scenarios.js";
import { enqueue, on, question, setting, state } from "./store.js";
import { study } from "./study.js";
import { tabOf } from "./views.js";

const runner = new Runner($("#best"), tabOf("best"));
let fresh = null; // what the package on show was searched from, and what it is itself

/** All that a search depends on. A scenario's name is no part of that. */
export const searched = ({ name, description, ...rules } = state.work.scenario) => question(rules);

/** A box holds a change, so "50" is +50% and "0" is none. */
const changeIn = (input) =>
  input.value
    .trim()
    .replace(/^(?=[\d.])/, "+")
    .replace(/%?$/, "%");

/** "0.8", "80" and "80%" are the same chance. */
export function chanceIn(input) {
  const text = input.value.trim();
  return !text || Number(text) < 1 ? text : text.replace(/%?$/, "%");
}

/** A name that no other scenario has. */
function unusedName(wanted, { pins, aside, scenario }) {
  const taken = [...pins, ...aside, scenario, ...Object.values(library)].map((each) => each.name);
  let [name, copies] = [wanted, 1];
  while (taken.includes(name)) name = `${wanted} ${++copies}`;
  return name;
}

const packageOf = (found, { description }) => ({ ...found.scenario, description });

export function use(found, about) {
  change((work) => takeInHand(work, packageOf(found, about)));
  enqueue(async () => fresh?.includes(about.asked) && fresh.push(searched()));
}

export function drawResult(found, { job, about }) {
  const pin = () => change((work) => addPin(work, packageOf(found, about)));
  fresh = [about.asked];
  fill(
    $("#best .result"),
    make(
      "div",
      { class: "headline" },
      make("p", { role: "status" }, found.summary.sections[0].text),
      make("button", { class: "primary", onclick: () => use(found, about) }, "Use this package"),
      make("button", { onclick: pin }, "Pin it"),
      downloadButton("Report of the search", "best-package.html", "job/report", { job }),
    ),
    printed(found.summary),
  );
  draw();
}

/** Search from the scenario in hand. `aim` and `means` are for the package's description. */
export function search(by, choices, aim, means, show) {
  if (by.isRunning) return;
  const { scenario } = state.work;
  const names = state.answer.objectives.map((objective) => objective.name);
  const meets = names.length > 3 ? `the ${plural(names.length, "objective")}` : listing(names);
  const how = choices.no_worse ? `is no worse than the reference for ${meets}` : `meets ${meets}`;
  const description =
    `The ${aim}${meets && ` that ${how}`}` +
    `${choices.chance ? `, each with a chance of ${choices.chance}` : ""}, found by varying ` +
    `${means} ${scenario.name}.`;
  fresh = null;
  fill($("#best .result"));
  draw();
  const about = { asked: searched(), description };
  const kind = choices.minimize ? "Least change" : choices.no_worse ? "Trade" : "Best found";
  choices = { ...choices, name: unusedName(kind, state.work) };
  by.run("best", { scenario, choices, about, ...setting([scenario]) }, show);
}

function searchAsAsked() {
  const [from, to] = ["#best-from", "#best-to"].map((id) => changeIn($(id)));
  const [aim, chance] = [$("#best-aim").value, chanceIn($("#best-chance"))];
  const isLeast = aim === "change";
  const choices = {
    scope: state.scope,
    ...(isLeast ? { minimize: aim } : { maximize: aim, from, to }),
    ...(chance && { chance }),
  };
  const means = `${whom(state.scope)} ${isLeast ? "in" : `from ${from} to ${to} of`}`;
  search(runner, choices, `${isLeast ? "least" : "most"} ${aim}`, means, drawResult);
}

function draw() {
  const byLabel = !["fishery", "from", "to", "next_year"].some((key) => key in state.scope);
  const rivers = byLabel && state.answer.rivers.in_force.length ? ", in rivers too," : "";
  say($("#best .whom"), whom(state.scope) + rivers);
  const isOld = fresh && !fresh.includes(searched());
  const old = "The scenario, its objectives or the forecasts have changed since this search.";
  say($("#best .stale"), isOld ? old : "");
}

export function startBest() {
  $("#best-aim").lastElementChild.disabled = !study.baseline.fisheries.some(({ value }) => value);
  $("#best-aim").onchange = ({ target }) => ($("#best-range").hidden = target.value === "change");
  $("#best form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => searchAsAsked()); // after any value that this very click has entered
  };
  on("settled", draw);
  enqueue(async () => runner.resume(drawResult));
}
