// Downloading the rules, the report, the workbook, and all that `fishsim run` needs.

import { Refusal, send } from "./api.js";
import { showBanner } from "./banner.js";
import { $, make } from "./dom.js";
import { slug } from "./format.js";
import { saved } from "./keeping.js";
import { chain, fileName, ownFileName, PARTS } from "./library.js";
import { compared } from "./scenarios.js";
import { enqueue, on, setting, state } from "./store.js";
import { study } from "./study.js";

const OF_THE_MEETING = ["meeting/file", "package"];

async function download(name, route, body) {
  if (OF_THE_MEETING.includes(route)) await saved();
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
  const parts = PARTS.filter((part) => state.work[part]).join(" and ");
  const needed = chain(scenario.extends).map(fileName).join(", ");
  if (!needed && !parts) return;
  const text =
    `${ownFileName(scenario)} holds only the changes.` +
    (needed && ` To run, it needs ${needed} in the same folder.`) +
    (parts && ` Without the meeting's ${parts}, it will not give these numbers.`);
  showBanner(text, { label: "Download them together", run: downloadAll });
}

function showTrouble(error) {
  if (!(error instanceof Refusal)) console.error(error);
  const work = error.unrunnable;
  if (!work) return showBanner(error.message);
  const all = [work.scenario, ...work.pins];
  const run = () => enqueue(() => Promise.all(all.map((each) => downloadRules(each, work))));
  const text = `Your earlier work could not be run, and is set aside. ${error.placed}`;
  return showBanner(text, { label: "Download it as rules", run });
}

export function startDownloads() {
  // Queued, so that a value entered by this very click is in the file.
  $("#download-rules").onclick = () => enqueue(handOver);
  $("#download-all").onclick = () => enqueue(async () => downloadAll());
  $("#download-meeting").onclick = ({ target }) =>
    enqueue(async () => downloadFrom(target, `${slug(state.name)}.meeting`, "meeting/file", {}));
  $("#download-season").onclick = ({ target }) =>
    enqueue(async () => {
      const { scenario } = state.work;
      const body = { scenario, ...setting([scenario]) };
      downloadFrom(target, `${slug(scenario.name)}.xlsx`, "season/workbook", body);
    });
  $("#downloads").addEventListener("click", ({ target }) => {
    if (target.matches("button")) $("#downloads").hidePopover();
  });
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
