// Starts the downloads that the wasm will need, and paints the merchant and amount from them. The wasm reads the
// same replies for itself, and replaces whatever this painted.
import { download } from "./download.js";
import { formatAmount, formatDate, isUsEnglish } from "./intl.js";
import { parse } from "./json.js";
import { shippedLanguage } from "./language.js";
import { dressAsLink } from "./link.js";
import { awaitLaunch, giveUpPreload, isPreloaded } from "./preload.js";
import { firstFrame, preview } from "./skeleton.js";
import { setTheme } from "./theme.js";
import { guessWay } from "./way.js";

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
export function fetchWasm(cache) {
  const link = document.getElementById("wasm");
  const url = (window.paypaneWay === "deposit" && link?.dataset.deposit) || link?.getAttribute("href");
  return fetch(url ?? "", { cache, priority: "low" }).catch(() => undefined);
}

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
  // Once the relay's copy is drawn, there is still time for the small downloads before the wasm needs them.
  const inPage = previewFromPage();
  const drawn = inPage && firstFrame();
  const configText = download("config.json", drawn);
  if (!inPage) dressAsLink();
  window.paypaneWay = guessWay(invoiceId(), inPage?.invoice);
  const guessed = isPreloaded() ? preload(configText) : undefined;
  const painted = isPreloaded() ? undefined : fetchInvoice(configText, drawn).then(firstFrame);
  fetchLanguage(drawn);
  // Not a preload, which WebKit would download and then not use.
  window.paypaneEarly.set("wasm", guessed?.then(() => fetchWasm()) ?? fetchWasm());
  warmUpIntl(drawn, painted);
  if (parent !== window) document.documentElement.dataset.framed = "";
  retryStartScript();
}

/**
 * Each part of Intl is slow the first time, so it is used while the wasm is on its way. Only what the first amount
 * needs goes before that amount.
 * @param {Promise<unknown>} [drawn] The relay's copy of the invoice.
 * @param {Promise<unknown>} [painted] The API's.
 */
function warmUpIntl(drawn, painted) {
  const language = shippedLanguage();
  /** @type {(turn: Promise<unknown> | undefined, use: () => unknown) => unknown} */
  const after = (turn, use) => Promise.resolve(turn).then(() => setTimeout(use));
  after(isUsEnglish(language) ? painted : drawn, () => formatAmount(language, "0", "USD"));
  after(painted, () => formatDate(language, 0, true));
}

/**
 * Resolves once it is guessed which wasm the invoice will need. With no id to go by, the API tells: a relay for deposits
 * lists no contracts.
 * @param {Promise<string>} configText
 */
async function preload(configText) {
  addEventListener("error", ({ target }) => target instanceof HTMLLinkElement && giveUpPreload(), true);
  const launched = (window.paypaneLaunch = launch(configText));
  const listed = configText.then(parse).then((config) => config && fetchListing(config));
  const hasBoth = document.getElementById("wasm")?.dataset.deposit;
  if (hasBoth) window.paypaneWay = await Promise.race([listed.then((status) => (status === 404 ? "deposit" : "router")), launched.then(() => guessWay(invoiceId()))]);
}

/** @param {Promise<string>} configText */
async function launch(configText) {
  const config = parse(await configText);
  const followTheme = () => setTheme(new URLSearchParams(location.search).get("theme") ?? String(config?.theme));
  // A modal shows this frame while its id is still a promise.
  followTheme();
  const language = shippedLanguage();
  await awaitLaunch(config);
  followTheme();
  void fetchInvoice(configText);
  if (shippedLanguage() !== language) fetchLanguage();
}

/** @param {Promise<unknown>} [turn] */
function fetchLanguage(turn) {
  const language = shippedLanguage();
  window.paypaneLocale = language === "en" ? undefined : download(`locales/${language}.json`, turn);
}

function invoiceId() {
  const query = new URLSearchParams(location.search);
  return query.get("invoice")?.split("?")[0] ?? /\/pay\/([^/]+)\/?$/i.exec(location.pathname)?.[1] ?? query.get("tgWebAppStartParam") ?? "";
}

/**
 * @param {Promise<string>} configText
 * @param {Promise<unknown>} [turn]
 */
async function fetchInvoice(configText, turn) {
  const id = invoiceId();
  const path = /^[\w-]{1,128}$/.test(id) && `/v1/invoices/${id}`;
  // Most sites proxy the API, so the invoice is asked for there without waiting for the config to say so.
  const ownInvoice = path && download(path, turn);
  const theme = new URLSearchParams(location.search).get("theme");
  if (theme) setTheme(theme);

  const text = await configText;
  const config = parse(text);
  // A config that only the wasm can read leaves the theme to it too.
  if (config || !text) adoptTheme(config);
  if (!config || !path) return;
  const api = apiOf(config);
  const invoice = parse((await (api === "" ? ownInvoice : api && download(api + path))) || "");
  if (invoice && invoice.kind !== "deposit" && !window.paypaneLaunch) void fetchListing(config);
  await preview(invoice, id, config);
}

/** What the relay wrote into the page, if anything. That copy is only painted: the wasm goes by the API's own reply. */
function previewFromPage() {
  const tags = ["config", "invoice"].map((name) => document.querySelector(`meta[name=paypane-${name}]`));
  const [config, invoice] = tags.map((tag) => parse(tag?.getAttribute("content") ?? ""));
  // The copy goes stale, and an address that has lapsed must not stay in the page.
  tags.forEach((tag) => tag?.remove());
  if (!config) return undefined;
  adoptTheme(config);
  void preview(invoice, invoiceId(), config);
  return { invoice };
}

/** @param {Record<string, unknown> | undefined} config */
function adoptTheme(config) {
  if (!document.documentElement.dataset.theme) setTheme(String(config?.theme));
}

/**
 * Where the API says its contracts are, which no invoice changes. Resolves to the reply's status.
 * @param {Record<string, unknown>} config
 */
async function fetchListing(config) {
  const api = apiOf(config);
  if (api === undefined) return undefined;
  const url = `${api}/v1/config`;
  const text = download(url);
  const reply = window.paypaneEarly?.get(url);
  // By the time there is an invoice, a failure and its `Retry-After` are old news.
  if (!(await text) && isPreloaded()) window.paypaneEarly?.delete(url);
  return (await reply)?.status;
}

/**
 * Empty for this site's own, and undefined for one that the wasm would refuse.
 * @param {Record<string, unknown>} config
 */
function apiOf(config) {
  const api = String(config.apiBaseUrl ?? "").replace(/\/+$/, "");
  return /^($|\/\w|https:\/\/|http:\/\/(localhost|127\.0\.0\.1)(:|\/|$))/.test(api) ? api : undefined;
}
