// The checkout's iframe, and the messages to and from it.
import { checkoutUrl } from "./url.js";

/** @import { AnyOptions, Appearance, Handle } from "./types/shapes.js" */

/**
 * Styles are set from script, which a host's Content-Security-Policy allows.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} style
 */
export function styled(tag, style) {
  const element = document.createElement(tag);
  element.style.cssText = style;
  return element;
}

/**
 * @param {AnyOptions} options
 * @param {string} [display]
 */
export function createFrame(options, display) {
  const url = checkoutUrl(options, { origin: location.origin, display });
  const frame = styled("iframe", "display:block;width:100%;height:560px;border:0");
  Object.assign(frame, { src: url.href, title: options.title ?? "Checkout", allow: "ethereum; clipboard-write" });
  const life = new AbortController();
  /** @type {[string, (message: any) => void][]} */
  let listeners = [];
  const fired = new Set();
  /** @type {Appearance} */
  const appearance = {};

  /** @param {object} message */
  const post = (message) => fired.has("ready") && frame.contentWindow?.postMessage({ source: "paypane-host", version: 1, ...message }, url.origin);

  /** @param {{type: string, [field: string]: unknown}} message */
  const emit = (message) => {
    if (fired.has(message.type) && !/^(resize|busy)$/.test(message.type)) return;
    fired.add(message.type);
    for (const [, listener] of listeners.filter(([type]) => type === message.type)) {
      try {
        listener(message);
      } catch (error) {
        reportError(error);
      }
    }
  };

  /** @param {MessageEvent} event */
  const onMessage = ({ source, origin, data }) => {
    if (source !== frame.contentWindow || origin !== url.origin || data?.source !== "paypane") return;
    if (data.type === "resize") frame.style.height = `${Number(data.height)}px`;
    emit(data);
    if (data.type === "ready") post({ type: "update", ...appearance });
  };
  addEventListener("message", onMessage, { signal: life.signal });

  /** @type {Handle<any>} */
  const handle = {
    on(type, listener) {
      listeners.push([type, listener]);
      return handle;
    },
    update({ theme = appearance.theme, lang = appearance.lang }) {
      post({ type: "update", theme, lang: lang === appearance.lang ? undefined : lang });
      Object.assign(appearance, { theme, lang });
      return handle;
    },
    destroy() {
      listeners = [];
      life.abort();
      frame.remove();
    },
  };
  return { frame, handle, post, emit, fired, signal: life.signal };
}
