// Starts the downloads that the wasm will need, and paints the merchant and amount from them. The wasm reads the
// same replies for itself, and replaces whatever this painted.
import { formatAmount } from "./intl.js";
import { isRightToLeft, shippedLanguage } from "./language.js";
import { setTheme } from "./theme.js";

export function showBroken() {
  document.documentElement.dataset.broken = "";
  document.querySelector("[data-state]")?.setAttribute("data-state", "error");
  if (!document.documentElement.dataset.theme) setTheme("auto");
}

/** Blames the network, in the payer's language where that has arrived. */
export async function showOffline() {
  const notice = document.getElementById("offline");
  const words = parse((await window.paypaneLocale) ?? "");
  for (const part of notice?.children ?? []) part.textContent = String(words?.[part.getAttribute("data-key") ?? ""] ?? part.textContent);
  notice?.removeAttribute("hidden");
}

/** @param {RequestCache} [cache] */
export const fetchWasm = (cache) => fetch(document.getElementById("wasm")?.getAttribute("href") ?? "", { cache, priority: "low" }).catch(() => undefined);

/** @param {number} failures */
export const retryDelay = (failures) => new Promise((later) => setTimeout(later, Math.min(300 * 2 ** failures, 8000)));

/** A browser remembers that a module failed, so each try asks for it under a new name. */
function retryStartScript() {
  let failures = 0;
  /** @param {Event} event */
  const retry = async ({ target }) => {
    if (!(target instanceof HTMLScriptElement && target.id === "start")) return;
    if (failures) void showOffline();
    await retryDelay(failures++);
    target.replaceWith(Object.assign(document.createElement("script"), { id: "start", type: "module", src: `${target.src.split("?")[0]}?${failures}` }));
  };
  addEventListener("error", retry, true);
}

export function begin() {
  /** @type {Map<string, Promise<Response | undefined>>} */
  const replies = (window.paypaneEarly = new Map());
  /** @param {string} url */
  const download = (url) => {
    const reply = fetch(url, { cache: "no-cache" }).catch(() => undefined);
    replies.set(url, reply);
    return reply.then((response) => (response?.ok ? response.clone().text() : "")).catch(() => "");
  };
  const root = document.documentElement;
  const query = new URLSearchParams(location.search);
  const id = query.get("invoice") ?? /\/pay\/([^/]+)\/?$/.exec(location.pathname)?.[1] ?? query.get("tgWebAppStartParam") ?? "";
  const path = /^[\w-]{1,128}$/.test(id) && `/v1/invoices/${id}`;
  // Most sites proxy the API, so the invoice is asked for there without waiting for the config to say so.
  const ownInvoice = path && download(path);
  const configText = download("config.json");
  const language = shippedLanguage();
  if (language !== "en") window.paypaneLocale = download(`locales/${language}.json`);
  // Not a preload, which WebKit would download and then not use.
  replies.set("wasm", fetchWasm());

  // Intl is slow the first time, so it starts while the replies are on their way.
  setTimeout(() => formatAmount(language, "0", "USD"));
  if (parent !== window) root.dataset.framed = "";
  if (query.get("theme")) setTheme(query.get("theme") ?? "");
  retryStartScript();

  void configText.then(async (text) => {
    const config = parse(text);
    // A config that only the wasm can read leaves the theme to it too.
    if (!root.dataset.theme && (config || !text)) setTheme(String(config?.theme));
    if (!config || !path) return;
    const api = String(config.apiBaseUrl ?? "").replace(/\/+$/, "");
    const isAllowed = /^(\/\w|https:\/\/|http:\/\/(localhost|127\.0\.0\.1)(:|\/|$))/.test(api);
    const invoice = parse((await (api ? isAllowed && download(api + path) : ownInvoice)) || "");
    if (document.readyState === "loading") await new Promise((ready) => document.addEventListener("readystatechange", ready));
    if (invoice && answersTo(invoice, id) && isListed(invoice, config)) paint(invoice, language);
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
  const merchants = Object.entries(config).find(([key]) => /^merchants$/i.test(key))?.[1];
  if (!Array.isArray(merchants)) return true;
  if (invoice.kind !== "deposit") return merchants.some((merchant) => merchant?.id && merchant.id === invoice.merchantId);
  // Only the wasm holds a deposit's address against the payees.
  return !(invoice.merchantId ?? invoice.onChainInvoiceId ?? invoice.merchantReceivingAddresses) && !/"payees"/i.test(JSON.stringify(merchants));
}

/**
 * Allows the comments and trailing commas of a hand-edited file.
 * @param {string} text
 * @returns {Record<string, unknown> | undefined}
 */
function parse(text) {
  try {
    const bare = text.replace(/("(?:\\.|[^"\\])*")|\/\/.*|\/\*[^]*?\*\//g, "$1");
    return JSON.parse(bare.replace(/("(?:\\.|[^"\\])*")|,(?=\s*[}\]])/g, "$1"));
  } catch {
    return undefined;
  }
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
    amount: formatAmount(language, amount, invoice.kind === "deposit" ? clean(invoice.currency, 16) : "USD"),
    description: clean(invoice.description, 1000),
  };
  // On the skeleton alone: the wasm may already have chosen another language for the page.
  if (isRightToLeft(language)) document.getElementById("skeleton")?.setAttribute("dir", "rtl");
  for (const [part, text] of Object.entries(texts)) {
    const isolated = Object.assign(document.createElement("bdi"), { textContent: text, translate: part === "description" });
    if (text) document.querySelector(`#skeleton [data-part=${part}]`)?.replaceChildren(isolated);
  }
}
