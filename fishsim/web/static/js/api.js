// Requests to the server that sent this page.

/** Why something was not done, as the server's problems or a sentence of the page's own. */
export class Refusal extends Error {
  constructor(problems, missing) {
    const all = typeof problems === "string" ? [{ message: problems }] : problems;
    super(all.map(sentence).join("\n"));
    this.problems = all;
    this.missing = missing; // the file that a chosen rule file builds on
  }

  /** The message, with the file and rule of each problem. */
  get placed() {
    return this.problems.map((p) => (p.place ? `${p.place}: ` : "") + sentence(p)).join("\n");
  }
}

const sentence = ({ message, remedy }) => `${message} ${remedy ?? ""}`.trim();

const headers = {};

/** The study. From now on the server refuses this page if it opens another meeting. */
export async function meetServer() {
  const study = await ask("study");
  headers["X-Meeting"] = study.meeting;
  return study;
}

export async function send(route, body, more = {}) {
  const isJson = body && !(body instanceof FormData);
  const options = {
    method: body ? "POST" : "GET",
    headers: { ...headers, ...more, ...(isJson && { "Content-Type": "application/json" }) },
    body: isJson ? JSON.stringify(body) : body,
  };
  const response = await fetch(`api/${route}`, options).catch(() => {
    throw new Refusal("fishsim is not answering. Start `fishsim serve` again: your work is kept.");
  });
  if (response.ok) return response;
  const told = await response.json().catch(() => ({}));
  throw new Refusal(told.problems ?? `fishsim refused: ${response.statusText}.`, told.missing);
}

export const ask = async (...request) => (await send(...request)).json();

const LARGEST_FILE = 2_000_000; // bytes

/** A small file, as a request carries it. */
export async function encoded(file) {
  if (file.size > LARGEST_FILE) throw new Refusal(`${file.name} is over 2 MB, which is too large.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return { name: file.name, content };
}

/** The number that typed text means: opens, closes, length, percent, factor, share or number. */
export const readEntry = async (kind, text) => (await ask("entry", { kind, text })).value;

/** A number or a factor, where text with a sign is a change to the `present` one: -10,000, +5%. */
export async function readChange(kind, text, present) {
  const sign = { "+": 1, "-": -1, "−": -1, "–": -1 }[text[0]];
  if (!sign || present === undefined) return readEntry(kind, text);
  if (text.endsWith("%")) return present * (await readEntry("factor", text));
  const changed = present + sign * (await readEntry(kind, text.slice(1)));
  if (changed >= 0) return changed;
  throw new Refusal(`'${text}' would take it below 0.`);
}
