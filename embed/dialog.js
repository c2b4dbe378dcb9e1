// The modal's own elements. A shop restyles them with the --pp-modal-* variables, which they inherit from its root.
import { styled } from "./dom.js";

/** @import { AnyOptions } from "./types/shapes.js" */

/**
 * Builds around the frame, since a preloaded one would reload if it were moved.
 * @param {HTMLElement} frame
 * @param {Pick<AnyOptions, "theme" | "closeLabel">} options
 * @param {AbortSignal} signal
 */
export function createDialog(frame, options, signal) {
  if (!frame.parentNode) styled("dialog", "").appendChild(styled("div", "")).append(frame);
  const sheet = /** @type {HTMLElement} */ (frame.parentNode);
  const dialog = /** @type {HTMLDialogElement} */ (sheet.parentNode);
  dialog.style.cssText = "box-sizing:border-box;width:100%;height:100%;max-width:none;max-height:none;margin:0;padding:0;border:0;background:var(--pp-modal-backdrop,#000a);overscroll-behavior:contain;pointer-events:auto;display:flex;align-items:center;justify-content:center";
  sheet.style.cssText = "display:flex;flex-direction:column;width:100%";
  const button = styled("button", "flex:none;align-self:flex-end;width:44px;height:44px;padding:0;border:0;background:none;color:var(--pp-modal-close,#fff);font:28px/1 system-ui;cursor:pointer");
  Object.assign(button, { type: "button", textContent: "\u00d7", autofocus: true });
  button.setAttribute("aria-label", options.closeLabel ?? "Close");
  dialog.setAttribute("aria-label", frame.title);

  // Seen until the checkout paints. The two colours are its default --pp-surface.
  const isDark = options.theme === "dark" || (options.theme !== "light" && matchMedia("(prefers-color-scheme:dark)").matches);
  Object.assign(frame.style, { flex: "auto", minHeight: "0", background: `var(--pp-modal-surface,${isDark ? "#17181d" : "#fff"})` });

  const radius = "var(--pp-modal-radius,16px)";
  const phone = matchMedia("(max-width:520px)");
  const layOut = () => {
    Object.assign(sheet.style, phone.matches ? { maxWidth: "", height: "100%", maxHeight: "100%" } : { maxWidth: "var(--pp-modal-width,440px)", height: "", maxHeight: "94%" });
    frame.style.borderRadius = phone.matches ? `${radius} ${radius} 0 0` : radius;
  };
  phone.addEventListener("change", layOut, { signal });
  layOut();

  // Tabbing past either end comes round again.
  /** @param {HTMLElement} next */
  const guard = (next) => Object.assign(styled("span", ""), { tabIndex: 0, onfocus: () => next.focus() });
  frame.before(guard(frame), button);
  frame.after(guard(button));
  return { dialog, button };
}
