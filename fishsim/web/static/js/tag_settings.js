// The settings of an import of tags, which `fishsim import rmis` takes as options.

import { encoded } from "./api.js";
import { make, option } from "./dom.js";

const GROUPINGS = {
  hatchery: "hatchery",
  stock: "RMIS stock",
  "tag-code": "tag code",
  one: "import",
};
const TEXTS = {
  name: ["Name of the study", "from the tags"],
  tag_codes: ["Only these tag codes", "all"],
  blank_estimate: ["A tag with no estimate stands for", "left out"],
  river_entry: ["River entry", "by run; or say 05-01"],
};
const TICKS = { whole_release: ["Whole release", false], smoothing: ["Smooth sparse catch", true] };
const TABLES = { mapping: "Mapping", min_lengths: "Length limits", escapement: "Escapement" };

/** The form, and a function that reads it. `tables` names those that the server has already, and
 * `used` has the settings of the last import of these files. */
export function tagSettings(tables, used) {
  const readers = {};
  const field = (key, title, input, read, more) => {
    readers[key] = read;
    input.ariaLabel = title;
    return make("label", {}, title, make("span", {}, input, more));
  };
  const stocks = make(
    "select",
    {},
    Object.entries(GROUPINGS).map((pair) => option(...pair)),
  );
  stocks.value = used.stocks ?? "hatchery";
  const texts = Object.entries(TEXTS).map(([key, [title, placeholder]]) => {
    const input = make("input", { type: "text", placeholder, value: used[key] });
    return field(key, title, input, () => input.value.trim() || undefined);
  });
  const ticks = Object.entries(TICKS).map(([key, [title, usual]]) => {
    const input = make("input", { type: "checkbox", checked: used[key] ?? usual });
    return field(key, title, input, () => input.checked);
  });
  const files = Object.entries(TABLES).map(([key, title]) => {
    const input = make("input", { type: "file", accept: ".csv,.xlsx" });
    const keep = make("input", { type: "checkbox", checked: true });
    const read = () => (input.files.length ? encoded(input.files[0]) : keep.checked && undefined);
    return field(
      key,
      title,
      input,
      read,
      tables[key] && make("label", {}, keep, `Use ${tables[key]}`),
    );
  });
  const hint =
    "To edit the mapping or the length limits, import once, and choose About, then Download study.";
  const element = make(
    "details",
    { open: Boolean(used.broods) || Object.keys(tables).length > 0 },
    make("summary", {}, "The import's settings"),
    make(
      "div",
      {},
      field("stocks", "One stock for each", stocks, () => stocks.value),
      texts,
      ticks,
      files,
    ),
    make("p", { class: "hint" }, hint),
  );
  const read = async () =>
    Object.fromEntries(
      await Promise.all(Object.entries(readers).map(async ([k, r]) => [k, await r()])),
    );
  return { element, read };
}
