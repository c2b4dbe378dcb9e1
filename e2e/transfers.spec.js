// A transfer has no guard on chain, so the page's own rules are all that prevent a second one.
import { readFileSync } from "node:fs";
import { encodeFunctionData, erc20Abi } from "viem";
import { Checkout, TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

// The second says that it was turned down, and only the account's count of transactions shows otherwise.
for (const error of [{ code: -32002, data: { httpStatus: 504 } }, { code: -32000, message: "insufficient funds" }]) {
  test(`${JSON.stringify(error)} after a broadcast takes the pay button away`, async ({ openDeposit, checkout, wallet, chain }) => {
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

test("a second tab that has not looked yet sends nothing beside a pending transfer", async ({ openDeposit, checkout, wallet, chain, context }) => {
  await wallet.fund({ USDC: "200" });
  const invoice = await openDeposit("swiftpay", { confirmSeconds: 1 });
  wallet.once(TRANSFER, async (proceed) => {
    await chain.client.setAutomine(false);
    await proceed();
    throw { code: -32603, message: "Internal JSON-RPC error." };
  });
  await checkout.pay();
  await checkout.expectNotice("uncertain");
  const second = new Checkout(await context.newPage());
  let hasPressed = false;
  // Each look for the transfer that starts before the press gets no answer.
  await second.root.route(chain.rpcUrl, (route) => (hasPressed || !route.request().postData().includes('"pending"')) && route.continue());
  await second.root.goto(invoice.url);
  for (const action of ["not-sent", "connect"]) await second.action(action).click();
  await expect(second.action("pay-again")).toBeEnabled();
  hasPressed = true;
  await second.action("pay-again").click();
  await expect(second.action("pay-again")).toHaveCount(0);
  await second.expectNotice("uncertain");
  await chain.client.setAutomine(true);
  await second.expectState("paid");
  expect(wallet.sent).toEqual([TRANSFER]);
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

test("among 1,400 old attempts a reload finds its own, and the old ones are swept", async ({ openDeposit, checkout, wallet, chain, page }) => {
  await openDeposit("swiftpay", { confirmSeconds: 1 });
  await checkout.connect();
  await page.evaluate((old) => {
    for (let count = 0; count < 1400; count++) localStorage.setItem(`paypane:attempt:1-${count}`, JSON.stringify({ ...old, startedAt: Date.now() - (count % 2 ? 40 : 20) * 86_400_000, note: "x".repeat(1000) }));
  }, JSON.parse(readFileSync("crates/engine/src/records/fixtures/attempt-v1.json", "utf8")));
  await chain.client.setAutomine(false);
  await checkout.action("pay").click();
  await checkout.expectState("confirming");
  await page.reload();
  await expect.poll(() => page.evaluate(() => Object.keys(localStorage).filter((key) => key.startsWith("paypane:attempt:")).length)).toBe(701);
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
  }, JSON.parse(readFileSync("crates/engine/src/records/fixtures/attempt-v1.json", "utf8")));
  await checkout.action("pay").click();
  await checkout.expectState("confirming");
  await page.close();
  const reopened = new Checkout(await context.newPage());
  await reopened.root.goto(invoice.url);
  await reopened.expectState("confirming");
  expect(wallet.sent).toEqual([TRANSFER]);
});

test("a prompt that is still open after a reload is warned of on the receipt, and its payment is shown", async ({ openDeposit, wallet, checkout, chain, page }) => {
  const { address } = await openDeposit("swiftpay", { confirmSeconds: 0 });
  const prompt = wallet.hold(TRANSFER);
  await checkout.pay();
  await prompt.opened;
  await page.reload();
  await chain.mint("USDC", address, "100");
  await checkout.expectState("paid");
  await checkout.expectNotice("rejectOpen");
  prompt.release();
  await checkout.expectNotice("paidTwice");
});

test("a payer who confirms while the page is unloaded gets a plain receipt, and returns to the shop", async ({ openDeposit, wallet, checkout, page }) => {
  const { id, relay, url } = await openDeposit("swiftpay", { confirmSeconds: 0 });
  const prompt = wallet.hold(TRANSFER);
  await checkout.pay();
  await prompt.opened;
  await page.goto("about:blank");
  prompt.release();
  await expect.poll(async () => (await (await fetch(`${relay.url}/v1/invoices/${id}`)).json()).status).toBe("paid");
  await page.goto(`${url}?success_url=${relay.url}/theme.css`);
  await expect(page).toHaveURL(`${relay.url}/theme.css?invoice_id=${id}`);
});

test("the connected account is shown, and can be changed", async ({ openDeposit, checkout, wallet }) => {
  await openDeposit("swiftpay");
  await checkout.connect();
  await expect(checkout.part("account")).toContainText(wallet.address.slice(-4));
  await checkout.part("account").getByRole("button").click();
  await expect(checkout.action("connect")).toBeVisible();
});
