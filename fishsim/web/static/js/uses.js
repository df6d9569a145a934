// One objective opened: which fisheries use up its rate, and where a cut buys most.

import { ask, Refusal } from "./api.js";
import { $, fill, make, noteList, say, table } from "./dom.js";
import { Runner } from "./jobs.js";
import { riverButton } from "./rivers.js";
import { on, pick, referenceColumn, setting, state } from "./store.js";
import { showView, tabOf } from "./views.js";

const SMALLEST = 0.00005; // of a rate: what rounds to 0.00%

const runner = new Runner($("#uses"));
let opened = 0; // the objective's place
let parts = { asked: null, uses: null };
let cuts = { asked: null, found: null };

const year = () => Math.min(state.year, state.answer.years.length);

export function openUses(place) {
  opened = place;
  tabOf("uses").hidden = false;
  showView("uses");
  $("#uses .scroll").scrollTop = 0;
  $("#uses-title").focus();
}

/** Fetch what is out of date. The cuts take a run for each fishery, so they come later. */
function refresh() {
  const { scenario } = state.work;
  const body = { scenario, ...setting([scenario]) };
  const { asked } = state.answer;
  if (parts.asked !== asked + year()) {
    const mine = (parts = { asked: asked + year(), uses: null });
    ask("uses", { ...body, year: year() }).then(
      ({ uses }) => drawWith(Object.assign(mine, { uses })),
      (error) => runner.complain(error instanceof Refusal ? error.message : String(error)),
    );
  }
  if (cuts.asked === asked) return;
  if (runner.isRunning) return runner.stop();
  const mine = (cuts = { asked, found: null });
  runner.run("cuts", body, (found) => drawWith(Object.assign(mine, { found }))).then(update);
}

function drawWith(fresh) {
  if (fresh === parts || fresh === cuts) draw();
}

function fisheryRows(objective) {
  const sides = ["reference", "now"].map((side) => parts.uses[opened][side]);
  const found = cuts.asked === state.answer.asked ? cuts.found?.cuts[opened] : null;
  const least = objective.kind === "goal" ? 0.05 : SMALLEST / 10;
  return parts.uses[opened].fisheries
    .map((fishery, place) => {
      const cut = found?.find((each) => each.fishery === fishery && each.gained >= least);
      const [was, part] = sides.map((side) => side.parts?.[place] ?? 0);
      const words = sides.map((side) => side.spelled.parts?.[place]);
      return { fishery, was, part, words, cut, cost: cut?.cost ?? Infinity };
    })
    .filter(({ was, part, cut }) => Math.max(was, part) >= SMALLEST || cut);
}

function draw() {
  const objective = state.answer.objectives[opened];
  if (!objective || !parts.uses?.[opened]) return;
  const isGoal = objective.kind === "goal";
  const rows = fisheryRows(objective);
  const byCost = $("#uses-order").value === "cost" || !parts.uses[opened].now.parts;
  rows.sort((one, other) => (byCost && one.cost - other.cost) || other.part - one.part);
  const most = Math.max(...rows.map((row) => Math.max(row.was, row.part)));
  const width = (part) => ({ width: `${(100 * part) / most}%` });
  const cells = ({ fishery, was, part, words, cut }) => [
    state.answer.rivers.fisheries.includes(fishery)
      ? riverButton(fishery)
      : make(
          "button",
          { class: "link", title: "Pick it", onclick: () => pick({ fishery }) },
          fishery,
        ),
    most > 0 &&
      make(
        "div",
        { class: "bar", "aria-hidden": "true" },
        make("span", { class: "is", style: width(part) }),
        make("span", { class: "was", style: width(was) }),
      ),
    most > 0 && words[0],
    most > 0 && make("b", {}, words[1]),
    ...(cut?.spelled ?? ["", ""]),
  ];
  const fish = objective.without_rivers
    ? ["Run gained", "fish in the run"]
    : ["Spawners", "spawner"];
  const [gained, unit] = isGoal ? fish : ["Points", "point"];
  const headers = [
    "Fishery",
    most > 0 && (isGoal ? "Its part of the exploitation rate" : "Its part of the rate"),
    most > 0 && referenceColumn().label,
    most > 0 && "Now",
    `${gained} from a 10% cut`,
    `Fish given up for a ${unit}`,
  ];
  say($("#uses-title"), objective.name);
  say($("#uses-said"), parts.uses[opened].now.spelled.said);
  fill(
    $("#uses .scroll"),
    table(headers, rows.map(cells), 2),
    cuts.found && noteList(cuts.found.notes),
  );
}

function update() {
  if (state.view !== "uses") return;
  if (opened < state.answer.objectives.length) {
    refresh();
    draw();
  } else {
    tabOf("uses").hidden = true;
    showView("results");
  }
}

export function startUses() {
  $("#uses-order").oninput = draw;
  on("settled", update);
}
