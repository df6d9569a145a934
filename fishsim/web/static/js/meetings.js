// The meetings that are kept: this one's name, and opening, beginning or deleting one.

import { ask } from "./api.js";
import { showBanner } from "./banner.js";
import { $, fill, make, say, table } from "./dom.js";
import { leave, saved } from "./keeping.js";
import { on, redraw, state, tell } from "./store.js";
import { study } from "./study.js";

const when = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** Ask for something, and show any refusal in the dialog. */
async function attempt(task) {
  say($("#meetings .error"), "");
  await task().catch((error) => say($("#meetings .error"), error.message));
}

const goTo = (route, body) =>
  attempt(async () => {
    await leave();
    await ask(route, body);
    location.reload();
  });

function row({ id, name, study: of, pins, saved: time, fault }) {
  const isOpen = id === study.meeting;
  const button = (text, onclick) =>
    make("button", { class: "link", "aria-label": `${text} ${name}`, onclick }, text);
  const remove = () =>
    confirm(`Delete the meeting '${name}'? This cannot be undone.`) &&
    (isOpen
      ? goTo("meetings/delete", { meeting: id })
      : attempt(() => ask("meetings/delete", { meeting: id }).then(list)));
  return [
    isOpen ? make("b", {}, name) : name,
    fault ?? of,
    when.format(1000 * time),
    String(pins ?? ""),
    isOpen
      ? "open now"
      : !fault && button("Go on with", () => goTo("meetings/open", { meeting: id })),
    button("Delete", remove),
  ];
}

async function list() {
  await saved({ ifBegun: true });
  const { folder, meetings } = await ask("meetings");
  say($("#meetings-folder"), folder);
  fill(
    $("#meetings .scroll"),
    meetings.length
      ? table(["Meeting", "Study", "Last saved", "Pins", "", ""], meetings.map(row), 3)
      : make("p", { class: "hint" }, "None yet. This one is kept from its first change."),
  );
}

export function showMeetings() {
  $("#meeting-name").value = state.name;
  if (!$("#meetings").open) $("#meetings").showModal();
  return attempt(list);
}

/** Files named at the start lead to their own meeting, which an edit of the study leaves behind. */
function offerLater({ id, name }) {
  const go = () => showMeetings().then(() => goTo("meetings/open", { meeting: id }));
  showBanner(
    `This is the meeting on the files as you named them. You last worked on this study in another, '${name}'.`,
    { label: "Go on with that one", run: go },
  );
}

export function startMeetings() {
  if (study.later) offerLater(study.later);
  $("#show-meetings").onclick = showMeetings;
  $("#meeting-new").onclick = () => goTo("meetings/new", {});
  $("#meeting-example").onclick = () => goTo("meetings/new", { example: true });
  $("#meeting-name").onchange = ({ target }) => {
    state.name = target.value.trim() || study.name;
    tell("changed");
    redraw();
    attempt(list);
  };
  on("settled", () => {
    document.title = `${state.name} · fishsim`;
    say($("#study-name"), state.name || "fishsim");
  });
}
