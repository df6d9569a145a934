// Opening the user's own files: choosing them, picking runs or broods, and starting on the result.

import { ask } from "./api.js";
import { $, fill, make, say, table } from "./dom.js";
import { distinct, fish } from "./format.js";
import { Runner } from "./jobs.js";
import { study } from "./study.js";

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
  const isRules = (file) => /\.toml$/i.test(file.name) && depth(file) === depth(all[0]);
  const isPart = (file) => (isSaved ? /\.fishsim$/i.test(file.name) : true);
  return all.filter((file) => isRules(file) || (folder(file) === folder(main) && isPart(file)));
}

function showChoices(said, content) {
  $("#opener-start").hidden = $("#opener-files").hidden = Boolean(content);
  $("#opener-folder").hidden = Boolean(content);
  $("#opener-import").hidden = !content;
  say($("#opener-said"), said);
  fill($("#opener-choices"), content);
}

const box = (value, text, checked) =>
  make("label", {}, make("input", { type: "checkbox", value, checked }), text);

function offer({ runs, broods }, job) {
  if (runs) {
    const rows = runs.map(({ run, name, title, year, species, base_period: base }) => [
      box(run, `Run ${run}`, runs.length === 1),
      ...[name, title, species, String(year ?? ""), String(base)],
    ]);
    const said =
      "Pick the runs to import. They must share a base period. You start from the first.";
    showChoices(said, table(["Run", "Name", "Title", "Species", "Year", "Base period"], rows, 4));
  } else {
    const rows = broods.map(({ species, brood, tags, ages, lacks }) => [
      box(brood, `Brood ${brood}`, !lacks),
      ...[species, ages, lacks, fish(tags)],
    ]);
    const said =
      "Pick the broods to import. The complete ones are ticked. The study blends the regulations " +
      "of all that you pick, so a few recent broods are usually best.";
    showChoices(said, table(["Brood", "Species", "Ages seen", "It lacks", "Tags"], rows, 4));
  }
  const boxes = [...$("#opener-choices").querySelectorAll("input")];
  const toggle = () => {
    const isAny = boxes.some((each) => each.checked);
    boxes.forEach((each) => (each.checked = !isAny));
  };
  if (broods)
    $("#opener-said").append(
      " ",
      make("button", { class: "link", onclick: toggle }, "Tick all or none"),
    );
  $("#opener-import").onclick = () => {
    const picked = distinct(boxes.filter((each) => each.checked).map((each) => Number(each.value)));
    runner.run("import", { job, picked }, proceed);
  };
  boxes[0]?.focus();
}

async function proceed(result, job) {
  if (runner.isStopping) return;
  if (result.kind !== "study") return offer(result, job);
  await ask("use", { job });
  location.reload();
  await new Promise(() => {}); // it is still at work until the page has gone
}

function send(chosen) {
  const files = worthSending(chosen);
  const size = files.reduce((total, file) => total + file.size, 0);
  if (!files.length || runner.isRunning) return;
  showChoices("", null);
  if (size > study.largest_upload || files.length > study.most_files) {
    const these = `These are ${fish(files.length)} files of ${megabytes(size)}.`;
    return runner.complain(`${these} ${$("#opener-limit").textContent}`);
  }
  const body = new FormData();
  for (const file of files) body.append("files", file, file.name);
  runner.run("choose", body, proceed);
}

function open() {
  if (!runner.isRunning) {
    showChoices("", null);
    runner.complain("");
  }
  if (!$("#opener").open) $("#opener").showModal();
}

export function startOpening() {
  const limit = `${megabytes(study.largest_upload)} and ${study.most_files} files`;
  say($("#opener-limit"), `The page takes up to ${limit} at once.`);
  $("#open").onclick = open;
  $("#opener").onclose = () => runner.isRunning && runner.stop();
  for (const kind of ["files", "folder"]) {
    const input = $(`#own-${kind}`);
    $(`#opener-${kind}`).onclick = () => {
      input.value = "";
      input.click();
    };
    input.onchange = () => send([...input.files]);
  }
}
