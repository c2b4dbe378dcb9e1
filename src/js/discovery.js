// Finds the browser's wallets, for the skeleton and for the wasm.

/**
 * @typedef {object} Provider
 * @property {(request: {method: string, params: unknown[]}) => unknown} request
 * @property {(event: string, listener: () => void) => void} [on]
 */

/** @typedef {[id: string, name: string, icon: string | undefined, provider: Provider]} Wallet */

/**
 * @typedef {object} Wallets
 * @property {Map<string, Wallet>} found
 * @property {(...wallet: Wallet) => void} [onFound]
 * @property {{id: string, provider: Provider, answer: Promise<unknown>, byHandAt: number}} [asked] By the skeleton.
 * @property {() => void} [onAsked] Set once the wasm runs.
 */

export const INJECTED = "window.ethereum";

/**
 * Kept on the window, since the inline script and the wasm's each have a copy of this module.
 * @returns {Wallets}
 */
export const wallets = () => (window.paypaneWallets ??= { found: new Map() });

/** @type {(id: string, info: {name?: unknown, icon?: unknown}, provider?: Provider) => void} */
function note(id, { name, icon }, provider) {
  const { found, onFound } = wallets();
  if (found.has(id) || typeof provider?.request !== "function") return;
  /** @type {Wallet} */
  const wallet = [id, String(name ?? id), typeof icon === "string" ? icon : undefined, provider];
  found.set(id, wallet);
  onFound?.(...wallet);
}

/** @param {Event} event */
function onAnnouncement(event) {
  const { info, provider } = /** @type {CustomEvent} */ (event).detail ?? {};
  if (info) note(String(info.rdns ?? info.name), info, provider);
}

/** Has wallets announce themselves, and calls none of them. They may arrive seconds late, so this never stops listening. */
export function findWallets() {
  addEventListener("eip6963:announceProvider", onAnnouncement);
  dispatchEvent(new Event("eip6963:requestProvider"));
}

/** The same, and takes a wallet that only injects itself if none has. */
export function findAnyWallet() {
  findWallets();
  if (wallets().found.size === 0) note(INJECTED, {}, window.ethereum);
}
