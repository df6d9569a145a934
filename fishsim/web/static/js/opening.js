// Opening the user's own files: choosing them, picking runs or broods, and starting on the result.
// An export to FRAM begins in the same way, since it needs the database too.

import { ask, Refusal } from "./api.js";
import { $, fill, make, noteList, printed, say, table } from "./dom.js";
import { downloadButton } from "./downloads.js";
import { distinct, fish, slug, sum } from "./format.js";
import { Runner } from "./jobs.js";
import { leave } from "./keeping.js";
import { chain, library } from "./library.js";
import { enqueue, setting, state } from "./store.js";
import { study } from "./study.js";
import { tagSettings } from "./tag_settings.js";

const [FEWEST_BROODS, FEWEST_TAGS] = [3, 300];

const runner = new Runner($("#opener"));
const megabytes = (bytes) => `${fish(bytes / 1e6)} MB`;

/** Of a folder that holds a study or a calibration, that and the rule files: no old results. */
function worthSending(files) {
  const path = (file) => file.webkitRelativePath || file.name;
  const folder = (file) => path(file).slice(0, -file.name.length);
  const depth = (file) => path(file).split("/").length;
  const all = files.filter((file) => !/(^|\/)(\.|~\$)/.test(path(file)));
  all.sort((one, other) => depth(one) - depth(other));
  const main = all.find(({ name }) => /^study\.toml|\.fishsim$/i.test(name));
  if (!main?.webkitRelativePath) return all;
  const isSaved = !/^study\.toml/i.test(main.name);
  const isRules = (file) =>
    /\.(toml|meeting)$|^README\.txt$/i.test(file.name) && depth(file) === depth(all[0]);
  const isPart = (file) => (isSaved ? /\.fishsim$/i.test(file.name) : true);
  return all.filter((file) => isRules(file) || (folder(file) === folder(main) && isPart(file)));
}

let isExport = false; // the database is wanted for an export, and is not to be opened
let isAgain = false; // they are this study's own files, so the meeting's work comes along
let sent = []; // the files last chosen, to which a base period may be added

function showChoices(said, content, action = "") {
  const isFirstStep = !content;
  $("#opener-start").hidden = !isFirstStep || isExport || isAgain;
  $("#opener-files").hidden = $("#opener-folder").hidden = !isFirstStep;
  $("#opener-import").hidden = !action;
  say($("#opener-import"), action);
  say($("#opener-title"), isExport ? "Export to FRAM" : "Open your own files");
  say($("#opener-said"), said);
  fill($("#opener-choices"), content);
  fill($("#opener-settings"));
}

const box = (value, text, checked, type = "checkbox") =>
  make("label", {}, make("input", { type, name: "picked", value, checked }), text);

const boxes = () => [...$("#opener-choices").querySelectorAll("[name=picked]")];
const picked = () =>
  distinct(boxes().flatMap((each) => (each.checked ? [Number(each.value)] : [])));

function choose(kind, use) {
  const input = $(`#own-${kind}`);
  input.value = "";
  input.onchange = () => use(worthSending([...input.files]));
  input.click();
}

function offerRuns({ runs, lacks_base: lacksBase }, job) {
  const { scenario } = state.work;
  const builtOn = chain(scenario.extends).map((key) => library[key].name);
  const rows = runs.map(({ run, name, title, year, species, base_period: base }) => [
    isExport
      ? box(run, `Run ${run}`, runs.length === 1 || builtOn.includes(`run-${run}`), "radio")
      : box(run, `Run ${run}`, runs.length === 1),
    ...[name, title, species, String(year ?? ""), String(base)],
  ]);
  const listed = table(["Run", "Name", "Title", "Species", "Year", "Base period"], rows, 4);
  if (lacksBase) {
    showChoices(
      "This is a transfer file, which holds no base period. Add the database that does.",
      listed,
    );
    const add = (kind, text) =>
      make("button", { onclick: () => choose(kind, (base) => send(sent, base)) }, text);
    const ways = [add("files", "Add the base period…"), add("folder", "Add it from a folder…")];
    return fill($("#opener-settings"), make("div", { class: "buttons" }, ways));
  }
  if (isExport) {
    showChoices(`Pick the run that ${scenario.name} is built on.`, listed, "Export");
    const year = make("input", { type: "text", placeholder: "that run's" });
    fill($("#opener-settings"), make("label", {}, "The new run's year", year));
    $("#opener-import").onclick = () => {
      if (!picked().length) return runner.complain("Pick a run.");
      if (!/^(\d{4})?$/.test(year.value.trim()))
        return runner.complain("Give a year such as 2027.");
      const about = { isExport, name: `${slug(scenario.name)}-fram.zip` };
      const asked = { job, run: picked()[0], year: Number(year.value), about };
      return runner.run("export", { ...asked, scenario, ...setting([scenario]) }, proceed);
    };
    return undefined;
  }
  const said = "Pick the runs to import. They must share a base period. You start from the first.";
  showChoices(said, listed, "Import");
  const again = isAgain && study.from_fram;
  $("#opener-import").onclick = () =>
    runner.run("import", { job, picked: picked(), again }, proceed);
  return undefined;
}

/** A few, or more where those have too few tags between them. */
function latestComplete(broods) {
  const complete = broods.filter(({ lacks }) => !lacks);
  const years = distinct(complete.map(({ brood }) => brood)).sort((one, other) => other - one);
  const tagsAfter = (year) => sum(complete.filter((b) => b.brood > year).map((b) => b.tags));
  return years.filter((year, place) => place < FEWEST_BROODS || tagsAfter(year) < FEWEST_TAGS);
}

function offerBroods({ broods, tables, used }, job) {
  const ticked = used.broods ?? latestComplete(broods);
  const rows = broods.map(({ species, brood, tags, ages, lacks }) => [
    box(brood, `Brood ${brood}`, ticked.includes(brood)),
    ...[species, ages, lacks, fish(tags)],
  ]);
  const said =
    "Pick the broods to import. The study blends the regulations of all that you pick, so a few " +
    `recent broods are usually best.${used.broods ? "" : " The latest complete ones are ticked."}`;
  showChoices(
    said,
    table(["Brood", "Species", "Ages seen", "It lacks", "Tags"], rows, 4),
    "Import",
  );
  const toggle = () => {
    const isAny = picked().length > 0;
    boxes().forEach((each) => (each.checked = !isAny));
  };
  $("#opener-said").append(
    " ",
    make("button", { class: "link", onclick: toggle }, "Tick all or none"),
  );
  const again = isAgain && study.from_tags;
  const form = tagSettings(tables, used);
  fill($("#opener-settings"), form.element);
  $("#opener-import").onclick = () =>
    form.read().then(
      (settings) => runner.run("import", { job, picked: picked(), settings, again }, proceed),
      (error) => runner.complain(error.message),
    );
}

async function proceed(result, { job, about }) {
  if (runner.isStopping) return;
  if (about?.isExport && result.summary) {
    const button = downloadButton("Download the export", about.name, "job/file", { job });
    const said = result.summary.sections[0].text.join(" ");
    showChoices(
      said,
      make("div", { class: "result" }, noteList(result.left_out), printed(result.summary)),
    );
    fill($("#opener-settings"), make("div", { class: "buttons" }, button));
    button.classList.add("primary");
    return;
  }
  if (isExport && result.kind !== "fram") throw new Refusal("That is no FRAM database.");
  if (result.kind !== "study") {
    (result.runs ? offerRuns : offerBroods)(result, job);
    (boxes().find((each) => each.checked) ?? boxes()[0])?.focus();
    return;
  }
  await beginOn(job);
}

/** Leave this meeting for a new one, on the study that a job made. */
export async function beginOn(job) {
  await leave();
  await ask("use", { job });
  location.reload();
  await new Promise(() => {}); // it is still at work until the page has gone
}

function send(files, base = []) {
  const all = [...files, ...base];
  const size = all.reduce((total, file) => total + file.size, 0);
  if (!files.length || runner.isRunning) return;
  showChoices("", null);
  if (size > study.largest_upload || all.length > study.most_files) {
    const these = `These are ${fish(all.length)} files of ${megabytes(size)}.`;
    return runner.complain(`${these} ${$("#opener-limit").textContent}`);
  }
  const body = new FormData();
  for (const file of (sent = files)) body.append("files", file, file.name);
  for (const file of base) body.append("base", file, file.name);
  runner.run("choose", body, proceed);
}

function open(forExport, again = false) {
  if (!runner.isRunning) {
    [isExport, isAgain] = [forExport, again];
    const files = study.from_fram ? "FRAM database" : "recoveries and releases";
    const said = isExport
      ? "Choose the FRAM database that holds the run you started from."
      : `Choose this study's ${files} again. Your pins and objectives come along.`;
    showChoices(isExport || isAgain ? said : "", null);
    runner.complain("");
  }
  if (!$("#opener").open) $("#opener").showModal();
}

/** The server keeps its copies of the files that were imported for as long as the meeting is open.
 * After that, they must be chosen again. */
export function importAgain(forExport = false) {
  open(forExport, true);
  if (study.opened.source) runner.run("choose", { about: { isExport } }, proceed);
}

export function startOpening() {
  const limit = `${megabytes(study.largest_upload)} and ${study.most_files} files`;
  say($("#opener-limit"), `The page takes up to ${limit} at once.`);
  $("#open").onclick = () => open(false);
  $("#export").hidden = $("#export + *").hidden = !study.from_fram;
  $("#export").onclick = () => importAgain(true);
  $("#opener").onclose = () => runner.isRunning && runner.stop();
  for (const kind of ["files", "folder"]) $(`#opener-${kind}`).onclick = () => choose(kind, send);
  if (runner.earlier && !runner.earlier.is_told) {
    enqueue(async () => {
      open(Boolean(runner.earlier.about?.isExport));
      runner.resume(proceed);
    });
  }
}
