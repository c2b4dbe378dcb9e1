/**
 * @typedef {object} Provider
 * @property {(request: {method: string, params: unknown[]}) => unknown} request
 * @property {(event: string, listener: () => void) => void} [on]
 */

/** @typedef {(id: string, name: string, icon: string | undefined, provider: Provider) => void} OnFound */

/** @type {Map<string, Parameters<OnFound>>} */
const found = new Map();
/** @type {OnFound | undefined} */
let report;

/** @type {(id: string, info: {name?: unknown, icon?: unknown}, provider?: Provider) => void} */
function note(id, { name, icon }, provider) {
  if (found.has(id) || typeof provider?.request !== "function") return;
  /** @type {Parameters<OnFound>} */
  const wallet = [id, String(name ?? id), typeof icon === "string" ? icon : undefined, provider];
  found.set(id, wallet);
  report?.(...wallet);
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

/**
 * @param {OnFound} onFound
 * @param {(id: string) => void} onEvent
 */
export function watchWallets(onFound, onEvent) {
  /** @type {OnFound} */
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
  const look = () => {
    findWallets();
    if (found.size === 0) note("window.ethereum", {}, window.ethereum);
  };
  setInterval(() => found.size === 0 && look(), 500);
  queueMicrotask(() => {
    for (const wallet of found.values()) watch(...wallet);
    report = watch;
    look();
  });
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
