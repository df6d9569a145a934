// The season's rivers: its populations, river fisheries and local fisheries. An edit here holds
// under every option. To change a river fishery in one option, see `rivers.js`.

import { Refusal } from "./api.js";
import { $, fill, isStale, make, say, table } from "./dom.js";
import { openEditor } from "./editor.js";
import { decimal, distinct, nameKey, plural } from "./format.js";
import { chain, library, setPart } from "./library.js";
import { riverWords } from "./rivers.js";
import { changeSeason, onSeason } from "./season.js";
import { on, pinLetter, state } from "./store.js";
import { names } from "./study.js";
import { tabOf } from "./views.js";

const listed = (selector) => names(selector).join(", ");
const percent = (share) =>
  share === undefined ? "" : `${decimal(Number((100 * share).toFixed(1)))}%`;

const overridden = (name) =>
  setBy(name).length > 0 && make("small", {}, `Set apart in ${setBy(name).join(", ")}`);

// For each table: the keys of its form, and its row in words.
const KINDS = {
  population: {
    noun: "population",
    title: "Populations",
    keys: "name stock share forecast river spawning_share",
    hint: "Give its share of the stock, or a forecast of its run.",
    headers: ["Population", "Of the stock", "River", "Share", "Run", "Spawners"],
    words: (own, { fish }, isFirst) => [
      listed(own.stock),
      own.river ?? "",
      "forecast" in own ? `${decimal(own.forecast)} fish` : percent(own.share),
      ...((isFirst && fish[own.name]) || ["", ""]),
    ],
  },
  river_fishery: {
    noun: "river fishery",
    title: "River fisheries",
    keys: "name river population sector region gear group order rate catch encounters retain release_mortality",
    hint: "Give a river or populations, and one of a rate, a catch and encounters.",
    headers: ["River fishery", "Where", "Sector", "Takes", "Catch"],
    words: (own, { catch: caught }) => [
      listed(own.river ?? own.population),
      own.sector ?? "",
      [Object.values(riverWords(own)).filter(Boolean).join(", "), overridden(own.name)],
      caught[own.name] ?? "",
    ],
  },
  local_fishery: {
    noun: "local fishery",
    title: "Local fisheries",
    keys: "fishery population together",
    hint: "Fisheries at sea that meet only these populations of their stocks.",
    headers: ["Fishery at sea", "Meets"],
    words: (own) => [listed(own.population)],
  },
};

/** The options that change a river fishery for themselves, whatever the season's says. */
function setBy(name, { against, pins, scenario } = state.work) {
  const changes = (file) =>
    !file.population && file.river_fishery?.some((own) => nameKey(own.name) === nameKey(name));
  const options = [
    ["Ref", { extends: against }],
    ...pins.map((pin, place) => [pinLetter(place), pin]),
    ["Now", scenario],
  ];
  return options
    .filter(([, own]) => [own, ...chain(own.extends).map((key) => library[key])].some(changes))
    .map(([label]) => label);
}

function refuseIfUsed(name, work) {
  const users = setBy(name, work);
  if (!users.length) return;
  throw new Refusal(
    `${name} is changed in ${users.join(", ")}, so it must stay. Remove that change, or unpin it.`,
  );
}

/** A population's new name goes into its other rows, the fisheries and the meeting's objectives. */
function rename(work, tables, from, to) {
  const renamed = (name) => (nameKey(name) === nameKey(from) ? to : name);
  for (const own of tables.population) own.name = renamed(own.name);
  const users = [tables.river_fishery, tables.local_fishery, ...Object.values(work.objectives)];
  for (const own of users.flat()) own.population &&= names(own.population).map(renamed);
}

function put(work, shown, kind, place, edited) {
  const [tables, old] = [structuredClone(shown), shown[kind][place]];
  const isRenamed = old?.name && nameKey(old.name) !== nameKey(edited?.name ?? "");
  if (kind === "river_fishery" && isRenamed) refuseIfUsed(old.name, work);
  if (kind === "population" && isRenamed && edited?.name)
    rename(work, tables, old.name, edited.name);
  tables[kind].splice(place, 1, ...(edited ? [edited] : []));
  setPart(work, "rivers", tables);
}

function open(tables, kind, place) {
  const { noun, keys, hint } = KINDS[kind];
  const own = tables[kind][place] ?? {};
  const values = Object.fromEntries(
    distinct([...keys.split(" "), ...Object.keys(own)]).map((key) => [key, own[key] ?? ""]),
  );
  const users = kind === "river_fishery" && own.name ? setBy(own.name).join(", ") : "";
  const apart = users && ` What is set apart in ${users} will not follow.`;
  openEditor(
    `${own.name ?? `A ${noun}`}. ${hint}${apart}`,
    values,
    (_, edited, work) => put(work, tables, kind, place, edited),
    kind,
  );
}

function section(kind, rivers) {
  const [{ noun, title, headers, words }, { tables }] = [KINDS[kind], rivers];
  const link = (text, label, onclick) =>
    make("button", { class: "link", "aria-label": label, onclick }, text);
  const rows = tables[kind].map((own, place, all) => {
    const name = own.name ?? listed(own.fishery);
    const remove = () =>
      changeSeason($("#rivers > .error"), (work) => put(work, tables, kind, place));
    return [
      link(name, `Edit ${name}`, () => open(tables, kind, place)),
      ...words(own, rivers, all.findIndex((other) => other.name === own.name) === place),
      link("✕", `Remove ${name}`, remove),
    ];
  });
  const add = link(`Add a ${noun}`, null, () => open(tables, kind, rows.length));
  return [
    make("div", { class: "heading" }, make("h3", {}, title), add),
    rows.length > 0 && table([...headers, ""], rows, Math.min(headers.length, 3)),
  ];
}

function draw({ name, rivers }) {
  const count = distinct(rivers.tables.population.map((own) => own.name)).length;
  const fisheries = plural(rivers.tables.river_fishery.length, "river fishery", "river fisheries");
  say(
    $("#rivers-said"),
    `${plural(count, "population")} and ${fisheries}, under the rules of ${name}`,
  );
  if (!isStale($("#rivers"), [rivers, rivers.tables.river_fishery.map((own) => setBy(own.name))]))
    return;
  fill($("#rivers-populations"), section("population", rivers));
  fill($("#rivers-fisheries"), section("river_fishery", rivers), section("local_fishery", rivers));
}

export function startPopulations() {
  $("#rivers-drop").onclick = () =>
    confirm("Drop the meeting's rivers, and go back to the season's own?") &&
    changeSeason($("#rivers > .error"), (work) => (work.rivers = ""));
  onSeason("rivers", draw);
  on("settled", () => {
    $("#rivers-drop").hidden = !state.work.rivers;
    tabOf("rivers").classList.toggle("own", Boolean(state.work.rivers));
  });
}
