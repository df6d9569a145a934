// Numbers and lists as people read them.

const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const tenths = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });
const exact = new Intl.NumberFormat("en-US", { maximumFractionDigits: 4 });

export const count = (number) => (number < 10 ? tenths : whole).format(number);
export const decimal = (number) => exact.format(number);
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const plural = (number, one, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;
export const distinct = (items) => [...new Set(items)];
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The change from `base`, such as "+12%". Blank if it is too small to show. */
export function change(number, base) {
  if (base < 1e-9) return number < 0.05 ? "" : "new";
  const size = Math.abs(100 * (number / base - 1));
  if (size < 0.05) return "";
  return `${number > base ? "+" : "−"}${size < 9.95 ? size.toFixed(1) : whole.format(size)}%`;
}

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

export const signed = (number, spell = count) =>
  /[1-9]/.test(spell(Math.abs(number)))
    ? (number > 0 ? "+" : "−") + spell(Math.abs(number))
    : spell(0);

export const fish = (number) => whole.format(number);
export const factor = (number) => decimal(Number(number.toPrecision(3)));
export const rate = (share) => `${(100 * share).toFixed(2)}%`;
export const points = (share) => (100 * share).toFixed(2);

/** How an objective's amounts, and differences between them, are written. */
export const spelling = (kind) => (kind === "goal" ? [fish, fish] : [rate, points]);

/** A name for a file. */
export const slug = (name) =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 80) ?? "scenario";
