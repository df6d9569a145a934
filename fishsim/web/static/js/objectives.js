// Each objective against its limit, for the reference, the pins and the scenario in hand.

import { $, fill, isStale, make, marker, say } from "./dom.js";
import { plural } from "./format.js";
import { notesOn } from "./notes.js";
import { openObjective } from "./objective_form.js";
import { change } from "./scenarios.js";
import { columnHeading } from "./stocks.js";
import { columns, on, state, versus } from "./store.js";
import { openUses } from "./uses.js";

const FEW = 5;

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
  const button = (text, label, onclick, title) =>
    make(
      "button",
      {
        class: "link",
        "aria-label": label,
        "data-key": `${text}${place}`.replace(/\W/g, "_"),
        onclick,
        title,
      },
      text,
    );
  const why = `${subject}. Click to see which fisheries use it up, and where a cut buys most.`;
  const opener = button(name, `Open objective ${place + 1}: ${name}`, () => openUses(place), why);
  return make(
    "tr",
    {},
    make(
      "th",
      { scope: "row" },
      opener,
      detail && make("small", {}, detail),
      marker(notesOn(about)),
    ),
    make("td", { class: "picture" }, now.outcome !== null && bar(was, now)),
    make("td", {}, now.spelled.limit),
    all.map((each, at) =>
      make("td", { class: `${shown[at].kind} ${verdict(each)}` }, each.spelled.outcome),
    ),
    make("td", { class: "change" }, versus().objectives[place]),
    make("td", { class: `standing ${verdict(now)}` }, now.spelled.margin),
    make(
      "td",
      {},
      button("Edit", `Edit objective ${place + 1}`, () => openObjective(objective)),
      index !== null &&
        button("✕", `Remove objective ${place + 1}`, () => removeObjective(objective)),
    ),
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

function draw() {
  const [shown, { objectives }] = [columns(), state.answer];
  say($("#objectives-met"), summary(shown, objectives));
  $("#objectives").classList.toggle("empty", !objectives.length);
  $("#objectives").classList.toggle("no-bars", shown.length > 4);
  const source = [
    objectives,
    state.answer.notes,
    shown.map((column) => [column.title, column.objectives]),
  ];
  if (!isStale($("#objectives"), source)) return;
  const heading = (text, kind) => make("th", { scope: "col", class: kind }, text);
  fill(
    $("#objectives thead"),
    make(
      "tr",
      {},
      heading("Click one to see who uses it"),
      heading("", "picture"),
      heading("Limit"),
      shown.map(columnHeading),
      heading("Change", "change"),
      heading("Against limit", "standing"),
      make("td"),
    ),
  );
  fill(
    $("#objectives tbody"),
    inOrder(objectives, shown).map((place) => row(objectives[place], place, shown)),
  );
}

export function startObjectives() {
  $("#add-objective").onclick = () => openObjective(null);
  on("answer", draw);
}
