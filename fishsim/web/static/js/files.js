// Loading rule files, and downloading rules and the report.

import { ask, Refusal, send } from "./api.js";
import { hideBanner, showBanner } from "./banner.js";
import { $, make, say } from "./dom.js";
import { same } from "./edits.js";
import { addPin, alike } from "./scenarios.js";
import { commit, enqueue, on, state } from "./store.js";
import { study } from "./study.js";

const LARGEST_FILE = 2_000_000; // bytes

let earlier = []; // files already chosen, that wait for one that they build on

async function encoded(file) {
  if (file.size > LARGEST_FILE) throw new Refusal(`${file.name} is too large for a rule file.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return { name: file.name, content };
}

function choose(alongWith) {
  earlier = alongWith;
  $("#files").value = "";
  $("#files").click();
}

/** The first scenario is taken in hand, and any others are pinned. */
async function load(chosen) {
  let files = earlier;
  try {
    files = [...files, ...(await Promise.all(chosen.map(encoded)))];
    const { scenarios, notes } = await ask("load", { files });
    const [first, ...others] = scenarios;
    await commit((work) => {
      work.scenario = first;
      for (const other of others) {
        if (!work.pins.some((pin) => same(pin, other))) addPin(work, other);
      }
    });
    state.refused.clear();
    if (notes.length) showBanner(notes.join("\n"));
    else hideBanner();
  } catch (error) {
    const offer = error.missing && { label: `Choose ${error.missing}…`, run: () => choose(files) };
    showBanner(`Nothing was loaded. ${error.placed ?? error.message}`, offer);
  }
}

const fileName = (name) =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 80) ?? "scenario";

async function download(name, route, body) {
  const href = URL.createObjectURL(await (await send(route, body)).blob());
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const downloadRules = (scenario) =>
  download(`${fileName(scenario.name)}.toml`, "rules", { scenario });

/** The report takes seconds to draw, so the controls are not kept waiting for it. */
function downloadReport() {
  const button = $("#download-report");
  if (button.ariaDisabled === "true") return;
  const { scenario, pins } = state.work;
  const isNew = state.answer.changes.length || scenario.years;
  const scenarios = isNew && !pins.some((pin) => alike(pin, scenario)) ? [...pins, scenario] : pins;
  const label = button.textContent;
  button.ariaDisabled = "true";
  say(button, "Drawing report…");
  download(`${fileName(study.name)}-report.html`, "report", { scenarios })
    .catch((error) => showBanner(error.message))
    .finally(() => {
      button.ariaDisabled = "false";
      say(button, label);
    });
}

function showTrouble(error) {
  if (!(error instanceof Refusal)) console.error(error);
  if (!error.unrunnable) return showBanner(error.message);
  const run = () => enqueue(() => Promise.all(error.unrunnable.map(downloadRules)));
  const text = `Your earlier work could not be run. ${error.placed}`;
  return showBanner(text, { label: "Download it as rules", run });
}

export function startFiles() {
  $("#load").onclick = () => choose([]);
  $("#files").onchange = ({ target }) => {
    const chosen = [...target.files];
    if (chosen.length) enqueue(() => load(chosen));
  };
  // Queued, so that a value entered by this very click is in the file.
  $("#download-rules").onclick = () => enqueue(() => downloadRules(state.work.scenario));
  $("#download-report").onclick = () => enqueue(async () => downloadReport());
  on("trouble", showTrouble);
}
