// Who lands fewer fish than under the reference, and who lands more, in one line.

import { $, say } from "./dom.js";
import { on, versus } from "./store.js";
import { showView } from "./views.js";

function draw() {
  say($("#pays"), versus().pays);
  $("#pays").title = versus().pays;
}

export function startPays() {
  $("#show-pays").onclick = () => {
    $("#fisheries-order").value = "change";
    showView("results");
    $("#fisheries .scroll").scrollTop = 0;
  };
  on("answer", draw);
}
