// The quota control. Where quotas are in force among the picked fisheries, it shows their total and
// changes them in proportion. Only where there are none does it add one.

import { readChange, Refusal } from "./api.js";
import { datesOf, daysOf, holds } from "./calendar.js";
import { $, fill, isStale, make, option, say } from "./dom.js";
import { find, setLimit } from "./edits.js";
import { distinct, fish, plural, sum } from "./format.js";
import { inherited, isLanded, liesWithin, limitsIn, setQuotas, startWord } from "./in_force.js";
import { pick, propose, redraw, shown, state } from "./store.js";
import { study, targetsOf } from "./study.js";

const MOST_LISTED = 3;

let adding = null; // the scope for which the user asked for one more quota

const ownQuota = (scenario, scope) => find(scenario, "quota", scope, "number");
const limitOf = (clause) => {
  const index = state.work.scenario.quota?.indexOf(clause);
  return shown(state.answer).limits.find((l) => l.kind === "quota" && l.index === index);
};

/** The quotas on catch that bear on a scope. The control stands for those `within` it. */
function quotasFor(scope) {
  const [targets, days] = [targetsOf(scope), daysOf(scope)];
  const places = targets.map((target) => target.index);
  const found = (span) => limitsIn(shown(state.answer), targets, span).filter(isLanded);
  const own = limitOf(ownQuota(state.work.scenario, scope));
  const all = found(days).filter((quota) => quota !== own || inherited(own));
  if ((own && !inherited(own)) || adding === scope) return { within: [], others: all };
  const inside = all.filter((quota) => liesWithin(quota, places, days));
  const isPart = (quota, other) =>
    liesWithin(quota, other.targets, other) && !liesWithin(other, quota.targets, quota);
  const within = inside.filter((quota) => !inside.some((other) => isPart(quota, other)));
  const isAllYear = !["from", "to", "next_year"].some((key) => key in scope);
  const next = isAllYear && within.length ? found({ ...days, ahead: true }) : [];
  return {
    within,
    later: next.filter((quota) => quota.ahead && liesWithin(quota, places, days)),
    others: all.filter((quota) => !within.includes(quota)),
  };
}

const total = (quotas) => sum(quotas.map((quota) => quota.number));
const startOf = (quota) => inherited(quota) ?? quota;

/** Share a new total among quotas, in whole fish. Those of the next year keep in step. */
function shareOut(scenario, { within, later }, number) {
  const [now, start] = [total(within), total(within.map(startOf))];
  const inStep = within.every((q) => Math.abs(q.number - (startOf(q).number * now) / start) < 2);
  const weight = (quota) => (inStep || !now ? startOf(quota) : quota).number;
  const whole = sum(within.map(weight));
  const part = (quota) => Math.round(whole ? (weight(quota) * number) / whole : 0);
  const numbers = within.map(part);
  const largest = numbers.indexOf(Math.max(...numbers));
  numbers[largest] = Math.max(numbers[largest] + number - sum(numbers), 0);
  const changes = [...within.map((q, at) => [q, numbers[at]]), ...later.map((q) => [q, part(q)])];
  // FRAM runs mark a closed fishery with a fraction of a fish, which is left as it is.
  setQuotas(
    scenario,
    changes.filter(([quota, share]) => share || quota.number >= 1),
  );
}

export const QUOTA = {
  field: "quota",
  title: "Quota",
  table: "quota",
  key: "number",
  kind: "number",
  unit: "fish",
  read: (number) => number,
  entry(kind, text, scope) {
    const { within } = quotasFor(scope);
    const own = ownQuota(state.work.scenario, scope);
    return readChange(kind, text, within.length ? Math.round(total(within)) : own?.number);
  },
  write(scenario, scope, number) {
    const quotas = quotasFor(scope);
    if (quotas.within.length) {
      const all = [...quotas.within, ...quotas.later];
      if (number !== undefined) return shareOut(scenario, quotas, Math.round(number));
      return setQuotas(
        scenario,
        all.map((quota) => [quota, undefined]),
      );
    }
    const longer = quotas.others.some((quota) => !holds(daysOf(scope), quota));
    if (longer && number !== undefined && adding !== scope && !ownQuota(scenario, scope)) {
      throw new Refusal("These days are part of a longer quota. Click its name to change it.");
    }
    return setLimit(scenario, "quota", scope, "number", number === undefined ? null : { number });
  },
  base(targets) {
    const { within, later, others } = quotasFor(state.scope);
    const start = within.some(inherited) ? total(within.map(startOf)) : landed(targets);
    const step = 10 ** Math.max(0, Math.floor(Math.log10(start / 40)));
    const range = { rest: start, most: step * Math.ceil((1.5 * start + 1) / step), step };
    if (!within.length) {
      const whose = targets.some((t) => t.partly_modelled) ? ", other stocks included" : "";
      const said = `${startWord()}: ${fish(start)} landed a year${whose}`;
      return { ...range, blank: others.length ? "below" : "none", said };
    }
    const said = [
      within.some(inherited) && `${startWord()}: ${fish(start)}.`,
      within.length > 1 && `The total of ${within.length} quotas, changed in proportion.`,
      later.length > 0 && `${plural(later.length, "quota")} of next year in step.`,
      !within.some(inherited) && within.length === 1 && "The quota in force.",
    ];
    const isSet = within.some((quota) => quota.index !== null);
    const value = Math.round(total(within));
    return { ...range, blank: "", value, isSet, said: said.filter(Boolean).join(" ") };
  },
};

/** What a quota on these targets would count, before the scenario's changes. */
function landed(targets) {
  const { whole_catch: catches } = shown(state.parent);
  return sum(targets.map((target) => catches[target.index]));
}

function pickQuota(quota) {
  const targets = quota.targets.map((place) => study.targets[place]);
  const scope = { fishery: distinct(targets.map((target) => target.fishery)) };
  if (targetsOf(scope).length > targets.length) {
    scope.species = distinct(targets.map((target) => target.species));
  }
  pick({ ...scope, ...datesOf(quota) });
}

function drawList() {
  const { within, others } = quotasFor(state.scope);
  const listed = within.length > MOST_LISTED ? others : [...within, ...others];
  const canAdd = (within.length || others.length) && !ownQuota(state.work.scenario, state.scope);
  const isAdding = adding === state.scope;
  if (!isStale($("#quota-list"), [listed, canAdd, isAdding])) return;
  const link = (text, onclick) => make("button", { class: "link", onclick }, text);
  const toggle = () => {
    adding = isAdding ? null : state.scope;
    state.refused.delete("quota");
    redraw();
    $("#quota-text").focus();
  };
  const item = (quota) =>
    make(
      "li",
      {},
      link((within.includes(quota) ? "" : "Also: ") + quota.name, () => pickQuota(quota)),
      fish(quota.number),
    );
  const rest = listed.length - MOST_LISTED;
  fill(
    $("#quota-list"),
    listed.slice(0, MOST_LISTED).map(item),
    rest > 0 && make("li", {}, `and ${rest} more`),
    canAdd && make("li", {}, link(isAdding ? "Change those instead" : "Add another quota", toggle)),
  );
}

export function drawQuota() {
  const own = ownQuota(state.work.scenario, state.scope);
  const quota = quotasFor(state.scope).within.length > 1 ? undefined : own;
  const limit = quota && limitOf(quota);
  const mode = limit?.mode ?? quota?.mode ?? "close";
  Object.assign($("#quota-mode"), { hidden: !quota, value: mode });
  say($("#quota-outcome"), !limit ? "" : limit.status === "met" ? limit.came_to : limit.status);
  drawList();
}

/** What the quota control has beyond a slider. */
export function quotaParts() {
  const onchange = ({ target: { value: mode } }) =>
    propose("quota", (scenario, scope) => {
      const quota = ownQuota(scenario, scope);
      if (quota) quota.mode = mode;
      if (quota) delete quota[mode === "close" ? "max_effort" : "then"];
    });
  const modes = [
    option("close", "Close when it is taken"),
    option("scale", "Scale effort to take it"),
  ];
  $("#quota-slider").after(
    make("select", { id: "quota-mode", "aria-label": "How the quota is met", onchange }, modes),
    make("b", { id: "quota-outcome" }),
  );
  $("#quota-base").after(make("ul", { id: "quota-list", class: "hint" }));
}
