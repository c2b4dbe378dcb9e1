// Asks the relay for this visit's one invoice, and remembers it, so that following the link again does not pay twice.
import { root, say, showProblem, showWait } from "./page.js";

/**
 * @typedef {{id: string, link: string, attempt: string, session: string?, signature: string?, standing: "open" | "paying" | "paid" | "closed", isAtTodaysPrice: boolean, reference?: string?}} Invoice
 * @typedef {{field: string, options: string[]}} Mistake
 * @typedef {{version: 2, attempt: string, entries: string, isOpened?: boolean}} Visit
 * @typedef {{version: 1, attempt: string, reference: string?, at: number}} LastOrder
 */

/** The options of the checkout's URL that a link passes on. None can change the price. */
const PASSED_ON = ["lang", "theme", "token", "success_url", "cancel_url"];
const TIMEOUT_MILLIS = 60_000;
const REMEMBERED_MILLIS = 24 * 3600_000;
const STORAGE_KEY = `paypane-link:${root.dataset.link}`;

const reference = new URLSearchParams(location.search).get("reference");
let isSpent = false;

/** `randomUUID` exists only on HTTPS. */
function newAttempt() {
  const digit = () => crypto.getRandomValues(new Uint8Array(1))[0] % 16;
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (place) => (place === "x" ? digit() : 8 + (digit() % 4)).toString(16));
}

/**
 * The history entry survives a reload, and belongs to this visit alone.
 * @returns {Visit | undefined}
 */
export const keptVisit = () => history.state?.paypaneLink;

/** @param {Visit} [visit] */
export const keepVisit = (visit) => history.replaceState({ paypaneLink: visit }, "");

/** @type {<T>(use: (storage: Storage) => T) => T | undefined} A browser may refuse storage. */
function withStorage(use) {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

/** @param {string} attempt */
const remember = (attempt) => withStorage((storage) => storage.setItem(STORAGE_KEY, JSON.stringify({ version: 1, attempt, reference, at: Date.now() })));

/**
 * The checkout stores each prompt that it opens and each address that it shows, with the invoice's id.
 * @param {Invoice} invoice
 */
const hasBegunPaying = ({ id }) => withStorage((storage) => Object.entries(storage).some(([key, record]) => key.startsWith("paypane:") && (key + record).toLowerCase().includes(id.toLowerCase())));

/** @param {object} body */
async function post(body) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body), signal: AbortSignal.timeout(TIMEOUT_MILLIS) };
  const reply = await fetch(location.pathname, request).catch(() => undefined);
  return { status: reply?.status, wait: Number(reply?.headers.get("retry-after")), answer: await reply?.json().catch(() => undefined) };
}

/**
 * This browser's last order from this link, unless it is settled. `null` if that cannot be found out, which is then shown.
 * @returns {Promise<{invoice: Invoice, isUnsettled: boolean, isSame: boolean} | undefined | null>}
 */
export async function lastOrder() {
  /** @type {LastOrder | undefined} */
  const last = withStorage((storage) => JSON.parse(storage.getItem(STORAGE_KEY) ?? "null"));
  if (last?.version !== 1 || Date.now() - last.at > REMEMBERED_MILLIS) return undefined;
  const { status, answer: invoice } = await post({ attempt: last.attempt, isLook: true });
  if (status !== 200 || invoice === undefined) return showProblem("offline", "retry").then(() => null);
  if (!invoice || invoice.standing === "paid") return undefined;
  invoice.reference = last.reference;
  const isUnsettled = invoice.standing === "paying" || Boolean(hasBegunPaying(invoice));
  if (invoice.standing !== "closed") return { invoice, isUnsettled, isSame: invoice.isAtTodaysPrice && last.reference === reference };
  const startsAgain = document.referrer.startsWith(`${location.origin}/`);
  // Only the checkout knows what became of a payment for a closed invoice. It is shown once, unless its "Start again" led here.
  withStorage((storage) => storage.removeItem(STORAGE_KEY));
  return isUnsettled && !startsAgain ? { invoice, isUnsettled, isSame: false } : undefined;
}

/** A relay with no site of its own may have been reached directly, and not through the site's host. */
async function hasCheckout() {
  if (root.dataset.hasSite === "true") return true;
  const reply = await fetch("/pay/inv_0", { signal: AbortSignal.timeout(5000) }).catch(() => undefined);
  return reply?.status !== 404;
}

/**
 * The same entries get the same invoice. It waits in line by itself, and shows any problem but a mistake in the entries.
 * @param {Record<string, unknown>} entries
 * @param {boolean} [isPressed]
 * @returns {Promise<{invoice?: Invoice, mistake?: Mistake}>}
 */
export async function order(entries, isPressed) {
  const [kept, written] = [keptVisit(), JSON.stringify(entries)];
  const attempt = kept?.entries === written && !isSpent ? kept.attempt : newAttempt();
  if (attempt !== kept?.attempt) keepVisit({ version: 2, attempt, entries: written });
  showWait(() => say("page.loading"));
  if (!(await hasCheckout())) return showProblem("noInvoice", "checkLink", "this host has no checkout at /pay/; share the link on the site's own host").then(() => ({}));
  const { status, answer } = await askInTurn({ ...entries, attempt, reference });
  isSpent = answer?.isSpent === true;
  if (status === 200 && answer?.id) {
    keepVisit({ version: 2, attempt, entries: written, isOpened: true });
    if (root.dataset.kind !== "till") remember(answer.attempt);
    return { invoice: answer };
  }
  if (answer?.field && answer.field !== "reference") return { mistake: answer };
  // The press was for a new invoice, and only now is it known that this takes a new attempt.
  if (status === 409 && attempt === kept?.attempt && isPressed) return order(entries);
  // A proxy's own error says nothing of what the relay did.
  if (typeof answer?.isSpent !== "boolean") await showProblem("offline", "retry");
  else if (status === 404) await showProblem("notFound", "checkLink");
  else await showProblem("noInvoice", status === 503 ? "later" : status === 422 ? "checkLink" : "retry", answer.error);
  return {};
}

/** @param {object} body */
async function askInTurn(body) {
  for (;;) {
    const reply = await post(body);
    const { waitsFor, place } = reply.answer ?? {};
    if (!waitsFor) return reply;
    showWait(() => (waitsFor === "earlier" ? `${say("money.maybe")} ${say("advice.wait")}` : `${say("inLine")}${place ? ` (${place})` : ""}`));
    await new Promise((later) => setTimeout(later, (reply.wait || 2) * 1000));
  }
}

/** @param {Invoice} invoice */
export function checkoutUrl({ id, link, session, signature, standing, reference: ordered = reference }) {
  const url = new URL(`/pay/${id}`, location.href);
  url.searchParams.set("link", link);
  for (const [name, value] of new URLSearchParams(location.search)) if (PASSED_ON.includes(name)) url.searchParams.set(name, value);
  // For "Start again". An order that is resumed has its own.
  if (ordered) url.searchParams.set("reference", ordered);
  // A paid bill's receipt stays.
  if (root.dataset.hasSuccessUrl === "true" && standing !== "paid") url.searchParams.set("success_url", `${location.origin}/buy/${link}.done`);
  if (session && signature) url.hash = `session=${encodeURIComponent(session)}&signature=${encodeURIComponent(signature)}`;
  return url;
}
