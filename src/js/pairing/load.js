// A provider that downloads the WalletConnect client when it is first asked for something.

export const RECORD_KEY = "paypane:pairing";

export function hasPairing() {
  try {
    return localStorage.getItem(RECORD_KEY) !== null;
  } catch {
    return false;
  }
}

/**
 * @param {string} settings
 * @param {() => number} now The server's time, in Unix milliseconds.
 * @param {(status: string) => void} onStatus
 */
export function pairingProvider(settings, now, onStatus) {
  /** @type {ReturnType<typeof import("./client.js").start> | undefined} */
  let loading;
  let failures = 0;
  const load = async () => {
    const link = /** @type {HTMLLinkElement} */ (document.getElementById("pairing"));
    // A browser remembers that a module failed, so each try asks for it under a new name.
    const { start } = await import(failures ? `${link.href}?${failures}` : link.href);
    return start(link.dataset.wasm ?? "", settings, now, onStatus);
  };
  return {
    /** @param {{params: object}} request Its `params` is the whole call, with its label. */
    async request({ params }) {
      const ask = await (loading ??= load()).catch(() => {
        loading = undefined;
        failures++;
        throw { code: "pairing-unreachable" };
      });
      return ask(params);
    },
  };
}
