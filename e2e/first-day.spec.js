// The live router is not the published one, and the RPC is a free one. No sale is lost.
import { readFileSync } from "node:fs";
import { startHosted } from "../crates/sandbox/chain/hosted.js";
import { test as base, expect } from "./support/fixtures.js";
import { startSandbox } from "./support/sandbox.js";
import { findings, printed, verdict } from "./support/setup-check.js";

const PAYEE = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8";

const test = base.extend({
  sandbox: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const sandbox = await startSandbox("--unknown-router");
      await use(sandbox);
      await sandbox.stop();
    },
    { scope: "worker", timeout: 180_000 },
  ],
});

/** The config that ships, with the sandbox's hosts, chain and tokens in place of the real ones. */
function shippedConfig(sandbox, rpcUrl) {
  const config = JSON.parse(readFileSync("public/config.json", "utf8"));
  const [{ chainId, key, tokens }, [chain]] = [sandbox.chains[0], config.chains];
  Object.assign(chain, { chainId, key, rpcUrls: [rpcUrl] });
  for (const token of chain.tokens) Object.assign(token, { address: tokens[token.symbol].address, isDollar: true, permit: undefined });
  return { ...config, merchants: [{ id: "mer_sandbox" }], fallbackUrl: config.fallbackUrl.replace("https://pay.butterpay.io", sandbox.vendor) };
}

test("two customers pay by the fallback, the owner learns the router from their ids, and the third pays here", async ({ sandbox, chain, own, context, page, open, checkout, wallet }) => {
  test.slow();
  const config = shippedConfig(sandbox, own(await startHosted(chain.rpcUrl, { logRange: 10 })).url);
  await context.route("**/config.json", (route) => route.fulfill({ json: config }));
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await chain.client.mine({ blocks: 30, interval: 0 });
  const order = (number) => ({ merchantAddress: PAYEE, amountUsd: `${number}0`, merchantOrderId: `order_${number}`, description: `Item ${number}` });
  const copied = async (name) => {
    await page.getByRole("button", { name }).click();
    await expect(page.getByText("Copied.")).toBeVisible();
    return page.evaluate(() => navigator.clipboard.readText());
  };

  const sales = [];
  for (const number of [1, 2]) {
    sales.push(await open(order(number)));
    const vendor = await context.newPage();
    await vendor.goto(await checkout.action("fallback").getAttribute("href"));
    await vendor.getByRole("button", { name: "Pay in USDC" }).click();
    await expect(vendor.getByText("is paid")).toBeVisible();
    await vendor.close();
    await checkout.expectState("paid");
  }
  expect(wallet.prompts).toEqual([]);

  expect(await findings(page, sandbox.checkout, ["fail"])).toEqual([expect.stringContaining("learn it from the ids of those invoices")]);
  await page.getByRole("link", { name: "Learn this router" }).click();
  await page.getByLabel("Paid invoices").fill(sales.map(({ id }) => id).join("\n"));
  const logQueries = [];
  page.on("request", (request) => request.postData()?.includes("eth_getLogs") && logQueries.push(request));
  await page.getByRole("button", { name: "Learn from these invoices" }).click();
  const router = await printed(page);
  expect(logQueries).toEqual([]);
  expect(JSON.parse(`{${await copied("Copy setting")}}`)).toEqual({ router });
  const report = await copied("Copy report");
  for (const fact of ["Chain 31337", chain.unknownRouter, router.pay.slice(0, 10), router.event.slice(0, 66), "10 blocks of logs"]) expect(report).toContain(fact);
  expect(report).not.toContain(config.chains[0].rpcUrls[0]);

  config.chains[0].router = router;
  const third = await sandbox.invoice(order(3));
  expect(await findings(page, sandbox.checkout, ["fail"], third)).toEqual([]);
  await expect(verdict(page)).toHaveText("Ready.");
  const before = await chain.balance("USDT", PAYEE);
  await page.goto(third.payUrl);
  await checkout.pay("USDT");
  await checkout.expectState("paid");
  expect((await chain.balance("USDT", PAYEE)) - before).toBe(29_760_000n);
});
