// Each fishery's season, catch, value and incidental deaths, with a box to pick it by.

import { joined, plannedSpan, spell, spellSpan, YEAR } from "./calendar.js";
import { $, fill, make, marker, patch } from "./dom.js";
import { amount, distinct, nameKey, sum } from "./format.js";
import { drawRows } from "./long_tables.js";
import { notesOn } from "./notes.js";
import { tick, ticked } from "./picker.js";
import { riverButton } from "./rivers.js";
import { stretch } from "./seasons.js";
import { columnHeading } from "./stocks.js";
import { columns, on, state, versus } from "./store.js";
import { study } from "./study.js";

const MEASURES = {
  catch: "Catch",
  next_catch: `Catch ${study.next_span}`,
  value: "Value",
  induced_deaths: "Incidental deaths",
};
const LONGEST_NAME = Math.max(...study.targets.map(({ fishery }) => fishery.length));
// Roughly what each kind of column needs, in rem. The names' includes the panel's margins.
const WIDTHS = { names: Math.min(3.5 + LONGEST_NAME / 2, 18), season: 7, number: 4.2, change: 3.3 };
const STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -8, PageDown: 8 };

// A row and its box are made once, so that focus stays put while the numbers change.
const atSea = study.baseline.fisheries.map(({ fishery }, index) => {
  const box = make("input", { type: "checkbox", onchange: () => tick(fishery, box.checked) });
  const heading = make("th", { scope: "row" }, make("label", {}, box, fishery));
  return { fishery, index, box, element: make("tr", {}, heading) };
});
const inRivers = new Map(); // by name, since they come and go with the scenario
let listed = [];
let room = null; // the width of the panels, in rem

function riverRow(fishery) {
  if (!inRivers.has(fishery)) {
    const heading = make("th", { scope: "row" }, riverButton(fishery));
    inRivers.set(fishery, { fishery, element: make("tr", { class: "river" }, heading) });
  }
  return inRivers.get(fishery);
}

/** A fishery's entry in spelled figures: the study's by place, and a river fishery's by name. */
const entry = (figures, measure, { fishery, index }) =>
  index === undefined ? figures.rivers[measure][fishery] : figures.fisheries[measure].at(index);

function seasonStrip(fishery, [start, now]) {
  const own = (season) => season.fishery === fishery;
  const fished = now.seasons.filter((season) => own(season) && season.effort && season.days_fished);
  const spans = fished.map(({ first_day: day, days_fished: days }) => [
    day - 1,
    day - 2 + Math.ceil(days - 1e-6),
  ]);
  const said = joined(spans).map(spellSpan).join(" and ") || "Closed";
  const base = joined(start.seasons.filter((s) => own(s) && s.effort).map(plannedSpan));
  return make(
    "div",
    { class: "bar", role: "img", "aria-label": said, title: said },
    fished.map((s) => stretch(s.borrowed_rates ? "is lent" : "is", s.first_day - 1, s.days_fished)),
    base.map(([first, last]) => stretch("was", first, last - first + 1)),
  );
}

/** The cells of one fishery, or with an index of -1 of them all. */
function cells(row, { shown, measures, isCrowded }) {
  const all = measures.flatMap((measure) => [
    ...shown.map(({ kind, spelled }) => make("td", { class: kind }, entry(spelled, measure, row))),
    !isCrowded && make("td", { class: "change" }, entry(versus(), measure, row)),
  ]);
  return all.filter(Boolean);
}

/** What is picked is a control, which the server is not told of. So the page adds it up. */
function pickedCells(picked, { shown, measures, isCrowded }) {
  const total = ({ fisheries }, measure) =>
    sum(fisheries.filter(({ fishery }) => picked.has(fishery)).map((each) => each[measure]));
  return measures.map((measure) => [
    shown.map((column) => make("td", { class: column.kind }, amount(total(column, measure)))),
    !isCrowded && make("td"),
  ]);
}

function drawHeadings({ shown, measures, hasStrip, isCrowded }) {
  const tall = { scope: "col", rowspan: 2 };
  const wide = { scope: "colgroup", colspan: shown.length + (isCrowded ? 0 : 1), class: "measure" };
  const ends = make(
    "span",
    { class: "ends" },
    [0, YEAR - 1].map((d) => make("span", {}, spell(d))),
  );
  patch($("#fisheries thead"), [
    make(
      "tr",
      {},
      make("th", tall, "Fishery"),
      hasStrip && make("th", { ...tall, class: "picture" }, "Season", ends),
      measures.map((measure) => make("th", wide, MEASURES[measure])),
    ),
    make(
      "tr",
      {},
      measures.map(() => [
        shown.map(columnHeading),
        !isCrowded && make("th", { scope: "col", class: "change", "aria-label": "Change" }, "±"),
      ]),
    ),
  ]);
}

const handle = ({ element }) => element.querySelector("input, .link");

function inOrder(shown) {
  const [start, now] = [shown[0], shown.at(-1)];
  const landed = (year, { fishery, index }) =>
    index === undefined
      ? (year.river_catch[fishery] ?? 0)
      : year.fisheries[index].catch + year.fisheries[index].next_catch;
  const front = new Set(ticked(state.front));
  const order = {
    study: () => 0,
    picked: ({ fishery }) => (front.has(fishery) ? 0 : 1),
    change: (row) => -Math.abs(landed(now, row) - landed(start, row)).toFixed(3),
  }[$("#fisheries-order").value];
  const sought = nameKey($("#fisheries-find").value);
  const rivers = distinct(shown.flatMap((year) => Object.keys(year.river_catch)));
  return [...atSea, ...rivers.map(riverRow)]
    .filter(({ fishery }) => nameKey(fishery).includes(sought))
    .sort((one, other) => order(one) - order(other));
}

function arrange(wanted) {
  if (wanted.length !== listed.length || wanted.some((row, place) => row !== listed[place])) {
    listed = wanted;
    fill(
      $("#fisheries tbody"),
      listed.map((row) => row.element),
    );
    listed.forEach((row, place) => (handle(row).tabIndex = place ? -1 : 0));
  }
}

/** The columns to show. As pins take up room, the seasons give way, and then the changes. */
function plan() {
  const shown = columns();
  const chosen = $("#fisheries-measure").value;
  const isIdle = (measure) =>
    ["next_catch", "value"].includes(measure) &&
    !shown.some(({ fisheries }) => fisheries.some((fishery) => fishery[measure]));
  const measures = chosen ? [chosen] : Object.keys(MEASURES).filter((each) => !isIdle(each));
  // Measuring makes the browser lay out the page, so it is done once for each size of window.
  room ??= $("main").clientWidth / parseFloat(getComputedStyle(document.documentElement).fontSize);
  const each = shown.length * WIDTHS.number + WIDTHS.change;
  const spare = room - WIDTHS.names - measures.length * each;
  return { shown, measures, hasStrip: spare >= WIDTHS.season, isCrowded: spare < 0 };
}

function draw() {
  if (state.view !== "results") return;
  const layout = plan();
  const { shown, hasStrip } = layout;
  $("#fisheries table").classList.toggle("crowded", layout.isCrowded);
  const picked = new Set(ticked());
  drawHeadings(layout);
  const ends = [shown[0], shown.at(-1)];
  const wanted = inOrder(shown);
  drawRows($("#fisheries tbody"), wanted, (row) => {
    const { fishery, box, element } = row;
    if (box) element.classList.toggle("picked", (box.checked = picked.has(fishery)));
    const strip =
      hasStrip &&
      make("td", { class: "picture" }, box ? seasonStrip(fishery, ends) : "in the river");
    patch(element.firstChild, marker(notesOn([fishery])), 1);
    patch(element, [strip, cells(row, layout)], 1);
  });
  arrange(wanted);
  const total = (title, own) =>
    make("tr", {}, make("th", { scope: "row" }, title), hasStrip && make("td"), own);
  fill(
    $("#fisheries tfoot"),
    picked.size > 1 && total(`The ${picked.size} picked`, pickedCells(picked, layout)),
    total("All fisheries", cells({ index: -1 }, layout)),
  );
}

/** The boxes are one stop for Tab, however many there are. Arrow keys move among them. */
function moveFocus(event) {
  if (!(event.key in STEPS)) return;
  const from = listed.findIndex((row) => handle(row) === event.target);
  const to = Math.min(Math.max(from + STEPS[event.key], 0), listed.length - 1);
  event.preventDefault();
  listed.forEach((row, place) => (handle(row).tabIndex = place === to ? 0 : -1));
  handle(listed[to]).focus();
}

export function startFisheries() {
  const later = { text: MEASURES.next_catch, hidden: !study.rate_start };
  Object.assign($("#fisheries-measure [value=next_catch]"), later);
  for (const tool of ["find", "measure", "order"]) $(`#fisheries-${tool}`).oninput = draw;
  $("#fisheries tbody").onkeydown = moveFocus;
  addEventListener("resize", () => {
    room = null;
    draw();
  });
  on("glance", draw);
  on("answer", draw);
}
