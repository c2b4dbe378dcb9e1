// Links that ask, and the till, in a browser.
import AxeBuilder from "@axe-core/playwright";
import { Checkout } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { KETTLE, isCreation, test, trigger } from "./support/links.js";

const invoiceIn = (url) => /inv_\w+/.exec(url)[0];
const violations = async (page) => (await new AxeBuilder({ page }).setLegacyMode().analyze()).violations.map(({ id, nodes }) => `${id} at ${nodes[0].target}`);

test("the demo sells a mug, a tip, a bill and at a till, and each is in the orders", async ({ sandbox, page, checkout, wallet, chain, browser }) => {
  const follow = async (name) => {
    await page.goto(sandbox.shop);
    await page.getByRole("link", { name }).click();
    // A form's keys do nothing until its script has run.
    await page.waitForURL(({ origin }) => origin === sandbox.links);
  };
  const settle = async () => {
    await checkout.expectState("open");
    await trigger(sandbox, "pay", invoiceIn(page.url()));
  };
  await follow("mug");
  await page.locator("[data-step='1']").dblclick();
  for (const [label, value] of [["E-mail", "buyer@shop.example"], ["Name", "A Buyer"], ["Shipping address", "1 Quay\nPort"]]) await page.getByLabel(label).fill(value);
  await expect(checkout.action("continue")).toHaveText("Continue · $78.30");
  expect(await violations(page)).toEqual([]);
  await checkout.action("continue").click();
  await page.waitForURL(/\/pay\//);
  await checkout.expectState("open");
  await expect.poll(() => checkout.part("amount").evaluate((amount) => getComputedStyle(amount, "::after").backgroundImage)).toContain("/mug.svg");
  await expect(checkout.part("card")).toHaveCSS("width", "832px");
  await checkout.pay();
  await checkout.expectState("paid");
  expect(await chain.balance("USDT", wallet.address)).toBe(21_700_000n);

  await follow("tip jar");
  await checkout.action("preset").nth(1).click();
  await checkout.action("continue").click();
  await page.waitForURL(/\/pay\//);
  await settle();

  await follow("bill");
  await settle();
  await follow("bill");
  await checkout.expectState("paid");

  await follow("till");
  for (const key of ["8", ".", "5", "9", "Backspace"]) await page.locator(`[data-key='${key}']`).click();
  await expect(checkout.action("continue")).toHaveText("Charge $8.50");
  expect(await violations(page)).toEqual([]);
  await checkout.action("continue").click();
  const counter = new Checkout(page.frameLocator("iframe"));
  const code = await counter.scanQr();
  await page.reload();
  expect(await counter.scanQr()).toBe(code);
  await trigger(sandbox, "pay", invoiceIn(code));
  await checkout.action("next").click();
  await expect(checkout.part("amount")).toHaveText("$0.00");

  const owner = await browser.newPage({ httpCredentials: { username: "", password: sandbox.ordersPassword }, viewport: { width: 360, height: 700 } });
  const paid = async () => (await owner.goto(`${sandbox.links}/orders?q=paid`)) && owner.locator("[data-part=order]").allInnerTexts();
  await expect.poll(paid).toEqual([/Market stall[^]*\$8\.50/, /Pottery class[^]*\$42\.00/, /Tip jar[^]*\$5\.00/, /Blue mug × 3[^]*1 Quay\nPort[^]*\$78\.30/].map((it) => expect.stringMatching(it)));
  await owner.getByText("Erase these details").click();
  expect([await violations(owner), await owner.evaluate(() => document.documentElement.scrollWidth)]).toEqual([[], 360]);
  await owner.locator("[data-action=erase]").click();
  await expect(owner.locator("[data-part=order]")).toHaveCount(1);
  await expect(owner.locator("body")).not.toContainText("Quay");
  await owner.close();
});

test("an amount is read as the payer's language writes it, and asked about where it could be two", async ({ sell, page, checkout }) => {
  const relay = await sell("butterpay", {}, { kettle: { description: "Spende", min: 1, max: 2000 } });
  const enter = async (amount) => {
    await page.locator("[name=amount]").fill(amount);
    await checkout.action("continue").click();
  };
  await page.goto(`${relay.url}/buy/kettle?lang=de`);
  await enter("0,50");
  await expect(checkout.part("question")).toHaveText("Geben Sie einen Betrag von 1,00 $ bis 2.000,00 $ ein.");
  await enter("1.500");
  await expect(checkout.action("choose-amount")).toHaveText(["1,50 $", "1.500,00 $"]);
  expect(relay.made()).toBe(0);
  await checkout.action("choose-amount").last().click();
  await expect(checkout.part("amount")).toHaveText("1.500,00 $");

  await page.goBack();
  await expect(checkout.action("resume")).toBeVisible();
  await enter("1.234,5");
  await expect(checkout.part("amount")).toHaveText("1.234,50 $");
  await page.goto(`${relay.url}/buy/kettle?lang=ar`);
  await expect(page.locator("html")).toHaveAttribute("dir", "rtl");
});

test("following a link again while its payment is unsettled resumes it, and after that sells again", async ({ sell, page, checkout, wallet, chain, hostSite }) => {
  const thanks = `${await hostSite("Thanks")}/thanks?from=link`;
  const relay = await sell("butterpay", {}, { kettle: { ...KETTLE, quantity: { max: 2 }, successUrl: thanks } });
  await page.goto(`${relay.url}/buy/kettle`);
  await checkout.action("continue").click();
  // The API lags: the relay's readings stay pending.
  let pending;
  relay.line.meddle = async (request, response) => request.url.includes("inv_") && pending && response.end(pending);
  await page.waitForURL(/\/pay\//);
  const id = invoiceIn(page.url());
  pending = await (await fetch(`${relay.url}/v1/invoices/${id}`)).text();
  await checkout.pay();
  await expect.poll(() => chain.balance("USDT", wallet.address)).toBe(50_010_000n);
  await checkout.expectState("confirming");
  await page.goto(`${relay.url}/buy/kettle?reference=again`);
  await checkout.expectState("confirming");
  expect([invoiceIn(page.url()), relay.made()]).toEqual([id, 1]);
  pending = undefined;
  await checkout.action("return").click();
  await page.waitForURL(`${thanks}&invoice_id=${id}`);
  expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
  await page.goto(`${relay.url}/buy/kettle`);
  await expect(checkout.action("continue")).toBeEnabled();
});

test("a visitor whom the provider tells to wait goes on with no press, and stops no reads", async ({ sell, sandbox, page, checkout }) => {
  const [relay, invoice] = [await sell("btpay"), await sandbox.deposit("btpay")];
  // The second answer waits until the line has been seen.
  let goOn;
  const seen = new Promise((resolve) => (goOn = resolve));
  relay.line.meddle = (request, response) => isCreation(request) && (relay.line.meddle = (next) => isCreation(next) && seen) && response.writeHead(429, { "retry-after": "3" }).end("{}");
  await page.goto(`${relay.url}/buy/kettle`);
  await expect(checkout.part("note")).toContainText("You are in line");
  expect((await fetch(`${relay.url}/v1/invoices/${invoice.id}`)).status).toBe(200);
  goOn(false);
  await checkout.expectState("open");
  await expect.poll(() => [relay.made(), relay.log]).toEqual([2, expect.stringContaining("visitors wait in line")]);
  const url = page.url();
  await page.goto(`${relay.url}/buy/kettle`);
  await page.waitForURL(url);
});
