// The study's own tables, to read and to edit. Edits wait here until the study is calibrated again.

import { ask } from "./api.js";
import { $, fill, make, option, say } from "./dom.js";
import { fish, plural, withoutThousands } from "./format.js";
import { Runner } from "./jobs.js";
import { saved } from "./keeping.js";
import { beginOn } from "./opening.js";
import { busyWith } from "./store.js";
import { study } from "./study.js";

const SETTINGS = "settings"; // one row, which is shown down the page

const runner = new Runner($("#sheets"));
const edits = {}; // by sheet and row: the cells that were typed, or null for a removed row
let [sheet, first, asking] = [null, 0, null]; // as on show, and the place of its first row

let isApplied = false;

const own = () => (edits[sheet.name] ??= {});
const editedRows = () => Object.values(edits).flatMap(Object.keys).length;
const addedRows = () =>
  Object.keys(own())
    .map(Number)
    .filter((row) => row > sheet.last_row);

function tally() {
  const count = editedRows();
  say($("#sheets-edited"), count ? `${plural(count, "row")} edited` : "");
  $("#sheets-apply").disabled = !count;
  $("#sheets-drop").hidden = !count;
}

function set(row, { name }, text, was) {
  const typed = { ...own()[row], [name]: withoutThousands(text.trim()) };
  if (typed[name] === was) delete typed[name];
  if (Object.keys(typed).length || row > sheet.last_row) own()[row] = typed;
  else delete own()[row];
  tally();
}

function addRow() {
  const row = Math.max(sheet.last_row, ...addedRows()) + 1;
  own()[row] = {};
  return [row, sheet.columns.map(() => "")];
}

const onShow = () => [
  ...sheet.rows,
  ...addedRows().map((row) => [row, sheet.columns.map(() => "")]),
];

/** A block from a spreadsheet goes down and across from one cell. At the end, it adds rows. */
function paste(event, row, column) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
  const shown = onShow().filter(([number]) => own()[number] !== null);
  const rows = shown.slice(shown.findIndex(([number]) => number === row));
  const mayGrow = row > sheet.last_row;
  if (lines.some((cells) => column + cells.length > sheet.columns.length)) {
    return runner.complain("What was pasted goes past the last column. Nothing was changed.");
  }
  if (lines.length > rows.length && !mayGrow) {
    const way = "To add rows, choose Add a row, and paste there.";
    return runner.complain(`What was pasted goes past the last row on show. ${way}`);
  }
  lines.forEach((cells, line) => {
    const [number, was] = rows[line] ?? addRow();
    cells.forEach((cell, at) => set(number, sheet.columns[column + at], cell, was[column + at]));
  });
  runner.complain("");
  return draw();
}

function cell(row, was, place) {
  const column = sheet.columns[place];
  const longest = Math.max(...sheet.rows.map(([, cells]) => cells[place].length), 4);
  const input = make("input", {
    type: "text",
    value: own()[row]?.[column.name] ?? was[place],
    size: sheet.name === SETTINGS ? 30 : Math.min(longest, 34),
    autocomplete: "off",
    disabled: own()[row] === null,
    "aria-label": `${column.name}, row ${row}`,
    "data-key": `${row}-${place}`,
    oninput: () => (set(row, column, input.value, was[place]), mark()),
    onpaste: (event) => sheet.name !== SETTINGS && paste(event, row, place),
  });
  const element = make("td", {}, input);
  const mark = () => element.classList.toggle("changed", input.value !== was[place]);
  mark();
  return element;
}

function rowOf([row, cells]) {
  const isRemoved = own()[row] === null;
  const onclick = () => {
    if (isRemoved || row > sheet.last_row) delete own()[row];
    else own()[row] = null;
    draw();
  };
  const label = `${isRemoved ? "Keep" : "Remove"} row ${row}`;
  const button = { class: "link", "aria-label": label, title: label, "data-key": row, onclick };
  return make(
    "tr",
    { class: isRemoved && "removed" },
    make("th", { scope: "row" }, make("button", button, isRemoved ? "Keep" : "✕"), ` ${row}`),
    cells.map((_, place) => cell(row, cells, place)),
  );
}

function draw() {
  const { name, columns, rows, found, at_once: atOnce } = sheet;
  const isSettings = name === SETTINGS;
  const heading = (column) => make("th", { scope: "col", title: column.explanation }, column.name);
  const setting = (column, place) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, column.name),
      cell(1, rows[0][1], place),
      make("td", { class: "words" }, column.explanation),
    );
  fill(
    $("#sheets thead"),
    !isSettings && make("tr", {}, make("th", {}, "Row"), columns.map(heading)),
  );
  fill($("#sheets tbody"), isSettings ? columns.map(setting) : onShow().map(rowOf));
  const range = `${fish(first + 1)} to ${fish(first + rows.length)} of `.repeat(found > atOnce);
  say($("#sheets-count"), isSettings ? "" : range + plural(found, "row"));
  say($("#sheets-said"), sheet.explanation);
  Object.assign($("#sheets-back"), { hidden: found <= atOnce, disabled: !first });
  Object.assign($("#sheets-on"), { hidden: found <= atOnce, disabled: first + atOnce >= found });
  $("#sheets-add").hidden = $("#sheets-find").hidden = isSettings;
  tally();
}

function look(from = 0) {
  const name = $("#sheets-which").value || "stocks";
  const find = name === SETTINGS ? "" : $("#sheets-find").value;
  const mine = (asking = ask("study/sheet", { sheet: name, find, first: from }));
  busyWith(async () => {
    const told = await mine;
    if (mine !== asking) return;
    [sheet, first] = [{ ...told, name }, from];
    fill(
      $("#sheets-which"),
      Object.keys(told.sheets).map((each) => option(each)),
    );
    $("#sheets-which").value = name;
    draw();
    $("#sheets .scroll").scrollTop = 0;
  }).catch((error) => runner.complain(error.message));
}

async function calibrateAgain() {
  const parts = [$("#sheets .heading"), $("#sheets table")];
  parts.forEach((part) => (part.inert = true)); // what was typed from now on would be lost
  await saved();
  await runner.run("study/edit", { edits }, async (_, { job }) => {
    isApplied = !runner.isStopping;
    if (isApplied) await beginOn(job).finally(() => (isApplied = false));
  });
  parts.forEach((part) => (part.inert = runner.isRunning));
}

export function openSheets() {
  $("#sheets").showModal();
  if (!sheet) look();
}

export function startSheets() {
  $("#sheets-which").onchange = () => {
    $("#sheets-find").value = "";
    look();
  };
  $("#sheets-find").oninput = () => look();
  $("#sheets-back").onclick = () => look(first - sheet.at_once);
  $("#sheets-on").onclick = () => look(first + sheet.at_once);
  $("#sheets-add").onclick = () => {
    addRow();
    draw();
    $("#sheets tbody tr:last-child input").focus();
  };
  $("#sheets-drop").onclick = () => {
    if (!confirm("Drop your edits of the study?")) return;
    Object.keys(edits).forEach((name) => delete edits[name]);
    runner.complain("");
    draw();
  };
  $("#sheets tbody").addEventListener("focusin", ({ target }) => {
    const column = sheet.columns[target.dataset.key?.split("-")[1]];
    say($("#sheets-said"), column ? `${column.name}: ${column.explanation}` : sheet.explanation);
  });
  $("#sheets-apply").onclick = calibrateAgain;
  $("#sheets-fram").hidden = !study.from_fram;
  $("#sheets").onclose = () => runner.isRunning && runner.stop();
  addEventListener("beforeunload", (event) => {
    if (editedRows() && !isApplied) event.preventDefault();
  });
}
