// Who lands fewer fish than under the reference, and who lands more, in one line.

import { $, say } from "./dom.js";
import { distinct, fish, signed, sum } from "./format.js";
import { columns, on } from "./store.js";
import { study, varies } from "./study.js";
import { showView } from "./views.js";

const MOST = 4;
const LABEL = ["sector", "group", "gear"].find(varies) ?? "fishery";
const fleetOf = new Map(study.targets.map((t) => [t.fishery, t[LABEL] || t.fishery]));

function draw() {
  const shown = columns();
  const changes = shown.at(-1).fisheries.map(({ fishery, catch: landed }, place) => ({
    name: fishery,
    more: landed - shown[0].fisheries[place].catch,
  }));
  const fleets = distinct([...fleetOf.values()]).map((name) => ({
    name,
    more: sum(changes.filter((each) => fleetOf.get(each.name) === name).map((each) => each.more)),
  }));
  const largest = (all, most) =>
    all
      .filter(({ more }) => Math.abs(more) >= 0.5)
      .sort((one, other) => Math.abs(other.more) - Math.abs(one.more))
      .slice(0, most)
      .sort((one, other) => one.more - other.more)
      .map(({ name, more }) => `${name} ${signed(more, fish)}`)
      .join(", ");
  const losers = changes.filter(({ more }) => more < 0);
  const hardest = LABEL !== "fishery" && largest(losers, 2);
  const said = largest(changes, 1)
    ? `Fish landed: ${largest(fleets, MOST) || "no net change"}.${hardest ? ` Hardest hit: ${hardest}.` : ""}`
    : `Every fishery lands what it does in ${shown[0].title}.`;
  say($("#pays"), said);
  $("#pays").title = said;
}

export function startPays() {
  $("#show-pays").onclick = () => {
    $("#fisheries-order").value = "change";
    showView("results");
    $("#fisheries .scroll").scrollTop = 0;
  };
  on("answer", draw);
}
