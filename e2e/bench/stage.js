// What the page's benchmarks share: the release build behind a brotli server, a bare page, and a slow phone.
import { chromium } from "@playwright/test";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { brotliCompressSync } from "node:zlib";
import { startSandbox } from "../support/sandbox.js";
import { serve, startOneProcess } from "../support/servers.js";
import { instrument } from "./instrument.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".wasm": "application/wasm" };
/** The demo wallet's account, which has funds. */
const ACCOUNT = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";

const FLOOR = `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><p data-part="amount"></p><script>
fetch("/v1/invoices/" + location.pathname.split("/")[2]).then((reply) => reply.json()).then(({ amount }) => {
  document.querySelector("p").textContent = "$" + amount;
  const button = document.body.appendChild(document.createElement("button"));
  button.dataset.action = button.textContent = "connect";
  button.onclick = () => ethereum.request({ method: "eth_requestAccounts" });
});</script>`;

export const ROUND_TRIP = 150;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Nothing of the harness runs while it waits: the page says when it has the mark. */
export const marked = (page, name) => page.waitForEvent("console", { predicate: (message) => message.text() === name, timeout: 120_000 });

export async function setStage(settings = {}) {
  const sandbox = await startSandbox();
  // The shape of the shipped config: one chain, two stablecoins, the router from the API, and an RPC on another origin.
  const [{ chainId, key, name, rpcUrls, tokens }] = sandbox.config.chains;
  const stablecoins = tokens.slice(0, 2).map((token) => ({ ...token, priceFeed: undefined }));
  const chains = [{ chainId, key, name, rpcUrls, tokens: stablecoins }];
  const config = { version: 1, merchants: sandbox.config.merchants, fallbackUrl: "http://localhost/pay/{id}", ...settings, chains };
  const made = { "/config.json": JSON.stringify(config), "/floor.html": FLOOR, "/blank.html": '<link rel="icon" href="data:,">' };
  const compressed = new Map();
  /** By invoice: the API's "paid" is held back until then. */
  const paidAt = new Map();
  const server = await serve(async (request, response) => {
    if (request.url.startsWith("/v1/")) {
      const isEarly = Date.now() < paidAt.get(request.url.split("/").pop());
      const body = (await (await fetch(sandbox.checkout + request.url)).text()).replace('"PAID"', isEarly ? '"PENDING"' : '"PAID"');
      return response.writeHead(200, { "content-type": "application/json", "cache-control": "no-store" }).end(body);
    }
    const path = request.url.replace(/^\/(pay\/|\?).*/, "/index.html").replace(/^\/floor\/.*/, "/floor.html");
    if (!compressed.has(path)) compressed.set(path, existsSync(`dist${path}.br`) ? readFileSync(`dist${path}.br`) : brotliCompressSync(made[path] ?? readFileSync(`dist${path}`)));
    const caching = path.startsWith("/assets/") ? "public, max-age=31536000, immutable" : "no-cache";
    const headers = { "content-type": TYPES[extname(path)] ?? "application/json", "cache-control": caching, etag: '"1"' };
    if (request.headers["if-none-match"]) return response.writeHead(304, headers).end();
    return response.writeHead(200, { ...headers, "content-encoding": "br" }).end(compressed.get(path));
  });
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
  const { id } = await sandbox.invoice({ lifetimeSeconds: 7200 });
  return {
    sandbox,
    paidAt,
    invoiceId: id,
    url: server.url,
    pageUrl: `${server.url}/pay/${id}`,
    floorUrl: `${server.url}/floor/${id}`,
    browserVersion: browser.version(),
    /** The real relay, serving the same site and the floor, before the same API. */
    async startRelay() {
      const site = mkdtempSync(join(tmpdir(), "paypane-bench-"));
      cpSync("dist", site, { recursive: true });
      mkdirSync(join(site, "floor", id), { recursive: true });
      for (const [path, text] of Object.entries({ ...made, [`/floor/${id}/index.html`]: FLOOR })) writeFileSync(join(site, path), text);
      const relay = await startOneProcess(site, { site, api: sandbox.checkout });
      const stop = () => relay.stop().then(() => rmSync(site, { recursive: true }));
      return { pageUrl: `${relay.url}/pay/${id}`, floorUrl: `${relay.url}/floor/${id}/`, stop };
    },
    /** A tab with a cache of its own. `payer` is for `instrument`. */
    async newTab({ isSlow = false, ...payer } = {}) {
      const page = await browser.newPage({ viewport: { width: 390, height: 844 }, locale: "en-US" });
      await page.addInitScript(instrument, { account: ACCOUNT, chainId, roundTrip: ROUND_TRIP, ...payer });
      const session = await page.context().newCDPSession(page);
      await session.send("Network.enable");
      if (isSlow) {
        await session.send("Network.emulateNetworkConditions", { offline: false, latency: ROUND_TRIP, downloadThroughput: 200_000, uploadThroughput: 93_750 });
        await session.send("Emulation.setCPUThrottlingRate", { rate: 4 });
        // Starts the site's renderer, whose start-up is not the page's.
        await page.goto(`${server.url}/blank.html`);
      }
      return { page, session };
    },
    async stop() {
      await browser.close();
      server.stop();
      await sandbox.stop();
    },
  };
}
