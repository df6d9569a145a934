// "How sure?": replicates of the reference, the pins and the scenario in hand.

import { $, fill, make, noteList, say, table } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { distinct, fish, signed, spelling } from "./format.js";
import { Runner } from "./jobs.js";
import { whom } from "./picker.js";
import { compared } from "./scenarios.js";
import { enqueue, on, setting, state } from "./store.js";
import { tabOf } from "./views.js";

const runner = new Runner($("#sure"), tabOf("sure"));
let lastAsked = null;

const asked = () => JSON.stringify([compared(), state.work.against, state.work.objectives]);

const between = (ends) => distinct(ends).join(" to ");

/** The cells that a chance and a catch share. A subject is named on its first row only. */
function spreadRows(rows, lead) {
  const names = distinct(rows.map((row) => row.name));
  const subjects = names.map((name) => rows.filter((row) => row.name === name));
  return subjects.flatMap((own) =>
    own.map((row, place) => {
      const [spell, gap] = row.chance === undefined ? [fish, fish] : spelling(row.kind);
      const differences = [row.difference_low, row.difference_high].map((d) => signed(d ?? 0, gap));
      return [
        !place && (row.kind === "total" ? "All fisheries" : row.name),
        row.scenario,
        ...lead(row, spell),
        spell(row.estimate),
        between([row.low, row.high].map(spell)),
        row.scenario !== row.reference && between(differences),
      ];
    }),
  );
}

function chance({ chance: share, standard_error: error, limit }, spell) {
  const margin = Math.round(196 * error);
  return [
    [make("b", {}, `${Math.round(100 * share)}%`), margin > 0 && ` ± ${margin}`],
    spell(limit),
  ];
}

function drawResult(found, job) {
  const range = `${Math.round(100 * found.interval)}% range`;
  const spread = ["As planned", range, "Range of the change"];
  const sources = found.variation.map(({ source, applies_to: whose, cv, basis }) => [
    source,
    whose,
    basis,
    `${Math.round(100 * cv)}%`,
  ]);
  const said = `${found.complete ? "" : "Stopped early. "}${found.said}.`;
  fill(
    $("#sure .result"),
    make(
      "div",
      { class: "headline" },
      make(
        "p",
        { role: "status" },
        said,
        !found.chances.length && " Add an objective to see its chance.",
      ),
      downloadButton("Report of the replicates", "how-sure.html", "job/report", { job }),
    ),
    found.chances.length > 0 &&
      table(
        ["Objective", "Scenario", "Chance met", "Limit", ...spread],
        spreadRows(found.chances, chance),
        2,
      ),
    table(
      ["Catch", "Scenario", ...spread],
      spreadRows(found.catches, () => []),
      2,
    ),
    table(["What varies", "For", "Taken from", "CV"], sources, 3),
    noteList(found.notes),
  );
}

function replicate() {
  const [scenarios, mine] = [compared(), asked()];
  const choices = { scope: state.scope, replicates: $("#sure-count").value.replaceAll(",", "") };
  runner.run("sure", { scenarios, choices, ...setting(scenarios) }, (found, job) => {
    lastAsked = mine;
    drawResult(found, job);
    draw();
  });
}

function draw() {
  say($("#sure .whom"), whom(state.scope));
  const isOld = lastAsked && lastAsked !== asked();
  say(
    $("#sure .stale"),
    isOld ? "The scenarios or objectives have changed since these replicates." : "",
  );
}

export function startSure() {
  $("#sure form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => replicate()); // after any value that this very click has entered
  };
  on("settled", draw);
}
