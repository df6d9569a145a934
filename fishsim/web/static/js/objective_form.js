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
  "together",
  "adult_equivalents",
  ...LABELS,
  ...Object.values(AMOUNTS).flat(),
];

const input = (key) => $(`#objective-${key}`);
const boxes = study.baseline.stocks.map(({ stock }) =>
  make("input", { type: "checkbox", value: stock }),
);
let edited = null; // the objective that the form was opened on
let previews = 0;

/** Whose objective it is, and in which fisheries: all but its amounts. */
function subject() {
  const kind = input("kind").value;
  const stocks = boxes.filter((box) => box.checked).map((box) => box.value);
  if (kind !== "share" && !stocks.length) throw new Refusal("Tick at least one stock.");
  const isCeiling = kind === "ceiling";
  const others = edited?.kind === kind ? Object.entries(edited.clause) : [];
  return {
    ...(kind !== "share" && { stock: stocks.length > 1 ? stocks : stocks[0] }),
    ...(isCeiling && stocks.length > 1 && input("together").checked && { together: true }),
    ...(kind !== "goal" && JSON.parse(input("where").value)),
    ...(isCeiling && input("adults").checked && { adult_equivalents: true }),
    ...Object.fromEntries(others.filter(([key]) => !OWN.includes(key))),
  };
}

/** Say what the objective's subject comes to now, so that a limit can be set beside it. */
async function preview() {
  const [kind, mine] = [input("kind").value, ++previews];
  for (const part of document.querySelectorAll("#objective [data-for]")) {
    part.hidden = !part.dataset.for.includes(kind);
  }
  say(input("now"), "");
  try {
    const { scenario } = state.work;
    const objectives = { [kind]: [{ ...subject(), ...TRIAL[kind], name: "trial" }] };
    const year = Math.min(state.year, state.answer.years.length);
    const { uses } = await ask("uses", { scenario, year, ...setting([scenario]), objectives });
    const own = uses.filter(({ name }) => name.startsWith("trial"));
    const said = (side) => listing(own.map((each) => each[side].spelled.outcome));
    const text = `Now ${said("now")}, and ${said("reference")} in ${referenceColumn().title}.`;
    if (mine === previews) say(input("now"), text);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}

/** A name short enough for a table: the stocks, and where they are counted. */
function usualName(kind, clause) {
  const stocks = names(clause.stock);
  if (kind !== "ceiling" || (stocks.length > 1 && !clause.together)) return "";
  const where = LABELS.flatMap((label) => names(clause[label]));
  return [listing(stocks, 1), listing(where, 2)].filter(Boolean).join(", ");
}

async function write(work) {
  const [kind, clause] = [input("kind").value, subject()];
  for (const key of AMOUNTS[kind]) {
    const text = input(key).value.trim();
    if (!text && kind === "ceiling") throw new Refusal("Give the ceiling, such as 12.5.");
    if (!text) continue;
    const amount = await readEntry(kind === "goal" ? "number" : "share", text);
    if (kind !== "goal" && amount > 100) throw new Refusal(`${text} is more than 100%.`);
    clause[key] = kind === "goal" ? amount : tidy(amount / 100);
  }
  const name = input("name").value.trim() || usualName(kind, clause);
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
  const stocks = names(clause.stock).map(nameKey);
  const isAll = objective && !stocks.length;
  boxes.forEach((box) => (box.checked = isAll || stocks.includes(nameKey(box.value))));
  fill(
    input("stocks"),
    [...boxes]
      .sort((one, other) => other.checked - one.checked)
      .map((box) => make("label", { class: "tick" }, box, box.value)),
  );
  fillPlaces(clause);
  input("together").checked = objective ? Boolean(clause.together) || stocks.length === 1 : true;
  input("adults").checked = objective ? Boolean(clause.adult_equivalents) : study.rate_start > 0;
  for (const key of Object.values(AMOUNTS).flat()) {
    input(key).value = key in clause ? decimal(clause[key] * (key === "number" ? 1 : 100)) : "";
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
