// The values of controls, and lists of names. Every figure of a result comes spelled by the server.

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const exact = new Intl.NumberFormat("en-US", { maximumFractionDigits: 4 });

export const decimal = (number) => exact.format(number);
export const plural = (number, one, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;
export const distinct = (items) => [...new Set(items)];
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function listing(items, most = 3) {
  const all = distinct(items);
  return (
    all.slice(0, most).join(", ") + (all.length > most ? ` and ${all.length - most} more` : "")
  );
}

/** The form in which names are compared, as in rule files. */
export const nameKey = (name) =>
  String(name)
    .replace(/[_\s]+/g, " ")
    .trim()
    .toLowerCase();

export const fish = (number) => whole.format(number);
/** A sum of fish or money, spelled as the server spells its parts: one decimal under 10. */
export const amount = (number) =>
  number < 9.95 ? decimal(Number(number.toFixed(1))) : fish(number);
export const factor = (number) => decimal(Number(number.toPrecision(3)));

/** A name for a file. */
export const slug = (name) =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 80) ?? "scenario";

/** The page prints twenty thousand as 20,000, so here that cannot mean twenty. */
export const withoutThousands = (text) =>
  /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(text) ? text.replaceAll(",", "") : text;
