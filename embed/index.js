// Puts a Paypane checkout on your page. Importing it touches no browser global, so a server may.
// Fulfil orders on the webhook or a server-side read, never on these events.
import { createFrame } from "./frame.js";
import { checkoutUrl } from "./url.js";

/** @import { AnyOptions } from "./types/shapes.js" */

export { open } from "./modal.js";

/**
 * @param {Element | string} target
 * @param {AnyOptions} options
 */
export function mount(target, options) {
  const parent = typeof target === "string" ? document.querySelector(target) : target;
  if (!parent) throw new TypeError(`Paypane: nothing matches ${target}`);
  const { frame, handle } = createFrame(options);
  // A page restored from a snapshot holds a copy of the last frame. A copy keeps the attribute and loses the property.
  for (const earlier of parent.querySelectorAll("iframe[data-paypane]")) if (!("paypane" in earlier)) earlier.remove();
  frame.dataset.paypane = "";
  parent.append(Object.assign(frame, { paypane: handle }));
  return handle;
}

/** @param {AnyOptions} options */
export function redirect(options) {
  /** @param {string} [url] */
  const absolute = (url) => url && new URL(url, location.href).href;
  location.assign(checkoutUrl(options, { success_url: absolute(options.successUrl), cancel_url: absolute(options.cancelUrl) }));
}
