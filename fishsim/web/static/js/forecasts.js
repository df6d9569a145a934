// The forecasts, by stock and age: as fish at sea, or as returns. They can be typed or pasted.

import { readChange, Refusal } from "./api.js";
import { $, fill, isStale, make, noteList, say } from "./dom.js";
import { addForecasts, followAge3, hasAge3, isForecast, ownForecasts } from "./forecast_edits.js";
import { setSeasonUp } from "./forecast_edits.js";
import { nameKey, plural, withoutThousands } from "./format.js";
import { load } from "./loading.js";
import { changeSeason, onSeason } from "./season.js";
import { enqueue, on, redraw, state } from "./store.js";
import { tabOf } from "./views.js";

const RETURNS = { terminal_run: "Terminal runs", escapement: "Escapements" };
const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

let [stocks, sheet] = [[], null]; // as on show
let rows = []; // for each stock: its element, and an input or null for each column

const edit = (change) => changeSeason($("#forecasts > .error"), change);
const isChanged = (cells) => cells.some((cell) => cell?.was);
const ageName = (age) => (age ? `Age ${age}` : "All ages");
const inSight = () => rows.filter(({ element }) => !element.hidden);

/** The keys that pick one cell's fish. Returns of all ages together have an age of 0. */
const fishOf = (stock, column) => ({
  stock: stocks[stock],
  ...(sheet.ages[column] > 0 && { age: sheet.ages[column] }),
});

const following = (table) =>
  hasAge3(table) && $("#forecasts-follow").checked ? { ...table, age_2_follows: true } : table;

function enter(stock, column, text) {
  const [fish, { key }] = [fishOf(stock, column), sheet];
  const [now, was] = sheet.rows[stock][column].exact;
  edit(async (work) => {
    if (!text && isForecast(work, fish)) return addForecasts(work, {}, [fish]);
    const number = text ? await readChange("number", text, now) : was;
    addForecasts(work, { abundance: [following({ ...fish, [key]: number })] });
  });
}

/** Lines that begin with a stock's name go to that stock. Others go down from the cell in hand. */
function pasted(lines, start, column) {
  const listed = inSight();
  const first = listed.indexOf(rows[start]);
  return lines.flatMap((cells, line) => {
    const isNamed = /\p{L}{2}/u.test(cells[0]);
    const stock = isNamed
      ? stocks.findIndex((name) => nameKey(name) === nameKey(cells[0]))
      : rows.indexOf(listed[first + line]);
    const numbers = cells.slice(isNamed ? 1 : 0);
    const refusal = (why) => new Refusal(`Line ${line + 1} of what was pasted ${why}`);
    if (stock < 0) {
      throw refusal(
        isNamed ? `names '${cells[0]}', which is no stock.` : "is below the last stock.",
      );
    }
    if (isNamed && numbers.length !== sheet.ages.length) {
      const wanted = plural(sheet.ages.length, "column");
      throw refusal(`has ${plural(numbers.length, "figure")}, but this table has ${wanted}.`);
    }
    return numbers.flatMap((text, place) => {
      const at = (isNamed ? 0 : column) + place;
      if (!text || (!sheet.rows[stock][at] && Number(text) === 0)) return [];
      if (!sheet.rows[stock][at])
        throw refusal(`has '${text}' where ${stocks[stock]} has no cell.`);
      const [, percent] = text.replace("−", "-").match(/^([-+][\d.]+) ?%$/) ?? [];
      const plain = withoutThousands(text);
      const number = percent ? sheet.rows[stock][at].exact[0] * (1 + percent / 100) : plain;
      return [following({ ...fishOf(stock, at), [sheet.key]: number })];
    });
  });
}

function paste(event, stock, column) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const lines = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const places = sheet.ages.map((age) => lines[0].map(nameKey).indexOf(nameKey(ageName(age))));
  if (nameKey(lines[0][0]) === "stock" && places.some((place) => place > 0)) {
    const body = lines.slice(1).map((cells) => [cells[0], ...places.map((at) => cells[at] ?? "")]);
    return edit((work) => addForecasts(work, { abundance: pasted(body, stock, column) }));
  }
  const isHeaded = lines[0].some((cell) => nameKey(cell) === "stock");
  if (isHeaded) return enqueue(() => load([new File([text], "pasted.csv")]));
  return edit((work) => addForecasts(work, { abundance: pasted(lines, stock, column) }));
}

function cellInput(stock, column) {
  const age = sheet.ages[column];
  const input = make("input", {
    type: "text",
    autocomplete: "off",
    "aria-label": `${stocks[stock]}, ${age ? `age ${age}` : "all ages"}`,
    onchange: () => enter(stock, column, input.value.trim()),
    onpaste: (event) => paste(event, stock, column),
    onfocus: () => input.select(),
    onkeydown: (event) => {
      if (event.key === "Escape") input.value = sheet.rows[stock][column].fish;
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      const inputs = inSight().flatMap((row) => row.inputs[column] ?? []);
      const next = inputs[inputs.indexOf(input) + MOVES[event.key]];
      if (next) next.focus();
      else input.blur();
    },
  });
  return input;
}

function build() {
  rows = stocks.map((name, stock) => {
    const inputs = sheet.rows[stock].map((cell, column) => cell && cellInput(stock, column));
    const cells = inputs.map((input) => make("td", {}, input, input && make("small")));
    const ends = ["now", "change"].map((kind) => make("td", { class: kind }));
    return {
      inputs,
      ends,
      element: make("tr", {}, make("th", { scope: "row" }, name), cells, ends),
    };
  });
  const heading = (text) => make("th", { scope: "col" }, text);
  const ages = sheet.ages.map(ageName);
  fill($("#forecasts thead"), make("tr", {}, ["Stock", ...ages, "Total", "Change"].map(heading)));
  fill(
    $("#forecasts tbody"),
    rows.map(({ element }) => element),
  );
}

function draw({ name, forecasts, notes }) {
  [stocks, sheet] = [forecasts.stocks, forecasts[$("#forecasts-form").value]];
  if (isStale($("#forecasts"), sheet.key)) build();
  say($("#forecasts-form [value=returns]"), RETURNS[forecasts.returns.key]);
  const own = ownForecasts(state.work).filter(hasAge3);
  $("#forecasts-follow").parentElement.hidden = sheet.key !== "terminal_run";
  if (own.length) $("#forecasts-follow").checked = own.every((table) => table.age_2_follows);
  const sought = nameKey($("#forecasts-find").value);
  const isRefused = Boolean($("#forecasts > .error").textContent);
  rows.forEach(({ inputs, ends, element }, stock) => {
    inputs.forEach((input, column) => {
      if (!input) return;
      const { fish, was } = sheet.rows[stock][column];
      const isTyping = input === document.activeElement && input.value !== input.dataset.shown;
      if (!isTyping || isRefused) {
        input.value = input.dataset.shown = fish;
        if (input === document.activeElement) input.select();
      }
      input.parentElement.classList.toggle("changed", Boolean(was));
      say(input.nextSibling, was && `was ${was}`);
    });
    sheet.totals[stock].forEach((text, place) => say(ends[place], text));
    const words = nameKey(`${stocks[stock]} ${isChanged(sheet.rows[stock]) ? "changed" : ""}`);
    element.hidden = !words.includes(sought);
  });
  const changed = sheet.rows.filter(isChanged).length;
  say(
    $("#forecasts-said"),
    changed ? `${plural(changed, "stock")} changed from ${name}` : `Those of ${name}`,
  );
  const solved =
    sheet.key === "number"
      ? "Fish at sea when the year begins."
      : `Returns under the rules of ${name}. The fish at sea are solved for, and every option starts with those fish.`;
  say($("#forecasts-how"), solved);
  fill($("#forecasts-notes"), noteList(notes));
}

export function startForecasts() {
  for (const tool of ["form", "find"]) $(`#forecasts-${tool}`).oninput = redraw;
  $("#forecasts-set-up").onclick = () => edit(setSeasonUp);
  $("#forecasts-follow").onchange = ({ target: { checked } }) =>
    edit((work) => followAge3(work, checked));
  $("#forecasts-drop").onclick = () =>
    confirm("Drop the meeting's forecasts, and go back to the season's own?") &&
    edit((work) => (work.forecasts = ""));
  onSeason("forecasts", draw);
  on("settled", () => {
    $("#forecasts-set-up").hidden = Boolean(state.work.forecasts);
    $("#forecasts-drop").hidden = !state.work.forecasts;
    tabOf("forecasts").classList.toggle("own", Boolean(state.work.forecasts));
  });
}
