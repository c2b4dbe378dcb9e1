import { encodeFunctionData, parseAbi, parseGwei, zeroAddress } from "viem";
import { APPROVE, Checkout, PAY } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

/** Makes the next payment wait in the mempool. Resolves to its transaction. */
const stall = (wallet, chain) =>
  new Promise((resolve) =>
    wallet.once(PAY, async (_, transaction) => {
      await chain.client.setAutomine(false);
      const nonce = await chain.client.getTransactionCount({ address: wallet.address });
      const hash = await wallet.send({ ...transaction, nonce });
      resolve({ ...transaction, nonce });
      return hash;
    }),
  );

const mine = async (chain) => {
  await chain.client.mine({ blocks: 1 });
  await chain.client.setAutomine(true);
};

test("a reload during a payment resumes at confirming, and pays once", async ({ open, page, checkout, wallet, chain }) => {
  const invoice = await open();
  const stalled = stall(wallet, chain);
  await checkout.pay();
  await stalled;
  await page.reload();
  await checkout.expectState("confirming");
  await expect(checkout.action("pay")).toHaveCount(0);
  await mine(chain);
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
});

test("with storage that throws, a reload while the prompt is open still remembers it", async ({ open, page, checkout, wallet }) => {
  await page.addInitScript(() =>
    Object.defineProperty(window, "localStorage", {
      get() {
        throw new DOMException("blocked", "SecurityError");
      },
    }),
  );
  await open();
  const prompt = wallet.hold(PAY);
  await checkout.pay();
  await prompt.opened;
  await page.reload();
  await checkout.expectNotice("uncertain");
  prompt.release();
  await checkout.expectState("paid");
});

test("two tabs and a double click make one payment", async ({ open, checkout, wallet, context }) => {
  const invoice = await open();
  const second = new Checkout(await context.newPage());
  await second.root.goto(invoice.payUrl);
  await Promise.all([checkout.connect(), second.connect()]);
  for (const tab of [checkout, second]) await expect(tab.action("pay")).toBeEnabled();
  const press = ({ root }) => root.evaluate(() => [1, 2].forEach(() => document.querySelector("[data-action=pay]")?.click()));
  await Promise.all([press(checkout), press(second)]);
  await Promise.all([checkout.expectState("paid"), second.expectState("paid")]);
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("a tab that is told not to pay again cannot, until the other has stopped", async ({ open, checkout, wallet, context }) => {
  const invoice = await open();
  const second = new Checkout(await context.newPage());
  await second.root.goto(invoice.payUrl);
  await Promise.all([checkout.connect(), second.connect()]);
  const prompt = wallet.hold(APPROVE);
  await checkout.action("pay").click();
  await prompt.opened;
  await second.action("pay").click();
  await second.expectNotice("otherTab");
  await second.pick("USDC");
  await second.pick("USDT");
  expect([await second.action("pay").isDisabled(), await second.part("qr").count()]).toEqual([true, 0]);
  await checkout.root.close();
  await second.action("pay").click();
  await second.action("no-approval").click();
  await second.action("pay").click();
  await second.expectState("paid");
  // The first is the closed tab's request, which was never answered.
  expect(wallet.sent).toEqual([APPROVE, APPROVE, PAY]);
});

test("a sped-up transaction is followed to paid", async ({ open, checkout, wallet, chain }) => {
  await open();
  const stalled = stall(wallet, chain);
  await checkout.pay();
  const hash = await wallet.send({ ...(await stalled), gas: 300_000n, fee: parseGwei("50") });
  await mine(chain);
  await checkout.expectState("paid");
  await expect(checkout.part("transaction")).toContainText(hash.slice(-4));
});

test("a transaction that is replaced by a cancellation returns to open", async ({ open, page, checkout, wallet, chain }) => {
  await open();
  const stalled = stall(wallet, chain);
  await checkout.pay();
  const { nonce } = await stalled;
  await expect.poll(() => page.evaluate(() => Object.values(localStorage).join())).toContain('"nonce"');
  await wallet.send({ to: wallet.address, nonce, gas: 21_000n, fee: parseGwei("50") });
  await mine(chain);
  await checkout.expectNotice("notPaid");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
});

test("a wallet error that proves nothing needs a warned step before another attempt", async ({ open, checkout, wallet }) => {
  await open();
  wallet.once(PAY, () => Promise.reject({ code: -32603, message: "Internal JSON-RPC error." }));
  await checkout.pay();
  await checkout.expectNotice("uncertain");
  await checkout.expectState("confirming");
  await expect(checkout.action("pay")).toHaveCount(0);
  await checkout.action("not-sent").click();
  await checkout.expectNotice("payTwice");
  await checkout.action("pay-again").click();
  await checkout.expectState("paid");
});

test("through an API outage the page says that the money was sent, and paid only afterwards", async ({ open, page, checkout, wallet }) => {
  await open();
  wallet.once(PAY, async (proceed) => {
    const replies = [{ status: 404, json: { error: "invoice not found" } }, { status: 200, body: "<html>Sign in</html>" }];
    await page.route("**/v1/invoices/*", (route) => route.fulfill(replies.shift() ?? { status: 502, body: "Bad gateway" }));
    return proceed();
  });
  await checkout.pay();
  await checkout.expectNotice("sent");
  await checkout.expectState("confirming");
  await expect(checkout.part("references")).toContainText(/inv_.*order_001.*0x/);
  await page.unrouteAll();
  await page.evaluate(() => dispatchEvent(new Event("online")));
  await checkout.expectState("paid");
});

for (const [name, change, cause] of [
  ["a router with another ABI", (config, chain) => (config.router = { address: chain.otherRouter, differsFromApi: true }), "does not understand the pay call"],
  ["a router with no code", (config, chain) => (config.router = { address: chain.feeCollector, differsFromApi: true }), "no contract at this address"],
  ["wrong decimals", (config) => (config.tokens[0].decimals = 5), "decimals"],
  ["an RPC on another chain", (config, _, other) => (config.rpcUrls = [other.rpcUrl]), "another chain"],
]) {
  test(`${name} is misconfigured, and the wallet is asked for nothing`, async ({ open, configure, checkout, wallet, sandbox }) => {
    await configure((config) => change(config.chains[0], ...sandbox.chains));
    await open();
    await checkout.action("connect").click();
    await checkout.action("pay").click();
    await checkout.expectState("error");
    await expect(checkout.part("cause")).toContainText(cause);
    expect(wallet.prompts.map(({ method }) => method)).toEqual(["eth_requestAccounts"]);
  });
}

test("an id that a stranger has used is never paid, and never asked for", async ({ open, checkout, wallet, newWallet, chain, configure }) => {
  await configure((config) => (config.branding = { supportUrl: "https://shop.example/help" }));
  const [invoice, stranger] = [await open(), await newWallet()];
  const abi = parseAbi(["function pay((bytes32, address, uint256, address, address, uint16, uint16, uint256))"]);
  const data = encodeFunctionData({ abi, args: [[invoice.onChainInvoiceId, `0x${"e".repeat(40)}`, 1n, stranger.address, zeroAddress, 0, 0, 2n ** 40n]] });
  await chain.client.waitForTransactionReceipt({ hash: await stranger.send({ to: chain.router, data, value: 1n }) });
  await checkout.pay();
  await checkout.expectNotice("taken");
  await expect(checkout.action("support")).toHaveAttribute("href", "https://shop.example/help");
  expect(wallet.sent).toEqual([]);
});

test("a dead RPC fails over to the next, and a wrong device clock changes nothing", async ({ open, configure, page, checkout, wallet, sandbox }) => {
  await configure((config) => config.chains[0].rpcUrls.unshift(`${sandbox.checkout}/dead-rpc`));
  await page.addInitScript(() => Object.defineProperty(performance, "timeOrigin", { value: Date.now() + 86_400_000 }));
  await open();
  await expect(checkout.part("countdown")).toHaveText(/^(30:00|29:\d\d) left$/);
  await checkout.pay();
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([APPROVE, PAY]);
});

test("after a reload at the prompt, another attempt is on the network that was picked, and says so", async ({ open, page, checkout, wallet, sandbox }) => {
  const second = sandbox.chains[1];
  await wallet.fund({ USDC: "120" }, second);
  const invoice = await open({ networks: ["local", "second"] });
  await page.getByRole("radio", { name: "Second chain" }).check();
  wallet.once(APPROVE, (proceed) => proceed());
  const first = wallet.hold("eth_sendTransaction");
  await checkout.pay();
  await first.opened;
  await page.reload();
  await checkout.action("not-sent").click();
  await expect(checkout.part("facts")).toHaveText(/NetworkSecond chainAmount49\.99 USDC/);
  await checkout.action("connect").click();
  await checkout.action("pay-again").click();
  await checkout.expectState("paid");
  first.release();
  expect(wallet.prompts.at(-1).params[0].chainId).toBe(`0x${second.chainId.toString(16)}`);
  expect([await second.balance("USDC", invoice.merchant), await sandbox.chains[0].balance("USDT", invoice.merchant)]).toEqual([49_590_080n, 0n]);
});

test("a warning against closing does not come back with the next payment", async ({ page, sandbox, wallet }) => {
  await page.goto(sandbox.shop);
  await page.locator("#modal").click();
  const frame = new Checkout(page.frameLocator("iframe"));
  const asked = new Promise((opened) => wallet.once(APPROVE, () => new Promise((_, refuse) => opened(refuse))));
  await frame.pay();
  const refuse = await asked;
  await frame.part("panel").press("Escape");
  await frame.expectNotice("closing");
  refuse({ code: 4001 });
  await frame.expectNotice("refused");
  const again = wallet.hold(APPROVE);
  await frame.action("pay").click();
  await again.opened;
  await expect(frame.part("steps")).toBeVisible();
  await expect(frame.part("notice")).toHaveCount(0);
});

test("where a router would take a second payment, another account's is not taken for a prompt that outlived its page", async ({ configure, open, checkout, wallet, newWallet, browser, page }) => {
  await configure(({ chains: [chain] }) => (chain.router = { ...chain.router, refusesRepeats: false }));
  const invoice = await open();
  const pending = await (await fetch(new URL(`/v1/invoices/${invoice.id}`, invoice.payUrl))).json();
  const prompt = wallet.hold(PAY);
  await checkout.pay("USDT");
  await prompt.opened;
  let isApiLate = true;
  await page.route("**/v1/invoices/*", (route) => (isApiLate ? route.fulfill({ json: pending }) : route.fallback()));
  await page.reload();

  const phone = await browser.newContext();
  await (await newWallet()).install(phone);
  const other = new Checkout(await phone.newPage());
  await other.root.goto(invoice.payUrl);
  await other.action("connect").filter({ hasText: "Scripted Wallet" }).click();
  await other.action("pay").click();
  await other.expectState("paid");
  await phone.close();

  await checkout.expectNotice("rejectOpen");
  isApiLate = false;
  await checkout.expectState("paid");
  await checkout.expectNotice("rejectOpen");
});
