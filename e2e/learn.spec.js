// Learning a router from its payments, and the proof before an approval. The wallet is scripted; the chain is anvil.
import AxeBuilder from "@axe-core/playwright";
import { parseEther, toFunctionSelector } from "viem";
import { APPROVE, Checkout } from "./support/checkout.js";
import { test as base, expect } from "./support/fixtures.js";
import { randomAddress, startSandbox } from "./support/sandbox.js";
import { findings, printed } from "./support/setup-check.js";

const CLOSE_ORDER = toFunctionSelector("closeOrder(uint8,uint16,(uint256,address,uint256),uint40,bytes32,address)");
const CLOSE_IN_COIN = toFunctionSelector("closeOrderInCoin(bytes32,uint40,uint256)");
const PAYEE = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8";
const CORS = { "access-control-allow-origin": "*" };
const QUIRKS = ["keepsMoney", "paysStranger", "raisesFee", "overdraws", "misnamesInvoice", "takesRepeats", "hidesPaidView", "refusesContracts", "halts", "letsPayerRepeat"];

async function learned(page, sandbox, query = "") {
  await page.goto(`${sandbox.checkout}/check.html?learn${query}`);
  return printed(page);
}

const test = base.extend({
  sandbox: [
    // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const sandbox = await startSandbox("--unknown-router");
      await use({ ...sandbox, invoice: (fields) => sandbox.invoice({ merchantAddress: PAYEE, ...fields }) });
      await sandbox.stop();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  /** Learned once, while the router behaves. */
  setting: [
    async ({ browser, sandbox }, use) => {
      const page = await browser.newPage();
      const setting = await learned(page, sandbox);
      await page.close();
      await use(setting);
    },
    { scope: "worker" },
  ],

  paste: ({ configure }, use) => use((router) => configure(({ chains }) => void (chains[0].router = router))),

  quirks: async ({ chain, setting: _learnedFirst }, use) => {
    const set = (...names) => chain.send(chain.unknownRouter, "setQuirks(uint256)", [names.reduce((bits, name) => bits | (1 << QUIRKS.indexOf(name)), 0)]);
    await use(set);
    await set();
  },

  /** Makes the first chain's RPC a node with no eth_simulateV1, which may also ignore state overrides. */
  olderNode: ({ context, chain }, use) =>
    use(({ ignoresOverrides = false } = {}) =>
      context.route(`${chain.rpcUrl}/`, (route) => {
        const weaken = (request) => {
          if (request.method === "eth_simulateV1") return { ...request, method: "eth_noSuchMethod" };
          return request.method === "eth_call" && ignoresOverrides ? { ...request, params: request.params.slice(0, 2) } : request;
        };
        const body = route.request().postDataJSON();
        return route.continue({ postData: JSON.stringify(Array.isArray(body) ? body.map(weaken) : weaken(body)) });
      }),
    ),
});

async function expectNoPrompt(checkout, wallet, cause) {
  await expect(checkout.part("cause")).toContainText(cause);
  await checkout.expectNotice("unproved");
  await checkout.action("pay").click();
  await checkout.expectNotice("unproved");
  await expect(checkout.action("pay")).toBeEnabled();
  expect(wallet.prompts.map(({ method }) => method)).toEqual(["eth_requestAccounts"]);
}

test("an operator learns a router, and a customer pays it in two prompts, or in one with ETH", async ({ sandbox, page, chain, paste, open, checkout, wallet }) => {
  await page.goto(`${sandbox.checkout}/check.html`);
  await page.locator("#router-progress").evaluate((progress) => {
    window.told = [];
    new MutationObserver(() => window.told.push(progress.textContent)).observe(progress, { subtree: true, childList: true, characterData: true });
  });
  await page.getByRole("button", { name: "Learn from recent payments" }).click();
  const router = await printed(page);
  expect(await page.evaluate(() => window.told.join())).toContain("Payments found");
  expect(router).toMatchObject({
    address: chain.unknownRouter,
    pay: `${CLOSE_ORDER}(uint256 2, uint256 referrerFeeBps, uint256 merchantWord1, address token, uint256 amount, uint256 deadline, bytes32 invoiceId, address referrer)`,
    native: { pay: `${CLOSE_IN_COIN}(bytes32 invoiceId, uint256 deadline, uint256 merchantWord1)` },
    paid: `${toFunctionSelector("whenClosed(bytes32)")}(bytes32 invoiceId)`,
    expiredError: toFunctionSelector("Lapsed(uint256)"),
    refusesRepeats: true,
    serviceFeeBps: 80,
  });
  expect(router.merchants).toEqual({ mer_sandbox: { merchantWord1: "7" } });
  await expect(page.locator("#router-meanings tbody tr").nth(2)).toHaveText(/merchantWord1.*registry number/);
  await expect(page.locator("#router-findings [data-verdict=fail]")).toHaveCount(0);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);

  await paste(router);
  expect(await findings(page, sandbox.checkout, ["fail"])).toEqual([]);
  const partner = randomAddress();
  const balances = (symbol) => Promise.all([wallet.address, PAYEE, chain.feeCollector, partner].map((owner) => chain.balance(symbol, owner)));
  const pay = async (symbol, fields) => {
    const before = await balances(symbol);
    await open(fields);
    await checkout.pay(symbol);
    await checkout.expectState("paid");
    await expect(checkout.part("receipt")).toContainText(symbol);
    return (await balances(symbol)).map((after, index) => after - before[index]);
  };
  expect(await pay("USDC", { referrerAddress: partner, referrerFeeBps: 20 })).toEqual([-49_990_000n, 49_490_100n, 399_920n, 99_980n]);
  expect(wallet.sent).toEqual([APPROVE, CLOSE_ORDER]);
  expect((await pay("ETH", { amountUsd: "30" })).slice(1)).toEqual([parseEther("0.00994976"), parseEther("0.00008024"), 0n]);
  expect(wallet.sent.slice(2)).toEqual([CLOSE_IN_COIN]);
});

test("it learns the same from an invoice, and refuses one that is unpaid", async ({ sandbox, page, setting }) => {
  expect((await learned(page, sandbox, `=${sandbox.paidInvoices[1]}`)).pay).toBe(setting.pay);
  await page.getByLabel("Paid invoices").fill((await sandbox.invoice()).payUrl);
  await page.getByRole("button", { name: "Learn from these invoices" }).click();
  await expect(page.locator("#router-findings [data-verdict=fail]")).toContainText("is not paid");
  await expect(page.locator("#router-setting")).toBeHidden();
});

test("the published router is learned through a batch, and simulation shows that its one fee rate is the fee's", async ({ sandbox, page, context, chain, configure, open, checkout, wallet }) => {
  await configure(({ chains }) => void (chains[0].router = { address: chain.router, differsFromApi: true }));
  await wallet.upgrade();
  for (const symbol of ["USDC", "DAI"]) {
    await open({ amountUsd: symbol === "DAI" ? "7" : "5", referrerAddress: randomAddress(), referrerFeeBps: 20 });
    await checkout.pay(symbol);
    await checkout.expectState("paid");
  }
  const router = await learned(await context.newPage(), sandbox, "&chain=31337");
  expect(router).toMatchObject({ paid: "0xfeef6640(bytes32 invoiceId)", expiredError: "expired", refusesRepeats: true });
  expect(router.pay).toMatch(/^0xf10ac5ac\(\w+ invoiceId, \w+ token, \w+ amount, \w+ merchant, \w+ referrer, \w+ serviceFeeBps, \w+ referrerFeeBps, \w+ deadline\)$/);
  expect(router).not.toHaveProperty("only");
  await page.close();
});

for (const hasSimulateV1 of [true, false]) {
  test(`a router that misdirects the money gets no prompt, by ${hasSimulateV1 ? "eth_simulateV1" : "a state override"}`, async ({ paste, setting, quirks, olderNode, open, checkout, wallet }) => {
    await paste(setting);
    if (!hasSimulateV1) await olderNode();
    for (const [quirk, symbol, cause] of [
      ["keepsMoney", "USDT", `the payee ${PAYEE} would get 0 USDT, and is owed at least 49.59008 USDT`],
      ["paysStranger", "ETH", "would get 0 ETH"],
      ["raisesFee", "USDC", "would get 49.590078 USDC"],
      ["overdraws", "USDC", "the payer would lose 49.990001 USDC, not 49.99 USDC"],
      ...(hasSimulateV1 ? [["misnamesInvoice", "USDC", "event would not name this invoice"]] : []),
    ]) {
      await quirks(quirk);
      wallet.prompts.length = 0;
      await open({}, `?token=${symbol}`);
      await checkout.connect();
      await expectNoPrompt(checkout, wallet, cause);
    }
    await quirks("halts");
    await open();
    await checkout.pay();
    await expect(checkout.part("cause")).toContainText("the payment reverted: no such seller");
    expect(wallet.sent).toEqual([]);
    await quirks();
    await checkout.action("pay").click();
    await checkout.expectState("paid");
  });
}

test("a router that turns after the page has loaded is caught at the press, and so is one with the published ABI", async ({ paste, setting, quirks, chain, open, page, checkout, wallet }) => {
  await paste(setting);
  await open();
  const simulated = page.waitForResponse((response) => response.request().postData()?.includes("eth_simulateV1"));
  await checkout.connect();
  await simulated;
  await quirks("keepsMoney");
  await checkout.action("pay").click();
  await expectNoPrompt(checkout, wallet, "would get 0");

  await paste({ address: chain.crookedRouter, differsFromApi: true });
  wallet.prompts.length = 0;
  await open();
  await checkout.connect();
  await expectNoPrompt(checkout, wallet, "would get 0");
  // What was seen stands, though the node then turns simulations away.
  await page.route(`${chain.rpcUrl}/`, (route) => (route.request().postData().includes("c01ba1a") ? route.fulfill({ status: 429, headers: CORS }) : route.fallback()));
  await expectNoPrompt(checkout, wallet, "would get 0");
});

test("a node that stalls on eth_simulateV1 is asked for it once", async ({ paste, setting, chain, page, open, checkout, wallet }) => {
  let stalled = 0;
  await page.route(`${chain.rpcUrl}/`, (route) => (route.request().postData().includes("eth_simulateV1") ? stalled++ : route.fallback()));
  await paste(setting);
  await open();
  const givenUp = page.waitForEvent("requestfailed");
  await checkout.connect();
  await givenUp;
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect([stalled, wallet.sent]).toEqual([1, [APPROVE, CLOSE_ORDER]]);
});

test("a router is proved once the money has arrived, and by the probe when eth_simulateV1 is turned away", async ({ paste, chain, page, context, open, checkout, newWallet }) => {
  const wallet = await newWallet({ USDT: "20" });
  await wallet.install(context);
  await paste({ address: chain.crookedRouter, differsFromApi: true });
  await open({}, "?token=USDT");
  await checkout.connect();
  const busy = { status: 429, headers: { ...CORS, "access-control-expose-headers": "retry-after", "retry-after": "1" } };
  await page.route(`${chain.rpcUrl}/`, (route) => (route.request().postData().includes("eth_simulateV1") ? route.fulfill(busy) : route.fallback()));
  await wallet.fund({ USDT: "30" });
  await expectNoPrompt(checkout, wallet, "would get 0");
});

test("a node that ignores overrides proves nothing: the check says so, and no router gets a prompt", async ({ sandbox, paste, setting, olderNode, chain, open, page, checkout, wallet }) => {
  await paste(setting);
  await olderNode({ ignoresOverrides: true });
  expect(await findings(page, sandbox.checkout, ["fail"])).toEqual([expect.stringMatching(/No RPC can simulate a payment/)]);
  wallet.hasNode = false;
  for (const router of [setting, { address: chain.router, differsFromApi: true }]) {
    await paste(router);
    await open();
    await checkout.connect();
    await checkout.expectNotice("fallback");
  }
  expect(wallet.sent).toEqual([]);
});

test("a router that refuses senders with code is not blamed for the probe's", async ({ paste, setting, quirks, olderNode, open, checkout, wallet }) => {
  await paste(setting);
  await quirks("refusesContracts");
  await olderNode();
  await open();
  // The wallet's own node has eth_simulateV1.
  await checkout.pay("USDC");
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, CLOSE_ORDER]);
});

test("with no paid view and no guard against a payer's repeat, a second device finds the first payment far back in the logs", async ({ sandbox, chain, browser, page, context, paste, quirks, open, checkout, wallet, newWallet }) => {
  await quirks("letsPayerRepeat", "hidesPaidView");
  const router = await learned(page, sandbox);
  expect(router.refusesRepeats).toBe(false);
  expect(router).not.toHaveProperty("paid");
  await paste(router);
  const invoice = await open();
  const pending = await (await context.request.get(`${sandbox.checkout}/v1/invoices/${invoice.id}`)).json();
  await checkout.pay("USDC");
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, CLOSE_ORDER]);

  const [phone, phoneWallet] = [await browser.newContext(), await newWallet()];
  phoneWallet.account = wallet.account;
  await phoneWallet.install(phone);
  await phone.route("**/demo-wallet.js", (route) => route.fulfill({ contentType: "text/javascript", body: "" }));
  await phone.route("**/config.json", (route) => route.fulfill({ json: { ...sandbox.config, chains: [{ ...sandbox.config.chains[0], router, maxLogRange: 5 }] } }));
  await phone.route("**/v1/invoices/*", (route) => route.fulfill({ json: pending }));
  await chain.client.mine({ blocks: 150, interval: 0 });
  const second = await phone.newPage();
  await second.goto(invoice.payUrl);
  await new Checkout(second).action("connect").click();
  await new Checkout(second).expectNotice("seen");
  expect(phoneWallet.sent).toEqual([]);
  await phone.close();
});

test("the check proves an open invoice with a made-up payer, and an unlearned merchant's goes to the fallback", async ({ sandbox, page, configure, setting, quirks, open, checkout }) => {
  await configure((config) => void (Object.assign(config.chains[0], { router: setting }), (config.merchants = "any")));
  const { id } = await sandbox.invoice();
  await page.goto(`${sandbox.checkout}/check.html?invoice=${id}`);
  await expect(page.locator("#inspection")).toContainText(/payer loses 49.99 USDT, and the payee gets 49.59008 USDT[^]*ETH/);
  await quirks("paysStranger");
  await page.reload();
  await expect(page.locator("#inspection [data-verdict=fail]").first()).toContainText("would get 0 USDT");
  const stranger = await open({ merchantId: "mer_new" });
  await checkout.expectNotice("fallback");
  await page.goto(`${sandbox.checkout}/check.html?invoice=${stranger.id}`);
  await expect(page.locator("#inspection")).toContainText('not learned for the merchant "mer_new"');
});
