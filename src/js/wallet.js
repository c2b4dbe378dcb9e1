/**
 * @typedef {object} Provider
 * @property {(request: {method: string, params: unknown[]}) => unknown} request
 * @property {(event: string, listener: () => void) => void} [on]
 */

/**
 * Wallets may arrive seconds late, so this never stops listening.
 * @param {(id: string, name: string, icon: string | undefined, provider: Provider) => void} onFound
 * @param {(id: string) => void} onEvent
 */
export function watchWallets(onFound, onEvent) {
  const seen = new Set();
  /** @type {(id: string, info: {name?: unknown, icon?: unknown}, provider?: Provider) => void} */
  const report = (id, { name, icon }, provider) => {
    if (seen.has(id) || typeof provider?.request !== "function") return;
    seen.add(id);
    onFound(id, String(name ?? id), typeof icon === "string" ? icon : undefined, provider);
    for (const event of ["accountsChanged", "chainChanged", "connect", "disconnect"]) {
      try {
        // Later, since a wallet may fire inside the request that caused the event.
        provider.on?.(event, () => setTimeout(() => onEvent(id)));
      } catch {
        // Only `request` is certain.
      }
    }
  };
  addEventListener("eip6963:announceProvider", (event) => {
    const { info, provider } = /** @type {CustomEvent} */ (event).detail ?? {};
    if (info) report(String(info.rdns ?? info.name), info, provider);
  });
  const look = () => {
    if (seen.size > 0) return;
    dispatchEvent(new Event("eip6963:requestProvider"));
    if (seen.size === 0) report("window.ethereum", {}, window.ethereum);
  };
  setInterval(look, 500);
  queueMicrotask(look);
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
    const value = await provider.request({ method, params: JSON.parse(params) });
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
