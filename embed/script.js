// The entry of embed.js: the same calls on `window.Paypane`, with the checkout taken to be where the script is.
import { mount, open, preload, redirect } from "./index.js";

/** @import { AnyOptions, Api, Later } from "./types/shapes.js" */

const source = /** @type {HTMLScriptElement | null} */ (document.currentScript)?.src;

/**
 * @template {{baseUrl?: string}} Given
 * @param {Given} options
 */
const located = (options) => ({ ...options, baseUrl: options.baseUrl || (source && new URL(".", source).href) });

/** @type {Api} */
const api = {
  open: (/** @type {Later<AnyOptions>} */ options) => open(located(options)),
  mount: (/** @type {Element | string} */ target, /** @type {Later<AnyOptions>} */ options) => mount(target, located(options)),
  preload: (options = {}) => preload(located(options)),
  redirect: (options) => redirect(located(options)),
};
Object.assign(window, { Paypane: api });
