// Mending the missed objectives in one action, or making a trade. The answer is taken in hand.

import { chanceIn, drawResult, search, searched, use } from "./best.js";
import { $, fill, isStale, make, option, say } from "./dom.js";
import { allYear } from "./edits.js";
import { distinct, listing, plural } from "./format.js";
import { Runner } from "./jobs.js";
import { whom } from "./picker.js";
import { enqueue, on, state, tell } from "./store.js";
import { choicesOf, fisheriesOf, varies } from "./study.js";
import { showView, tabOf } from "./views.js";

const PICKED = "\n"; // no fishery's name is a line break
const MOST_TICKS = 5;
const LABELS = ["sector", "region", "gear"]
  .filter((label) => varies(label) && choicesOf(label).length <= MOST_TICKS)
  .slice(0, 2);

const FIELDS = ["aim", "who", "chance"];

const ticks = () => [...$("#mend-ticks").querySelectorAll("input")];
const tickName = ({ name, value }) => `${name}=${value}`;

const runner = new Runner($("#mend"), tabOf("overview"));
let fresh = []; // the scenarios that the sentence on show is about

function show(found, told) {
  const { about, isNew } = told;
  drawResult(found, told);
  enqueue(async () => {
    const isUsable = about.asked === searched() && found.complete;
    const isChange = found.levers.some(({ before, setting }) => before !== setting);
    if (isNew && isUsable && isChange) use(found, about);
    const why = !found.complete
      ? "Stopped early, so this is not taken in hand. "
      : isNew && !isUsable && "The scenario changed meanwhile, so this is not taken in hand. ";
    const { length: doubts } = found.summary.warnings;
    const more = doubts ? `Details, and ${plural(doubts, "warning")}` : "Details";
    const details = make("button", { class: "link", onclick: () => showView("best") }, more);
    const said = found.summary.sections[0].text.join(" ");
    fresh = [];
    fill($("#mend-said"), (isNew || !isChange) && [details, " ", why, said]);
    $("#mend-said").title = said;
    enqueue(async () => (fresh = [searched()]));
  });
}

function mend() {
  const [who, isTrade] = [$("#mend-who").value, $("#mend-aim").value === "trade"];
  const scope = who === PICKED ? state.scope : who ? { fishery: who } : {};
  const held = ticks().filter((box) => !box.checked);
  const chance = !isTrade && chanceIn($("#mend-chance"));
  if (!state.answer.objectives.length) return runner.complain("Add an objective first.");
  if (isTrade && !who) return runner.complain("Choose the fishery that is to take more.");
  const choices = {
    scope,
    ...(isTrade ? { maximize: "catch", no_worse: true } : { minimize: "change" }),
    ...(!who && held.length && { hold: held.map(({ name, value }) => ({ [name]: value })) }),
    ...(chance && { chance }),
  };
  const but = held.length
    ? ` but ${listing(
        held.map(({ value }) => value),
        MOST_TICKS,
      )}`
    : "";
  const means = `${who === PICKED ? whom(scope) : who || `all fisheries${but}`} in`;
  fill($("#mend-said"));
  return search(runner, choices, isTrade ? "most catch" : "least change", means, show);
}

function keepChoices() {
  const held = ticks().flatMap((box) => (box.checked ? [] : [tickName(box)]));
  state.mend = { held, ...Object.fromEntries(FIELDS.map((key) => [key, $(`#mend-${key}`).value])) };
  tell("changed");
  draw();
}

function draw() {
  const picked = Object.keys(allYear(state.scope)).length > 0 && whom(state.scope);
  const fisheries = distinct([...fisheriesOf({}), ...state.answer.rivers.fisheries]);
  if (isStale($("#mend-who"), [picked, fisheries])) {
    fill(
      $("#mend-who"),
      option("", LABELS.length ? "Those ticked" : "Any fishery"),
      picked && option(PICKED, `Picked: ${picked}`),
      fisheries.map((name) => option(name)),
    );
  }
  for (const key of FIELDS) {
    if ($(`#mend-${key}`) !== document.activeElement) $(`#mend-${key}`).value = state.mend[key];
  }
  if ($("#mend-who").selectedIndex < 0) $("#mend-who").value = "";
  for (const box of ticks()) box.checked = !state.mend.held.includes(tickName(box));
  const isTrade = $("#mend-aim").value === "trade";
  $("#mend-ticks").hidden = isTrade || Boolean($("#mend-who").value);
  $("#mend-chance").parentElement.hidden = isTrade;
  $("#mend-trade").hidden = !isTrade;
  say($("#mend-who-title"), isTrade ? "Who takes more" : "Who may move");
  say($("#mend .primary"), isTrade ? "Trade" : "Mend");
  if (fresh.length && !fresh.includes(searched())) fill($("#mend-said"));
}

export function startMend() {
  const tick = (name) => (value) =>
    make("label", {}, make("input", { type: "checkbox", name, value, checked: true }), value);
  fill(
    $("#mend-ticks"),
    LABELS.map((label) => make("p", {}, choicesOf(label).map(tick(label)))),
  );
  $("#mend form").oninput = keepChoices;
  $("#mend form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => mend());
  };
  on("settled", draw);
  enqueue(async () => runner.resume(show));
}
