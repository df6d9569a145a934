// Each stock's escapement against its goal.

import { $, make, marker, patch, say } from "./dom.js";
import { capitalised, distinct, nameKey, plural } from "./format.js";
import { drawRows } from "./long_tables.js";
import { notesOn } from "./notes.js";
import { columns, latest, on, state, versus } from "./store.js";
import { study } from "./study.js";

const MANY = 8; // stocks; with more, they are sorted and can be searched
const HAS_GOALS = study.baseline.stocks.some((stock) => stock.escapement_goal !== null);

// Each takes a stock's row in every column, the reference first. Lower sorts earlier.
const ORDERS = {
  study: () => 0,
  change: (rows) =>
    -(Math.abs(rows.at(-1).spawners - rows[0].spawners) / Math.max(rows[0].spawners, 1)).toFixed(6),
  goal: (rows) => (rows[0].escapement_goal ? rows.at(-1).spawners / rows[0].escapement_goal : 1e9),
};

export const columnHeading = ({ label, kind, title }) =>
  make("th", { scope: "col", class: kind, title }, make("span", { class: `tag ${kind}` }, label));

const verdict = (row) => ({ true: "met", false: "short" })[row.goal_met] ?? "";

function bar(rows) {
  const [base, now] = [rows[0], rows.at(-1)];
  const goal = base.escapement_goal;
  // The scale holds still while a slider moves, until the bar would run off it.
  const most = Math.max(1.6 * Math.max(base.spawners, goal ?? 0), now.spawners) || 1;
  const reach = (fish) => `${(100 * fish) / most}%`;
  return make(
    "div",
    { class: "bar", "aria-hidden": "true" },
    make("span", { class: `is ${verdict(now)}`, style: { width: reach(now.spawners) } }),
    make("span", { class: "was", style: { width: reach(base.spawners) } }),
    goal !== null && make("span", { class: "goal", style: { left: reach(goal) } }),
  );
}

function stockCells(index, shown) {
  const rows = shown.map((column) => column.stocks[index]);
  const words = shown.map((column) => column.spelled.stocks[index]);
  const [was, now] = [words[0], words.at(-1)];
  return [
    make(
      "th",
      { scope: "row", title: rows[0].stock },
      rows[0].stock,
      marker(notesOn([rows[0].stock])),
    ),
    make("td", { class: "picture" }, bar(rows)),
    HAS_GOALS && make("td", {}, was.goal),
    rows.map((row, place) =>
      make("td", { class: `${shown[place].kind} ${verdict(row)}` }, words[place].escapement),
    ),
    make("td", { class: "change" }, versus().stocks[index]),
    HAS_GOALS && make("td", { class: `standing ${verdict(rows.at(-1))}` }, now.margin),
    make("td", { class: "rate" }, distinct([was.rate, now.rate]).join(" → ")),
  ];
}

/** What follows a stock's rate or goal, where its fish go on to meet river fisheries. */
const caveat = () => (latest().escapement_word === "run to the river" ? ", without rivers" : "");

function goalsMet(shown) {
  if (!HAS_GOALS) return "The study sets no goals";
  const met = ({ stocks }) => stocks.filter((stock) => stock.goal_met).length;
  const goals = study.baseline.stocks.filter((stock) => stock.goal_met !== null).length;
  const others = shown.slice(0, -1).map((column) => `${column.label} ${met(column)}`);
  return `${met(shown.at(-1))} of ${plural(goals, "goal")} met${caveat()} (${others.join(", ")})`;
}

function draw() {
  if (state.view !== "results") return;
  const shown = columns();
  const heading = (text, kind) => make("th", { scope: "col", class: kind }, text);
  const key = (kind, text) => make("span", { class: `key ${kind}` }, text);
  const keys = [
    key("is", "now"),
    key("was", shown[0].label.toLowerCase()),
    HAS_GOALS && key("goal", "goal"),
  ];
  patch(
    $("#stocks thead"),
    make(
      "tr",
      {},
      heading("Stock"),
      heading(keys, "picture"),
      HAS_GOALS && heading("Goal"),
      shown.map(columnHeading),
      heading("Change", "change"),
      HAS_GOALS && heading("Against goal", "standing"),
      heading((study.rate_start ? "Management rate" : "Exploitation") + caveat(), "rate"),
    ),
  );
  $("#stocks").classList.toggle("no-rates", shown.length > 4);
  $("#stocks").classList.toggle("no-bars", shown.length > 6);
  const order = ORDERS[$("#stocks-order").value];
  const sought = nameKey($("#stocks-find").value);
  const stocks = study.baseline.stocks
    .map(({ stock }, index) => ({ stock, index, rank: order(shown.map((c) => c.stocks[index])) }))
    .filter(({ stock }) => nameKey(stock).includes(sought))
    .sort((one, other) => one.rank - other.rank);
  const body = $("#stocks tbody");
  drawRows(body, stocks, ({ index }, place) =>
    patch(body.rows[place] ?? body.insertRow(), stockCells(index, shown)),
  );
  while (body.rows.length > stocks.length) body.deleteRow(-1);
  say($("#stocks-title"), capitalised(latest().escapement_word));
  say($("#goals-met"), goalsMet(shown));
}

export function startStocks() {
  const isMany = study.baseline.stocks.length > MANY;
  $("main").classList.toggle("many-stocks", study.baseline.stocks.length > 4);
  $("#stocks-order [value=goal]").disabled = !HAS_GOALS;
  $("#stocks-order").value = isMany ? "change" : "study";
  for (const tool of [$("#stocks-find"), $("#stocks-order")]) {
    tool.hidden = !isMany;
    tool.oninput = draw;
  }
  on("glance", draw);
  on("answer", draw);
}
