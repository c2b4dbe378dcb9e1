// What every link's page has: its theme, its words, and the places where it says what is happening.

export const root = document.documentElement;

/** @param {string} selector */
export const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {string} selector */
export const findAll = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

export const [note, notice, startAgain] = [find("[data-part=note]"), find("#problem"), find("[data-action=start-again]")];

/**
 * The keys with a dot are those of the site's locales, where their other languages come from.
 * @type {Record<string, string>}
 */
const words = {
  ...JSON.parse(root.dataset.texts ?? "{}"),
  "page.loading": "Loading the invoice…",
  "notice.notFound": "We could not find this invoice",
  "notice.offline": "Cannot reach the payment service",
  "advice.checkLink": "Check the link, or ask the shop for a new one.",
  "advice.later": "Try again later.",
  "advice.retry": "You can try again.",
  "advice.wait": "Do not pay again. This page updates by itself.",
  "money.none": "Nothing has been charged.",
  "money.maybe": "An earlier payment may still arrive.",
  "money.unknown": "If you have already paid, do not pay again.",
  "action.startAgain": "Start again",
  "action.cancel": "Cancel",
};

async function translate() {
  const reply = root.lang === "en" ? undefined : await fetch(`/locales/${root.lang}.json`, { signal: AbortSignal.timeout(5000) });
  if (reply?.ok) Object.assign(words, await reply.json());
}

export const translated = translate().catch(() => {});

/** @type {(key: string, values?: Record<string, string>) => string} */
export const say = (key, values = {}) => (words[key] ?? "").replace(/\{(\w+)\}/g, (_, name) => (root.dir === "rtl" ? `\u2068${values[name]}\u2069` : values[name]));

const locale = navigator.languages.find((tag) => tag.startsWith(`${root.lang}-`)) ?? root.lang;
export const decimalMark = new Intl.NumberFormat(locale, { numberingSystem: "latn" }).format(0.5)[1];

/**
 * The fraction is put in as text, so that no digit is rounded.
 * @param {string} decimal Plain ASCII, such as "26.1".
 */
export function formatPrice(decimal) {
  const { currency = "USD" } = root.dataset;
  const [whole, digits = ""] = decimal.split(".");
  const isCurrency = Intl.supportedValuesOf("currency").includes(currency);
  const format = new Intl.NumberFormat(locale, { ...(isCurrency && { style: "currency", currency }), numberingSystem: "latn", minimumFractionDigits: 1 });
  const fraction = digits.replace(/0+$/, "").padEnd(2, "0");
  // Beside right-to-left text, "US$" would read "$US".
  const isolated = (/** @type {string} */ sign) => (root.dir === "rtl" ? `\u2068${sign}\u2069` : sign);
  const number = format.formatToParts(BigInt(whole)).map(({ type, value }) => (type === "fraction" ? fraction : type === "currency" ? isolated(value) : value));
  return isCurrency ? number.join("") : `${number.join("")} ${currency}`;
}

/** @param {"loading" | "open" | "error" | "not-found"} state */
export function setState(state) {
  find("[data-part=card]").dataset.state = state;
  note.hidden = notice.hidden = startAgain.hidden = true;
}

/** @param {() => string} text It is asked for once the words have arrived. */
export function showWait(text) {
  setState("loading");
  note.hidden = false;
  void translated.then(() => (note.textContent = text()));
}

/** @type {(code: "noInvoice" | "notFound" | "offline", advice: "checkLink" | "later" | "retry", cause?: string) => Promise<void>} */
export async function showProblem(code, advice, cause = "") {
  await translated;
  setState(code === "notFound" ? "not-found" : "error");
  notice.dataset.notice = code;
  find("#problem h2").textContent = say(code === "noInvoice" ? code : `notice.${code}`);
  // A bill may have been paid on an earlier visit.
  find("#problem h2 + p").textContent = [say(`advice.${advice}`), code === "noInvoice" ? say(root.dataset.isBill === "true" ? "money.unknown" : "money.none") : ""].join(" ");
  find("[data-part=cause]").textContent = cause;
  startAgain.textContent = say("action.startAgain");
  notice.hidden = false;
  startAgain.hidden = code === "notFound" || root.dataset.kind !== "link";
}

/** @param {HTMLElement} field */
export const sayRange = ({ dataset: { min = "0", max = "0" } }) => say("range", { min: formatPrice(min), max: formatPrice(max) });

/**
 * A browser may load a page that nobody has asked for yet.
 * @param {() => unknown} start
 */
export function whenShown(start) {
  if (Reflect.get(document, "prerendering")) document.addEventListener("prerenderingchange", start, { once: true });
  else start();
}

const { themeChoice } = root.dataset;
root.dataset.theme = themeChoice !== "auto" ? themeChoice : matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
for (const element of findAll("[data-amount]")) element.textContent = formatPrice(element.dataset.amount ?? "");

document.querySelector("[data-action=language]")?.addEventListener("change", ({ target }) => {
  const url = new URL(location.href);
  url.searchParams.set("lang", /** @type {HTMLSelectElement} */ (target).value);
  location.replace(url);
});
