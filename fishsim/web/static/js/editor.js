// A form with a field for each value of a clause, for what the controls cannot express.

import { Refusal } from "./api.js";
import { $, fill, make, say } from "./dom.js";
import { capitalised } from "./format.js";
import { commit, enqueue } from "./store.js";

const THOUSANDS = /^[1-9]\d{0,2}(,\d{3})+$/;

/** The fields for one value, and a function that reads it back. Blank leaves it out. */
function fieldsOf(key, title, value) {
  if (Array.isArray(value) && value.every((item) => typeof item === "object")) {
    const parts = value.map((table, index) => formOf(table, `${title} ${index + 1}: `, key));
    return { fields: parts.flatMap((part) => part.fields), read: () => parts.map((p) => p.read()) };
  }
  const isList = Array.isArray(value);
  const input = isList
    ? make("textarea", { rows: Math.min(value.length + 1, 5), "data-name": key })
    : make("input", { type: "text", "data-name": key });
  input.value = isList ? value.join("\n") : value;
  const first = input.value;
  const read = () => {
    if (input.value === first && first) return value;
    const lines = input.value.split("\n").map((line) => line.trim());
    if (!lines.some(Boolean)) return undefined;
    if (isList) return lines.filter(Boolean);
    const isCount = typeof value === "number" && THOUSANDS.test(lines[0]);
    return isCount ? lines[0].replaceAll(",", "") : lines[0];
  };
  return { fields: [make("label", {}, isList ? `${title} (one a line)` : title, input)], read };
}

function formOf(table, lead = "", owner = null) {
  const parts = Object.entries(table).map(([key, value]) => ({
    key,
    ...fieldsOf(owner ?? key, capitalised(lead + key.replaceAll("_", " ")), value),
  }));
  return {
    fields: parts.flatMap((part) => part.fields),
    read: () => Object.fromEntries(parts.map(({ key, read }) => [key, read()])),
  };
}

/** The server begins a complaint about one value with its key. That one goes beside its field. */
function showProblems(problems) {
  const inputs = [...$("#editor-fields").querySelectorAll("[data-name]")];
  const general = [];
  $("#editor-fields")
    .querySelectorAll(".error")
    .forEach((old) => old.remove());
  inputs.forEach((input) => (input.ariaInvalid = "false"));
  for (const problem of problems) {
    const text = new Refusal([problem]).message;
    const input = inputs.findLast(({ dataset }) => dataset.name === problem.key);
    if (input) {
      input.ariaInvalid = "true";
      input.parentElement.after(make("p", { class: "error", role: "alert" }, text));
    } else general.push(text);
  }
  say($("#editor-error"), general.join("\n"));
}

/** Edit `values`. `apply` is given the scenario, the edited values and the whole work. */
export function openEditor(title, values, apply) {
  const form = formOf(values);
  say($("#editor-title"), title);
  fill($("#editor-fields"), form.fields);
  showProblems([]);
  $("#editor form").onsubmit = (event) => {
    event.preventDefault();
    enqueue(async () => {
      try {
        await commit((work) => apply(work.scenario, form.read(), work));
        $("#editor").close();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        showProblems(error.problems);
      }
    });
  };
  $("#editor").showModal();
}
