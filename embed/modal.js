import { styled } from "./dom.js";
import { createFrame, isRepeat } from "./frame.js";

/** @import { Frame } from "./frame.js" */
/** @import { AnyOptions } from "./types/shapes.js" */

const CLOSE_PATIENCE_MILLIS = 1500;

/** @typedef {Frame & {askToClose: () => void}} Modal */

/**
 * There is one modal at a time. A later call takes the place of an earlier one, but never ends a payment to do so.
 * @param {AnyOptions} options
 * @returns {Frame["handle"]}
 */
export function open(options) {
  const own = createFrame(options, "modal");
  showInTurn(own, options);
  return own.signal.aborted ? (shown()?.handle ?? own.handle) : own.handle;
}

/** Kept on the element, where another copy of this script finds it too. */
const shown = () => /** @type {Modal | undefined} */ (Reflect.get(document.querySelector("dialog[data-paypane]") ?? {}, "paypane"));

/** @type {(own: Frame, options: AnyOptions) => void} */
function showInTurn(own, options) {
  const earlier = shown();
  if (!earlier?.isRunning()) {
    earlier?.handle.destroy();
    return show(own, options);
  }
  if (isRepeat(earlier, own) && !earlier.fired.has("close")) return own.handle.destroy();
  const turnAway = () => {
    own.announce("close");
    own.handle.destroy();
  };
  earlier.handle.on("busy", turnAway);
  earlier.signal.addEventListener("abort", () => queueMicrotask(() => own.signal.aborted || showInTurn(own, options)));
  earlier.askToClose();
}

/** @type {(own: Frame, options: AnyOptions) => void} */
function show(own, options) {
  const { frame, handle, post, announce, isRunning, signal } = own;
  const opener = /** @type {HTMLElement | null} */ (document.activeElement);
  const { dialog, button } = createDialog(frame, options.closeLabel ?? "Close", signal);

  // During a payment the frame answers "busy" and shows its own warning. One that cannot answer is closed.
  let timer = 0;
  const close = () => announce("close");
  const askToClose = () => {
    clearTimeout(timer);
    timer = window.setTimeout(close, isRunning() ? CLOSE_PATIENCE_MILLIS : 0);
    post({ type: "close" });
  };
  handle.on("busy", () => {
    clearTimeout(timer);
    frame.focus();
  });
  handle.on("close", () => queueMicrotask(handle.destroy));
  dialog.dataset.paypane = "";
  Object.assign(dialog, { paypane: { ...own, askToClose } });

  // Caught on the way down: a shop's own dialog would take these for a press outside it, and close.
  /** @param {Event & {key?: string}} event */
  const intercept = (event) => {
    if (!event.composedPath().includes(dialog)) return;
    event.stopPropagation();
    if (event.type === "cancel" || event.key === "Escape" || (event.type === "click" && event.target === button)) {
      event.preventDefault();
      askToClose();
    }
  };
  for (const type of ["pointerdown", "mousedown", "touchstart", "click", "focusin", "keydown", "cancel"]) {
    addEventListener(type, intercept, { capture: true, signal });
  }

  // A shop's router announces nothing, but it redraws. A path that it pushes while opening the modal is not a departure.
  let path = location.pathname;
  const watcher = new MutationObserver(() => {
    if (!dialog.isConnected) close();
    else if (path !== location.pathname && isRunning()) askToClose();
    path = location.pathname;
  });
  handle.on("ready", () => (path = location.pathname));
  watcher.observe(document, { childList: true, subtree: true });
  // Nor is the jump of the `<a href="#">` that opened it.
  const page = () => location.href.split("#")[0];
  const openedOn = page();
  addEventListener("popstate", () => (isRunning() || page() !== openedOn) && askToClose(), { signal });

  // Beside <body>: Turbo and its like swap that, and later restore a copy, in which the modal would be dead.
  document.documentElement.append(dialog);
  dialog.showModal();
  signal.addEventListener("abort", () => {
    clearTimeout(timer);
    watcher.disconnect();
    dialog.remove();
    opener?.focus();
  });
}

/**
 * @param {HTMLIFrameElement} frame
 * @param {string} closeLabel
 * @param {AbortSignal} signal
 */
function createDialog(frame, closeLabel, signal) {
  const dialog = styled("dialog", "box-sizing:border-box;width:100%;height:100%;max-width:none;max-height:none;margin:0;padding:0;border:0;background:#000a;overscroll-behavior:contain;pointer-events:auto;display:flex;align-items:center;justify-content:center");
  const sheet = styled("div", "display:flex;flex-direction:column;width:100%");
  const button = styled("button", "flex:none;align-self:flex-end;width:44px;height:44px;padding:0;border:0;background:none;color:#fff;font:28px/1 system-ui;cursor:pointer");
  Object.assign(button, { type: "button", textContent: "\u00d7", autofocus: true });
  button.setAttribute("aria-label", closeLabel);
  dialog.setAttribute("aria-label", frame.title);

  const phone = matchMedia("(max-width:520px)");
  const layOut = () => {
    Object.assign(sheet.style, phone.matches ? { maxWidth: "", height: "100%", maxHeight: "100%" } : { maxWidth: "440px", height: "", maxHeight: "94%" });
    Object.assign(frame.style, { flex: "auto", minHeight: "0", borderRadius: phone.matches ? "16px 16px 0 0" : "16px" });
  };
  phone.addEventListener("change", layOut, { signal });
  layOut();

  // Tabbing past either end comes round again.
  /** @param {HTMLElement} next */
  const guard = (next) => Object.assign(styled("span", ""), { tabIndex: 0, onfocus: () => next.focus() });
  sheet.append(guard(frame), button, frame, guard(button));
  dialog.append(sheet);
  return { dialog, button };
}
