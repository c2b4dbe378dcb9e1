/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();
/** @type {string[] | undefined} Intl makes the list anew each time it is asked. */
let currencies;
/** Swedish writes a short date as ISO 8601 does. */
const YEAR_FIRST = "sv";

/**
 * The browser's own variant of a language (`en-GB` for `en`), so that dates and numbers look familiar.
 * @param {string} language
 */
const regional = (language) => navigator.languages.find((tag) => tag.startsWith(`${language}-`));

/** @param {string} language */
function locale(language) {
  for (const tag of [regional(language), language]) {
    try {
      if (tag) return Intl.getCanonicalLocales(tag)[0];
    } catch {
      // Not a valid tag.
    }
  }
  return "en";
}

/**
 * Digits are always Latin, so that they can be compared with the wallet's.
 * @param {string} language
 * @param {string} currency
 * @param {number} places
 */
function numberFormat(language, currency, places) {
  const key = `${language} ${currency} ${places}`;
  /** @type {Intl.NumberFormatOptions} */
  const style = currency ? { style: "currency", currency } : {};
  if (places) style.minimumFractionDigits = style.maximumFractionDigits = places;
  const format = formats.get(key) ?? new Intl.NumberFormat(locale(language), { ...style, numberingSystem: "latn" });
  formats.set(key, format);
  return format;
}

/**
 * The whole part goes to Intl as a BigInt and the fraction is put in as text, so no digit is ever rounded.
 * @param {string} language
 * @param {string} decimal Plain ASCII, such as "1234.5".
 * @param {string} unit A currency code, a token's symbol, "%", or nothing.
 */
export function formatAmount(language, decimal, unit) {
  const [whole = "0", digits = ""] = decimal.split(".");
  const isCurrency = unit === "USD" || (currencies ??= Intl.supportedValuesOf?.("currency"))?.includes(unit);
  const currency = isCurrency ? unit : "";
  const usual = isCurrency ? numberFormat(language, currency, 0).resolvedOptions().minimumFractionDigits : 2;
  const fraction = digits.replace(/0+$/, "").padEnd(usual ?? 2, "0");
  const parts = numberFormat(language, currency, fraction ? 1 : 0).formatToParts(BigInt(whole));
  // Beside right-to-left text, "US$" would read "$US".
  const isMirrored = parts.some(({ value }) => value.includes("\u200f"));
  /** @param {Intl.NumberFormatPart} part */
  const write = ({ type, value }) => (type === "fraction" ? fraction : type === "currency" && isMirrored ? `\u2068${value}\u2069` : value);
  const number = parts.map(write).join("");
  return isCurrency || !unit ? number : unit === "%" ? `${number}%` : `${number} ${unit}`;
}

/** @param {string} language */
export const isUsEnglish = (language) => /^en(-US)?$/.test(regional(language) ?? language);

/**
 * The same text. Intl's first use holds up the first paint, and dollars and cents in US English need none of it.
 * @type {typeof formatAmount}
 */
export function formatFirstAmount(language, decimal, unit) {
  const [, whole, cents = ""] = /^(0|[1-9]\d*)(?:\.(\d\d?)0*)?$/.exec(decimal) ?? [];
  const isPlain = whole && unit === "USD" && isUsEnglish(language);
  return isPlain ? `$${whole.replace(/\B(?=(\d{3})+$)/g, ",")}.${cents.padEnd(2, "0")}` : formatAmount(language, decimal, unit);
}

/**
 * Where a browser lacks a language it answers in its own, or in no language: "2027 M03 31", "+5 s".
 * @param {string} language
 */
const hasWordsFor = (language) =>
  Intl.DateTimeFormat.supportedLocalesOf(locale(language)).length > 0 && !/^M\d\d$/.test(new Intl.DateTimeFormat(locale(language), { month: "short" }).format(0));

/**
 * In digits alone, where the browser lacks the language: "2027-03-31".
 * @param {string} language
 * @param {number} unixMillis
 * @param {boolean} hasTime It comes with its zone.
 */
export function formatDate(language, unixMillis, hasTime) {
  const [tag, dateStyle] = hasWordsFor(language) ? [locale(language), /** @type {const} */ ("medium")] : [YEAR_FIRST, /** @type {const} */ ("short")];
  return new Intl.DateTimeFormat(tag, { dateStyle, timeStyle: hasTime ? "long" : undefined }).format(unixMillis);
}

/**
 * @param {string} language
 * @param {number} seconds
 */
export function formatInSeconds(language, seconds) {
  const words = new Intl.RelativeTimeFormat(locale(language)).format(seconds, "second");
  return hasWordsFor(language) && !words.startsWith("+") ? words : undefined;
}

/**
 * @param {string} language
 * @param {number} count
 */
export function formatMonths(language, count) {
  if (!hasWordsFor(language)) return undefined;
  const [unit, number] = count % 12 ? ["month", count] : ["year", count / 12];
  return new Intl.NumberFormat(locale(language), { style: "unit", unit, unitDisplay: "long", numberingSystem: "latn" }).format(number);
}
