// Puts a Paypane checkout on your page. Importing it touches no browser global, so a server may.
// Fulfil orders on the webhook or a server-side read, never on these events.
import { createFrame, isRepeat } from "./frame.js";
import { checkoutUrl } from "./url.js";

/** @import { Frame } from "./frame.js" */
/** @import { AnyOptions } from "./types/shapes.js" */

export { open } from "./modal.js";

/**
 * @param {Element | string} target
 * @param {AnyOptions} options
 */
export function mount(target, options) {
  const parent = typeof target === "string" ? document.querySelector(target) : target;
  if (!parent) throw new TypeError(`Paypane: nothing matches ${target}`);
  const own = createFrame(options);
  for (const element of parent.querySelectorAll(":scope > [data-paypane]:not(dialog)")) {
    // A page restored from a snapshot holds a copy of the last frame. A copy keeps the attribute and loses the property.
    const earlier = /** @type {Frame | undefined} */ (Reflect.get(element, "paypane"));
    if (earlier && isRepeat(earlier, own)) {
      own.handle.destroy();
      return earlier.handle;
    }
    earlier?.handle.destroy();
    element.remove();
  }
  own.frame.dataset.paypane = "";
  parent.append(Object.assign(own.frame, { paypane: own }));
  return own.handle;
}

/** @param {AnyOptions} options */
export function redirect(options) {
  /** @param {string} [url] */
  const absolute = (url) => url && new URL(url, location.href).href;
  location.assign(checkoutUrl(options, { success_url: absolute(options.successUrl), cancel_url: absolute(options.cancelUrl) }));
}
