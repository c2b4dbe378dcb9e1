// Each way to pay through each kind of hosted node, with a wallet that has no node of its own.
import { PROFILES, startHosted } from "../crates/sandbox/chain/hosted.js";
import { APPROVE, PAY, SUBSCRIBE, TRANSFER } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { MONTH, test as base } from "./support/plans.js";
import { startRelay } from "./support/processes.js";

/** A node's rate limit alone can stretch a payment to 15 seconds. */
const PACED = { timeout: 60_000 };

const test = base.extend({
  /** Puts the first chain behind a profile. */
  host: ({ chain, own, configure, wallet }, use) =>
    use(async (name) => {
      const node = own(await startHosted(chain.rpcUrl, PROFILES[name]));
      await configure((config) => (config.chains[0].rpcUrls = [node.url]));
      wallet.hasNode = false;
      return node;
    }),
});

test("a node on another origin is sent a preflight at first, and not before each request", async ({ sandbox, chain, own, unpack, context, page, checkout, wallet }) => {
  // While any route is set, the test's driver answers preflights itself.
  await context.unrouteAll();
  const { url, seen } = own(await startHosted(chain.rpcUrl, PROFILES.open));
  const { site } = unpack({ chains: [{ ...sandbox.config.chains[0], rpcUrls: [url] }] });
  const relay = own(await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: sandbox.checkout, PAYPANE_SITE: site }));
  await page.goto(`${relay.url}/pay/${(await sandbox.invoice()).id}`);
  await checkout.connect();
  const before = { ...seen };
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect([before.preflights > 0, seen.requests > before.requests + 2, wallet.sent]).toEqual([true, true, [APPROVE, PAY]]);
  expect(seen.preflights).toBe(before.preflights);
});

for (const name of Object.keys(PROFILES).filter((name) => name !== "open")) {
  test(`a router invoice is paid through a ${name} node`, async ({ host, open, checkout, wallet, chain }) => {
    const { seen } = await host(name);
    const invoice = await open();
    await checkout.pay();
    await checkout.expectState("paid", PACED);
    expect([wallet.sent, await chain.balance("USDT", invoice.merchant)]).toEqual([[APPROVE, PAY], 49_590_080n]);
    expect(seen.refused > 0).toBe("callsPerSecond" in PROFILES[name]);
  });

  test(`a deposit is paid through a ${name} node`, async ({ host, openDeposit, checkout, wallet, chain }) => {
    const { seen } = await host(name);
    const invoice = await openDeposit("swiftpay", { confirmSeconds: 0 });
    await checkout.pay();
    await checkout.expectState("paid", PACED);
    expect([wallet.sent, await chain.balance("USDC", invoice.address)]).toEqual([[TRANSFER], 100_000_000n]);
    expect(seen.calls).toBeGreaterThan(0);
  });

  test(`a plan is subscribed to through a ${name} node`, async ({ host, openPlan, checkout, wallet, account }) => {
    const { seen } = await host(name);
    await openPlan();
    await checkout.pay();
    await checkout.expectState("subscribed", PACED);
    expect([wallet.sent, (await account())[0]]).toEqual([[APPROVE, SUBSCRIBE], 100_000_000n - MONTH]);
    expect(seen.calls).toBeGreaterThan(0);
  });
}
