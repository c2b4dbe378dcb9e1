// A subscriber who comes back: on another device, by a manage link, or after the API or the node has changed.
import { encodeFunctionData, erc20Abi, parseAbi } from "viem";
import { APPROVE, SUBSCRIBE, UNSUBSCRIBE } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { MONTH, test } from "./support/plans.js";
import { startRelay } from "./support/processes.js";

test.afterEach(({ page }) => page.unrouteAll({ behavior: "ignoreErrors" }));

const manageLink = (page) => page.getByRole("button", { name: "Copy link" }).getAttribute("value");

async function subscribe(checkout) {
  await checkout.pay();
  await checkout.expectState("subscribed");
  return manageLink(checkout.root);
}

async function cancel(checkout) {
  await checkout.action("unsubscribe").click();
  await checkout.expectState("unsubscribed");
}

/** Opens `url` with other storage, and returns the storage that it had. */
async function onAnotherDevice(page, url, storage = {}) {
  const file = new URL("/theme.css", url).href;
  await page.goto(file);
  const earlier = await page.evaluate((entries) => {
    const had = { ...localStorage };
    localStorage.clear();
    Object.assign(localStorage, entries);
    return had;
  }, storage);
  await page.goto(url);
  return earlier;
}

/** Lets `change` answer in the node's place, for the calls that it returns something for. */
const editAnswers = (page, url, change) =>
  page.route(url, async (route) => {
    const [calls, answers] = [route.request().postDataJSON(), await (await route.fetch()).json()];
    const edited = answers.map((answer) => ({ id: answer.id, ...(change(calls.find(({ id }) => id === answer.id)) ?? answer) }));
    await route.fulfill({ json: edited, headers: { "access-control-allow-origin": "*" } });
  });

test("a new device finds the subscription on chain or in the relay's list, and sells nothing with neither", async ({ openPlan, sandbox, own, page, checkout, wallet, chain }) => {
  const plan = await openPlan();
  await subscribe(checkout);
  await onAnotherDevice(page, plan.url);
  await checkout.action("connect").click();
  await checkout.expectState("subscribed");
  await expect(checkout.action("unsubscribe")).toBeVisible();

  await editAnswers(page, chain.rpcUrl, ({ method }) => (method === "eth_getLogs" ? { error: { code: -32601 } } : undefined));
  for (let count = 0; count < 100; count++) wallet.once("eth_getLogs", () => Promise.reject({ code: -32601 }));
  await onAnotherDevice(page, plan.url);
  await checkout.action("connect").click();
  await checkout.expectNotice("unchecked");
  await expect(page.locator("[data-action^=pay]")).toHaveCount(0);

  const relay = own(await startRelay({ PAYPANE_PROVIDER: "butterpay", PAYPANE_UPSTREAM: sandbox.checkout, PAYPANE_API_KEY: sandbox.apiKey }));
  await page.route("**/subscribers/*", async (route) => route.fulfill({ response: await route.fetch({ url: relay.url + new URL(route.request().url()).pathname }) }));
  await checkout.expectState("subscribed");
  await cancel(checkout);
  expect(wallet.sent).toEqual([APPROVE, SUBSCRIBE, UNSUBSCRIBE]);
});

test("two devices' subscriptions are both shown, and each is cancelled, across a reload", async ({ openPlan, page, checkout, wallet, chain }) => {
  const plan = await openPlan();
  await subscribe(checkout);
  const data = encodeFunctionData({ abi: parseAbi(["function subscribe(bytes32)"]), args: [plan.onChainPlanId] });
  await chain.client.waitForTransactionReceipt({ hash: await wallet.send({ to: chain.manager, data }) });
  await page.reload();
  await checkout.expectNotice("several");
  await expect(checkout.part("subscription")).toHaveCount(2);
  await chain.client.setAutomine(false);
  await checkout.action("unsubscribe").last().click();
  await checkout.expectNotice("pending");
  await page.reload();
  await checkout.expectState("confirming");
  await chain.client.setAutomine(true);
  await expect(checkout.action("unsubscribe")).toHaveText(["Cancel subscription"]);
  await cancel(checkout);
});

test("a subscription outlasts a long reply, lost receipts, a new price, a new manager and an outage", async ({ sandbox, page, checkout, wallet, chain }) => {
  const plan = await sandbox.plan();
  await page.route("**/v1/plans/*", (route) => route.fulfill({ json: { ...plan, terms: "x".repeat(25_000) } }));
  await page.goto(`${plan.url}?success_url=${sandbox.shop}`);
  const link = await subscribe(checkout);
  await expect(checkout.action("return")).toHaveAttribute("href", /plan_id=pln_.*payer=0x.*tx_hash=0x/);
  await expect(checkout.action("stay")).toHaveCount(0);

  await page.route("**/v1/plans/*", (route) => route.fulfill({ json: { ...plan, amount: "12000000" } }));
  await page.route("**/v1/config", (route) => route.fulfill({ json: { chains: { [chain.chainId]: { subscriptionManager: chain.router } } } }));
  const storage = await onAnotherDevice(page, link);
  await checkout.action("connect").click();
  await expect(checkout.action("unsubscribe")).toBeVisible();
  await expect(checkout.part("price")).toContainText("9.99 USDC");
  await expect(checkout.action("top-up")).toHaveCount(0);

  await page.route("**/v1/**", (route) => route.fulfill({ status: 503 }));
  await editAnswers(page, chain.rpcUrl, ({ method }) => (/Receipt|ByHash/.test(method) ? { result: null } : undefined));
  await onAnotherDevice(page, plan.url, storage);
  await cancel(checkout);
  expect(wallet.sent).toEqual([APPROVE, SUBSCRIBE, UNSUBSCRIBE]);
});

test("a reset is announced, and one that nothing followed is warned of until it is restored", async ({ openPlan, page, checkout, wallet, chain, account }) => {
  const inTether = { tokenAddress: chain.tokens.USDT.address };
  const first = await openPlan(inTether);
  await subscribe(checkout);
  await openPlan(inTether);
  await checkout.connect();
  await checkout.expectNotice("willReset");
  wallet.once(APPROVE, (proceed) => proceed());
  wallet.once(APPROVE, () => Promise.reject({ code: 4001 }));
  await checkout.action("pay").click();
  await checkout.expectNotice("refused");
  await expect(checkout.part("notes")).toContainText("left at zero");
  await page.reload();
  await checkout.expectNotice("zeroed");
  await page.goto(first.url);
  await checkout.expectNotice("zeroed");
  await checkout.action("restore").click();
  await expect(checkout.part("allowance")).toContainText("119.88 USDT");
  await expect(checkout.part("notice")).toHaveCount(0);
  expect((await account("USDT"))[1]).toBe(12n * MONTH);
});

test("a lost subscribe can be tried again in a wallet that pays its own gas", async ({ openPlan, checkout, wallet }) => {
  await openPlan();
  wallet.once(SUBSCRIBE, () => wallet.fund({ ETH: "0" }).then(() => Promise.reject({ code: -32603 })));
  wallet.once(SUBSCRIBE, (proceed) => wallet.fund({ ETH: "1" }).then(proceed));
  await checkout.pay();
  await checkout.action("not-sent").click();
  await checkout.expectNotice("payTwice");
  await checkout.action("pay-again").click();
  await checkout.expectState("subscribed");
});

const head = (chain) => chain.client.getBlockNumber({ cacheTime: 0 });

/** Holds the node at `block`. */
const lag = (page, url, block) =>
  page.route(url, async (route) => {
    const postData = route.request().postData().replace(/"(latest|pending)"/g, `"0x${block.toString(16)}"`);
    await route.fulfill({ json: await (await route.fetch({ postData })).json(), headers: { "access-control-allow-origin": "*" } });
  });

test("a node that lags or has lost its logs does not get a new device to subscribe again", async ({ openPlan, page, checkout, wallet, chain }) => {
  const plan = await openPlan();
  const before = await head(chain);
  await subscribe(checkout);
  const connect = () => onAnotherDevice(page, plan.url).then(() => checkout.action("connect").click());

  await editAnswers(page, chain.rpcUrl, ({ method }) => (method === "eth_getLogs" ? { result: [] } : undefined));
  await connect();
  await checkout.expectState("subscribed");

  for (let count = 0; count < 100; count++) wallet.once("eth_getLogs", () => []);
  await connect();
  await checkout.expectNotice("unchecked");

  await lag(page, chain.rpcUrl, before);
  await connect();
  await checkout.expectNotice("unchecked");
});

test("a subscription is found behind many transfers, at a new price", async ({ openPlan, page, checkout, wallet, chain }) => {
  const plan = await openPlan();
  await subscribe(checkout);
  const data = encodeFunctionData({ abi: erc20Abi, functionName: "transfer", args: [plan.merchant, 1000n] });
  for (let count = 0; count < 45; count++) await wallet.send({ to: chain.tokens.USDC.address, data, gas: 70_000n });
  await page.route("**/v1/plans/*", (route) => route.fulfill({ json: { ...plan, amount: "12000000" } }));
  await onAnotherDevice(page, plan.url);
  await checkout.action("connect").click();
  await expect(checkout.action("unsubscribe")).toBeVisible();

  await page.unrouteAll();
  await openPlan({ amount: "7000000" });
  await subscribe(checkout);
});

test("a release waits for another plan's batch, and is withdrawn once that has subscribed", async ({ openPlan, page, checkout, wallet, account }) => {
  await wallet.upgrade();
  const plan = await openPlan();
  await subscribe(checkout);
  await cancel(checkout);

  await openPlan({ amount: "7000000" });
  const batch = wallet.hold("wallet_sendCalls");
  await checkout.pay();
  await batch.opened;
  await page.goto(plan.url);
  await checkout.action("release").click();
  await checkout.expectNotice("notDone");

  batch.release();
  await expect.poll(async () => (await account())[1]).toBe(12n * MONTH + 84_000_000n);
  // The page may have seen it by itself already, and then there is nothing to press.
  await checkout.action("release").evaluateAll((buttons) => buttons.forEach((button) => button.click()));
  await expect(checkout.part("notes")).toContainText("share this allowance");
  expect([wallet.sent, await checkout.action("release").count()]).toEqual([[UNSUBSCRIBE], 0]);
});



test("an allowance that other plans need is not reset while storage is full", async ({ openPlan, page, checkout, wallet, chain }) => {
  await openPlan({ tokenAddress: chain.tokens.USDT.address });
  await subscribe(checkout);
  await page.evaluate(() => {
    Storage.prototype.setItem = () => {
      throw new DOMException("full", "QuotaExceededError");
    };
  });
  await checkout.action("top-up").click();
  await checkout.expectNotice("noStorage");
  expect(wallet.sent).toEqual([APPROVE, SUBSCRIBE]);
});
