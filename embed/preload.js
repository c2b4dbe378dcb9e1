// Starts the checkout unseen, before there is an invoice, and keeps it until `open` or `mount` takes it.
import { createIframe, find, styled } from "./dom.js";
import { pageUrl } from "./url.js";

/** @import { PreloadOptions } from "./types/shapes.js" */

/** After this, the config and the contracts that it read may have changed. */
const FRESH_MILLIS = 300_000;

/** @type {{frame: HTMLIFrameElement, key: string, since: number, isReady: boolean, life: AbortController, drop: () => void} | undefined} */
let waiting;

/** @param {URL} url */
const keyOf = (url) => url.origin + url.pathname;

/**
 * A sleeping device stops timers, so the age is read from the clock too.
 * @param {URL} url
 */
const waitingFor = (url) => (waiting?.key === keyOf(url) && waiting.frame.isConnected && Date.now() - waiting.since < FRESH_MILLIS ? waiting : undefined);

/** @param {{baseUrl?: string, lang?: string, theme?: string, plan?: unknown}} options */
export function preloadUrl({ baseUrl, lang, theme, plan }) {
  const url = pageUrl(baseUrl, Boolean(plan));
  for (const [name, value] of Object.entries({ preload: "1", origin: location.origin, lang, theme })) if (value) url.searchParams.set(name, value);
  return url;
}

/** @param {PreloadOptions} [options] */
export function preload(options = {}) {
  const url = preloadUrl(options);
  if (options.on) onIntent(find(options.on), () => start(url));
  else start(url);
}

/**
 * @param {Element} target
 * @param {() => void} listener
 * @param {AbortSignal} [signal]
 */
export function onIntent(target, listener, signal) {
  for (const type of ["pointerenter", "focusin"]) target.addEventListener(type, listener, { signal });
}

/** @param {URL} url */
function start(url) {
  // Beside a modal there is nothing to get ready for.
  if (waitingFor(url) || Reflect.get(navigator, "connection")?.saveData || document.querySelector("dialog[data-paypane]")) return;
  waiting?.drop();
  // Moving a frame reloads it, so it starts inside the dialog that will show it.
  const [dialog, sheet, frame] = [styled("dialog", "display:none"), styled("div", ""), createIframe(url)];
  const life = new AbortController();
  const drop = () => {
    life.abort();
    dialog.remove();
  };
  const own = { frame, key: keyOf(url), since: Date.now(), isReady: false, life, drop };
  waiting = own;
  const timer = setTimeout(drop, FRESH_MILLIS);
  life.signal.addEventListener("abort", () => {
    clearTimeout(timer);
    waiting = undefined;
  });
  /** @param {MessageEvent} event */
  const onMessage = ({ source, origin, data }) => {
    if (source !== frame.contentWindow || origin !== url.origin) return;
    // Anything else is a failure, or a checkout from before there was preloading.
    if (data?.type === "preloaded") own.isReady = true;
    else if (data?.source === "paypane") drop();
  };
  addEventListener("message", onMessage, { signal: life.signal });
  sheet.append(frame);
  dialog.append(sheet);
  document.documentElement.append(dialog);
}

/**
 * The preloaded frame, still in its dialog, if it is ready for this URL and `canUse`. Any other is dropped.
 * @param {URL} url
 * @param {boolean} canUse
 */
export function takePreloaded(url, canUse) {
  const own = canUse ? waitingFor(url) : undefined;
  if (!own?.isReady) return void waiting?.drop();
  own.life.abort();
  return own.frame;
}
