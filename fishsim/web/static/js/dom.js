// Building elements. A string only ever becomes a text node or an attribute, never markup.

import { plural } from "./format.js";

export const $ = (selector) => document.querySelector(selector);

/** An element. `onclick` and the like add listeners; false and null leave things out. */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter(Boolean);

/** Replace an element's children. Focus passes to the new child with the same `data-key`. */
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (key) element.querySelector(`[data-key="${key}"]`)?.focus();
}

/** Make an element's children, from place `first` on, look like these. Only what differs is touched,
 * which spares the browser most of a long table. The new children must have no listeners. */
export function patch(element, children, first = 0) {
  const wanted = present([children]);
  while (element.childNodes.length > first + wanted.length) element.lastChild.remove();
  wanted.forEach((node, place) => {
    const old = element.childNodes[first + place];
    if (!old) element.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old.nodeType === Node.TEXT_NODE) old.data === node.data || (old.data = node.data);
    else if (!old.isEqualNode(node)) {
      for (const name of new Set([...old.getAttributeNames(), ...node.getAttributeNames()])) {
        const value = node.getAttribute(name);
        if (old.getAttribute(name) === value) continue;
        if (name === "style") old.style.cssText = node.style.cssText;
        else if (value === null) old.removeAttribute(name);
        else old.setAttribute(name, value);
      }
      patch(old, [...node.childNodes]);
    }
  });
}

/** Set text only if it differs, so that a screen reader does not say it again. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const drawnFrom = new WeakMap();

/** Whether `element` was last drawn from something else. Buttons replaced in the middle of a
 * click would lose it. */
export function isStale(element, source) {
  const text = JSON.stringify(source);
  const stale = drawnFrom.get(element) !== text;
  drawnFrom.set(element, text);
  return stale;
}

/** A table of text. The first `names` columns align left. A cell may be an element. */
export function table(headers, rows, names = 1) {
  const cell = (tag) => (content, place) =>
    make(tag, { class: place < names && "words", scope: tag === "th" && "col" }, content);
  return make(
    "table",
    {},
    make("thead", {}, make("tr", {}, headers.map(cell("th")))),
    make(
      "tbody",
      {},
      rows.map((row) => make("tr", {}, row.map(cell("td")))),
    ),
  );
}

/** Notes, with the warnings marked. */
export const noteList = (notes) =>
  make(
    "ul",
    { class: "notes" },
    notes.map(({ text, warns }) => make("li", { class: warns && "warns" }, text)),
  );

function printedTable({ title, headers, rows, caption, text_columns: names, footnotes }) {
  const cell = ({ text, small, mark, cites }) =>
    make(
      "span",
      { class: mark },
      text,
      small && make("small", {}, ` ${small}`),
      cites.map((note) =>
        make("sup", { class: note.warns && "warns", title: note.text }, `[${note.number}]`),
      ),
    );
  const cells = rows.map((row) => row.map(cell));
  return [
    title && make("h3", {}, title),
    table(headers.map(cell), cells, names),
    caption && make("p", { class: "hint" }, caption),
    footnotes.length > 0 && noteList(footnotes),
  ];
}

/** The summary of a result, as the server's `page_summary` gives it. */
export const printed = ({ sections, warnings, notes }) => [
  warnings.length > 0 &&
    make(
      "details",
      { class: "warnings" },
      make(
        "summary",
        {},
        make("b", {}, plural(warnings.length, "warning")),
        make("span", {}, ` · ${warnings[0].text}`),
      ),
      noteList(warnings),
    ),
  sections.map(({ tables }) => tables.map(printedTable)),
  noteList(notes),
];

/** The mark of a row whose stocks or fishery have notes. `notes.js` shows them on a click. */
export const marker = (notes) =>
  notes.length > 0 &&
  make("button", {
    class: `marker ${notes.some(({ warns }) => warns) ? "warns" : ""}`,
    "aria-label": "Show its notes",
    tabindex: -1, // the keyboard reaches the same words under Notes
    title: notes.map(({ text }) => text).join("\n"),
  });

export const option = (value, text = value) => make("option", { value }, text);
