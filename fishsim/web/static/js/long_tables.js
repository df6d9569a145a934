// Drawing a long table quickly: the rows in sight at once, and the others when the page is at rest.

import { busyWith, state } from "./store.js";

const PAUSE = 60; // milliseconds
const MARGIN = 2; // rows, since their heights may differ

const waiting = new Map(); // by the box that scrolls: what would finish its table
let timer = null;
let rest = null;

function finish() {
  clearTimeout(timer);
  waiting.forEach((drawOthers) => drawOthers());
  waiting.clear();
  rest?.();
  rest = null;
}

/** Call `draw` with each row and its place. `body` is their tbody. Rows are left for later only
 * in the course of a change. */
export function drawRows(body, rows, draw) {
  const box = body.closest(".scroll");
  if (!(state.glance || rest) || body.rows.length !== rows.length) {
    waiting.delete(box);
    rows.forEach(draw);
    return;
  }
  const placeAt = (pixels) => (rows.length * pixels) / box.scrollHeight;
  const [first, last] = [box.scrollTop, box.scrollTop + box.clientHeight].map(placeAt);
  const drawThose = (inSight) =>
    rows.forEach((row, at) => {
      if ((first - MARGIN <= at && at <= last + MARGIN) === inSight) draw(row, at);
    });
  drawThose(true);
  waiting.set(box, () => drawThose(false));
  box.onscroll = finish;
  clearTimeout(timer);
  timer = setTimeout(finish, PAUSE);
  if (!rest) busyWith(() => new Promise((resolve) => (rest = resolve)));
}
