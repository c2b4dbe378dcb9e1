// A transfer has no guard on chain, so the page's own rules are all that prevent a second one.
import { readFileSync } from "node:fs";
import { encodeFunctionData, erc20Abi } from "viem";
import { Checkout, TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

for (const error of [{ code: -32002, data: { httpStatus: 504 } }, { code: -32000, message: "insufficient funds" }]) {
  test(`${JSON.stringify(error)} after a broadcast leaves the outcome unknown`, async ({ openDeposit, checkout, wallet, chain }) => {
    const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
    wallet.once(TRANSFER, async (proceed) => {
      await chain.client.setAutomine(false);
      await proceed();
      throw error;
    });
    await checkout.pay();
    await checkout.expectNotice("uncertain");
    await expect(checkout.action("pay")).toHaveCount(0);
    await chain.client.setAutomine(true);
    await checkout.expectState("paid");
    expect(await chain.balance("USDC", invoice.address)).toBe(100_000_000n);
  });
}

test("money that arrives after the expiry is shown", async ({ openDeposit, checkout, page }) => {
  const invoice = await openDeposit("swiftpay", { lifetimeSeconds: 1 });
  await expect.poll(async () => (await (await fetch(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).json()).status).toBe("expired");
  await page.reload();
  await checkout.expectNotice("expired");
  await invoice.control({ receive: "40" });
  await checkout.expectNotice("closedWithFunds");
  await invoice.control({ receive: "60", confirm: true });
  await page.waitForTimeout(3000);
  await page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await checkout.expectState("paid", { timeout: 5000 });
});

test("money at the address is waited for, and once it is counted the rest is asked for", async ({ openDeposit, checkout, wallet, newWallet, chain, page }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  const uncounted = await (await page.request.get(`${invoice.relay.url}/v1/invoices/${invoice.id}`)).json();
  await page.route("**/v1/invoices/*", (route) => route.fulfill({ json: uncounted }));
  await (await newWallet()).send({ to: chain.tokens.USDC.address, data: encodeFunctionData({ abi: erc20Abi, functionName: "transfer", args: [invoice.address, 40_000_000n] }) });
  await checkout.action("pay").click();
  await checkout.expectNotice("seen");
  await expect(checkout.part("address")).toHaveCount(0);
  await page.unrouteAll();
  await expect(checkout.action("pay")).toHaveText("Pay 60.00 USDC");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect([wallet.sent, await chain.balance("USDC", invoice.address)]).toEqual([[TRANSFER], 100_000_000n]);
});

/** The provider goes on giving the reply that is returned, whatever arrives. */
async function stopCounting(context, invoice) {
  const url = `${invoice.relay.url}/v1/invoices/${invoice.id}`;
  const json = await (await fetch(url)).json();
  await context.route(url, (route) => route.fulfill({ json, headers: { date: new Date().toUTCString() } }));
  return json;
}

test("uncounted money is seen with no wallet, nothing invites more, and the expiry does not forget it", async ({ openDeposit, checkout, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay");
  const reply = await stopCounting(context, invoice);
  await chain.mint("USDC", invoice.address, "100");
  await page.goto(`${invoice.url}?link=kettle`);
  await checkout.expectNotice("seen");
  await expect(page.locator("[data-part=qr], [data-part=address], [data-picker=network], [data-action=connect]")).toHaveCount(0);
  Object.assign(reply, { status: "expired", destinations: reply.destinations.map((it) => ({ ...it, address: null })) });
  await expect(checkout.part("notice")).toContainText(/A payment was seen.*Contact/);
  await checkout.expectState("confirming");
  await expect(checkout.action("start-again")).toHaveCount(0);
});

test("money that has just reached another of its networks stops a prompt", async ({ openDeposit, checkout, wallet, chain, page, context, sandbox }) => {
  await wallet.fund({ DAI: "100" }, sandbox.chains[1]);
  const invoice = await openDeposit("swiftpay");
  await stopCounting(context, invoice);
  await checkout.connect();
  await page.getByRole("radio", { name: "Second chain" }).check();
  await expect(checkout.part("fee")).toBeVisible();
  wallet.once("wallet_switchEthereumChain", (proceed) => chain.mint("USDC", invoice.address, "100").then(proceed));
  await checkout.action("pay").click();
  await checkout.expectNotice("seen");
  expect(wallet.sent).toEqual([]);
});

test("a first tab that cannot tell leaves the warned step to a second", async ({ openDeposit, checkout, wallet, chain, context }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  wallet.once(TRANSFER, () => Promise.reject({ code: -32603, message: "Internal JSON-RPC error." }));
  await checkout.pay();
  await checkout.expectNotice("uncertain");
  const second = new Checkout(await context.newPage());
  await second.root.goto(invoice.url);
  for (const action of ["not-sent", "connect", "pay-again"]) await second.action(action).click();
  await second.expectState("paid");
  expect(await chain.balance("USDC", invoice.address)).toBe(100_000_000n);
});

test("after the payer's own transfer of a part is counted, the rest can be paid", async ({ openDeposit, checkout, wallet, chain }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  wallet.once(TRANSFER, (_, { to }) => wallet.send({ to, data: encodeFunctionData({ abi: erc20Abi, functionName: "transfer", args: [invoice.address, 40_000_000n] }) }));
  await checkout.pay();
  await expect(checkout.action("pay")).toHaveText("Pay 60.00 USDC");
  await checkout.action("pay").click();
  await checkout.expectState("paid");
  expect(await chain.balance("USDC", invoice.address)).toBe(100_000_000n);
});

test("no other attempt is offered while the node shows the transfer pending", async ({ openDeposit, checkout, wallet, chain }) => {
  await openDeposit("swiftpay", { confirmSeconds: 1 });
  await chain.client.setAutomine(false);
  await checkout.pay();
  await checkout.expectNotice("pending", { timeout: 60_000 });
  await expect(checkout.action("not-sent")).toHaveCount(0);
  await chain.client.setAutomine(true);
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([TRANSFER]);
});

test("among 1,400 old attempts a reload finds its own, and the old ones are swept", async ({ openDeposit, checkout, wallet, chain, page }) => {
  await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  await page.evaluate((old) => {
    for (let count = 0; count < 1400; count++) localStorage.setItem(`paypane:attempt:1-${count}`, JSON.stringify({ ...old, startedAt: Date.now() - (count % 2 ? 40 : 20) * 86_400_000, note: "x".repeat(1000) }));
  }, JSON.parse(readFileSync("crates/core/tests/fixtures/attempt-v1.json", "utf8")));
  await chain.client.setAutomine(false);
  await checkout.action("pay").click();
  await checkout.expectState("confirming");
  await page.reload();
  await expect.poll(() => page.evaluate(() => localStorage.length)).toBe(701);
  await checkout.expectState("confirming");
  await chain.client.setAutomine(true);
  await checkout.expectState("paid");
  expect(wallet.sent).toEqual([TRANSFER]);
});

test("with storage full a transfer is sent only once room is made, and a new tab knows of it", async ({ openDeposit, checkout, wallet, chain, page, context }) => {
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  await page.evaluate(() => {
    for (let size = 1 << 22, count = 0; size >= 1; ) {
      try {
        localStorage.setItem(`other:${count++}`, "x".repeat(size));
      } catch {
        size >>= 1;
      }
    }
  });
  await chain.client.setAutomine(false);
  await checkout.action("pay").click();
  await checkout.expectNotice("noStorage");
  await expect(checkout.part("notes")).toContainText("keep this tab open");
  expect([wallet.sent, await checkout.action("pay").count()]).toEqual([[], 0]);

  await page.reload();
  await checkout.connect();
  // The room that another value took up goes to an attempt that has ended.
  await page.evaluate((old) => {
    const key = Object.keys(localStorage).find((name) => localStorage[name].length > 5000);
    const ended = JSON.stringify({ ...old, stage: "ended", startedAt: Date.now(), note: "x".repeat(1000) });
    localStorage.setItem(key, localStorage[key].slice(ended.length + "paypane:attempt:1-1".length));
    localStorage.setItem("paypane:attempt:1-1", ended);
  }, JSON.parse(readFileSync("crates/core/tests/fixtures/attempt-v1.json", "utf8")));
  await checkout.action("pay").click();
  await checkout.expectState("confirming");
  await page.close();
  const reopened = new Checkout(await context.newPage());
  await reopened.root.goto(invoice.url);
  await reopened.expectState("confirming");
  expect(wallet.sent).toEqual([TRANSFER]);
});

test("the connected account is shown, and can be changed", async ({ openDeposit, checkout, wallet }) => {
  await openDeposit("swiftpay");
  await checkout.connect();
  await expect(checkout.part("account")).toContainText(wallet.address.slice(-4));
  await checkout.part("account").getByRole("button").click();
  await expect(checkout.action("connect")).toBeVisible();
});
