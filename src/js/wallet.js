import { findAnyWallet, wallets } from "./discovery.js";

/** @typedef {import("./discovery.js").Provider} Provider */

/**
 * @param {(...wallet: import("./discovery.js").Wallet) => void} onFound
 * @param {(id: string) => void} onEvent
 */
export function watchWallets(onFound, onEvent) {
  /** @type {typeof onFound} */
  const watch = (id, name, icon, provider) => {
    onFound(id, name, icon, provider);
    for (const event of ["accountsChanged", "chainChanged", "connect", "disconnect"]) {
      try {
        // Later, since a wallet may fire inside the request that caused the event.
        provider.on?.(event, () => setTimeout(() => onEvent(id)));
      } catch {
        // Only `request` is certain.
      }
    }
  };
  setInterval(() => wallets().found.size === 0 && findAnyWallet(), 500);
  queueMicrotask(() => {
    for (const wallet of wallets().found.values()) watch(...wallet);
    wallets().onFound = watch;
    findAnyWallet();
  });
}

/**
 * The skeleton stays until the wasm has the invoice, so the press may be yet to come.
 * @param {(id: string, age: number) => void} onPress
 */
export function takeOverPress(onPress) {
  wallets().onAsked = () => {
    const { asked } = wallets();
    if (asked) onPress(asked.id, performance.now() - asked.byHandAt);
  };
  queueMicrotask(() => wallets().onAsked?.());
}

/**
 * The answer to the skeleton's request, in place of a second one. It is handed over once.
 * @type {(provider: Provider, method: string) => Promise<unknown> | undefined}
 */
function takeEarlyAnswer(provider, method) {
  const { asked } = wallets();
  if (method !== "eth_requestAccounts" || asked?.provider !== provider) return undefined;
  wallets().asked = undefined;
  return asked.answer;
}

/**
 * Resolves to JSON, `{ok, value}`, whatever the wallet returns or throws.
 * @param {Provider} provider
 * @param {string} method
 * @param {string} params
 */
export async function request(provider, method, params) {
  // The core may be in the middle of a change of state, and a wallet may call back at once.
  await Promise.resolve();
  try {
    const value = await (takeEarlyAnswer(provider, method) ?? provider.request({ method, params: JSON.parse(params) }));
    return JSON.stringify({ ok: true, value }, (_, item) => (typeof item === "bigint" ? String(item) : item));
  } catch (error) {
    return JSON.stringify({ value: plainError(error, 6) });
  }
}

/**
 * An Error's fields are not enumerable, and its causes may form a cycle.
 * @param {any} error
 * @param {number} depth
 * @returns {unknown}
 */
function plainError(error, depth) {
  if (typeof error === "string" || typeof error === "number") return String(error).slice(0, 2000);
  if (!error || typeof error !== "object" || depth === 0) return undefined;
  const fields = ["code", "message", "data", "originalError", "cause", "error", "httpStatus"];
  return Object.fromEntries(fields.map((field) => [field, plainError(error[field], depth - 1)]));
}
