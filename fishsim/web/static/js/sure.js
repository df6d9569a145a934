// "How sure?": replicates of the reference, the pins and the scenario in hand.

import { $, fill, make, printed, say } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { Runner } from "./jobs.js";
import { whom } from "./picker.js";
import { compared } from "./scenarios.js";
import { enqueue, on, question, setting, state } from "./store.js";
import { tabOf } from "./views.js";

const runner = new Runner($("#sure"), tabOf("sure"));
let lastAsked = null;

const asked = () => question(compared());

function drawResult(found, { job, about }) {
  lastAsked = about.asked;
  draw();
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
    printed(found.summary),
  );
}

function replicate() {
  const [scenarios, about] = [compared(), { asked: asked(), count: $("#sure-count").value }];
  const choices = { scope: state.scope, replicates: about.count.replaceAll(",", "") };
  fill($("#sure .result"));
  lastAsked = null;
  draw();
  runner.run("sure", { scenarios, choices, about, ...setting(scenarios) }, drawResult);
}

function draw() {
  say($("#sure .whom"), whom(state.scope));
  const isOld = lastAsked && lastAsked !== asked();
  say(
    $("#sure .stale"),
    isOld ? "The scenarios, objectives or forecasts have changed since these replicates." : "",
  );
}

export function startSure() {
  $("#sure form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => replicate()); // after any value that this very click has entered
  };
  if (runner.earlier?.about?.count) $("#sure-count").value = runner.earlier.about.count;
  on("settled", draw);
  enqueue(async () => runner.resume(drawResult));
}
