// Paints the merchant, the amount and the connect buttons before the wasm arrives. The wasm replaces them all.
import { offerWallets } from "./connect.js";
import { formatFirstAmount } from "./intl.js";
import { setting } from "./json.js";
import { isRightToLeft, shippedLanguage } from "./language.js";
import { clean } from "./markup.js";

/**
 * @param {Record<string, unknown> | undefined} invoice
 * @param {string} id
 * @param {Record<string, unknown>} config
 */
export async function preview(invoice, id, config) {
  await skeletonParsed();
  if (!invoice || !answersTo(invoice, id) || !isListed(invoice, config) || !isOpen(invoice)) return;
  const language = shippedLanguage();
  paint(invoice, language);
  // The amount does not wait for the wallets.
  if (wantsWallet(invoice, config)) await firstFrame().then(() => offerWallets(config, language));
}

/**
 * Resolves before the next frame, though the end of the document may be waiting for a stylesheet.
 * @returns {Promise<void>}
 */
function skeletonParsed() {
  return new Promise((parsed) => {
    const look = () => {
      // The notice that follows the skeleton.
      if (!document.getElementById("broken")) return;
      observer.disconnect();
      parsed();
    };
    const observer = new MutationObserver(look);
    observer.observe(document, { childList: true, subtree: true });
    look();
  });
}

/** Resolves once a frame has been drawn, or soon in a tab that draws none. */
export function firstFrame() {
  return new Promise((drawn) => {
    requestAnimationFrame(() => setTimeout(drawn));
    setTimeout(drawn, 250);
  });
}

/**
 * A cache or a proxy may answer with another invoice.
 * @param {Record<string, unknown>} invoice
 * @param {string} id
 */
function answersTo(invoice, id) {
  return [invoice.id, invoice.onChainInvoiceId ?? invoice.invoiceId].some((own) => String(own).toLowerCase() === id.toLowerCase());
}

/**
 * Another merchant's name must not show under this site's logo, even for a moment.
 * @param {Record<string, unknown>} invoice
 * @param {Record<string, unknown>} config
 */
function isListed(invoice, config) {
  const merchants = setting(config, "merchants") ?? [];
  if (!Array.isArray(merchants)) return /^any$/i.test(String(merchants));
  if (invoice.kind !== "deposit") {
    const merchant = merchants.find((listed) => listed?.id && listed.id === invoice.merchantId);
    const payees = [setting(merchant, "payees") ?? []].flat().map((payee) => String(payee).toLowerCase());
    return Boolean(merchant) && (payees.length === 0 || payeesOf(invoice, config).every((payee) => payees.includes(payee)));
  }
  // Only the wasm holds a deposit's address against the payees.
  return !(invoice.merchantId ?? invoice.onChainInvoiceId ?? invoice.merchantReceivingAddresses) && !/"payees"/i.test(JSON.stringify(merchants));
}

/**
 * In lower case, on the config's chains.
 * @param {Record<string, unknown>} invoice
 * @param {Record<string, unknown>} config
 */
function payeesOf(invoice, config) {
  const keys = [setting(config, "chains")].flat().map((chain) => String(setting(chain, "key")));
  return keys.map((key) => String(setting(invoice.merchantReceivingAddresses, key)).toLowerCase()).filter((payee) => /^0x[\da-f]{40}$/.test(payee));
}

/** @param {Record<string, unknown>} invoice */
const amountOf = (invoice) => invoice.amount ?? invoice.amountUsd;

/** @param {Record<string, unknown>} invoice */
function isOpen(invoice) {
  const amount = amountOf(invoice);
  return /^pending$/i.test(String(invoice.status)) && typeof amount === "string" && /^\d{1,18}(\.\d{1,18})?$/.test(amount);
}

/**
 * Whether the wasm will lead with the connect buttons. A deposit leads with its address, and a counter has none.
 * The other wasm would reload the page, and lose the wallet's answer.
 * @param {Record<string, unknown>} invoice
 * @param {Record<string, unknown>} config
 */
function wantsWallet(invoice, config) {
  const isCounter = new URLSearchParams(location.search).get("display") === "counter";
  const hasExpired = Date.parse(String(invoice.expiresAt)) <= Date.now();
  const isRouted = invoice.kind !== "deposit" && window.paypaneWay === "router";
  return isSecureContext && isRouted && !isCounter && !hasExpired && payeesOf(invoice, config).length > 0;
}

/**
 * @param {Record<string, unknown>} invoice
 * @param {string} language
 */
function paint(invoice, language) {
  const merchant = clean(invoice.merchantName, 120);
  const texts = {
    logo: [...merchant][0] ?? "",
    merchant,
    amount: formatFirstAmount(language, String(amountOf(invoice)), invoice.kind === "deposit" ? clean(invoice.currency, 16) : "USD"),
    description: clean(invoice.description, 1000),
  };
  if (invoice.kind === "deposit" && hasLines(invoice)) widen();
  // On the skeleton alone: the wasm may already have chosen another language for the page.
  if (isRightToLeft(language)) document.getElementById("skeleton")?.setAttribute("dir", "rtl");
  for (const [part, text] of Object.entries(texts)) {
    const isolated = Object.assign(document.createElement("bdi"), { textContent: text, translate: part === "description" });
    if (text) document.querySelector(`#skeleton [data-part=${part}]`)?.replaceChildren(isolated);
  }
}

/** @param {Record<string, unknown>} invoice */
const hasLines = ({ lines, tax, discount }) => (Array.isArray(lines) && lines.length > 0) || [tax, discount].some(Number);

/** As a new element, so that nothing already on screen moves. */
function widen() {
  const page = document.querySelector("#skeleton:not([data-wide])");
  page?.setAttribute("data-wide", "");
  page?.replaceWith(page.cloneNode(true));
}
