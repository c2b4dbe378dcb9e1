import { test as base, expect } from "@playwright/test";
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Checkout } from "./checkout.js";
import { startRelay } from "./processes.js";
import { startSandbox } from "./sandbox.js";
import { serve } from "./servers.js";
import { ScriptedWallet } from "./wallet.js";

export { expect };

export const test = base.extend({
  sandbox: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const sandbox = await startSandbox();
      await use(sandbox);
      await sandbox.stop();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  chain: async ({ sandbox }, use) => {
    await use(sandbox.chains[0]);
    await sandbox.chains[0].restore();
  },

  demoWallets: [false, { option: true }],

  /** Every test fails on an uncaught error, a breach of the page's policy, or a request that leaves this machine. */
  context: async ({ context, demoWallets }, use) => {
    const faults = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    const isBreach = (text) => /Content.Security.Policy/.test(text) && !/frame-ancestors/.test(text) && !context.expectBreach?.test(text);
    context.on("console", (message) => isBreach(message.text()) && faults.push(message.text()));
    await context.route(
      ({ protocol, hostname }) => protocol.startsWith("http") && !["127.0.0.1", "localhost"].includes(hostname),
      (route) => faults.push(route.request().url()) && route.abort(),
    );
    if (!demoWallets) await context.route("**/demo-wallet.js", (route) => route.fulfill({ contentType: "text/javascript", body: "" }));
    await use(context);
    // A handler that is still fetching would throw as the context closes. The guard above stays until the pages are gone.
    for (const page of context.pages()) await Promise.all([page.unrouteAll({ behavior: "ignoreErrors" }).catch(() => {}), page.close()]);
    await context.unrouteAll({ behavior: "ignoreErrors" });
    expect(faults).toEqual([]);
  },

  /** Holds 100 of each stablecoin and one ETH, and is not in the browser until it is installed. */
  newWallet: async ({ sandbox, chain }, use) => {
    await use(async (amounts = { USDT: "100", USDC: "100", DAI: "100" }) => {
      const wallet = new ScriptedWallet(sandbox.chains);
      await wallet.fund(amounts, chain);
      return wallet;
    });
  },

  wallet: async ({ newWallet, context }, use) => {
    const wallet = await newWallet();
    await wallet.install(context);
    await use(wallet);
  },

  checkout: ({ page }, use) => use(new Checkout(page)),

  /** Creates an invoice and opens it. */
  open: ({ page, sandbox }, use) =>
    use(async (fields, query = "") => {
      const invoice = await sandbox.invoice(fields);
      await page.goto(invoice.payUrl + query);
      return invoice;
    }),

  /** Creates an invoice at a stand-in, and opens it through a relay that also serves the site. */
  openDeposit: ({ sandbox, unpack, own, page }, use) =>
    use(async (service, fields, before = () => {}) => {
      const env = { PAYPANE_PROVIDER: service, PAYPANE_UPSTREAM: sandbox.standIns, PAYPANE_API_KEY: sandbox.apiKey };
      const relay = own(await startRelay({ ...env, PAYPANE_MERCHANT_NAME: "Acme Store", PAYPANE_SITE: unpack().site }));
      const invoice = await sandbox.deposit(service, fields);
      await before(invoice);
      const url = `${relay.url}/pay/${invoice.id}${fields?.inSession ? `#session=${invoice.session_token}&signature=${invoice.signature}` : ""}`;
      await page.goto(url);
      return { ...invoice, relay, url };
    }),

  /** Serves a changed copy of the sandbox's config. `change` edits it, or returns the file's bytes. */
  configure: ({ context, sandbox }, use) =>
    use((change) => {
      const config = structuredClone(sandbox.config);
      const result = change(config);
      return context.route("**/config.json", (route) => route.fulfill({ body: Buffer.isBuffer(result) ? result : JSON.stringify(config) }));
    }),

  /** Stops what it is given when the test ends. */
  // oxlint-disable-next-line no-empty-pattern
  own: async ({}, use) => {
    const owned = [];
    await use((thing) => owned.push(thing) && thing);
    for (const thing of owned.reverse()) await thing.stop();
  },

  /** The release archive, unpacked outside the checkout with the sandbox's config in it. */
  unpack: ({ sandbox, own }, use) =>
    use((changes = {}, subfolder = "site") => {
      const folder = mkdtempSync(join(tmpdir(), "paypane-test-"));
      own({ stop: () => rmSync(folder, { recursive: true, force: true }) });
      // nginx's workers are another user.
      chmodSync(folder, 0o755);
      const site = join(folder, subfolder);
      mkdirSync(site, { recursive: true });
      execFileSync("tar", ["-xzf", join("release", readdirSync("release").find((name) => name.endsWith(".tar.gz"))), "-C", site, "--strip-components=1"]);
      writeFileSync(join(site, "config.json"), JSON.stringify({ ...sandbox.config, ...changes }));
      return { folder, site };
    }),

  /** A merchant's site on an origin of its own, whose every page is `html`. */
  hostSite: ({ own }, use) =>
    use(async (html) => own(await serve((_, response) => response.setHeader("content-type", "text/html").end(typeof html === "function" ? html() : html))).url),
});
