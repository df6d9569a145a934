// Effort, minimum length, quota, retention, release mortality and goal, for the picked fisheries.

import { readEntry, Refusal } from "./api.js";
import { daysOf } from "./calendar.js";
import { $, fill, make, say } from "./dom.js";
import { allYear, find, rivals, setLimit } from "./edits.js";
import { needsMortality, onEntry, onSlide, showRefusal, showText } from "./fields.js";
import { decimal, distinct, nameKey } from "./format.js";
import { atStart, keeping, startWord } from "./in_force.js";
import { drawQuota, QUOTA, quotaParts } from "./quota_control.js";
import { alsoSetBy, EFFORT, MIN_LENGTH, RELEASE_MORTALITY, setKey } from "./settings.js";
import { on, propose, state } from "./store.js";
import { names, study, targetsOf } from "./study.js";

export const SLIDERS = [EFFORT, MIN_LENGTH, QUOTA, RELEASE_MORTALITY];

function set(setting, value, gesture) {
  const edit = async (scenario, scope) => setting.write(scenario, scope, await value(scope));
  const waiting = [...state.refused].filter(([, refusal]) => needsMortality(refusal));
  propose(setting.field, edit, gesture);
  if (setting === RELEASE_MORTALITY) {
    for (const [field, refusal] of waiting) propose(field, refusal.edit);
  }
}

function sliderControl(setting) {
  const { field, title, kind, unit } = setting;
  const described = `${field}-base ${field}-error`;
  const input = make("input", { id: `${field}-text`, type: "text", "aria-describedby": described });
  const label = `${title}, slider`;
  const slider = make("input", { id: `${field}-slider`, type: "range", "aria-label": label });
  const onclick = () => {
    set(setting, () => undefined);
    input.focus();
  };
  const read = setting.entry ?? readEntry;
  onEntry(input, field, (text) => set(setting, (at) => (text ? read(kind, text, at) : undefined)));
  onSlide(slider, (value, gesture) => {
    input.value = decimal(value);
    set(setting, () => value, gesture);
  });
  const reset = { class: "link", "aria-label": `${title} back to ref`, onclick };
  return make(
    "div",
    { id: field, class: "control" },
    make(
      "div",
      { class: "line" },
      make("label", { class: "title", for: input.id }, title),
      make("button", reset, "Back to ref"),
      input,
      make("span", { class: "unit" }, unit),
    ),
    slider,
    make("p", { id: `${field}-base`, class: "hint" }),
    make("p", { id: `${field}-error`, class: "error", role: "alert" }),
  );
}

function drawSlider(setting, targets) {
  const { field, table, key } = setting;
  const { scenario } = state.work;
  const clause = find(scenario, table, state.scope, key);
  const base = setting.base(targets);
  const value = base.value ?? (clause && setting.read(clause[key]));
  const isSet = base.isSet ?? Boolean(clause);
  const [input, slider] = [$(`#${field}-text`), $(`#${field}-slider`)];
  showText(input, value === undefined ? "" : decimal(value), showRefusal(field));
  input.placeholder = base.isOff ? "" : base.blank;
  input.disabled = slider.hidden = Boolean(base.isOff);
  // A typed value may lie beyond the usual range, which must not shrink under a moving thumb.
  const held = slider === document.activeElement ? Number(slider.max) : 0;
  Object.assign(slider, { max: Math.max(base.most, value ?? 0, held), step: base.step });
  slider.value = value ?? base.rest;
  slider.ariaValueText = value === undefined ? "unchanged" : `${decimal(value)} ${setting.unit}`;
  $(`#${field}`).classList.toggle("set", isSet);
  $(`#${field} button`).hidden = !isSet;
  say($(`#${field} button`), `Back to ${startWord().toLowerCase()}`);
  const others = setting === QUOTA ? [] : rivals(scenario, table, state.scope, key, clause);
  say($(`#${field}-base`), base.said + alsoSetBy(table, others));
}

function drawRetention(targets) {
  const { scenario } = state.work;
  const rule = find(scenario, "rule", keeping(state.scope), "retain");
  if (!showRefusal("retain")) $(`#retain [value="${rule?.retain ?? ""}"]`).checked = true;
  $("#retain").classList.toggle("set", Boolean(rule));
  const kept = distinct(atStart(targets, daysOf(state.scope)).map((each) => each.retain)).sort();
  say($("#retain-as"), `As ${startWord().toLowerCase()}`);
  const others = rivals(scenario, "rule", state.scope, "retain", rule);
  say(
    $("#retain-base"),
    `${startWord()}: ${kept.join(", at times ") || "closed"}${alsoSetBy("rule", others)}`,
  );
}

const stockNamed = (name) =>
  study.baseline.stocks.find(({ stock }) => nameKey(stock) === nameKey(name ?? ""));

function setGoal(text) {
  const stock = stockNamed($("#goal-stock").value);
  propose("goal", async (scenario, scope) => {
    if (!stock && text) throw new Refusal("Choose the stock.");
    if (stock && !Object.keys(allYear(scope)).length) {
      throw new Refusal("First pick the fisheries whose effort is to be scaled.");
    }
    if (stock && !text && !stock.escapement_goal) {
      throw new Refusal("The study gives this stock no goal. Type one.");
    }
    const number = text ? await readEntry("number", text) : undefined;
    if (number === 0) throw new Refusal("Give a goal above 0.");
    setLimit(scenario, "escapement_goal", scope, "stock", stock && { stock: stock.stock, number });
  });
}

function drawGoal() {
  const goal = find(state.work.scenario, "escapement_goal", state.scope, "stock");
  const isRefused = showRefusal("goal");
  if (!isRefused) $("#goal-stock").value = stockNamed(names(goal?.stock)[0])?.stock ?? "";
  const stated = stockNamed($("#goal-stock").value)?.escapement_goal;
  showText($("#goal-number"), goal?.number ? decimal(goal.number) : "", isRefused);
  $("#goal-number").placeholder = stated ? decimal(stated) : "fish";
  $("#goal").classList.toggle("set", Boolean(goal));
}

function draw() {
  const targets = targetsOf(state.scope);
  if ([...state.refused.values()].some(needsMortality)) $("#more").open = true;
  for (const setting of SLIDERS) drawSlider(setting, targets);
  drawQuota();
  drawRetention(targets);
  drawGoal();
}

export function startControls() {
  fill($("#sliders"), [EFFORT, MIN_LENGTH, QUOTA].map(sliderControl));
  fill($("#more-sliders"), sliderControl(RELEASE_MORTALITY));
  quotaParts();
  $("#retain").onchange = ({ target: { value } }) =>
    propose("retain", (scenario, scope) =>
      setKey(scenario, keeping(scope), "retain", value || undefined),
    );
  fill(
    $("#goal-stock"),
    make("option", { value: "" }, "no goal"),
    study.baseline.stocks.map(({ stock }) => make("option", { value: stock }, stock)),
  );
  $("#goal-stock").onchange = () => setGoal("");
  onEntry($("#goal-number"), "goal", setGoal);
  on("settled", draw);
}
