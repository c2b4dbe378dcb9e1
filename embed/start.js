// A frame that the browser refuses to show fires no error. Only its silence tells.
import { styled } from "./dom.js";
import { checkoutUrl } from "./url.js";

/** @import { AnyOptions } from "./types/shapes.js" */

const PATIENCE_MILLIS = 15_000;

/**
 * Puts a link in place of a frame that stays silent. Returns what to call when it speaks, which also undoes that.
 * @param {HTMLIFrameElement} frame
 * @param {AnyOptions} options
 * @param {AbortSignal} signal
 * @param {() => void} onSilence
 */
export function watchStart(frame, options, signal, onSilence) {
  const url = checkoutUrl(options, {});
  const panel = styled("div", `padding:24px;border-radius:16px;background:Canvas;color-scheme:${options.theme === "dark" || options.theme === "light" ? options.theme : "light dark"}`);
  const link = styled("a", "display:block;padding:14px 16px;border-radius:12px;background:#2f45d3;color:#fff;font:600 16px/1.4 system-ui,sans-serif;text-align:center;text-decoration:none");
  panel.append(Object.assign(link, { href: url.href, target: "_blank", rel: "noopener", textContent: options.linkLabel ?? "Continue in a new window" }));
  panel.dataset.paypane = "";
  panel.setAttribute("role", "alert");

  const timer = setTimeout(() => {
    console.error(
      `Paypane: the checkout at ${url.origin} did not start in its frame. Its host must send no X-Frame-Options, and have ${location.origin} in frame-ancestors; this page's frame-src must allow it. See ${new URL("check.html", url)}`,
    );
    frame.before(panel);
    // A checkout from an earlier release can be silent and still in use.
    if (document.activeElement !== frame) frame.style.display = "none";
    onSilence();
  }, PATIENCE_MILLIS);
  const stop = () => {
    clearTimeout(timer);
    if (panel.parentNode) frame.style.display = "block";
    panel.remove();
  };
  signal.addEventListener("abort", stop);
  return stop;
}
