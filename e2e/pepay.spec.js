// Pepay's payer routes, through the real relay.
import { readFileSync } from "node:fs";
import { Checkout, TRANSFER } from "./support/checkout.js";
import { expect, test } from "./support/fixtures.js";

const inSession = { inSession: true, confirmSeconds: 1 };

for (const form of ["real", "documented"]) {
  test(`an address is made on a press, kept across a reload, and paid from the wallet (${form} form)`, async ({ openDeposit, checkout, wallet, chain, page }) => {
    const urls = [];
    await wallet.fund({ USDC: "10" });
    page.on("request", (request) => urls.push(request.url().split("#")[0]));
    const invoice = await openDeposit("pepay", { ...inSession, form });
    await expect(page.locator("[data-token] [data-part=name]")).toHaveText(["USDC", "USDT"]);
    expect(await checkout.scanQr()).toBe(invoice.url);
    expect((await invoice.control({})).quoteCalls).toBe(0);
    await checkout.action("get-address").dblclick();
    await expect(checkout.part("due")).toContainText("100.10 USDC");
    await expect(checkout.part("quoteEnds")).toContainText(/[45]:\d\d left/);
    await page.reload();
    await expect(checkout.part("address")).toBeVisible();
    const { address, quoteCalls } = await invoice.control({});
    expect([await checkout.scanQr(), quoteCalls]).toEqual([address, 1]);
    await checkout.pay();
    await checkout.expectState("paid");
    expect([wallet.sent, await chain.balance("USDC", address)]).toEqual([[TRANSFER], 100_100_000n]);
    expect(urls + invoice.relay.log).not.toMatch(new RegExp(`${invoice.session_token}|${invoice.signature}`));
  });
}

test("after a part payment only the locked token is offered, and the rest is quoted anew", async ({ openDeposit, checkout, wallet, chain, page }) => {
  const invoice = await openDeposit("pepay", inSession);
  await checkout.action("get-address").click();
  await expect(checkout.part("address")).toBeVisible();
  const { address } = await invoice.control({});
  await chain.mint("USDC", address, "40");
  await checkout.expectNotice("quoteLapsed");
  await expect(page.locator("[data-token]")).toHaveCount(1);
  await expect(checkout.part("due")).toHaveText("Still due$60.00");
  await checkout.action("get-address").click();
  await checkout.pay();
  await checkout.expectState("paid");
  expect([wallet.sent, await chain.balance("USDC", address)]).toEqual([[TRANSFER], 100_060_000n]);
});

test("an address that cannot be read is replaced only on the payer's word, and a missing quote is explained", async ({ openDeposit, checkout, page, wallet }) => {
  await page.setViewportSize({ width: 375, height: 667 });
  const invoice = await openDeposit("pepay", inSession);
  await checkout.token("USDT").click();
  await checkout.action("get-address").click();
  await expect(checkout.part("address")).toContainText("SandboxDeposit");
  await expect(checkout.part("countdown")).toHaveText(/^[45]:\d\d left/);
  await expect(checkout.action("connect")).toHaveCount(0);
  await checkout.action("token").click();
  await checkout.token("USDC").click();
  await checkout.action("get-address").click();
  await checkout.expectNotice("payTwice");
  await expect(checkout.part("earlier-address")).toBeVisible();
  expect((await invoice.control({ fault: "no-quote" })).quoteCalls).toBe(1);
  await checkout.action("not-sent").click();
  await checkout.expectNotice("noQuote");
  expect(wallet.prompts).toEqual([]);
});

test("another invoice's session gets no address, and stays out of the support details", async ({ openDeposit, checkout, page, sandbox, request }) => {
  const [invoice, other] = [await openDeposit("pepay"), await sandbox.deposit("pepay")];
  await page.goto(`${invoice.url}?lang=en#session=${other.session_token}&signature=${other.signature}`);
  await checkout.expectNotice("badSession");
  await expect(checkout.action("get-address")).toHaveCount(0);
  expect(await page.getByRole("button", { name: "Copy details" }).getAttribute("value")).not.toContain(other.session_token);
  const ask = (id, tokenId, network) =>
    request.post(`${invoice.relay.url}/v1/invoices/${id}/address`, { headers: { "x-session-token": other.session_token, "x-signature": other.signature }, data: { tokenId, network } });
  expect([(await ask(invoice.id, "usdc-local", "local")).status(), (await ask(other.id, "ton-ton", "ton")).status()]).toEqual([403, 409]);
  expect((await other.control({})).quoteCalls).toBe(0);
});

test("a stored quote of version 1 opens whole, with no new address", async ({ openDeposit, checkout, context }) => {
  const invoice = await openDeposit("pepay", inSession, ({ id }) =>
    context.addInitScript(([key, quote]) => localStorage.setItem(key, quote), [`paypane:quote:${id}`, readFileSync("e2e/fixtures/quote-v1.json", "utf8").replace("EXPIRY", new Date(Date.now() + 120_000).toISOString())]),
  );
  await expect(checkout.part("due")).toContainText("100.25 USDT");
  expect([await checkout.scanQr(), (await invoice.control({})).quoteCalls]).toEqual(["0x90F79bf6EB2c4f870365E785982E1f101E93b906", 0]);
});

test("after a call for another token goes unanswered, the replaced address is not shown again", async ({ openDeposit, checkout, page }) => {
  const invoice = await openDeposit("pepay", inSession);
  await checkout.action("get-address").click();
  await checkout.action("token").click();
  await checkout.token("USDT").click();
  await page.route("**/address", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await checkout.action("get-address").click();
  await checkout.expectNotice("offline");
  await page.reload();
  await checkout.pick("USDC");
  await expect(checkout.part("address")).toHaveCount(0);
  await checkout.action("get-address").click();
  await checkout.action("not-sent").click();
  await expect(checkout.part("address")).toBeVisible();
  expect(await checkout.scanQr()).toBe((await invoice.control({})).address);
});

test("a second tab that asks for the address meanwhile gets it, and hears of no payment", async ({ openDeposit, checkout, page, context }) => {
  const invoice = await openDeposit("pepay", inSession);
  const second = new Checkout(await context.newPage());
  await second.root.goto(invoice.url);
  let hold;
  const held = new Promise((resolve) => (hold = resolve));
  await page.route("**/address", hold);
  await checkout.action("get-address").click();
  const call = await held;
  await second.action("get-address").click();
  await call.continue();
  await expect(second.part("address")).toBeVisible();
  expect([await second.part("notice").count(), (await invoice.control({})).quoteCalls]).toEqual([0, 1]);
});
