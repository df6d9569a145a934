// Picking the fisheries, and the days, that the controls act on.

import { readEntry } from "./api.js";
import { datesOf, firstDay, lastDay, spell, spellSpan, written, YEAR } from "./calendar.js";
import { $, fill, isStale, make, option, say } from "./dom.js";
import { allYear, only, sameScope, WHEN } from "./edits.js";
import { onEntry, showRefusal, showText } from "./fields.js";
import { capitalised, listing, nameKey, plural } from "./format.js";
import { enqueue, on, pick, state } from "./store.js";
import { choicesOf, fisheriesOf, names, study, targetsOf, varies } from "./study.js";

const SEVERAL = "\n"; // stands for a list of names; no name is a line break
const ENDS = [
  { key: "from", kind: "opens", day: firstDay, usual: 0 },
  { key: "to", kind: "closes", day: lastDay, usual: YEAR - 1 },
];

const offered = ["fishery", "gear", "sector", "area", "group", "region", "species"].filter(
  (label) => label === "fishery" || varies(label),
);

// The study's time steps, and then the months unless they are the same.
const TIMES = [
  ...study.columns,
  ...study.months.filter((month) => !study.columns.some(({ label }) => label === month.label)),
];

/** Selectors narrow one another. Those that would leave nothing are let go. */
function choose(label, name) {
  const { fishery, opening, [label]: _, ...others } = state.scope;
  const scope = name ? { [label]: name } : {};
  if (fishery && label === "species") others.fishery = fishery;
  for (const [key, value] of Object.entries(others)) {
    const isImplied = label === "fishery" && name && !["species", ...WHEN].includes(key);
    if (!isImplied && targetsOf({ ...scope, [key]: value }).length) scope[key] = value;
  }
  pick(scope);
  $("#fisheries .scroll").scrollTop = 0;
}

/** The fisheries to show as ticked. With no selector all are picked, and none is ticked. */
export function ticked(scope = state.scope) {
  const { species, ...selectors } = allYear(scope);
  return Object.keys(selectors).length ? fisheriesOf(scope) : [];
}

export function tick(fishery, isOn) {
  const chosen = ticked().filter((name) => name !== fishery);
  if (isOn) chosen.push(fishery);
  const scope = chosen.length ? { fishery: chosen } : {};
  for (const key of ["species", ...WHEN]) {
    if (key in state.scope) scope[key] = state.scope[key];
  }
  if (chosen.length && fisheriesOf(scope).length < chosen.length) delete scope.species;
  pick(scope, { reorder: false });
}

function drawSelect(label) {
  const select = $(`#pick-${label}`);
  const chosen = names(state.scope[label]);
  const several = chosen.length > 1 && listing(chosen, 1);
  if (isStale(select, several)) {
    fill(
      select,
      make("option", { value: "" }, "any"),
      several && make("option", { value: SEVERAL, disabled: true }, several),
      choicesOf(label).map((name) => make("option", { value: name }, name)),
    );
  }
  const one = choicesOf(label).find((name) => nameKey(name) === nameKey(chosen[0] ?? ""));
  select.value = several ? SEVERAL : (one ?? "");
  select.classList.toggle("set", chosen.length > 0);
}

export function whom(scope) {
  const picked = fisheriesOf(scope);
  const chosen = (labels) => labels.flatMap((label) => names(scope[label]));
  const species = "species" in scope ? `, for ${listing(chosen(["species"]))}` : "";
  const kinds = chosen(["group", "region", "area", "gear", "sector"]);
  const many = plural(picked.length, "fishery", "fisheries");
  if (picked.length === 1) return picked[0] + species;
  if (kinds.length) return `${listing(kinds)} (${picked.length})${species}`;
  if (picked.length === 2 && "fishery" in scope) return listing(picked) + species;
  return ("fishery" in scope ? many : `all ${many}`) + species;
}

function draw() {
  offered.forEach(drawSelect);
  say($("#picked"), `Change ${whom(state.scope)}`);

  showRefusal("days");
  const span = ENDS.map(({ key, day, usual }) => {
    const isSet = key in state.scope;
    const when = isSet ? day(state.scope[key]) : usual;
    $(`#days-${key}`).placeholder = spell(usual);
    showText($(`#days-${key}`), isSet ? spell(when) : "", state.refused.get("days")?.key === key);
    return when;
  });
  const isNarrowed = ENDS.some(({ key }) => key in state.scope);
  const { next_year: isNext, opening } = state.scope;
  const narrowings = [
    (isNarrowed || isNext) && spellSpan(span) + (isNext ? " of next year" : ""),
    opening && `opening ${listing(names(opening))}`,
  ].filter(Boolean);
  say($("#days-said"), narrowings.length ? `Below: ${narrowings.join(", ")} only` : "");
  const dates = only(state.scope, WHEN);
  const time = TIMES.findIndex((each) => sameScope(datesOf(each), dates));
  $("#pick-when").value = !isNarrowed && !isNext ? "" : time < 0 ? SEVERAL : time;
  $("#pick-when").classList.toggle("set", Boolean(isNarrowed || isNext));
  $("#days-clear").disabled = !isNarrowed;
}

function enterDay({ key, kind }, text) {
  enqueue(async () => {
    try {
      const day = text && written(await readEntry(kind, text));
      const { [key]: _, ...scope } = state.scope;
      state.refused.delete("days");
      pick(day ? { ...scope, [key]: day } : scope, { reorder: false });
    } catch (error) {
      state.refused.set("days", { error, key });
    }
  });
}

const chooseTime = (time) =>
  pick({ ...allYear(state.scope), ...(time && datesOf(time)) }, { reorder: false });

export function startPicker() {
  fill(
    $("#picker"),
    offered.map((label) => {
      const onchange = (event) => choose(label, event.target.value);
      return [
        make("label", { for: `pick-${label}` }, capitalised(label)),
        make("select", { id: `pick-${label}`, onchange }),
      ];
    }),
    make("label", { for: "pick-when" }, "When"),
    make(
      "select",
      { id: "pick-when", onchange: ({ target }) => chooseTime(TIMES[target.value]) },
      option("", "all year"),
      TIMES.map(({ label }, place) => option(place, label)),
      make("option", { value: SEVERAL, disabled: true, hidden: true }, "other days"),
    ),
  );
  $("#pick-all").onclick = () => pick({});
  $("#days-clear").onclick = () => pick(allYear(state.scope), { reorder: false });
  for (const end of ENDS) {
    onEntry($(`#days-${end.key}`), "days", (text) => enterDay(end, text));
  }
  on("settled", draw);
}
