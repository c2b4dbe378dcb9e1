import { createDialog } from "./dialog.js";
import { createFrame, isRepeat } from "./frame.js";
import { takePreloaded } from "./preload.js";

/** @import { Frame } from "./frame.js" */
/** @import { AnyOptions, Later } from "./types/shapes.js" */

const CLOSE_PATIENCE_MILLIS = 1500;

/** @typedef {Frame & {askToClose: () => void}} Modal */

/**
 * There is one modal at a time. A later call takes the place of an earlier one, but never ends a payment to do so.
 * @param {Later<AnyOptions>} options
 * @returns {Frame["handle"]}
 */
export function open(options) {
  const own = createFrame({ ...options, display: undefined }, (url) => takePreloaded(url, !shown()?.isRunning()), "modal");
  showInTurn(own, options);
  return own.signal.aborted ? (shown()?.handle ?? own.handle) : own.handle;
}

/** Kept on the element, where another copy of this script finds it too. */
const shown = () => /** @type {Modal | undefined} */ (Reflect.get(document.querySelector("dialog[data-paypane]") ?? {}, "paypane"));

/** @type {(own: Frame, options: Later<AnyOptions>) => void} */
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

/** @type {(own: Frame, options: Later<AnyOptions>) => void} */
function show(own, options) {
  const { frame, handle, post, announce, isRunning, signal } = own;
  const opener = /** @type {HTMLElement | null} */ (document.activeElement);
  const { dialog, button } = createDialog(frame, options, signal);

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
  if (!dialog.isConnected) document.documentElement.append(dialog);
  dialog.showModal();
  signal.addEventListener("abort", () => {
    clearTimeout(timer);
    watcher.disconnect();
    dialog.remove();
    opener?.focus();
  });
}
