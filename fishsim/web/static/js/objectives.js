// Each objective against its limit, for the reference, the pins and the scenario in hand.

import { $, fill, isStale, make, marker, patch, say } from "./dom.js";
import { fish, plural } from "./format.js";
import { notesOn } from "./notes.js";
import { openObjective } from "./objective_form.js";
import { chanceOf } from "./odds.js";
import { change } from "./scenarios.js";
import { columns, latest, on, state, versus } from "./store.js";
import { openUses } from "./uses.js";

const FEW = 5;
const MANY_COLUMNS = 5;

const verdict = ({ met, applies }) => (!applies ? "quiet" : met ? "met" : "short");

/** The reference's rate and the present one, on a scale that shows how far each is from the limit. */
function bar(was, now) {
  const most = Math.max(1.25 * now.limit, was.outcome, now.outcome) || 1;
  const reach = (amount) => `${(100 * amount) / most}%`;
  return make(
    "div",
    { class: "bar", "aria-hidden": "true" },
    make("span", { class: `is ${verdict(now)}`, style: { width: reach(now.outcome) } }),
    make("span", { class: "was", style: { width: reach(was.outcome) } }),
    make("span", { class: "goal", style: { left: reach(now.limit) } }),
  );
}

function removeObjective({ kind, index }) {
  change((work) => work.objectives[kind].splice(index, 1));
  $("#objectives-title").focus();
}

function row(objective, place, shown) {
  const { name, subject, detail, about, index } = objective;
  const all = shown.map((column) => column.objectives[place]);
  const [was, now] = [all[0], all.at(-1)];
  const button = (action, text, more = "", title = null) => {
    const label = `${action} objective ${place + 1}${more}`;
    const attributes = { class: "link", "aria-label": label, "data-action": action, title };
    return make("button", attributes, text);
  };
  const why = `${subject}. Click to see which fisheries use it up, and where a cut buys most.`;
  const opener = button("Open", name, `: ${name}`, why);
  return make(
    "tr",
    { "data-objective": place },
    make(
      "th",
      { scope: "row" },
      make(
        "div",
        {},
        opener,
        detail && make("small", { title: detail }, detail),
        marker(notesOn(about)),
      ),
    ),
    make("td", { class: "picture" }, now.outcome !== null && bar(was, now)),
    make("td", {}, now.spelled.limit),
    all.map((each, at) => [
      make("td", { class: `${shown[at].kind} ${verdict(each)}` }, each.spelled.outcome),
      make("td", { class: `chance of-${shown[at].kind}`, "data-column": at, "data-place": place }),
    ]),
    make("td", { class: "change" }, versus().objectives[place]),
    make("td", { class: `standing ${verdict(now)}` }, now.spelled.margin),
    make("td", { class: "tools" }, button("Edit", "Edit"), index !== null && button("Remove", "✕")),
  );
}

/** Only objectives that apply are counted. The rest are told apart. */
function summary(shown, objectives) {
  if (!objectives.length)
    return "None yet. Add a ceiling on an exploitation rate, a goal or a share.";
  const count = (column, test) => column.objectives.filter(test).length;
  const live = (column) => count(column, (each) => each.applies);
  const met = (column) => count(column, (each) => each.applies && each.met);
  const now = shown.at(-1);
  const short = count(now, (each, place) => each.applies && objectives[place].without_rivers);
  const caveat = short
    ? `, ${short < live(now) ? `${short} of the ${live(now)} ` : ""}without rivers`
    : "";
  const others = shown
    .slice(0, -1)
    .map(
      (each) => `${each.label} ${met(each)}${live(each) === live(now) ? "" : ` of ${live(each)}`}`,
    );
  const lacking = count(now, (each) => each.outcome === null);
  const dormant = objectives.length - live(now) - lacking;
  return [
    live(now)
      ? `${met(now)} of ${plural(live(now), "objective")} met${caveat} (${others.join(", ")})`
      : "None applies",
    dormant && `${dormant} not in force`,
    lacking && `${lacking} with no such population`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** Of more than fit, the tightest come first: in the reference, so that rows hold still. */
function inOrder(objectives, shown) {
  const room = objectives.map(({ at_least: atLeast }, place) => {
    const first = shown.map((column) => column.objectives[place]).find((each) => each.applies);
    if (!first) return Number.MAX_VALUE;
    const { outcome, limit } = first;
    return ((atLeast ? 1 : -1) * (outcome - limit)) / (limit || 1);
  });
  const places = [...objectives.keys()];
  return places.length > FEW ? places.sort((one, other) => room[one] - room[other]) : places;
}

/** The cells are filled where they stand, since a table that is made anew would lose a click. */
function drawOdds() {
  const answers = columns().map(({ answer }) => answer);
  for (const cell of document.querySelectorAll("#objectives td.chance")) {
    const [answer, { place }] = [answers[cell.dataset.column], cell.dataset];
    const own = answer && chanceOf(answer, place && Number(place));
    say(cell, own?.spelled ?? (answer?.asked && !answer.odds?.complete ? "…" : ""));
    cell.classList.toggle("low", Boolean(own?.low));
  }
  const whole = chanceOf(answers.at(-1))?.spelled;
  const what = state.answer.objectives.length > 1 ? "them all" : "it";
  say($("#objectives-odds"), whole ? `· ${whole} chance of meeting ${what}` : "");
  const all = answers.filter(({ asked }) => asked).map(({ odds }) => odds ?? { replicates: 0 });
  const { assumed } = all.findLast((odds) => odds.assumed) ?? {};
  const fewest = Math.min(...all.map((odds) => odds.replicates || Infinity));
  const isDone = !state.answer.objectives.length || all.every(({ complete }) => complete);
  const said = assumed
    ? `Chances are from ${fish(fewest)} replicates${isDone ? "" : " so far"}, with CVs of ${assumed}.`
    : "";
  const failed = all.some((odds) => odds.failed) ? " Some failed, and count as misses." : "";
  const fault = all.find((odds) => odds.fault)?.fault;
  say($("#odds-said"), fault ? `No chances could be found. ${fault}` : said + failed);
  $("#objectives").dataset.odds = isDone ? "done" : "running";
}

function drawHeadings(shown) {
  const tall = (text, kind) => make("th", { scope: "col", rowspan: 2, class: kind }, text);
  const option = ({ label, kind, title }) =>
    make(
      "th",
      { scope: "colgroup", colspan: 2, class: "option", title },
      make(
        "div",
        {},
        make("span", { class: `tag ${kind === "base" ? "ref" : kind}` }, label),
        title,
      ),
    );
  const parts = ({ kind }) => [
    make("th", { scope: "col" }, "Result"),
    make("th", { scope: "col", class: `of-${kind}` }, "Chance"),
  ];
  fill(
    $("#objectives thead"),
    make(
      "tr",
      {},
      tall("Click one to see who uses it"),
      tall("", "picture"),
      tall("Limit"),
      shown.map(option),
      tall("Change", "change"),
      tall("Against limit", "standing"),
      make("td", { rowspan: 2, class: "tools" }),
    ),
    make("tr", {}, shown.map(parts)),
  );
}

function drawTotal(shown) {
  const met = ({ objectives }) => objectives.filter((each) => each.applies && each.met).length;
  fill(
    $("#objectives tfoot"),
    make(
      "tr",
      {},
      make("th", { scope: "row" }, "All objectives"),
      make("td", { class: "picture" }),
      make("td"),
      shown.map((column, at) => [
        make("td", { class: "count" }, `${met(column)} met`),
        make("td", { class: `chance of-${column.kind}`, "data-column": at }),
      ]),
      ["change", "standing", "tools"].map((kind) => make("td", { class: kind })),
    ),
  );
}

function draw() {
  const [shown, { objectives }] = [columns(), latest()];
  say($("#objectives-met"), summary(shown, objectives));
  $("#objectives").classList.toggle("empty", !objectives.length);
  $("#objectives").classList.toggle("single", objectives.length === 1);
  $("#objectives").classList.toggle("many", objectives.length > FEW);
  $("#objectives").classList.toggle("packed", shown.length > MANY_COLUMNS);
  $("#objectives").dataset.columns = Math.min(shown.length, MANY_COLUMNS);
  const source = [
    objectives,
    state.answer.notes,
    shown.map((column) => [column.title, column.objectives]),
  ];
  if (isStale($("#objectives"), source)) {
    drawHeadings(shown);
    const rows = inOrder(objectives, shown).map((place) => row(objectives[place], place, shown));
    patch($("#objectives tbody"), rows);
    drawTotal(shown);
  }
  drawOdds();
}

/** The rows are patched, so their buttons have no listeners of their own. */
function act({ target }) {
  const place = Number(target.closest("[data-objective]")?.dataset.objective);
  const objective = state.answer.objectives[place];
  const actions = { Open: () => openUses(place), Edit: openObjective, Remove: removeObjective };
  if (objective) actions[target.dataset.action]?.(objective);
}

export function startObjectives() {
  $("#add-objective").onclick = () => openObjective(null);
  $("#objectives tbody").onclick = act;
  on("glance", draw);
  on("answer", draw);
  on("odds", drawOdds);
}
