import { readFileSync } from "node:fs";
import puppeteer from "puppeteer-core";
import { parseEventLogs, parseAbi, encodeFunctionData } from "viem";
import { Checkout } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";
import { randomAddress, startSandbox } from "./support/sandbox.js";

test.use({ demoWallets: true });

async function payWithDemoWallet(checkout, name, prompts) {
  const confirm = () => checkout.root.getByRole("button", { name: "Confirm" }).click();
  await checkout.action("connect").filter({ hasText: `Connect ${name}` }).click();
  await confirm();
  await expect(checkout.token("USDT")).toContainText(prompts === 1 ? "One wallet prompt" : "Two wallet prompts");
  await checkout.action("pay").click();
  for (let prompt = 0; prompt < prompts; prompt++) await confirm();
  await checkout.expectState("paid");
}

test("the shop redirects, the demo wallet pays, and the order is paid by webhook", async ({ page, sandbox, checkout }) => {
  await page.goto(sandbox.shop);
  await page.getByRole("button", { name: "Buy", exact: true }).click();
  await payWithDemoWallet(checkout, "Demo Wallet", 2);
  await page.waitForURL(`${sandbox.shop}/?invoice_id=*`);
  const id = new URL(page.url()).searchParams.get("invoice_id");
  await expect(page.locator(`[data-invoice=${id}]`)).toContainText("paid (webhook)");
});

for (const mode of ["modal", "inline"]) {
  test(`the shop's ${mode} checkout takes a payment from the demo smart wallet`, async ({ page, sandbox }) => {
    await page.goto(sandbox.shop);
    await page.locator(`#${mode}`).click();
    await payWithDemoWallet(new Checkout(page.frameLocator("iframe")), "Demo Smart Wallet", 1);
    await expect(page.locator("#orders li").first()).toContainText("paid (webhook)");
  });
}

test("the shop sells through a deposit provider too", async ({ page, sandbox, context }) => {
  await page.goto(sandbox.shop);
  await page.getByLabel("Invoice service").selectOption("btpay");
  await page.locator("#inline").click();
  const checkout = new Checkout(page.frameLocator("iframe"));
  await expect(checkout.part("address")).toBeVisible();
  const [wallet] = await Promise.all([context.waitForEvent("page"), page.getByText("Pay from a pretend wallet").first().click()]);
  await wallet.getByRole("button", { name: "Send all" }).click();
  await page.bringToFront();
  await checkout.expectState("paid");
  await expect(page.locator("#orders li").first()).toContainText("paid (server-side read)");
});

test("a payment works in Firefox", async ({ sandbox, chain, own }) => {
  const invoice = await sandbox.invoice();
  const firefox = await puppeteer.launch({ browser: "firefox", executablePath: process.env.FIREFOX, timeout: 90_000, defaultViewport: null });
  own({ stop: () => firefox.close() });
  const page = await firefox.newPage();
  // Puppeteer's own waits need eval, which the page's policy forbids.
  const text = (selector) => page.evaluate((wanted) => document.querySelector(wanted)?.textContent ?? "", selector);
  const click = async (selector, label) => {
    await expect.poll(() => text(selector)).toContain(label);
    await page.evaluate((wanted) => document.querySelector(wanted).click(), selector);
  };
  await page.goto(invoice.payUrl);
  await click("[data-action=connect]", "Connect");
  await click("dialog button", "Confirm");
  await click("[data-action=pay]:enabled", "Pay");
  for (const prompt of ["Approve 49.99 USDT", "Pay the invoice: 49.99 USDT"]) {
    await expect.poll(() => text("dialog")).toContain(prompt);
    await click("dialog button", "Confirm");
  }
  await expect.poll(() => text("[data-state=paid]")).toContain("Paid");
  expect(await chain.balance("USDT", invoice.merchant)).toBe(49_590_080n);
});

test("the faucet funds an address, and the API and the webhook refuse strangers", async ({ sandbox, chain, request }) => {
  const address = randomAddress();
  await request.post(`${sandbox.shop}/faucet`, { form: { address } });
  await expect.poll(() => chain.balance("USDC", address)).toBe(1000_000000n);
  const create = (key, data) => request.post(`${sandbox.checkout}/v1/invoices`, { headers: { "x-api-key": key }, data });
  expect((await create("wrong", { amountUsd: "1" })).status()).toBe(401);
  expect(await (await create(sandbox.apiKey, { amountUsd: "0" })).json()).toEqual({ error: "amountUsd must be positive" });
  const headers = { "x-butterpay-signature": `t=${Math.floor(Date.now() / 1000)},v1=${"00".repeat(32)}` };
  expect((await request.post(`${sandbox.shop}/webhook`, { headers, data: { event: "payment.confirmed" } })).status()).toBe(401);
});

test("the sandbox's router reproduces the published one's topic and split", async ({ chain, newWallet }) => {
  const { calls, topics, split } = JSON.parse(readFileSync("crates/base/tests/fixtures/router-vectors.json", "utf8"));
  const abi = parseAbi([
    "function pay((bytes32 invoiceId, address token, uint256 amount, address merchant, address referrer, uint16 serviceFeeBps, uint16 referrerFeeBps, uint256 deadline))",
    "function approve(address, uint256)",
    "event PaymentProcessed(bytes32 indexed, address indexed, address indexed, address, uint256, uint256, uint256, uint256)",
  ]);
  // Each call is decoded as far as its deadline, which is long past. A permit needs some code at the token's address.
  await chain.client.setCode({ address: calls[0].args[0].token, bytecode: "0x00" });
  for (const { calldata } of calls) await expect(chain.client.call({ to: chain.router, data: calldata })).rejects.toThrow(/expired/);

  const [wallet, merchant, referrer, token] = [await newWallet(), randomAddress(), randomAddress(), chain.tokens.USDC.address];
  const feesBefore = await chain.balance("USDC", chain.feeCollector);
  const send = async (to, functionName, args) => chain.client.waitForTransactionReceipt({ hash: await wallet.send({ to, data: encodeFunctionData({ abi, functionName, args }) }) });
  await send(token, "approve", [chain.router, split.amount]);
  const { logs } = await send(chain.router, "pay", [{ ...calls[0].args[0], token, merchant, referrer, deadline: 2n ** 40n }]);
  const [event] = parseEventLogs({ abi, logs });
  expect(event.topics[0]).toBe(topics.PaymentProcessed);
  expect(event.args.slice(5).map(String)).toEqual(Object.values(split.event));
  const received = [await chain.balance("USDC", merchant), (await chain.balance("USDC", chain.feeCollector)) - feesBefore, await chain.balance("USDC", referrer)];
  expect(received.map(String)).toEqual(Object.values(split.received));
});

test("a stopped sandbox leaves no chain behind", async () => {
  const sandbox = await startSandbox();
  expect(await sandbox.stop()).toBe(0);
  for (const { rpcUrl } of sandbox.chains) await expect.poll(() => fetch(rpcUrl).then(() => "up", () => "down")).toBe("down");
});
