// Who lands fewer fish than under the reference, and who lands more: in one line, and as a table.

import { $, make, patch, say } from "./dom.js";
import { distinct } from "./format.js";
import { columnHeading } from "./stocks.js";
import { columns, on, state, versus } from "./store.js";
import { showView } from "./views.js";

const MOST_FLEETS = 4;
const MOST_ROWS = 8;
const FEW_OPTIONS = 3; // beside more, a fishery's name takes two lines

function drawTable() {
  const options = columns().slice(1);
  const paid = options.map(({ answer }) => versus(answer).paid);
  const changes = (kind, name) =>
    paid.map((each) => each[kind][name] ?? [0, each.total === "–" ? "–" : "0"]);
  const largest = (kind, most) =>
    distinct(paid.flatMap((each) => Object.keys(each[kind])))
      .map((name) => [name, Math.max(...changes(kind, name).map(([fish]) => Math.abs(fish)))])
      .sort((one, other) => other[1] - one[1])
      .slice(0, most)
      .map(([name]) => name);
  const fleets = largest("fleets", MOST_FLEETS).sort();
  const rows = MOST_ROWS - (options.length > FEW_OPTIONS);
  const fisheries = largest("fisheries", rows - fleets.length);
  const cell = ([fish, text]) => make("td", { class: fish <= -0.5 && "loss" }, text);
  const row = (name, cells, kind) =>
    make("tr", { class: kind }, make("th", { scope: "row", title: name }, name), cells);
  say($("#payers .heading p"), paid.at(-1).total === "–" ? "Ref ends sooner" : "Change from Ref");
  $("#payers .heading p").title = versus().pays;
  const isMore = paid.some((each) => Object.keys(each.fleets).length > fleets.length);
  patch(
    $("#payers thead"),
    make("tr", {}, make("th", {}, "Fish landed"), options.map(columnHeading)),
  );
  patch($("#payers tbody"), [
    fleets.map((name) => row(name, changes("fleets", name).map(cell), "fleet")),
    row(
      isMore ? "All, with others" : "All",
      paid.map(({ total }) => make("td", {}, total)),
      "total",
    ),
    fisheries.map((name) => row(name, changes("fisheries", name).map(cell), "fishery")),
  ]);
}

function draw() {
  say($("#pays"), versus().pays);
  $("#pays").title = versus().pays;
  if (state.view === "overview") drawTable();
}

export function startPays() {
  for (const button of [$("#show-pays"), $("#show-payers")]) {
    button.onclick = () => {
      $("#fisheries-order").value = "change";
      showView("results");
      $("#fisheries .scroll").scrollTop = 0;
    };
  }
  on("glance", draw);
  on("answer", draw);
}
