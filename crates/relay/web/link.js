// Asks the relay for this visit's one invoice, and opens it in place of this page, so that Back does not come here.

/** @typedef {{version: 1, attempt: string, isSent: boolean}} Visit */

/** The options of the checkout's URL that a link passes on. None can change the price. */
const PASSED_ON = ["lang", "theme", "token", "success_url", "cancel_url"];
const TIMEOUT_MILLIS = 60_000;

/** The keys are those of the site's locales, where the other languages come from. */
const words = {
  "page.loading": "Loading the invoice…",
  "notice.noInvoice": "The invoice could not be made",
  "notice.notFound": "We could not find this invoice",
  "notice.offline": "Cannot reach the payment service",
  "advice.checkLink": "Check the link, or ask the shop for a new one.",
  "advice.later": "Try again later.",
  "advice.retry": "You can try again.",
  "money.none": "Nothing has been charged.",
  "action.startAgain": "Start again",
};

const root = document.documentElement;
/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const [note, notice, button] = [find("[data-part=note]"), find("[data-part=notice]"), find("button")];

async function translate() {
  const { language = "en" } = root.dataset;
  const reply = language === "en" ? undefined : await fetch(`/locales/${language}.json`, { signal: AbortSignal.timeout(5000) });
  if (!reply?.ok) return;
  const locale = await reply.json();
  // The checkout never says this, so its nearest sentence stands in.
  Object.assign(words, { "notice.noInvoice": locale["notice.notPayable"] ?? words["notice.noInvoice"] }, locale);
  Object.assign(root, { lang: language, dir: root.dataset.direction });
}

const translated = translate().catch(() => {});

/** @type {(code: "noInvoice" | "notFound" | "offline", advice: "checkLink" | "later" | "retry", cause?: string) => Promise<void>} */
async function showProblem(code, advice, cause = "") {
  await translated;
  find("[data-state]").dataset.state = code === "notFound" ? "not-found" : "error";
  notice.dataset.notice = code;
  find("h2").textContent = words[`notice.${code}`];
  find("h2 + p").textContent = [words[`advice.${advice}`], code === "noInvoice" ? words["money.none"] : ""].join(" ");
  find("[data-part=cause]").textContent = cause;
  button.textContent = words["action.startAgain"];
  [note.hidden, notice.hidden, button.hidden] = [true, false, code === "notFound"];
}

/** `randomUUID` exists only on HTTPS. */
function newAttempt() {
  const digit = () => crypto.getRandomValues(new Uint8Array(1))[0] % 16;
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place) => (place === "x" ? digit() : 8 + (digit() % 4)).toString(16));
}

/**
 * The history entry survives a reload, and belongs to this visit alone.
 * @param {Visit} visit
 */
const keep = (visit) => history.replaceState({ paypaneLink: visit }, "");

/** @param {{id: string, link: string, session?: string, signature?: string}} invoice */
function openInvoice({ id, link, session, signature }) {
  const url = new URL(`/pay/${id}`, location.href);
  url.searchParams.set("link", link);
  for (const [name, value] of new URLSearchParams(location.search)) if (PASSED_ON.includes(name)) url.searchParams.set(name, value);
  if (session && signature) url.hash = `session=${encodeURIComponent(session)}&signature=${encodeURIComponent(signature)}`;
  location.replace(url);
}

let isSpent = false;

/** A relay with no site of its own may have been reached directly, and not through the site's host. */
async function hasCheckout() {
  if (root.dataset.hasSite === "true") return true;
  const reply = await fetch("/pay/inv_0", { signal: AbortSignal.timeout(5000) }).catch(() => undefined);
  return reply?.status !== 404;
}

/** @param {boolean} [isPressed] */
async function buy(isPressed) {
  /** @type {Visit | undefined} */
  const kept = history.state?.paypaneLink;
  const { attempt, isSent } = kept && !isSpent ? kept : { attempt: newAttempt(), isSent: false };
  keep({ version: 1, attempt, isSent: true });
  isSpent = false;
  find("[data-state]").dataset.state = "loading";
  [note.hidden, notice.hidden, button.hidden] = [false, true, true];
  if (!(await hasCheckout())) {
    keep({ version: 1, attempt, isSent });
    return showProblem("noInvoice", "checkLink", "this host has no checkout at /pay/; share the link on the site's own host");
  }
  const body = JSON.stringify({ attempt, isRepeat: isSent });
  const request = { method: "POST", headers: { "content-type": "application/json" }, body, signal: AbortSignal.timeout(TIMEOUT_MILLIS) };
  const reply = await fetch(location.pathname, request).catch(() => undefined);
  const answer = await reply?.json().catch(() => undefined);
  if (reply?.ok && answer?.id) return openInvoice(answer);
  // A proxy's own error says nothing of what the relay did.
  if (typeof answer?.isSpent !== "boolean") return showProblem("offline", "retry");
  isSpent = answer.isSpent;
  // The press was for a new invoice, and only now is it known that this takes a new attempt.
  if (reply?.status === 409 && attempt === kept?.attempt && isPressed) return buy();
  if (!isSpent) keep({ version: 1, attempt, isSent });
  if (reply?.status === 404) return showProblem("notFound", "checkLink");
  return showProblem("noInvoice", reply?.headers.has("retry-after") ? "later" : "retry", answer.error);
}

const { themeChoice } = root.dataset;
root.dataset.theme = themeChoice !== "auto" ? themeChoice : matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
void translated.then(() => (note.textContent = words["page.loading"]));
button.addEventListener("click", () => button.hidden || buy(true));

if (root.dataset.status === "404") void showProblem("notFound", "checkLink");
// A browser may load a page that nobody has asked for yet.
else if (Reflect.get(document, "prerendering")) document.addEventListener("prerenderingchange", () => buy(), { once: true });
else void buy();

export {};
