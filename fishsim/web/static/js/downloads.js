// Downloading the rules, the report, the workbook, and all that `fishsim run` needs.

import { Refusal, send } from "./api.js";
import { showBanner } from "./banner.js";
import { $, make } from "./dom.js";
import { slug } from "./format.js";
import { chain, fileName, ownFileName } from "./library.js";
import { compared } from "./scenarios.js";
import { enqueue, on, setting, state } from "./store.js";
import { study } from "./study.js";

async function download(name, route, body) {
  const href = URL.createObjectURL(await (await send(route, body)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Some files take seconds to make, so only their own button waits for them. */
export function downloadFrom(button, name, route, body) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  download(name, route, body)
    .catch((error) => showBanner(error.message))
    .finally(() => (button.ariaBusy = "false"));
}

export const downloadButton = (text, ...what) =>
  make("button", { onclick: ({ target }) => downloadFrom(target, ...what) }, text);

const downloadRules = (scenario, work = state.work) =>
  download(ownFileName(scenario), "rules", { scenario, ...setting([scenario], work) });

function downloadAll() {
  const { scenario } = state.work;
  const body = { scenario, name: ownFileName(scenario), ...setting([scenario]) };
  downloadFrom($("#download-all"), `${slug(scenario.name)}.zip`, "package", body);
}

async function handOver() {
  const { scenario } = state.work;
  await downloadRules(scenario);
  if (!scenario.extends) return;
  const needed = chain(scenario.extends).map(fileName);
  const text =
    `${ownFileName(scenario)} holds only the changes. It runs when ` +
    `${needed.join(", ")} ${needed.length > 1 ? "are" : "is"} in the same folder.`;
  showBanner(text, { label: "Download them together", run: downloadAll });
}

function showTrouble(error) {
  if (!(error instanceof Refusal)) console.error(error);
  const work = error.unrunnable;
  if (!work) return showBanner(error.message);
  const all = [work.scenario, ...work.pins];
  const run = () => enqueue(() => Promise.all(all.map((each) => downloadRules(each, work))));
  const text = `Your earlier work could not be run. ${error.placed}`;
  return showBanner(text, { label: "Download it as rules", run });
}

export function startDownloads() {
  // Queued, so that a value entered by this very click is in the file.
  $("#download-rules").onclick = () => enqueue(handOver);
  $("#download-all").onclick = () => enqueue(async () => downloadAll());
  for (const [route, ending] of Object.entries({ report: "html", workbook: "xlsx" })) {
    const button = $(`#download-${route}`);
    button.onclick = () =>
      enqueue(async () => {
        const scenarios = compared();
        const name = `${slug(study.name)}-report.${ending}`;
        downloadFrom(button, name, route, { scenarios, ...setting(scenarios) });
      });
  }
  on("trouble", showTrouble);
}
