// How real wallets, tokens, nodes and caches behave.
import { APPROVE, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { randomAddress } from "./support/sandbox.js";

const methods = (wallet) => wallet.prompts.slice(1).map(({ method }) => method);
const editInvoice = (page, change) =>
  page.route("**/v1/invoices/*", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: change(await response.json()) });
  });

test.afterEach(({ page }) => page.unrouteAll({ behavior: "ignoreErrors" }));

test("a slow approval is remembered across a reload, and the payment goes on when it lands", async ({ open, page, checkout, wallet, chain }) => {
  await open();
  await chain.client.setAutomine(false);
  await checkout.pay();
  await expect(checkout.action("explorer")).toBeVisible();
  await page.reload();
  await expect(checkout.part("steps")).toContainText("Approve exactly 49.99 USDT");
  await expect(checkout.action("pay")).toHaveCount(0);
  await chain.client.setAutomine(true);
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

for (const [symbol, who, notice] of [["USDC", "", "tokenPaused"], ["USDT", "", "tokenPaused"], ["USDC", "payer", "payerBlocked"], ["USDT", "payer", "payerBlocked"], ["USDC", "payee", "payeeBlocked"]]) {
  test(`${symbol}: ${notice} opens no prompt`, async ({ open, checkout, wallet, chain }) => {
    const { merchant } = await open();
    const { address } = chain.tokens[symbol];
    await (who ? chain.send(address, "setBlocked(address,bool)", [who === "payer" ? wallet.address : merchant, true]) : chain.send(address, "setPaused(bool)", [true]));
    await checkout.pay(symbol);
    await checkout.expectNotice(notice);
    expect(methods(wallet)).toEqual([]);
  });
}

test("a locked Ledger signed nothing, and pay is offered again", async ({ open, checkout, wallet }) => {
  await open();
  wallet.once(PAY, () => Promise.reject({ code: -32603, message: "Internal JSON-RPC error.", data: { message: "Ledger: Device is locked" } }));
  await checkout.pay();
  await checkout.expectNotice("deviceNotReady");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
});

test("a permit that is refused with a bare string opens no approval", async ({ open, checkout, wallet }) => {
  await open();
  wallet.once("eth_signTypedData_v4", () => Promise.reject("Canceled"));
  await checkout.pay("USDC");
  await checkout.expectNotice("refused");
  expect(wallet.sent).toEqual([]);
});

test("a wallet that cannot batch after all approves and pays", async ({ open, checkout, wallet }) => {
  wallet.batches = true;
  wallet.once("wallet_sendCalls", () => Promise.reject({ code: -32603, message: "EIP-7702 not supported" }));
  await open();
  await checkout.connect();
  await expect(checkout.token("USDT")).toContainText("One wallet prompt");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(methods(wallet)).toEqual(["wallet_sendCalls", "eth_sendTransaction", "eth_sendTransaction"]);
});

test("an RPC that answers 0x to every call is passed over", async ({ open, configure, page, checkout, wallet, sandbox, chain }) => {
  await configure((config) => config.chains[0].rpcUrls.unshift(`${sandbox.checkout}/odd-rpc`));
  await page.route("**/odd-rpc", async (route) => {
    const [questions, answers] = [route.request().postDataJSON(), await (await route.fetch({ url: chain.rpcUrl })).json()];
    await route.fulfill({ json: answers.map((answer) => (questions[answer.id].method === "eth_call" ? { id: answer.id, result: "0x" } : answer)) });
  });
  await open();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("a 404 from /v1/config goes away by itself", async ({ open, page, checkout, wallet }) => {
  await page.route("**/v1/config", (route) => route.fulfill({ status: 404, json: {} }));
  await open();
  await checkout.expectNotice("misconfigured");
  await page.unrouteAll();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("a cached reply does not move the clock", async ({ open, page, checkout, wallet }) => {
  await page.route("**/v1/**", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, headers: { ...response.headers(), age: "3600" } });
  });
  await open();
  await checkout.connect();
  await expect(checkout.part("countdown")).toHaveText(/^(30:0\d|29:\d\d) left$/);
  expect(wallet.sent).toEqual([]);
});

test("the margin absorbs a small move of the price during the approval", async ({ open, configure, checkout, wallet, chain }) => {
  await configure((config) => Object.assign(config.chains[0], { swap: undefined, tokens: [{ symbol: "DAI", ...chain.tokens.DAI, priceFeed: { address: chain.usdcFeed, maxAgeSeconds: 3600, marginBps: 100 } }] }));
  await open();
  wallet.once(APPROVE, (proceed) => chain.setFeed("usdcFeed", 99_950000n).then(proceed));
  wallet.once(PAY, () => Promise.reject({ code: 4001 }));
  await checkout.pay();
  await checkout.expectNotice("refused");
  await expect(checkout.token("DAI")).toContainText("One wallet prompt");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY, PAY]);
});

for (const [cause, extra] of [["larger than 1 MB", `"${"x".repeat(20e6)}"`], ["nested deeper than 512", "[".repeat(2000) + "]".repeat(2000)]]) {
  test(`a reply that is ${cause} is named so`, async ({ open, page, checkout }) => {
    await editInvoice(page, (invoice) => JSON.stringify(invoice).replace(/}$/, `,"metadata":${extra}}`));
    await open();
    await checkout.expectNotice("badReply");
    await expect(checkout.part("cause")).toContainText(cause);
  });
}

test("half an emoji in the description does not stop the payment", async ({ open, page, checkout, wallet }) => {
  await editInvoice(page, (invoice) => JSON.stringify({ ...invoice, description: "Party \ud83c" }));
  await open();
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("a faulty invoice that has a transaction is not called uncharged", async ({ open, page, checkout }) => {
  await editInvoice(page, (invoice) => JSON.stringify({ ...invoice, serviceFeeBps: 900, txHash: `0x${"9c".repeat(32)}` }));
  await open();
  await expect(checkout.part("notice")).toContainText(/mistake in itA transaction is recorded/);
});

test("another merchant's invoice is never shown, and another payee's is refused", async ({ open, page, configure, checkout, wallet }) => {
  const payee = randomAddress();
  await configure((config) => (config.merchants[0].payees = [payee]));
  await page.addInitScript(() => new MutationObserver(() => (window.wasShown ||= document.body?.textContent.includes("49.99"))).observe(document, { subtree: true, childList: true }));
  await open({ merchantId: "mer_stranger", merchantAddress: payee });
  await checkout.expectNotice("notOurs");
  expect(await page.evaluate(() => window.wasShown)).toBe(false);
  await open();
  await expect(checkout.part("cause")).toContainText("is not one of the payees");
  expect(wallet.prompts).toEqual([]);
  await open({ merchantAddress: payee });
  await checkout.pay();
  await checkout.expectState("paid");
});

test("a pinned router is paid unless the API names another", async ({ open, page, configure, checkout, wallet, chain }) => {
  await configure((config) => (config.chains[0].router = { address: chain.router }));
  await page.route("**/v1/config", (route) => route.fulfill({ json: { chains: { [chain.chainId]: { payRouter: chain.otherRouter } } } }));
  await open();
  await expect(checkout.part("cause")).toContainText("the API watches another router");
  expect(wallet.prompts).toEqual([]);
  await page.route("**/v1/config", (route) => route.fulfill({ status: 404, body: "<html>" }));
  await open();
  await checkout.pay();
  await checkout.expectState("paid");
});
