// A form with a field for each value of a clause, for what the controls cannot express.

import { Refusal } from "./api.js";
import { $, fill, make, option, say } from "./dom.js";
import { capitalised, sum, withoutThousands } from "./format.js";
import { attempt } from "./store.js";
import { study } from "./study.js";

const FLAGS = { yes: true, no: false };

const titleOf = (key) => capitalised(key.replaceAll("_", " "));
const isTables = (value) => Array.isArray(value) && value.every((item) => typeof item === "object");

/** The value of a field that nothing has been typed in. */
const blankOf = ({ parts } = {}) =>
  parts ? [Object.fromEntries(parts.map((part) => [part, ""]))] : "";

function chooser(value, { choices = Object.keys(FLAGS) }) {
  const input = make(
    "select",
    {},
    ["", ...choices].map((choice) => option(choice)),
  );
  input.value = typeof value === "boolean" ? (value ? "yes" : "no") : value;
  return { input, read: () => FLAGS[input.value] ?? (input.value || undefined) };
}

function textBox(value, isList) {
  const lines = [value].flat();
  const input = isList
    ? make("textarea", { rows: Math.min(lines.length + Boolean(lines[0]), 5) })
    : make("input", { type: "text" });
  input.value = lines.join("\n");
  const first = input.value;
  const read = () => {
    if (input.value === first && first) return value;
    const typed = input.value.split("\n").map((line) => withoutThousands(line.trim()));
    if (!typed.some(Boolean)) return undefined;
    return isList ? typed.filter(Boolean) : typed[0];
  };
  return { input, read };
}

/** The fields for one value, and a function that reads it back. Blank leaves it out. `kind` is the
 * server's account of the key, if it has one. `before` counts the tables of that key so far. */
function fieldsOf(key, title, value, kind = {}, before = 0) {
  if (isTables(value)) {
    const lead = (index) => `${title} ${before + index + 1}: `;
    const parts = value.map((table, index) => formOf(table, key, lead(index)));
    const read = () => {
      const given = parts.flatMap((part, index) => {
        const own = part.read();
        if (JSON.stringify(own) === "{}") return [];
        const lacking = kind.needed?.find((each) => own[each] === undefined);
        if (lacking) throw new Refusal(`Fill in ${lead(index)}${lacking}.`);
        return [own];
      });
      return given.length || !value.length ? given : undefined;
    };
    return { fields: parts.flatMap((part) => part.fields), read, count: parts.length };
  }
  const isList = kind.list || Array.isArray(value);
  const isChosen = kind.choices || kind.flag || typeof value === "boolean";
  const { input, read } = isChosen ? chooser(value, kind) : textBox(value, isList);
  Object.assign(input, { ariaLabel: title }).dataset.name = key;
  const words = make("span", {}, title, isList && make("small", {}, " (one a line)"));
  return { fields: [make("label", {}, words, input)], read };
}

/** `table` names the kind of table. One that lies within a clause has a `lead` for its titles. */
function formOf(values, table, lead = "") {
  const form = { fields: [], parts: [] };
  form.add = (key, value) => {
    const title = capitalised(lead + key.replaceAll("_", " "));
    const before = sum(form.parts.map((part) => (part.key === key ? part.count : 0)));
    const part = fieldsOf(lead ? "" : key, title, value, study.keys[table]?.[key], before);
    form.parts.push({ key, ...part });
    form.fields.push(...part.fields);
    return part.fields;
  };
  form.read = () => {
    const read = {};
    for (const { key, read: value } of form.parts) {
      const [old, own] = [read[key], value()];
      read[key] = old && own ? [...old, ...own] : (own ?? old); // seasons are added one by one
    }
    return read;
  };
  Object.entries(values).forEach((pair) => form.add(...pair));
  return form;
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
    const input = problem.key && inputs.find(({ dataset }) => dataset.name === problem.key);
    const message = problem.key && !input && `${titleOf(problem.key)}:`; // of several fields
    const text = new Refusal([{ ...problem, ...(message && { message }) }]).message;
    if (input) {
      input.ariaInvalid = "true";
      input.parentElement.after(make("p", { class: "error", role: "alert" }, text));
    } else general.push(text);
  }
  say($("#editor-error"), general.join("\n"));
}

function offerKeys(form, keys) {
  const isLacking = (key) => keys[key].parts || !form.parts.some((part) => part.key === key);
  const lacking = Object.keys(keys).filter(isLacking).sort();
  const list = $("#editor-more");
  list.hidden = !lacking.length;
  fill(
    list,
    make("option", { value: "", hidden: true }, "Add a field…"),
    lacking.map((key) => option(key, titleOf(key))),
  );
  list.onchange = () => {
    const fields = form.add(list.value, blankOf(keys[list.value]));
    $("#editor-fields").append(...fields);
    offerKeys(form, keys);
    fields[0].lastChild.focus();
  };
}

/** Edit `values`. `apply` is given the scenario, the edited values and the whole work. If they are
 * one `table` of a rule file, any other key of that table can be added. */
export function openEditor(title, values, apply, table = null) {
  const form = formOf(values, table);
  say($("#editor-title"), title);
  fill($("#editor-fields"), form.fields);
  offerKeys(form, study.keys[table] ?? {});
  showProblems([]);
  $("#editor form").onsubmit = (event) => {
    event.preventDefault();
    attempt(
      // By the second click of a double click, the form has closed.
      (work) => $("#editor").open && apply(work.scenario, form.read(), work),
      (refusal) => (refusal ? showProblems(refusal.problems) : $("#editor").close()),
    );
  };
  $("#editor").showModal();
}
