// Setting a ceiling, a goal or a share. Keys that the form has no field for are kept.

import { ask, readEntry, Refusal } from "./api.js";
import { $, fill, make, option, say } from "./dom.js";
import { allYear, same } from "./edits.js";
import { capitalised, decimal, listing, nameKey } from "./format.js";
import { whom } from "./picker.js";
import { tidy } from "./settings.js";
import { commit, enqueue, referenceColumn, setting, state } from "./store.js";
import { choicesOf, LABELS, names, study, varies } from "./study.js";

const AMOUNTS = { ceiling: ["rate"], goal: ["number"], share: ["at_least", "at_most"] };
const TRIAL = { ceiling: { rate: 1 }, goal: { number: 1 }, share: { at_least: 0 } };
const OWN = [
  "name",
  "stock",
  "population",
  "terminal",
  "of",
  "together",
  "adult_equivalents",
  ...LABELS,
  ...Object.values(AMOUNTS).flat(),
];

const input = (key) => $(`#objective-${key}`);
let boxes = []; // one for each population and stock. Its name is the key that it goes under.
let edited = null; // the objective that the form was opened on
let previews = 0;

const keptKeys = (kind) =>
  Object.entries(edited?.kind === kind ? edited.clause : {}).filter(([key]) => !OWN.includes(key));

/** Whose objective it is, and in which fisheries: all but its amounts. */
function subject() {
  const kind = input("kind").value;
  const ticked = boxes.filter((box) => box.checked);
  if (kind !== "share" && !ticked.length)
    throw new Refusal("Tick at least one stock or population.");
  const key = ticked[0]?.name;
  if (ticked.some((box) => box.name !== key))
    throw new Refusal("Tick stocks or populations, not both.");
  const whose = ticked.map((box) => box.value);
  const isCeiling = kind === "ceiling";
  const had = (name) => edited?.kind === kind && name in edited.clause;
  // A key at its default is written only if the objective had it.
  const stated = (name, value, usual) => (value !== usual || had(name)) && { [name]: value };
  const pooled =
    whose.length > 1
      ? input("together").checked
      : Boolean(had("together") && edited.clause.together);
  return {
    ...(key && { [key]: whose.length > 1 ? whose : whose[0] }),
    ...(isCeiling && stated("together", pooled, false)),
    ...(kind !== "goal" && JSON.parse(input("where").value)),
    ...(kind !== "goal" && stated("terminal", !input("before").checked, true)),
    ...(kind === "share" && stated("of", input("of").value, "catch")),
    ...(isCeiling &&
      key === "stock" &&
      stated("adult_equivalents", input("adults").checked, false)),
    ...(isCeiling && key === "population" && stated("adult_equivalents", true, true)),
    ...Object.fromEntries(keptKeys(kind)),
  };
}

/** Say what the objective's subject comes to now, so that a limit can be set beside it. */
async function preview() {
  const [kind, mine] = [input("kind").value, ++previews];
  for (const part of document.querySelectorAll("#objective [data-for]")) {
    part.hidden = !part.dataset.for.includes(kind);
  }
  // A population's rate is always in adult equivalents.
  input("adults").parentElement.hidden ||= boxes.some(
    (box) => box.checked && box.name === "population",
  );
  const kept = keptKeys(kind).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
  say(input("kept"), kept.length ? `It keeps ${kept.join(", ")}.` : "");
  say(input("now"), "");
  try {
    const { scenario } = state.work;
    const objectives = { [kind]: [{ ...subject(), ...TRIAL[kind], name: "trial" }] };
    const year = Math.min(state.year, state.answer.years.length);
    const { uses } = await ask("uses", { scenario, year, ...setting([scenario]), objectives });
    const own = uses.filter(({ name }) => name.startsWith("trial"));
    const said = (side) => listing(own.map((each) => each[side].spelled.outcome || "none"));
    const caveat = own.some((each) => each.without_rivers) ? ", without rivers" : "";
    const text = `Now ${said("now")}, and ${said("reference")} in ${referenceColumn().title}${caveat}.`;
    if (mine === previews) say(input("now"), text);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

/** Many stocks go by the words that they share, if any: "4 Skagit stocks". */
function poolName(stocks) {
  const [first = [], ...others] = stocks.map((stock) => stock.split(" "));
  const shared = first.filter((word) => others.every((words) => words.includes(word)));
  const isMany = stocks.length > 3 && shared.length;
  return isMany ? `${stocks.length} ${shared.join(" ")} stocks` : stocks.join(" + ");
}

/** A name short enough for a table: the stocks, and where they are counted. */
function usualName(kind, clause) {
  const stocks = names(clause.stock ?? clause.population);
  if (kind !== "ceiling" || (stocks.length > 1 && !clause.together)) return "";
  const where = LABELS.flatMap((label) => names(clause[label]));
  if (clause.terminal === false) where.unshift("pre-terminal");
  return [poolName(stocks), listing(where, 2)].filter(Boolean).join(", ");
}

async function write(work) {
  const [kind, clause] = [input("kind").value, subject()];
  for (const key of AMOUNTS[kind]) {
    const text = input(key).value.trim();
    if (!text && kind === "ceiling") throw new Refusal("Give the ceiling, such as 12.5.");
    if (text.startsWith("reference")) clause[key] = text;
    if (!text || key in clause) continue;
    const amount = await readEntry(kind === "goal" ? "number" : "share", text);
    if (kind !== "goal" && amount > 100) throw new Refusal(`${text} is more than 100%.`);
    clause[key] = kind === "goal" ? amount : tidy(amount / 100);
  }
  const isNameless = edited && !edited.clause.name; // as the tiers of one unit may be
  const name = input("name").value.trim() || (isNameless ? "" : usualName(kind, clause));
  const named = name ? { name, ...clause } : clause;
  const list = (work.objectives[kind] ??= []);
  const isOwn = edited && edited.index !== null;
  if (isOwn) work.objectives[edited.kind].splice(edited.index, 1);
  if (name && list.some((other) => nameKey(other.name ?? "") === nameKey(name))) {
    throw new Refusal(`There is an objective called '${name}'. Edit it, or give this one a name.`);
  }
  list.splice(isOwn && edited.kind === kind ? edited.index : list.length, 0, named);
}

function fillPlaces(clause) {
  const [own, picked] = [allYear(clause), allYear(state.scope)];
  const place = (scope, text) => option(JSON.stringify(scope), text);
  const labels = ["region", "sector", "group", "gear"].filter(varies);
  fill(
    input("where"),
    place({}, "All fisheries"),
    !same(own, {}) && place(own, capitalised(whom(own))),
    !same(picked, {}) && place(picked, `The picked: ${whom(picked)}`),
    labels.map((label) =>
      make(
        "optgroup",
        { label: capitalised(label) },
        choicesOf(label).map((name) => place({ [label]: name }, name)),
      ),
    ),
  );
  input("where").value = JSON.stringify(own);
}

function narrow() {
  const words = nameKey(input("find").value).split(" ");
  for (const box of boxes) {
    const matches = words.every((word) => nameKey(box.value).includes(word));
    box.parentElement.hidden = !(matches || box.checked);
  }
}

export function openObjective(objective) {
  edited = objective;
  const clause = objective?.clause ?? {};
  const kind = (input("kind").value = objective?.kind ?? "ceiling");
  const named = names(clause.stock ?? clause.population);
  const isAll = objective && kind !== "share" && !named.length;
  const boxesFor = (key, known) => {
    const own = names(clause[key]);
    const lacking = own.filter((name) => !known.map(nameKey).includes(nameKey(name)));
    return [...lacking, ...known].map((value) => {
      const checked = (isAll && key === "stock") || own.map(nameKey).includes(nameKey(value));
      return Object.assign(make("input", { type: "checkbox", name: key, value }), { checked });
    });
  };
  const populations = boxesFor("population", state.answer.rivers.populations);
  boxes = [
    ...populations,
    ...boxesFor(
      "stock",
      study.baseline.stocks.map(({ stock }) => stock),
    ),
  ];
  const told = (box) => populations.length > 0 && make("small", { class: "hint" }, ` ${box.name}`);
  say(input("whose"), populations.length ? "Whose fish" : "Stocks");
  fill(
    input("stocks"),
    [...boxes]
      .sort((one, other) => other.checked - one.checked)
      .map((box) => make("label", { class: "tick" }, box, box.value, told(box))),
  );
  input("before").checked = clause.terminal === false;
  input("of").value = clause.of ?? "catch";
  fillPlaces(clause);
  input("together").checked = objective ? Boolean(clause.together) || named.length === 1 : true;
  input("adults").checked =
    objective && !clause.population ? Boolean(clause.adult_equivalents) : study.rate_start > 0;
  for (const key of Object.values(AMOUNTS).flat()) {
    const [given, unit] = [clause[key] ?? "", key === "number" ? 1 : 100];
    input(key).value = typeof given === "string" ? given : decimal(given * unit);
  }
  input("name").value = clause.name === usualName(kind, clause) ? "" : (clause.name ?? "");
  input("find").value = "";
  input("find").oninput = narrow;
  input("find").onkeydown = (event) => event.key === "Enter" && event.preventDefault();
  say(input("error"), "");
  const form = $("#objective form");
  form.onchange = ({ target }) => ["text", "search"].includes(target.type) || preview();
  form.onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => {
      try {
        await commit(write);
        $("#objective").close();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        say(input("error"), error.message);
      }
    });
  };
  $("#objective").showModal();
  input(objective ? AMOUNTS[kind][0] : "find").focus();
  preview();
}
