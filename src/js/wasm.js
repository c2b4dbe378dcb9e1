import { findWallets } from "./discovery.js";
import { begin, fetchWasm, retryDelay, showBroken, showOffline } from "./early.js";
import { giveUpPreload, isPreloaded } from "./preload.js";

/** A file that is missing, or is no wasm, may be an upgrade in progress. After this many tries it is not. */
const TRIES_FOR_A_BAD_FILE = 3;

/**
 * Starts the page's wasm, however many downloads that takes.
 * @param {(options: {module_or_path: Response}) => Promise<unknown>} init
 */
export async function runWasm(init) {
  // A release has already run `begin` inline, unless the host's Content-Security-Policy forbids that.
  if (!window.paypaneEarly) begin();
  if (typeof WebAssembly !== "object") return showBroken();
  if (isPreloaded()) findWallets();

  // A Rust panic arrives as a trap.
  /** @param {unknown} error */
  const onError = (error) => error instanceof WebAssembly.RuntimeError && showBroken();
  addEventListener("error", (event) => onError(event.error));
  addEventListener("unhandledrejection", (event) => onError(event.reason));

  for (let failures = 0, badFiles = 0; badFiles < TRIES_FOR_A_BAD_FILE; failures++) {
    const response = await (failures ? fetchWasm("reload") : window.paypaneEarly?.get("wasm"));
    try {
      if (response?.ok) return void (await init({ module_or_path: response }));
      if (response && response.status < 500) badFiles++;
    } catch (error) {
      // A download that breaks off is a TypeError or an AbortError.
      if (!(error instanceof TypeError || error instanceof DOMException)) badFiles++;
    }
    giveUpPreload();
    if (failures > badFiles) void showOffline();
    await retryDelay(failures);
  }
  return showBroken();
}
