// The browser's side of the WalletConnect client's ports.
import init, { Pairing } from "../../pairing.js";
import { RECORD_KEY } from "./load.js";

/**
 * @param {string} wasm
 * @param {string} settings
 * @param {() => number} now
 * @param {(status: string) => void} onStatus
 * @returns {Promise<(call: object) => Promise<unknown>>}
 */
export async function start(wasm, settings, now, onStatus) {
  await init({ module_or_path: new URL(wasm, document.baseURI) });
  /** @type {WebSocket | undefined} */
  let socket;
  /** @type {Map<number, (answer: {result?: unknown, error?: unknown}) => void>} */
  const waiting = new Map();
  let [tickets, askedAt] = [0, -Infinity];

  const ports = {
    /** @param {string} url */
    open(url) {
      ports.close();
      try {
        const own = (socket = new WebSocket(url));
        own.addEventListener("open", () => own === socket && client.opened());
        own.addEventListener("close", () => own === socket && client.closed());
        own.addEventListener("message", ({ data }) => own === socket && typeof data === "string" && client.received(data.slice(0, 200_000)));
      } catch {
        // Some browsers throw where the page's policy forbids the socket.
        setTimeout(() => client.closed());
      }
    },
    /** @param {string} text */
    send: (text) => socket?.readyState === WebSocket.OPEN && socket.send(text),
    close() {
      socket?.close();
      socket = undefined;
    },
    load: () => attempt(() => localStorage.getItem(RECORD_KEY) ?? undefined),
    /** @param {string} [record] */
    save: (record) => attempt(() => (record ? localStorage.setItem(RECORD_KEY, record) : localStorage.removeItem(RECORD_KEY)) ?? true) ?? false,
    /** @param {Uint8Array<ArrayBuffer>} bytes */
    fillRandom: (bytes) => crypto.getRandomValues(bytes),
    now: () => Math.floor(now() / 1000),
    /** @type {(ticket: number, answer: string) => void} */
    settle(ticket, answer) {
      waiting.get(ticket)?.(JSON.parse(answer));
      waiting.delete(ticket);
    },
    /** @param {string} status */
    report(status) {
      queueMicrotask(() => onStatus(status));
      // Brings the app forward for a prompt that was just asked for. Where a browser blocks this, the page has a link.
      const { wake } = JSON.parse(status);
      if (wake && performance.now() - askedAt < 5000 && parent === window && !/^https?:/i.test(wake)) {
        askedAt = -Infinity;
        location.assign(wake);
      }
    },
  };

  const metadata = { name: document.title, description: location.host, url: location.origin, icons: [] };
  const client = new Pairing(ports, JSON.stringify({ ...JSON.parse(settings), metadata }));
  setInterval(() => client.tick(), 1000);
  document.addEventListener("visibilitychange", () => document.hidden || client.returned());
  addEventListener("online", () => client.returned());
  document.addEventListener("click", ({ target }) => {
    const link = target instanceof Element && target.closest("[data-part=pairing] a")?.getAttribute("href");
    if (link) client.choseApp(link.split("?")[0]);
  });
  return (call) =>
    new Promise((resolve, reject) => {
      if ("method" in call && /send|sign|switch|add/.test(String(call.method))) askedAt = performance.now();
      waiting.set(++tickets, ({ result, error }) => (error ? reject(error) : resolve(result)));
      client.request(tickets, JSON.stringify(call));
    });
}

/**
 * Storage may be blocked. The session then lasts as long as the page.
 * @template T
 * @param {() => T} action
 */
function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}
