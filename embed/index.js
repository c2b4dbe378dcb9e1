// Puts a Paypane checkout on your page. Importing it touches no browser global, so a server may.
// Fulfil orders on the webhook or a server-side read, never on these events.
import { find } from "./dom.js";
import { createFrame, isRepeat } from "./frame.js";
import { takePreloaded } from "./preload.js";
import { checkoutUrl } from "./url.js";

/** @import { Frame } from "./frame.js" */
/** @import { AnyOptions, Later } from "./types/shapes.js" */

export { open } from "./modal.js";
export { preload } from "./preload.js";

/**
 * @param {Element | string} target
 * @param {Later<AnyOptions>} options
 */
export function mount(target, options) {
  const parent = find(target);
  const present = parent.querySelectorAll(":scope > [data-paypane]:not(dialog)");
  // Only `moveBefore` moves a frame without loading it again. Elsewhere a preload has still filled the cache.
  const move = parent.isConnected && parent.ownerDocument === document && Reflect.get(parent, "moveBefore");
  const own = createFrame(options, (url) => takePreloaded(url, Boolean(move) && present.length === 0));
  for (const element of present) {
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
  // The card draws its own edge, and the frame's corners must not show behind it.
  own.frame.style.borderRadius = "var(--checkout-radius,0)";
  Object.assign(own.frame, { paypane: own });
  const waitingRoom = own.frame.closest("dialog");
  if (waitingRoom) move.call(parent, own.frame, null);
  else parent.append(own.frame);
  waitingRoom?.remove();
  return own.handle;
}

/** @param {AnyOptions} options */
export function redirect(options) {
  /** @param {string} [url] */
  const absolute = (url) => url && new URL(url, location.href).href;
  location.assign(checkoutUrl(options, { success_url: absolute(options.successUrl), cancel_url: absolute(options.cancelUrl) }));
}
