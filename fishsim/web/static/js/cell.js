// Editing one cell of the grid. Each field changes the rule that it shows, and adds none beside it.

import { readChange, readEntry } from "./api.js";
import { datesOf, daysOf, holds, joined, meets, spellSpan, written } from "./calendar.js";
import { $, fill, make, option, say } from "./dom.js";
import { add, allYear, mergeLast, sameScope } from "./edits.js";
import { capitalised, decimal, distinct, factor, fish, plural } from "./format.js";
import { covers, inherited, isLanded, limitsIn, MAIN, onlyReleases } from "./in_force.js";
import { isTerminal, setQuotas, startWord, stretchesIn } from "./in_force.js";
import { setKey, tidy } from "./settings.js";
import { attempt, shown, state } from "./store.js";
import { overlap, study, targetName, targetsOf } from "./study.js";

const KEEP = { all: "All fish", marked: "Marked fish only", none: "No fish" };

/** The one value that these stretches have, or undefined if they differ. */
function common(stretches, key) {
  const values = distinct(stretches.map((stretch) => stretch[key]));
  return values.length === 1 ? values[0] : undefined;
}

/** One line of the form. `write` is given the scenario and the text, if that was changed. */
function field(title, input, hint, write) {
  const first = input.value;
  const row = make("label", {}, make("span", {}, title), input, make("small", {}, hint));
  input.ariaLabel = title;
  return { row, input, write, isEdited: () => input.value.trim() !== first };
}

const textBox = (value, placeholder = "") =>
  make("input", { type: "text", value, placeholder, autocomplete: "off" });

function quotaField(quota, { column, quotaChanges }) {
  const old = inherited(quota);
  const isWider = quota.targets.length > 1 || !holds(column, quota);
  const hint = [
    old && old.number !== quota.number && `${startWord()}: ${fish(old.number)}`,
    capitalised(quota.came_to),
    isWider && `Shared: ${quota.name}`,
  ];
  const title = isLanded(quota) ? "Quota" : `Quota on ${quota.counts.replace("_", " ")}`;
  const text = quota.number < 1 ? decimal(quota.number) : fish(quota.number);
  const write = async (_, typed) =>
    quotaChanges.push([quota, typed ? await readChange("number", typed, quota.number) : null]);
  const made = field(title, textBox(text, "none"), hint.filter(Boolean).join(". "), write);
  return { ...made, closes: isLanded(quota) && !isWider };
}

/** Set effort to a multiple of the base years', whatever factors were in force. */
function setEffort(scenario, { scope, column, now, before }, effort) {
  if (!now.length && effort) {
    const seasons = [{ opens: written(column.first), closes: written(column.last) }];
    setKey(scenario, scope, "seasons", seasons);
  }
  for (const key of ["effort", "absolute_effort"]) setKey(scenario, scope, key, undefined);
  const isScaled = (scenario.rule ?? []).some(
    (rule) =>
      ("effort" in rule || "absolute_effort" in rule) &&
      overlap(rule, scope) &&
      meets(daysOf(rule), column),
  );
  const start = before.length || scenario.extends ? common(before, "effort") : 1;
  if (effort === undefined || (!isScaled && effort === start)) return;
  const isPlain = !effort || (!isScaled && start === 1);
  setKey(scenario, scope, isPlain ? "effort" : "absolute_effort", tidy(effort));
}

/** Set a rule that replaces a value. It is left out if the cell would have that value anyway. */
function setValue(scenario, { scope, before }, key, value) {
  setKey(scenario, scope, key, undefined);
  const isRivalled = scenario.rule?.some((rule) => key in rule && overlap(rule, scope));
  if (isRivalled || value !== common(before, key)) setKey(scenario, scope, key, value);
}

function openingFields(part, limits) {
  const { now, before, scope } = part;
  const fished = now.filter((stretch) => stretch.effort > 0);
  const quotas = limits.filter((limit) => limit.kind === "quota");
  const was = (key, spell) => {
    const values = distinct(before.map((stretch) => spell(stretch[key])));
    return `${startWord()}: ${values.join(" or ") || "closed"}`;
  };
  const fields = quotas.map((quota) => quotaField(quota, part));
  if (now.length && now.every(onlyReleases) && quotas.length) return fields;

  if (!quotas.length) {
    const scales = shown(state.parent).limits.some((limit) => limit.mode === "scale");
    const write = async (scenario, typed) => {
      const number = await readEntry("number", typed);
      if (!fished.length && number) setEffort(scenario, part, 1);
      add(scenario, "quota", { ...scope, number, ...(scales && { mode: "scale" }) });
    };
    const hint = scales ? "Effort is then scaled to take it" : "It closes when that is taken";
    fields.push(field("Quota", textBox("", "none"), hint, write));
  }
  const effort = now.length ? common(now, "effort") : 0;
  const isSet = fished.length > 0 && quotas.some((quota) => quota.mode === "scale");
  const box = textBox(effort === undefined ? "" : decimal(effort), "varies");
  const writeEffort = async (scenario, typed) =>
    setEffort(scenario, part, typed ? await readChange("factor", typed, effort) : undefined);
  const hint = `Times the base years'; 0 closes it. ${was("effort", factor)}`;
  if (isSet) {
    box.value = factor(Math.max(...fished.map((stretch) => stretch.effort * stretch.factor)));
    box.disabled = true;
  }
  const effortField = field("Effort", box, isSet ? "The quota sets it" : hint, writeEffort);
  fields.push({ ...effortField, closes: !fields.some((each) => each.closes && isSet) });
  if (fields.at(-1).closes) fields.slice(0, -1).forEach((each) => (each.closes = false));

  if (study.longest) {
    const length = common(now, "min_length");
    const spell = (value) => (value ? `${decimal(value)} ${study.length_unit}` : "none");
    const write = async (scenario, typed) =>
      setValue(scenario, part, "min_length", typed ? tidy(await readEntry("length", typed)) : 0);
    const input = textBox(
      length ? decimal(length) : "",
      length === 0 || !now.length ? "none" : "varies",
    );
    fields.push(field("Minimum length", input, was("min_length", spell), write));
  }
  const keep = make(
    "select",
    {},
    make("option", { value: "", hidden: true }, now.length ? "varies" : "as before"),
    Object.entries(KEEP).map((pair) => option(...pair)),
  );
  keep.value = common(now, "retain") ?? "";
  const writeKeep = (scenario, kept) => setValue(scenario, part, "retain", kept);
  return [...fields, field("Keep", keep, was("retain", String), writeKeep)];
}

function describe(stretches, column, limits) {
  const fished = stretches.filter((stretch) => stretch.effort > 0 && !onlyReleases(stretch));
  const clipped = (s) => [Math.max(s.first, column.first), Math.min(s.last, column.last)];
  const open = joined(fished.map(clipped));
  const days = isTerminal(fished, column)
    ? "A terminal fishery: it meets only fish that are on their way to spawn."
    : `Open ${open.map(spellSpan).join(" and ")}.`;
  const goals = limits.filter((limit) => limit.kind !== "quota");
  return [
    !stretches.length && "Closed, with no season here. Effort above 0 opens it on borrowed rates.",
    stretches.length > 0 && !open.length && "Closed. Effort above 0, or a quota, opens it.",
    open.length > 0 && days,
    goals.length > 0 &&
      `Its effort is scaled for ${plural(goals.length, "goal")}: ${goals[0].name}.`,
    !column.ahead && column.last < study.rate_start && "These days are not in the management rate.",
    "To change a number by some amount, type -1,000 or -10%.",
  ];
}

// By the second click of a double click, the form has closed.
const apply = (edit) =>
  attempt(
    (work) => $("#cell").open && edit(work.scenario),
    (refusal) => (refusal ? say($("#cell-error"), refusal.message) : $("#cell").close()),
  );

export function openCell(target, column) {
  const whose = { fishery: target.fishery };
  if (targetsOf(whose).length > 1) whose.species = target.species;
  const cell = { ...whose, ...datesOf(column) };
  const [now, before] = [state.answer, state.parent].map((answer) =>
    stretchesIn(shown(answer), [target], column),
  );
  const limits = limitsIn(shown(state.answer), [target], column);
  const openings = distinct([MAIN, ...now.map((stretch) => stretch.opening)]);
  const [quotaChanges, listed] = [[], new Set()];
  const groups = openings.map((opening) => {
    const own = (stretches) => stretches.filter((stretch) => stretch.opening === opening);
    const scope = openings.length > 1 ? { ...cell, opening } : cell;
    const over = limits.filter((limit) => covers(limit, opening) && !listed.has(limit));
    over.forEach((limit) => listed.add(limit));
    const part = { scope, column, now: own(now), before: own(before), quotaChanges };
    return { opening, releases: part.now.some(onlyReleases), fields: openingFields(part, over) };
  });
  const fields = groups.flatMap((group) => group.fields);
  const submit = () =>
    apply(async (scenario) => {
      quotaChanges.length = 0;
      for (const { input, write, isEdited } of fields) {
        if (isEdited()) await write(scenario, input.value.trim());
      }
      setQuotas(scenario, quotaChanges);
      mergeLast(scenario);
    });

  const isHere = (rule) =>
    sameScope(allYear(rule), whose) && sameScope(datesOf(daysOf(rule)), datesOf(column));
  const ownQuotas = limits.filter((limit) => limit.kind === "quota" && limit.index !== null);
  const removed = limitsIn(shown(state.parent), [target], column).map((limit) => limit.version);
  const isRemoval = ({ remove, ...version }) =>
    remove &&
    removed.some((each) => each && each.name === version.name && sameScope(each, version));
  const { rule = [], quota = [] } = state.work.scenario;
  $("#cell-back").hidden = !(ownQuotas.length || rule.some(isHere) || quota.some(isRemoval));
  $("#cell-back").onclick = () =>
    apply((scenario) => {
      setQuotas(
        scenario,
        ownQuotas.map((own) => [own, undefined]),
      );
      scenario.rule &&= scenario.rule.filter((each) => !isHere(each));
      scenario.quota &&= scenario.quota.filter((each) => !isRemoval(each));
    });
  $("#cell-close").hidden = !now.some((stretch) => stretch.effort > 0 && !onlyReleases(stretch));
  $("#cell-close").onclick = () => {
    const closing = groups.flatMap((group) => (group.releases ? [] : group.fields));
    for (const { input, closes } of closing) if (closes) input.value = "0";
    submit();
  };
  $("#cell").onclose = () => $("#cell").open || fill($("#cell-fields"));
  $("#cell form").onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  say($("#cell-title"), `${targetName(target)}, ${column.label}`);
  say($("#cell-said"), describe(now, column, limits).filter(Boolean).join(" "));
  say($("#cell-error"), "");
  const group = ({ opening, fields: own }) =>
    make(
      "fieldset",
      {},
      groups.length > 1 && make("legend", {}, `${capitalised(opening)} opening`),
      own.map(({ row }) => row),
    );
  fill($("#cell-fields"), groups.map(group));
  $("#cell").showModal();
  const first = fields.find(({ input }) => input.value && !input.disabled) ?? fields[0];
  first.input.focus();
  first.input.select?.();
}
