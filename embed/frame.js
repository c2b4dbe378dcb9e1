// The checkout's iframe, and the messages to and from it.
import { createIframe } from "./dom.js";
import { preloadUrl } from "./preload.js";
import { watchStart } from "./start.js";
import { checkoutUrl } from "./url.js";

/** @import { AnyOptions, Appearance, Handle, Later } from "./types/shapes.js" */

/** @typedef {ReturnType<typeof createFrame>} Frame */

/** A preloaded frame answers at once, unless the browser has killed it. */
const LAUNCH_PATIENCE_MILLIS = 1000;

/**
 * What differs. An empty value tells the checkout to go back to its default.
 * @type {(from: Appearance, to: Appearance) => object}
 */
const changes = (from, to) => Object.fromEntries(/** @type {const} */ (["theme", "lang"]).filter((key) => from[key] !== to[key]).map((key) => [key, to[key] ?? ""]));

/** @type {(options: Later<AnyOptions>) => options is AnyOptions} */
const isSettled = (options) => !Object.values(options).some((value) => typeof Object(value).then === "function");

/** @type {(options: Later<AnyOptions>) => Promise<AnyOptions>} */
const settle = async (options) => Object.fromEntries(await Promise.all(Object.entries(options).map(async ([name, value]) => [name, await value])));

/**
 * While the id is a promise, the frame preloads in view.
 * @param {Later<AnyOptions>} options
 * @param {(url: URL) => HTMLIFrameElement | undefined} findPreloaded
 * @param {string} [display]
 */
export function createFrame(options, findPreloaded, display = options.display) {
  const extra = { origin: location.origin, display, embed: "1" };
  const url = isSettled(options) ? checkoutUrl(options, extra) : preloadUrl(options);
  const preloaded = findPreloaded(url);
  const frame = Object.assign(preloaded ?? createIframe(url), { title: options.title ?? "Checkout" });
  const life = new AbortController();
  /** @type {[string, (message: any) => void][]} */
  let listeners = [];
  const fired = new Set();
  /** @type {Appearance} */
  const inUrl = { theme: options.theme, lang: options.lang };
  let appearance = inUrl;
  let isRunning = false;
  let isPreloaded = Boolean(preloaded);
  let launchTimer = 0;
  let subject = {};
  /** @type {(() => void) | undefined} Set once there is an id. */
  let started;

  /** @param {object} message */
  const post = (message) => isRunning && frame.contentWindow?.postMessage({ source: "paypane-host", version: 1, ...message }, url.origin);

  /** The checkout sends none unasked. */
  const askForProgress = () => listeners.some(([type]) => type === "progress") && post({ type: "progress" });

  /** @param {{type: string, [field: string]: unknown}} message */
  const emit = (message) => {
    // A payer can cancel and subscribe again, and the shop needs the new hash.
    const event = message.type.endsWith("subscribed") ? `${message.type} ${message.txHash}` : message.type;
    if (fired.has(event) && !/^(resize|busy|progress)$/.test(event)) return;
    fired.add(event);
    for (const [, listener] of listeners.filter(([type]) => type === message.type)) {
      try {
        listener(message);
      } catch (error) {
        reportError(error);
      }
    }
  };

  /**
   * An event that the frame cannot send for itself.
   * @type {(type: string, fields?: object) => void}
   */
  const announce = (type, fields) => emit({ source: "paypane", version: 1, type, ...subject, ...fields });

  const startAfresh = () => {
    clearTimeout(launchTimer);
    // Setting `src` would add to the history, and Back would then lead to a frame that knows of no payment.
    if (frame.contentWindow) frame.contentWindow.location.replace(url.href);
    else frame.src = url.href;
  };

  /** @param {AnyOptions} settled */
  const begin = (settled) => {
    if (life.signal.aborted) return;
    url.href = checkoutUrl(settled, extra).href;
    subject = settled.plan ? { planId: settled.plan } : { invoiceId: settled.invoice };
    started = watchStart(frame, settled, life.signal, () => announce("error", { code: "frameBlocked" }));
    if (isPreloaded) {
      frame.contentWindow?.postMessage({ source: "paypane-host", version: 1, type: "launch", url: url.href }, url.origin);
      launchTimer = window.setTimeout(startAfresh, LAUNCH_PATIENCE_MILLIS);
    } else if (frame.src !== url.href) startAfresh();
  };

  /** @param {unknown} cause */
  const giveUp = (cause) => {
    console.error("Paypane: the promise gave no id.", cause);
    announce("error", { code: "noId" });
    if (display === "modal") announce("close");
    handle.destroy();
  };

  if (isSettled(options)) begin(options);
  else settle(options).then(begin).catch(giveUp);

  /** @param {MessageEvent} event */
  const onMessage = ({ source, origin, data }) => {
    if (source !== frame.contentWindow || origin !== url.origin || data?.source !== "paypane") return;
    if (!started) return void (isPreloaded = data.type === "preloaded");
    if (data.type === "launched") return clearTimeout(launchTimer);
    // It failed just as it was taken, or the shop has moved it, which loads its old `src` again.
    if (data.type === "preloadFailed" || data.type === "preloaded") return startAfresh();
    if (data.type === "look") return ["radius", "surface"].forEach((part) => frame.style.setProperty(`--checkout-${part}`, String(data[part])));
    isRunning = true;
    started();
    // An earlier release says 0 while the browser has given it no box.
    if (data.type === "resize" && data.height > 0) frame.style.height = `${Number(data.height)}px`;
    if (data.code === "originNotAllowed") console.error(`Paypane: this page will hear of no payment until ${location.origin} is in allowedOrigins, in the config.json of ${url.origin}.`);
    emit(data);
    if (data.type !== "ready") return;
    post({ type: "update", ...changes(inUrl, appearance) });
    askForProgress();
  };
  addEventListener("message", onMessage, { signal: life.signal });

  /** @type {Handle<any>} */
  const handle = {
    on(type, listener) {
      // As with `addEventListener`. A repeated call gets the same handle, and its code runs again.
      if (!listeners.some(([known, same]) => known === type && same === listener)) listeners.push([type, listener]);
      askForProgress();
      return handle;
    },
    update(wanted) {
      const earlier = appearance;
      appearance = { ...earlier, ...wanted };
      post({ type: "update", ...changes(earlier, appearance) });
      return handle;
    },
    destroy() {
      listeners = [];
      clearTimeout(launchTimer);
      life.abort();
      frame.remove();
    },
  };
  return { frame, url, handle, post, announce, fired, isRunning: () => isRunning, signal: life.signal };
}

/**
 * Whether a second call should be given the first one's frame: a running one may be in the middle of a payment.
 * @type {(earlier: Frame, later: Frame) => boolean}
 */
export const isRepeat = (earlier, later) => earlier.isRunning() && String(earlier.url) === String(later.url);
