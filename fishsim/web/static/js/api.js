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

const headers = { "Content-Type": "application/json" };

/** The study. From now on the server refuses this page if it is restarted on another. */
export async function meetServer() {
  const study = await ask("study");
  headers["X-Calibration"] = study.calibration;
  return study;
}

export async function send(route, body) {
  const options = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(`api/${route}`, options).catch(() => {
    throw new Refusal("fishsim is not answering. Start `fishsim serve` again: your work is kept.");
  });
  if (response.ok) return response;
  const told = await response.json().catch(() => ({}));
  throw new Refusal(told.problems ?? `fishsim refused: ${response.statusText}.`, told.missing);
}

export const ask = async (route, body) => (await send(route, body)).json();

/** The number that typed text means. Kinds: opens, closes, length, percent, share and number. */
export const readEntry = async (kind, text) => (await ask("entry", { kind, text })).value;
