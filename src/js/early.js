// Starts the downloads that the wasm will need, and paints the merchant and amount from them. The wasm reads the
// same replies for itself, and replaces whatever this painted.
import { download } from "./download.js";
import { formatAmount } from "./intl.js";
import { parse } from "./json.js";
import { shippedLanguage } from "./language.js";
import { awaitLaunch, giveUpPreload, isPreloaded } from "./preload.js";
import { preview } from "./skeleton.js";
import { setTheme } from "./theme.js";

export function showBroken() {
  giveUpPreload();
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
    giveUpPreload();
    if (failures) void showOffline();
    await retryDelay(failures++);
    target.replaceWith(Object.assign(document.createElement("script"), { id: "start", type: "module", src: `${target.src.split("?")[0]}?${failures}` }));
  };
  addEventListener("error", retry, true);
}

export function begin() {
  window.paypaneEarly = new Map();
  const configText = download("config.json");
  if (isPreloaded()) window.paypaneLaunch = preload(configText);
  else void fetchInvoice(configText);
  fetchLanguage();
  // Not a preload, which WebKit would download and then not use.
  window.paypaneEarly.set("wasm", fetchWasm());

  // Intl is slow the first time, so it starts while the replies are on their way.
  setTimeout(() => formatAmount(shippedLanguage(), "0", "USD"));
  if (parent !== window) document.documentElement.dataset.framed = "";
  retryStartScript();
}

/** @param {Promise<string>} configText */
async function preload(configText) {
  const config = parse(await configText);
  if (config) fetchListing(config);
  const language = shippedLanguage();
  await awaitLaunch(config);
  void fetchInvoice(configText);
  if (shippedLanguage() !== language) fetchLanguage();
}

function fetchLanguage() {
  const language = shippedLanguage();
  window.paypaneLocale = language === "en" ? undefined : download(`locales/${language}.json`);
}

/** @param {Promise<string>} configText */
async function fetchInvoice(configText) {
  const query = new URLSearchParams(location.search);
  const id = query.get("invoice") ?? /\/pay\/([^/]+)\/?$/.exec(location.pathname)?.[1] ?? query.get("tgWebAppStartParam") ?? "";
  const path = /^[\w-]{1,128}$/.test(id) && `/v1/invoices/${id}`;
  // Most sites proxy the API, so the invoice is asked for there without waiting for the config to say so.
  const ownInvoice = path && download(path);
  if (query.get("theme")) setTheme(query.get("theme") ?? "");
  previewFromPage(id);

  const text = await configText;
  const config = parse(text);
  // A config that only the wasm can read leaves the theme to it too.
  if (config || !text) adoptTheme(config);
  if (!config || !path) return;
  const api = apiOf(config);
  const invoice = parse((await (api === "" ? ownInvoice : api && download(api + path))) || "");
  if (invoice && invoice.kind !== "deposit" && !window.paypaneLaunch) fetchListing(config);
  await preview(invoice, id, config);
}

/**
 * What the relay wrote into the page is only painted. The wasm goes by the API's own reply.
 * @param {string} id
 */
function previewFromPage(id) {
  const tags = ["config", "invoice"].map((name) => document.querySelector(`meta[name=paypane-${name}]`));
  const [config, invoice] = tags.map((tag) => parse(tag?.getAttribute("content") ?? ""));
  // The copy goes stale, and an address that has lapsed must not stay in the page.
  tags.forEach((tag) => tag?.remove());
  if (!config) return;
  adoptTheme(config);
  void preview(invoice, id, config);
}

/** @param {Record<string, unknown> | undefined} config */
function adoptTheme(config) {
  if (!document.documentElement.dataset.theme) setTheme(String(config?.theme));
}

/**
 * Where the API says its contracts are, which no invoice changes.
 * @param {Record<string, unknown>} config
 */
function fetchListing(config) {
  const api = apiOf(config);
  if (api !== undefined) void download(`${api}/v1/config`);
}

/**
 * Empty for this site's own, and undefined for one that the wasm would refuse.
 * @param {Record<string, unknown>} config
 */
function apiOf(config) {
  const api = String(config.apiBaseUrl ?? "").replace(/\/+$/, "");
  return /^($|\/\w|https:\/\/|http:\/\/(localhost|127\.0\.0\.1)(:|\/|$))/.test(api) ? api : undefined;
}
