// A subscriber who comes back: on another device, by a manage link, or after the API or the node has changed.
import { readFileSync } from "node:fs";
import { encodeFunctionData, erc20Abi } from "viem";
import { APPROVE, SUBSCRIBE, UNSUBSCRIBE } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { MONTH, test } from "./support/plans.js";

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

test("a new device finds the subscription on chain, and says so when it cannot look", async ({ openPlan, page, checkout, wallet, chain }) => {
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
  await expect(checkout.action("pay-anyway")).toHaveText("Subscribe anyway");
  expect([wallet.sent, await checkout.action("pay").count()]).toEqual([[APPROVE, SUBSCRIBE], 0]);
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

test("a payer who cancels by the link and comes back is subscribed, though the log names only an id", async ({ openPlan, page, checkout, account }) => {
  await openPlan();
  const link = await subscribe(checkout);
  await onAnotherDevice(page, link);
  await checkout.action("connect").click();
  await cancel(checkout);
  for (const [end, expected] of [["&sub=", () => checkout.expectState("unsubscribed")], ["&in=", () => checkout.expectNotice("cutLink")]]) {
    await onAnotherDevice(page, link.split(end)[0]);
    await expected();
  }
  await page.goto(link);
  await checkout.action("subscribe-again").click();
  await subscribe(checkout);
  await expect.poll(() => manageLink(page)).not.toBe(link);
  const newLink = await manageLink(page);
  await page.reload();
  await checkout.expectState("subscribed");
  expect([await manageLink(page), (await account())[0]]).toEqual([newLink, 100_000_000n - 2n * MONTH]);
});

test("an id that runs again shows as subscribed before its new transaction is found, and is paid for once", async ({ openPlan, page, checkout, chain, wallet, account }) => {
  await openPlan();
  const link = await subscribe(checkout);
  await cancel(checkout);
  await checkout.action("subscribe-again").click();
  await checkout.expectState("open");
  const oldTransaction = new URL(link).searchParams.get("tx");
  const sentBefore = wallet.sent.length;
  let isHidden = true;
  await editAnswers(page, chain.rpcUrl, ({ method, params }) => {
    if (!isHidden || !wallet.sent.slice(sentBefore).includes(SUBSCRIBE)) return undefined;
    if (method === "eth_getLogs") return { result: [] };
    return /Receipt|ByHash/.test(method) && params[0] !== oldTransaction ? { result: null } : undefined;
  });
  await checkout.action("pay").click();
  // The page reads a subscription again every 15 seconds.
  await checkout.expectState("subscribed", { timeout: 40_000 });
  expect([await manageLink(page), await checkout.action("pay").count()]).toEqual([link, 0]);
  isHidden = false;
  await expect.poll(() => manageLink(page)).not.toBe(link);
  expect((await account())[0]).toBe(100_000_000n - 2n * MONTH);
});

test("an older link releases the whole share, top-up included, and no device releases it again", async ({ openPlan, page, checkout, account }) => {
  await openPlan({ amount: "7000000" });
  await page.getByRole("radio", { name: "3 years" }).check();
  await subscribe(checkout);
  const plan = await openPlan();
  const link = await subscribe(checkout);
  await checkout.action("top-up").click();
  await expect(checkout.part("allowance")).toContainText("491.76 USDC");

  const first = await onAnotherDevice(page, link);
  await checkout.action("connect").click();
  await cancel(checkout);
  await page.reload();
  await checkout.action("connect").click();
  await checkout.action("release").click();
  await expect(checkout.part("allowance")).toContainText("252.00 USDC");
  await onAnotherDevice(page, plan.url, first);
  await checkout.expectState("unsubscribed");
  await expect(checkout.action("disconnect")).toBeVisible();
  expect([await checkout.action("release").count(), (await account())[1]]).toEqual([0, 36n * 7_000_000n]);
});

test("a second account in the same browser subscribes, and the first is still there", async ({ openPlan, page, checkout, wallet, newWallet }) => {
  await openPlan();
  await subscribe(checkout);
  const become = async (account) => {
    wallet.account = account;
    await page.evaluate(() => window.fireWalletEvent("accountsChanged"));
  };
  const first = wallet.account;
  await become((await newWallet()).account);
  await expect(checkout.part("notes")).toContainText(`${first.address.slice(-4)} is already subscribed`);
  await checkout.action("pay").click();
  await expect(checkout.part("subscriber")).toContainText(wallet.address.slice(-4));
  await become(first);
  await expect(checkout.part("subscriber")).toContainText(first.address.slice(-4));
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

test("picking fewer payments after a refusal lowers the allowance", async ({ openPlan, page, checkout, wallet, account }) => {
  await openPlan();
  await page.getByRole("radio", { name: "3 years" }).check();
  wallet.once(SUBSCRIBE, () => Promise.reject({ code: 4001 }));
  await checkout.pay();
  await checkout.expectNotice("refused");
  await page.getByRole("radio", { name: "3 months" }).check();
  await checkout.action("pay").click();
  await checkout.expectState("subscribed");
  expect((await account())[1]).toBe(3n * MONTH);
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

test("a subscription that a release stored opens with its name and can be cancelled, with the plan gone", async ({ openPlan, page, checkout, wallet }) => {
  const plan = await openPlan();
  const fields = Object.fromEntries(new URL(await subscribe(checkout)).searchParams);
  const cell = { ...JSON.parse(readFileSync("crates/core/src/way/subscription/subscription-v1.json", "utf8")), ...fields, unused: undefined, wallet: "test.scripted", plan: { ...plan, terms: "x".repeat(25_000) } };
  await plan.control({ close: true });
  await onAnotherDevice(page, plan.url, { [`paypane:subscription:${plan.id}`]: JSON.stringify(cell) });
  await expect(checkout.part("receipt")).toContainText(/Acme Store.*Pro plan.*every month/);
  await cancel(checkout);
  await expect(checkout.action("release")).toContainText("119.88 USDC");
  expect(wallet.sent).toEqual([APPROVE, SUBSCRIBE, UNSUBSCRIBE]);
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
  await expect(checkout.action("pay-anyway")).toBeVisible();

  await lag(page, chain.rpcUrl, before);
  await connect();
  await expect(checkout.action("pay-anyway")).toBeVisible();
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

test("a release waits for another plan's batch, and for a node that has seen it", async ({ openPlan, page, checkout, wallet, chain, account }) => {
  await wallet.upgrade();
  const plan = await openPlan();
  await subscribe(checkout);
  await cancel(checkout);
  const before = await head(chain);
  const release = async (notice) => {
    await page.goto(plan.url);
    await checkout.action("release").click();
    await checkout.expectNotice(notice);
  };

  await openPlan({ amount: "7000000" });
  const batch = wallet.hold("wallet_sendCalls");
  await checkout.pay();
  await batch.opened;
  await release("notDone");

  batch.release();
  await expect.poll(async () => (await account())[1]).toBe(12n * MONTH + 84_000_000n);
  await lag(page, chain.rpcUrl, before);
  for (let count = 0; count < 100; count++) wallet.once("eth_getLogs", () => Promise.reject({ code: -32601 }));
  await release("chainOffline");
  expect(wallet.sent).toEqual([UNSUBSCRIBE]);

  await page.unrouteAll({ behavior: "ignoreErrors" });
  await page.reload();
  await checkout.action("release").click();
  await expect.poll(async () => (await account())[1]).toBe(84_000_000n);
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
