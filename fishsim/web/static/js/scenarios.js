// The scenario's name, the pins, the year on show, and undo, redo and reset.

import { Refusal } from "./api.js";
import { showPassing } from "./banner.js";
import { $, fill, isStale, make, option, say } from "./dom.js";
import { same } from "./edits.js";
import { isTyping, onEntry, onSlide, showRefusal, showText } from "./fields.js";
import { nameKey, plural } from "./format.js";
import { alike, clausesIn, hasChanges, library, seasonOf, setAside } from "./library.js";
import { shelve, takeInHand } from "./library.js";
import { commit, enqueue, freshName, on, pinLetter, propose, redo, redraw } from "./store.js";
import { state, unchanged, undo } from "./store.js";

export const MOST_PINS = 6;

export function addPin(work, scenario) {
  if (work.pins.length === MOST_PINS) {
    throw new Refusal(`At most ${MOST_PINS} scenarios can be pinned. Unpin one first.`);
  }
  work.pins.push(scenario);
}

/** Take the reference in hand, with no changes. */
export function startAfresh(work) {
  takeInHand(work, unchanged("", work.against));
  work.scenario.name = freshName(work);
}

export function change(edit) {
  enqueue(async () => {
    state.refused.clear();
    await commit(edit);
  });
}

function pinScenario(work) {
  if (work.pins.some((pin) => alike(pin, work.scenario))) return;
  const { description, ...rules } = work.scenario;
  const parent = !hasChanges(rules) && library[rules.extends];
  addPin(work, parent ? { ...work.scenario, name: parent.name } : work.scenario);
  work.scenario = { ...rules, name: freshName(work) };
}

function pinItem(pin, index) {
  const open = () => change((work) => takeInHand(work, pin));
  const unpin = () => {
    change((work) => {
      work.pins = work.pins.filter((other) => !same(other, pin));
      setAside(work, pin);
    });
    $("#pin").focus();
  };
  const [key, { against }] = [pin.extends ?? "", state.work];
  const isReference = alike(pin, library[against] ?? {}) && hasChanges(pin);
  const base = isReference ? "is Ref" : key !== against && `on ${library[key]?.name ?? "baseline"}`;
  const title = `${pin.name}: click to work on a copy`;
  return make(
    "li",
    {},
    make("span", { class: "tag pin" }, pinLetter(index)),
    make(
      "button",
      { class: "link", title, "aria-label": `Open ${pin.name}`, onclick: open },
      pin.name,
    ),
    base && make("small", { title: base }, base),
    make("button", { class: "link", "aria-label": `Unpin ${pin.name}`, onclick: unpin }, "✕"),
  );
}

function drawAside() {
  const { aside } = state.work;
  $("#aside").hidden = !aside.length;
  if (!isStale($("#aside"), aside)) return;
  const words = (each) => `${each.name} (${plural(clausesIn(each).length, "change")})`;
  fill(
    $("#aside"),
    make("option", { value: "", hidden: true }, `Set aside (${aside.length})`),
    aside.map((each, place) => option(place, words(each))).reverse(),
    option("none", "Discard them all"),
  );
}

function chooseAside({ target }) {
  const { value } = target;
  target.value = "";
  if (value !== "none") change((work) => takeInHand(work, work.aside[value]));
  else if (confirm("Discard the scenarios that are set aside?"))
    change((work) => (work.aside = []));
}

/** The key of a file with the same changes, on another season. A pin may be built on a pin. */
function movedOnto(base, key) {
  const file = library[key];
  const isSeason =
    !file || !hasChanges(file) || ["imported", "abundance", "population"].some((t) => file[t]);
  if (isSeason) return base;
  const name = `${file.name}, on ${library[base].name}`;
  return shelve({ ...file, name, extends: movedOnto(base, file.extends) });
}

const scenariosOf = (work) => [...work.pins, work.scenario];
const labelOf = (place) => (place < state.work.pins.length ? pinLetter(place) : "Now");

/** The places, among the pins and the scenario in hand, of those built on another season. */
const onOtherSeasons = () =>
  scenariosOf(state.work).flatMap((each, place) =>
    hasChanges(each) && seasonOf(each.extends) !== seasonOf(state.work.against) ? [place] : [],
  );

/** Each in turn, since one may change a quota that this season lacks. They are one step to undo. */
async function buildOnReference() {
  const [gesture, left] = [{}, []];
  for (const place of onOtherSeasons()) {
    const move = (work) => {
      const own = scenariosOf(work)[place];
      own.extends = movedOnto(work.against, own.extends);
    };
    await commit(move, gesture).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      const stays = `${labelOf(place)} stays on its own season, since one of its changes`;
      left.push(
        `${stays} does not fit ${library[state.work.against].name}. ${error.problems[0].message}`,
      );
    });
  }
  const said = [
    ...left,
    left.length && "Take it in hand, remove that change, and try again.",
    "A changed quota keeps its number of fish, so a cut in one season may be a rise in another.",
  ];
  showPassing(said.filter(Boolean).join("\n"));
}

/** A difference from the reference is then partly one of seasons, and not of rules. */
function drawOtherSeasons() {
  const { against } = state.work;
  const labels = onOtherSeasons().map(labelOf);
  $("#other-seasons").hidden = !labels.length || !seasonOf(against);
  say(
    $("#other-seasons span"),
    `${labels.join(", ")}: built on another season than the reference, so the differences ` +
      "shown are partly those between the two seasons.",
  );
}

function draw() {
  const { scenario, pins } = state.work;
  showText($("#name"), scenario.name, showRefusal("name"));
  if (isStale($("#pins"), [pins, state.work.against])) fill($("#pins"), pins.map(pinItem));
  drawAside();
  drawOtherSeasons();
  const isPinned = pins.some((pin) => alike(pin, scenario));
  say($("#pin"), isPinned ? "Pinned" : "Pin to compare");
  // Not `disabled`, which would drop the keyboard's place on the page.
  $("#pin").ariaDisabled = String(isPinned);
  $("#undo").ariaDisabled = String(!state.past.length);
  $("#redo").ariaDisabled = String(!state.future.length);

  const spans = [state.answer, ...state.pinned].map((answer) => answer.run_years ?? undefined);
  const years = Math.max(...spans.map((span) => span ?? 0));
  const year = Math.min(state.year, years);
  $("#year-label").hidden = years < 2;
  Object.assign($("#year"), { max: years, value: year });
  const labels = ["Now", ...state.pinned.map((_, place) => pinLetter(place))];
  const ended = [state.reference.run_years ?? undefined, ...spans].flatMap((span, place) =>
    span < year ? [`, ${["Ref", ...labels][place]} in ${span}`] : [],
  );
  say($("#year-said"), `Year ${year} of ${years}${ended.join("")}`);
}

function shortcut(event) {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["y", "z"].includes(key)) return;
  if (isTyping(event.target) || event.target.type === "search" || $("dialog[open]")) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? redo : undo)();
}

export function startScenarios() {
  onEntry($("#name"), "name", (name) =>
    propose("name", (scenario) => {
      if (nameKey(name) === nameKey(library[state.work.against]?.name ?? "\0")) {
        throw new Refusal(`'${name}' is the name of the reference. Choose another name.`);
      }
      scenario.name = name || freshName(state.work);
    }),
  );
  onSlide($("#year"), (year) => {
    state.year = year;
    redraw();
  });
  $("#pin").onclick = () => change(pinScenario);
  $("#reset").onclick = () => change(startAfresh);
  $("#other-seasons button").onclick = () => enqueue(buildOnReference);
  $("#aside").onchange = chooseAside;
  $("#undo").onclick = undo;
  $("#redo").onclick = redo;
  addEventListener("keydown", shortcut);
  on("settled", draw);
}

/** The scenarios to set beside the reference: the pins, and the one in hand unless it is one. */
export function compared() {
  const { scenario, pins, against } = state.work;
  const isNew = hasChanges(scenario) || (scenario.extends ?? "") !== against;
  return isNew && !pins.some((pin) => alike(pin, scenario)) ? [...pins, scenario] : pins;
}
