// Paints the merchant and the amount before the wasm arrives. The wasm replaces whatever this painted.
import { formatFirstAmount } from "./intl.js";
import { setting } from "./json.js";
import { isRightToLeft, shippedLanguage } from "./language.js";

/**
 * @param {Record<string, unknown> | undefined} invoice
 * @param {string} id
 * @param {Record<string, unknown>} config
 */
export async function preview(invoice, id, config) {
  await skeletonParsed();
  if (invoice && answersTo(invoice, id) && isListed(invoice, config)) paint(invoice, shippedLanguage());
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
  if (invoice.kind !== "deposit") return merchants.some((merchant) => merchant?.id && merchant.id === invoice.merchantId);
  // Only the wasm holds a deposit's address against the payees.
  return !(invoice.merchantId ?? invoice.onChainInvoiceId ?? invoice.merchantReceivingAddresses) && !/"payees"/i.test(JSON.stringify(merchants));
}

/**
 * @param {Record<string, unknown>} invoice
 * @param {string} language
 */
function paint(invoice, language) {
  const amount = invoice.amount ?? invoice.amountUsd;
  if (!/^pending$/i.test(String(invoice.status)) || typeof amount !== "string" || !/^\d{1,18}(\.\d{1,18})?$/.test(amount)) return;
  /** @type {(value: unknown, limit: number) => string} */
  const clean = (value, limit) => String(value ?? "").replace(/[\u202a-\u202e\u2066-\u2069]/g, "").trim().slice(0, limit);
  const merchant = clean(invoice.merchantName, 120);
  const texts = {
    logo: [...merchant][0] ?? "",
    merchant,
    amount: formatFirstAmount(language, amount, invoice.kind === "deposit" ? clean(invoice.currency, 16) : "USD"),
    description: clean(invoice.description, 1000),
  };
  // On the skeleton alone: the wasm may already have chosen another language for the page.
  if (isRightToLeft(language)) document.getElementById("skeleton")?.setAttribute("dir", "rtl");
  for (const [part, text] of Object.entries(texts)) {
    const isolated = Object.assign(document.createElement("bdi"), { textContent: text, translate: part === "description" });
    if (text) document.querySelector(`#skeleton [data-part=${part}]`)?.replaceChildren(isolated);
  }
}
