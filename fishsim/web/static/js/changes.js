// The scenario's changes in words, each with a way to edit and to remove it.

import { datesOf, daysOf } from "./calendar.js";
import { openCell } from "./cell.js";
import { SLIDERS } from "./controls.js";
import { $, fill, make, option, patch, say } from "./dom.js";
import { openEditor } from "./editor.js";
import { add, allYear, find, findSeasons, only, remove, same, scopeOf } from "./edits.js";
import { settingsOf } from "./edits.js";
import { showRefusal } from "./fields.js";
import { capitalised, plural } from "./format.js";
import { library } from "./library.js";
import { on, pick, propose, state } from "./store.js";
import { names, study, targetsOf } from "./study.js";
import { showControls } from "./views.js";

// What Add offers: each table's heading, and the keys that its form begins with.
const KINDS = {
  rule: ["A rule. An effort is a factor, such as 0.8 or -20%.", "fishery from to stock effort"],
  quota: ["A quota, in fish", "fishery from to number mode counts"],
  opening: ["An extra opening, beside the usual one", "name fishery from to effort retain"],
  harvest_rate: ["A harvest rate, which sets these fisheries' effort", "fishery stock rate"],
  exploitation_goal: ["A rate to reach, by these fisheries' effort", "fishery stock rate"],
  escapement_goal: ["An escapement to reach, by these fisheries' effort", "fishery stock number"],
  recruitment: ["Recruits. With no stock, it is for them all.", "stock scale as_forecast years"],
  natural_mortality: ["A factor on natural mortality", "stock scale years"],
};

/** The control that holds one setting of a clause, once the clause's scope is picked. */
function controlOf(table, clause, key) {
  const { scenario } = state.work;
  const owns = (by) => find(scenario, table, clause, by) === clause;
  const slider = SLIDERS.find((setting) => setting.table === table && setting.key === key);
  if (table === "quota" && "name" in clause) return false;
  if (slider) return owns(key) && `#${slider.field}-text`;
  if (table === "quota") return key === "mode" && "#quota-mode";
  if (table === "escapement_goal") {
    const isPlain = ["stock", "number"].includes(key) && names(clause.stock).length === 1;
    return isPlain && owns("stock") && "#goal-number";
  }
  if (table !== "rule") return false;
  if (key === "retain") return owns(key) && "#retain :checked";
  if (key !== "seasons" || findSeasons(scenario, clause) !== clause) return false;
  return "#season-spans input";
}

/** Go to the controls if they hold all that the clause says. Otherwise open it key by key. */
function edit({ table, applies_to: whom, with_rule: rule }, clause) {
  const column = study.columns.find((each) => same(datesOf(each), datesOf(daysOf(clause))));
  if (rule !== undefined && column) return void openCell(targetsOf(clause)[0], column);
  const keys = settingsOf(clause);
  const controls = keys.map((key) => controlOf(table, clause, key));
  if (!controls.length || !controls.every(Boolean)) {
    const apply = (scenario, edited) =>
      (scenario[table] = scenario[table].map((other) => (same(other, clause) ? edited : other)));
    openEditor(whom, clause, apply, table);
    return;
  }
  showControls();
  pick(same(keys, ["seasons"]) ? allYear(clause) : scopeOf(clause));
  const control = $(controls[0]) ?? $("#season-add");
  if (control.closest("#more")) $("#more").open = true;
  control.focus();
  control.select?.();
}

function drop({ table, with_rule: rule }, clause) {
  const going = { rule: state.work.scenario.rule?.[rule], [table]: clause };
  propose("changes", (scenario) => {
    for (const [kind, own] of Object.entries(going)) {
      remove(
        scenario,
        kind,
        scenario[kind]?.findLast((other) => same(other, own)),
      );
    }
  });
  $("#changes-title").focus();
}

function widen({ wider: { label, ...dates }, index }) {
  pick({ ...state.scope, ...dates }, { reorder: false });
  propose("changes", (scenario) => Object.assign(scenario.rule[index], dates));
}

/** The list is patched, so its buttons have no listeners of their own. */
function act({ target }) {
  const change = state.answer.changes[target.closest("li")?.dataset.place];
  const clause = change && state.work.scenario[change.table][change.index];
  const actions = { Edit: edit, Remove: drop, Widen: widen };
  if (change) actions[target.dataset.action]?.(change, clause);
}

function item(change, place) {
  const button = (action, text = action, label = `${action} change ${place + 1}`) =>
    make("button", { class: "link", "aria-label": label, "data-action": action }, text);
  return make(
    "li",
    { "data-place": place },
    make("span", {}, make("b", {}, change.applies_to), `: ${change.change}`),
    button("Edit"),
    button("Remove"),
    (change.idle.length > 0 || change.wider) &&
      make(
        "p",
        { class: "idle" },
        change.idle.join(" ") || "This misses some.",
        " ",
        change.wider && button("Widen", `Apply it to all of ${change.wider.label}`, null),
      ),
    change.reach?.length > 0 && make("p", { class: "hint" }, change.reach.join(" ")),
  );
}

let drawn = new Set();

/** What is new is brought into sight. */
function drawList(changes) {
  const list = $("#change-list");
  const words = changes.map(({ index, ...told }) => JSON.stringify(told));
  const newest = words.findIndex((each) => !drawn.has(each));
  drawn = new Set(words);
  patch(list, changes.map(item));
  if (newest >= 0) list.parentElement.scrollTop = list.children[newest].offsetTop;
}

function draw() {
  const { scenario } = state.work;
  const { changes, run_years: years } = state.answer;
  const isElsewhere = (scenario.extends ?? "") !== state.work.against;
  const parent = library[scenario.extends]?.name ?? (isElsewhere && "the baseline");
  const facts = [
    [changes.length, parent && `to ${parent}`].filter(Boolean).join(" "),
    isElsewhere && "not the reference",
    years ? `over ${plural(years, "year")}` : "steady state",
  ];
  say($("#changes-count"), facts.filter(Boolean).join(" · "));
  const none =
    "None yet. Pick fisheries and move a control, or click a cell of the rules in force.";
  say($("#description"), scenario.description ?? (changes.length ? "" : none));
  drawList(changes);
  showRefusal("changes");
}

function describe() {
  const { description = "", years = "" } = state.work.scenario;
  const apply = (scenario, edited) =>
    Object.assign(scenario, { description: edited.description, years: edited.years });
  openEditor("Description, and years to run (blank: steady state)", { description, years }, apply);
}

function addChange({ target }) {
  const table = target.value;
  target.value = "";
  if (table === "years") return describe(); // the overview has no room for its button
  const [title, keys] = KINDS[table];
  const picked = only(state.scope, Object.keys(study.keys[table]));
  const blank = keys.split(" ").filter((key) => key !== "fishery" || same(allYear(picked), {}));
  const values = { ...Object.fromEntries(blank.map((key) => [key, ""])), ...picked };
  openEditor(title, values, (scenario, edited) => add(scenario, table, edited), table);
}

export function startChanges() {
  fill(
    $("#add-change"),
    make("option", { value: "", hidden: true }, "Add…"),
    Object.keys(KINDS).map((table) => option(table, capitalised(table.replace("_", " ")))),
    option("years", $("#describe").textContent),
  );
  $("#add-change").onchange = addChange;
  $("#describe").onclick = describe;
  $("#change-list").onclick = act;
  on("answer", draw);
}
