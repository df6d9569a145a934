// The season control. New dates either replace the picked fisheries' seasons or, where those
// differ, only shorten them: a rule that closes every day outside the dates.

import { readEntry, Refusal } from "./api.js";
import * as calendar from "./calendar.js";
import { $, fill, isStale, make, say } from "./dom.js";
import { allYear, findSeasons, isClosure, rivals, setRule } from "./edits.js";
import { onEntry, onSlide, showRefusal, showText } from "./fields.js";
import { distinct } from "./format.js";
import { atStart, startWord } from "./in_force.js";
import { alsoSetBy } from "./settings.js";
import { on, propose, redraw, state } from "./store.js";
import { HAS_LAST_DAYS, targetsOf } from "./study.js";

const { YEAR, spell, spellSpan, wrapped, written } = calendar;
const ENDS = ["opens", "closes"];
const NEW_SEASON_DAYS = 14;

let trimsByDefault = true;
let lastTyped = null; // the date field that a refusal is about

/** The open days that the scenario starts from, and each different season among the picked fisheries. */
function base(scope) {
  const each = targetsOf(scope).map((target) =>
    calendar.joined(atStart([target]).map(({ first, last }) => [first, last])),
  );
  const kinds = distinct(each.map((spans) => spans.map(spellSpan).join(" and ") || "closed"));
  return { open: calendar.joined(each.flat()), kinds };
}

/** What the control shows: the spans of days, and whether they only shorten the seasons. */
function current(scenario, scope) {
  const rule = findSeasons(scenario, scope);
  if (rule && isClosure(rule)) {
    const span = [calendar.lastDay(rule.to) + 1, calendar.firstDay(rule.from) - 1].map(wrapped);
    return { rule, spans: [span], trims: true };
  }
  if (rule) {
    const spans = rule.seasons.map((s) => [calendar.firstDay(s.opens), calendar.lastDay(s.closes)]);
    return { rule, spans, trims: false };
  }
  const { open, kinds } = base(scope);
  if ((kinds.length === 1 && !HAS_LAST_DAYS) || !open.length) return { spans: open, trims: false };
  return { spans: [[open[0][0], open.at(-1)[1]]], trims: trimsByDefault };
}

/** Let `change` alter what the control shows, and write that as a rule. */
function edit(change, gesture) {
  const write = async (scenario, scope) => {
    const shown = current(scenario, scope);
    await change(shown);
    const { rule, spans, trims } = shown;
    if (trims && spans.length === 1) {
      const [first, last] = spans[0];
      const closure = { ...allYear(scope), from: written(last + 1), to: written(first - 1) };
      setRule(scenario, rule, closure, "seasons", wrapped(last + 1) === first ? undefined : []);
    } else {
      const seasons = spans.map((span) => ({ opens: written(span[0]), closes: written(span[1]) }));
      setRule(scenario, rule, allYear(scope), "seasons", seasons);
    }
  };
  lastTyped = null;
  propose("season", write, gesture);
}

function addSeason({ spans }) {
  const first = spans.length ? spans.at(-1)[1] + 8 : (base(state.scope).open[0]?.[0] ?? 0);
  spans.push([first, first + NEW_SEASON_DAYS - 1].map(wrapped));
}

function dateField(index, end, which) {
  const label = `${which} ${ENDS[end]}`;
  const input = make("input", {
    type: "text",
    "aria-label": label,
    "aria-describedby": "season-base season-error",
    "data-key": `date-${index}-${end}`,
  });
  onEntry(input, "season", (text) => {
    edit(async ({ spans }) => {
      if (!text) throw new Refusal("Give a date, such as Jun 15.");
      spans[index][end] = await readEntry(ENDS[end], text);
    });
    lastTyped = input;
  });
  return input;
}

function dateSlider(index, end, which) {
  const label = `${which} ${ENDS[end]}, slider`;
  const slider = make("input", { type: "range", max: YEAR - 1, "aria-label": label });
  const move = (day, gesture) =>
    edit(({ spans }) => {
      const span = spans[index];
      // One thumb stops at the other. A season round the year's end has to be typed.
      const stop = span[0] > span[1] ? (own) => own : end ? Math.max : Math.min;
      span[end] = stop(day, span[1 - end]);
    }, gesture);
  onSlide(slider, move);
  return slider;
}

function spanRow(index, count) {
  const which = count > 1 ? `Season ${index + 1}` : "Season";
  const onclick = () => {
    edit(({ spans }) => spans.splice(index, 1));
    $("#season-add").focus();
  };
  return make(
    "div",
    { class: "span" },
    dateField(index, 0, which),
    "to",
    dateField(index, 1, which),
    count > 1 &&
      make("button", { class: "link", "aria-label": `Remove ${which}`, onclick }, "Remove"),
    make(
      "div",
      { class: "year" },
      make("div"),
      [0, 1].map((end) => dateSlider(index, end, which)),
    ),
  );
}

/** A bar over the model year, from the start of one day for some days. */
export const stretch = (kind, first, days) =>
  make("span", {
    class: kind,
    style: { left: `${(100 * first) / YEAR}%`, width: `${(100 * days) / YEAR}%` },
  });

function drawSpan(row, [first, last], open, isRefused) {
  row.querySelectorAll("[type=text]").forEach((input, end) => {
    showText(input, spell(end ? last : first), isRefused && input === lastTyped);
  });
  row.querySelectorAll("[type=range]").forEach((slider, end) => {
    slider.value = end ? last : first;
    slider.ariaValueText = spell(slider.valueAsNumber);
    // Where the thumbs meet, the one with room to move lies on top.
    slider.style.zIndex = Number(Boolean(end) === first < YEAR / 2);
  });
  const parts = calendar.unwrapped({ first, last });
  fill(
    row.querySelector(".year div"),
    open.map(([from, to]) => stretch("was", from, to - from + 1)),
    parts.map(([from, to]) => stretch("is", from, to - from + 1)),
  );
}

function draw() {
  const { scenario } = state.work;
  const { rule, spans, trims } = current(scenario, state.scope);
  const { open, kinds } = base(state.scope);
  const rows = $("#season-spans");
  if (isStale(rows, spans.length)) {
    const closed = make("p", { class: "closed" }, "Closed all year");
    fill(rows, spans.length ? spans.map((_, index) => spanRow(index, spans.length)) : closed);
  }
  const isRefused = showRefusal("season");
  spans.forEach((span, index) => drawSpan(rows.children[index], span, open, isRefused));

  const wraps = spans.some(([first, last]) => last < first);
  say($("#season-wraps"), wraps ? "Runs on round the end of the year" : "");
  $("#season").classList.toggle("set", Boolean(rule));
  $("#season-reset").hidden = !rule;
  say($("#season-reset"), `Back to ${startWord().toLowerCase()}`);
  $("#season-trim").checked = trims;
  $("#season-trim-label").hidden =
    spans.length !== 1 || (kinds.length === 1 && !HAS_LAST_DAYS && !trims);
  const said =
    kinds.length > 2
      ? `${kinds.length} seasons within ${spellSpan([open[0][0], open.at(-1)[1]])}`
      : kinds.join(", or ");
  const others = rivals(scenario, "rule", state.scope, "seasons", rule);
  say($("#season-base"), `${startWord()}: ${said}${alsoSetBy("rule", others)}`);
}

export function startSeasons() {
  $("#season-add").onclick = () => edit(addSeason);
  $("#season-close").onclick = () => edit(({ spans }) => spans.splice(0));
  $("#season-reset").onclick = () => {
    propose("season", (scenario, scope) => {
      setRule(scenario, findSeasons(scenario, scope), scope, "seasons", undefined);
    });
    $("#season-add").focus();
  };
  $("#season-trim").onchange = ({ target: { checked } }) => {
    trimsByDefault = checked;
    if (findSeasons(state.work.scenario, state.scope)) edit((shown) => (shown.trims = checked));
    else redraw();
  };
  on("settled", draw);
}
