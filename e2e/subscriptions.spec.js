import { readFileSync } from "node:fs";
import { startHosted } from "../crates/sandbox/chain/hosted.js";
import { APPROVE, Checkout, SUBSCRIBE, UNSUBSCRIBE } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { MONTH, test } from "./support/plans.js";

test("two plans in one token: subscribe, renew, run dry, top up, cancel and release", async ({ openPlan, page, checkout, wallet, chain, account }) => {
  const first = await openPlan();
  await expect(checkout.part("merchant")).toHaveText("Acme Store");
  await expect(checkout.part("amount")).toHaveText("9.99 USDC every month");
  await expect(checkout.part("facts")).toContainText(/Today9\.99 USDCThen9\.99 USDC every monthNext payment.*\d{4}/);
  await expect(checkout.part("panel")).toContainText(/allow 129\.87 USDC more.*until you cancel/);
  await checkout.pay();
  await checkout.expectState("subscribed");
  expect(await account()).toEqual([100_000_000n - MONTH, 12n * MONTH]);
  expect(await chain.balance("USDC", first.merchant)).toBe(9_910_080n);

  const second = await openPlan({ amount: "1000000" });
  await page.getByRole("radio", { name: "3 months" }).check();
  await checkout.pay();
  await checkout.expectState("subscribed");
  expect(await account()).toEqual([99_000_000n - MONTH, 12n * MONTH + 3_000_000n]);
  await second.control({ skip: true });
  await checkout.action("unsubscribe").click();
  await checkout.expectState("unsubscribed");
  await expect(checkout.part("notes")).toContainText("Your other subscriptions in USDC share this allowance");
  await expect(checkout.action("release")).toHaveCount(0);

  for (let month = 0; month < 8; month++) await first.control({ skip: true });
  await page.goto(first.url);
  await checkout.expectNotice("lowBalanceAhead");
  await wallet.fund({ USDC: "100" });
  for (let month = 0; month < 4; month++) await first.control({ skip: true });
  await page.reload();
  await checkout.expectNotice("lowAllowance");
  await checkout.action("top-up").click();
  await expect(checkout.part("allowance")).toContainText("121.88 USDC");
  expect(await account()).toEqual([198_000_000n - 13n * MONTH, 12n * MONTH + 2_000_000n]);
  expect(wallet.sent).toEqual([APPROVE, SUBSCRIBE, APPROVE, SUBSCRIBE, UNSUBSCRIBE, APPROVE]);

  for (let month = 0; month < 7; month++) await first.control({ skip: true });
  await page.reload();
  await checkout.expectState("unsubscribed");
  await expect(checkout.part("notes")).toContainText("a payment could not be collected");
  await expect(checkout.action("release")).toContainText("61.94 USDC");
  await checkout.action("release").click();
  await expect(checkout.part("allowance")).toContainText("0.00 USDC");
  await checkout.action("subscribe-again").click();
  await checkout.expectState("open");
});

test("a wallet that batches gets one prompt, and there is a calendar file", async ({ openPlan, page, checkout, wallet, account }) => {
  await wallet.upgrade();
  await openPlan({ monthsPerCycle: 12 });
  await checkout.connect();
  await expect(checkout.token("USDC")).toContainText("One wallet prompt");
  await checkout.action("pay").click();
  await checkout.expectState("subscribed");
  expect([wallet.prompts.map(({ method }) => method), (await account())[1]]).toEqual([["eth_requestAccounts", "wallet_sendCalls"], MONTH]);
  const [download] = await Promise.all([page.waitForEvent("download"), checkout.action("calendar").click()]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^BEGIN:VCALENDAR\r\n[^]*SUMMARY:Acme Store: 9.99 USDC every year\r\n[^]*INTERVAL=12/);
});

test("an error after the broadcast, a reload and a second tab subscribe once", async ({ openPlan, page, context, checkout, wallet, chain, account }) => {
  const plan = await openPlan();
  wallet.once(SUBSCRIBE, async (proceed) => {
    await chain.client.setAutomine(false);
    await proceed();
    throw { code: -32000, message: "insufficient funds" };
  });
  await checkout.pay();
  await checkout.expectNotice("uncertain");
  const second = new Checkout(await context.newPage());
  await Promise.all([second.root.goto(plan.url), page.reload()]);
  for (const tab of [checkout, second]) await tab.expectState("confirming");
  await chain.client.setAutomine(true);
  for (const tab of [checkout, second]) await tab.expectState("subscribed");
  expect([wallet.sent, (await account())[0]]).toEqual([[APPROVE, SUBSCRIBE], 100_000_000n - MONTH]);
});

test("another plan's open approval is not called a payment of this one", async ({ openPlan, context, checkout, wallet, sandbox }) => {
  await openPlan();
  const second = new Checkout(await context.newPage());
  await second.root.goto((await sandbox.plan({ amount: "1000000" })).url);
  await Promise.all([checkout.connect(), second.connect()]);
  const prompt = wallet.hold(APPROVE);
  await checkout.action("pay").click();
  await prompt.opened;
  await second.action("pay").click();
  await second.expectNotice("allowanceInUse");
  prompt.release();
  await checkout.expectState("subscribed");
  await expect(second.root.locator("[data-notice=allowanceInUse]")).toHaveCount(0);
  await second.action("pay").click();
  await second.expectState("subscribed");
});

test("the manage link works on another device once the plan is gone, and a forged one is not believed", async ({ openPlan, page, checkout, wallet }) => {
  const plan = await openPlan();
  await checkout.pay();
  await checkout.expectState("subscribed");
  const link = await page.getByRole("button", { name: "Copy link" }).getAttribute("value");
  // A checkout that still runs would store its record again.
  await page.goto(new URL("/theme.css", link).href);
  await page.evaluate(() => localStorage.clear());
  await plan.control({ close: true });
  for (const [name, value] of [["amount", "1"], ["payer", plan.merchant], ["terms", plan.metadataHash]]) {
    await page.goto(link.replace(new RegExp(`${name}=\\w+`), `${name}=${value}`));
    await checkout.expectNotice("missing");
  }
  await page.goto(link);
  await checkout.expectState("subscribed");
  await expect(checkout.part("card")).not.toContainText("Acme");
  await checkout.action("connect").click();
  await checkout.action("unsubscribe").click();
  await checkout.expectState("unsubscribed");
  expect(wallet.sent.at(-1)).toBe(UNSUBSCRIBE);
});

test("an event that the config describes wrongly leaves no cancel button, and says how else to", async ({ openPlan, configure, checkout, wallet }) => {
  await configure((config) => (config.chains[0].subscriptions = { event: "Joined(uint256 indexed subId, bytes32 planId, address subscriber)" }));
  await openPlan();
  await checkout.pay();
  await checkout.expectState("subscribed");
  await expect(checkout.part("notes")).toContainText("revoke the allowance");
  await expect(checkout.action("unsubscribe")).toHaveCount(0);
  expect(wallet.sent).toHaveLength(2);
});

test("another merchant's plan, an unlisted token and a wrong manager get no prompt", async ({ openPlan, page, checkout, wallet, chain }) => {
  for (const [fields, cause] of [[{ merchantId: "mer_other" }, "merchants:"], [{ tokenAddress: chain.tokens.THIN.address }, "tokens:"]]) {
    await openPlan(fields);
    await expect(checkout.part("cause")).toContainText(cause);
    await checkout.expectState("error");
  }
  await page.route("**/v1/config", (route) => route.fulfill({ json: { chains: { [chain.chainId]: { subscriptionManager: chain.router } } } }));
  await openPlan();
  await checkout.pay();
  await expect(checkout.part("cause")).toContainText("does not understand subscribe");
  expect(wallet.sent).toEqual([]);
});

test("a first charge that is not the button's gets no prompt, whichever way the node simulates", async ({ sandbox, own, configure, page, checkout, wallet, chain }) => {
  const plan = await sandbox.plan();
  await page.route("**/v1/plans/*", (route) => route.fulfill({ json: { ...plan, amount: "990000" } }));
  const node = own(await startHosted(chain.rpcUrl, { lacksSimulateV1: true }));
  for (const url of [chain.rpcUrl, node.url]) {
    await configure((config) => (config.chains[0].rpcUrls = [url]));
    await page.goto(plan.url);
    await checkout.pay();
    await expect(checkout.part("cause")).toContainText("would take 9.99 USDC, not 0.99 USDC");
  }
  expect(wallet.sent).toEqual([]);
});

test("only a plan's payer downloads the code and the texts of plans", async ({ sandbox, page, checkout }) => {
  const downloads = async (url) => {
    const paths = [];
    page.removeAllListeners("response").on("response", (response) => paths.push(new URL(response.url()).pathname));
    await page.goto(`${url}?lang=de`);
    await checkout.expectState("open");
    const code = paths.filter((path) => path.endsWith(".wasm")).map((path) => readFileSync(`dist${path}`, "latin1"));
    return [code.map((wasm) => wasm.includes("paypane:act:cancel:")), paths.includes("/plan-locales/de.json")];
  };
  expect(await downloads((await sandbox.invoice()).payUrl)).toEqual([[false], false]);
  expect(await downloads((await sandbox.plan()).url)).toEqual([[true], true]);
});



test("the shop's modal takes a plan, hears of it, and its server is told by webhook", async ({ page, sandbox, wallet }) => {
  await page.goto(sandbox.shop);
  await page.evaluate(() => addEventListener("message", ({ data }) => data.type === "subscribed" && (window.heard = data)));
  await page.getByRole("button", { name: "Subscribe or manage" }).click();
  const frame = new Checkout(page.frameLocator("iframe"));
  await frame.pay();
  await expect.poll(() => page.evaluate(() => window.heard)).toMatchObject({ planId: expect.stringMatching(/^pln_/), payer: wallet.address, txHash: expect.stringMatching(/^0x/) });
  await frame.action("close").click();
  await page.getByRole("button", { name: "Skip a month" }).click();
  await expect(page.locator("#billing li", { hasText: `${wallet.address.slice(-4)}: charged` })).toHaveCount(2);
});
