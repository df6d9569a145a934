// The rules in force, as a grid of fisheries by time. A cell opens to be edited.

import { firstDay, holds, joined } from "./calendar.js";
import { openCell } from "./cell.js";
import { $, fill, isStale, make, option, patch, say } from "./dom.js";
import { same } from "./edits.js";
import { decimal, distinct, factor, fish, nameKey, plural, sum } from "./format.js";
import { covers, isLanded, isTerminal, limitsIn, onlyReleases, stretchesIn } from "./in_force.js";
import { drawRows } from "./long_tables.js";
import { KEPT, openRiverFishery, riverEfforts, riverWords } from "./rivers.js";
import { latest, on, referenceColumn, shown, state } from "./store.js";
import { choicesOf, names, study, targetName, targetsOf, varies } from "./study.js";

const FILTERS = ["region", "sector", "group"].filter(varies);
const IS_NARROW = study.columns.length > 8;
const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

// A row and its buttons are made once, so that focus stays put while the rules change.
const rows = study.targets.map((target) => {
  const name = targetName(target);
  const buttons = study.columns.map((column) =>
    make("button", { tabindex: -1, onclick: () => openCell(target, column) }),
  );
  const cells = buttons.map((button) => make("td", {}, button));
  const element = make("tr", {}, make("th", { scope: "row", title: name }, name), cells);
  return { target, name, buttons, element };
});
const inRivers = new Map(); // by name, since they come and go with the scenario
let listed = [];

/** A river fishery has no dates, so one cell spans its row. */
function riverRow(table, span) {
  const { name } = table;
  if (!inRivers.has(name)) {
    const button = make("button", { tabindex: -1, onclick: () => openRiverFishery(name) });
    const heading = make("th", { scope: "row", title: name }, name);
    const element = make("tr", { class: "river" }, heading, make("td", {}, button));
    inRivers.set(name, { name, buttons: [button], element });
  }
  const row = Object.assign(inRivers.get(name), { target: table });
  const old = state.reference.rivers.in_force.find((each) => each.name === name && !each.years);
  const cell = (own, efforts) => {
    const { amount, rules } = own ? riverWords(own, efforts) : { amount: "closed" };
    const where = own && `in the river${own.river ? `: ${names(own.river).join(", ")}` : ""}`;
    const open = amount === "closed" ? [] : [[0, 0]];
    return { amount, rules: [rules, where].filter(Boolean).join(", "), open, terminal: true };
  };
  const column = { label: "in the river", first: 0, last: 0 };
  row.buttons[0].parentElement.colSpan = span;
  drawCell(
    row.buttons[0],
    name,
    column,
    cell(table, riverEfforts(latest().scenario, name)),
    cell(old),
  );
  return row;
}

function range(numbers, spell) {
  const ends = distinct([Math.min(...numbers), Math.max(...numbers)].map(spell));
  return ends.join("–");
}

function limitWords(limit, column) {
  if (limit.kind !== "quota") return limit.kind === "harvest_rate" ? "harvest rate" : "for a goal";
  const isShared = limit.targets.length > 1 || !holds(column, limit);
  const counts = isLanded(limit) ? "" : ` ${limit.counts.replace("_", " ")}`;
  const number = limit.number && limit.number < 1 ? decimal(limit.number) : fish(limit.number);
  return `${IS_NARROW ? "Q" : "Quota"} ${number}${counts}${isShared ? "*" : ""}`;
}

/** A cell in words: how much is fished, the other rules, and the days that are open. */
function summary(year, target, column) {
  const fished = stretchesIn(year, [target], column).filter((stretch) => stretch.effort > 0);
  const limits = limitsIn(year, [target], column);
  const [kept, released] = [false, true].map((is) => fished.filter((s) => onlyReleases(s) === is));
  const over = (some) => limits.filter((limit) => some.some((s) => covers(limit, s.opening)));
  const scaling = over(kept).filter((limit) => limit.mode === "scale" && limit.kind === "quota");
  const free = kept.filter((s) => !scaling.some((limit) => covers(limit, s.opening)));
  const efforts = free.map((stretch) => stretch.effort);
  const showsEffort = efforts.some((effort) => effort !== 1) || !over(kept).length;
  const amounts = [
    ...over(kept).map((limit) => limitWords(limit, column)),
    efforts.length > 0 && showsEffort && `× ${range(efforts, factor)}`,
  ];
  const [lows, highs] = ["min_length", "max_length"].map((key) => kept.map((s) => s[key]));
  const unit = IS_NARROW && study.length_unit === "mm" ? "" : ` ${study.length_unit}`;
  const met = over(released).filter(
    (limit) => limit.kind === "quota" && !over(kept).includes(limit),
  );
  const retains = distinct(kept.map((stretch) => stretch.retain));
  const terminal = isTerminal(kept, column);
  const rules = [
    terminal && "terminal",
    lows.some(Boolean) && range(lows, decimal) + unit,
    highs.some(Boolean) && `to ${range(highs.filter(Boolean), decimal)}${unit}`,
    ...retains.map((retain) => KEPT[retain] && KEPT[retain] + (retains[1] ? " at times" : "")),
    released.length > 0 &&
      `NR${met.length ? ` ${fish(sum(met.map((limit) => limit.number)))}` : ""}`,
  ];
  const closings = (stretch) =>
    over([stretch])
      .filter((limit) => limit.closing_date && limit.ahead === column.ahead)
      .map((limit) => firstDay(limit.closing_date));
  const open = kept
    .map((s) => [Math.max(s.first, column.first), Math.min(s.last, column.last, ...closings(s))])
    .filter(([first, last]) => first <= last);
  const amount = amounts.filter(Boolean).join(", ") || "closed";
  const isShut = (s) => over([s]).some((limit) => isLanded(limit) && limit.number < 0.5);
  if (kept.length && kept.every(isShut)) {
    return {
      amount: "closed",
      rules: ["by its quota", rules.at(-1)].filter(Boolean).join(", "),
      open: [],
    };
  }
  return {
    amount: kept.length && !open.length ? `taken: ${amount}` : amount,
    rules: rules.filter(Boolean).join(", "),
    open: joined(open),
    terminal,
  };
}

const inWords = ({ amount, rules }) => [amount, rules].filter(Boolean).join(", ");

function drawCell(button, name, column, now, was) {
  if (!isStale(button, [now, was])) return;
  const isChanged = !same(now, was);
  const length = column.last - column.first + 1;
  const share = (days) => `${(100 * days) / length}%`;
  const bar = ([first, last]) =>
    make("i", { style: { left: share(first - column.first), width: share(last - first + 1) } });
  const isPart =
    sum(now.open.map(([first, last]) => last - first + 1)) < length - 1 && !now.terminal;
  fill(
    button,
    make("b", {}, now.amount),
    make("small", {}, now.rules),
    isPart && now.open.map(bar),
  );
  button.className = `${now.open.length ? "" : "shut"} ${isChanged ? "changed" : ""}`;
  button.title = inWords(now) + (isChanged ? `\nReference: ${inWords(was)}` : "");
  button.ariaLabel = `${name}, ${column.label}: ${inWords(now)}${isChanged ? " (changed)" : ""}`;
}

function heading(column) {
  const isUncounted = !column.ahead && column.last < study.rate_start && !IS_NARROW;
  // A month in which nothing is fished needs little room.
  const isQuiet = IS_NARROW && !stretchesIn(shown(latest()), study.targets, column).length;
  return make(
    "th",
    { scope: "col", class: isQuiet && "quiet" },
    column.label,
    isUncounted && " (not in the rate)",
  );
}

function draw() {
  if (state.view !== "grid") return;
  const [now, was] = [shown(latest()), referenceColumn()];
  const hasNext = now.stretches.some((stretch) => stretch.ahead);
  const times = study.columns.filter((column) => hasNext || !column.ahead);
  patch($("#grid thead"), make("tr", {}, make("th", {}, "Fishery"), times.map(heading)));
  const words = nameKey($("#grid-find").value).split(" ");
  const [front, picked] = [state.front, state.scope].map((scope) => new Set(targetsOf(scope)));
  const rivers = latest().rivers.in_force.filter((table) => !table.years);
  const every = [...rows, ...rivers.map((table) => riverRow(table, times.length))];
  const drawRow = ({ target, name, buttons, element }) => {
    (rivers.includes(target) ? [] : study.columns).forEach((column, place) => {
      buttons[place].parentElement.hidden = !times.includes(column);
      if (!times.includes(column)) return;
      const [is, before] = [now, was].map((year) => summary(year, target, column));
      drawCell(buttons[place], name, column, is, before);
    });
    element.classList.toggle("picked", picked.size < rows.length && picked.has(target));
  };
  const wanted = every.filter((row) => {
    const { target, name, buttons } = row;
    if (FILTERS.some((l) => ![target[l], ""].includes($(`#grid-${l}`).value))) return false;
    if (!words[0]) return true;
    drawRow(row); // its cells' words are searched too
    const text = nameKey([name, target.gear, ...buttons.map((b) => b.ariaLabel ?? "")].join(" "));
    return words.every((word) => text.includes(word));
  });
  wanted.sort((one, other) => front.has(other.target) - front.has(one.target));
  drawRows($("#grid tbody"), wanted, drawRow);
  if (wanted.length !== listed.length || wanted.some((row, place) => row !== listed[place])) {
    listed = wanted;
    fill(
      $("#grid tbody"),
      listed.map((row) => row.element),
    );
    takeTab(listed[0]?.buttons[0]);
  }
  const some = listed.length < every.length ? `${listed.length} of ` : "";
  const key = "× effort · NR non-retention · * shared";
  say($("#grid-said"), `${some}${plural(every.length, "row")}. Click a cell to edit. ${key}`);
}

/** The grid is one stop for Tab. Arrow keys move among its cells. */
function takeTab(button) {
  for (const { buttons } of [...rows, ...inRivers.values()]) {
    buttons.forEach((each) => (each.tabIndex = each === button ? 0 : -1));
  }
}

function moveFocus(event) {
  if (!(event.key in MOVES)) return;
  const [down, across] = MOVES[event.key];
  const row = listed.findIndex(({ buttons }) => buttons.includes(event.target));
  event.preventDefault();
  const [column, buttons] = [
    listed[row].buttons.indexOf(event.target),
    listed[row + down]?.buttons,
  ];
  buttons?.[buttons.length > 1 ? column + across : 0]?.focus();
}

export function startGrid() {
  const filter = (label) =>
    make(
      "select",
      { id: `grid-${label}`, "aria-label": `Filter by ${label}`, oninput: draw },
      option("", `Any ${label}`),
      choicesOf(label).map((name) => option(name)),
    );
  fill($("#grid-filters"), FILTERS.map(filter));
  $("#grid").classList.toggle("narrow", IS_NARROW);
  $("#grid-find").oninput = draw;
  $("#grid tbody").onkeydown = moveFocus;
  $("#grid tbody").addEventListener("focusin", ({ target }) => takeTab(target));
  on("glance", draw);
  on("answer", draw);
}
