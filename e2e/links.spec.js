// Payment links. hosting.spec.js pays one with each provider.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { expect } from "./support/fixtures.js";
import { KETTLE, buy, isCreation, test } from "./support/links.js";

/** The provider acts on the next such call, and its answer is lost. */
const loseOnce = (relay, matches) => (relay.line.meddle = (request, response) => matches(request) && (relay.line.meddle = () => false) && response.destroy());

test("a preview makes nothing, and shows the name and the price as text", async ({ sell, browser }) => {
  const description = `"><script>alert(1)</script> {price} & Co's`;
  const relay = await sell("butterpay", {}, { kettle: { amount: 50, description, image: "images/blue kettle.png" } });
  const page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(`${relay.url}/buy/Kettle).?amount=1`);
  const tag = (name) => page.locator(`meta[property="og:${name}"]`).getAttribute("content");
  expect([await tag("title"), await tag("description"), await page.locator("[data-part=description]").innerText()]).toEqual([description, "$50.00", description]);
  expect(await tag("image")).toBe(`${relay.url}/images/blue%20kettle.png`);
  await page.close();
  const asForm = await fetch(`${relay.url}/buy/kettle`, { method: "POST", body: JSON.stringify({ attempt: randomUUID() }) });
  expect([asForm.status, (await fetch(`${relay.url}/buy/teapot`)).status, relay.made()]).toEqual([400, 404, 0]);
});

test("a visit makes one invoice at the file's price, through a reload on the way, a reload after, and Back", async ({ sell, page, checkout, sandbox }) => {
  const [relay, heard] = [await sell("butterpay"), []];
  page.on("response", (reply) => reply.url().includes("/buy/") && heard.push(reply.text().catch(() => "")));
  let release;
  const held = new Promise((resolve) => (release = resolve));
  relay.line.meddle = (request) => isCreation(request) && held;
  await page.goto(`${relay.url}/healthz`);
  await page.goto(`${relay.url}/buy/kettle?amount=1&amountUsd=1&lang=en`);
  await expect.poll(relay.made).toBe(1);
  await page.reload();
  release(false);
  await checkout.expectState("open");
  await expect(checkout.part("amount")).toHaveText("$49.99");
  await expect(checkout.part("description")).toHaveText("Blue kettle");
  const url = page.url();
  expect(url).toMatch(/\/pay\/inv_\w+\?link=kettle&lang=en$/);
  await page.reload();
  await page.goBack();
  expect(page.url()).toBe(`${relay.url}/healthz`);
  await page.goForward();
  await checkout.expectState("open");
  expect([page.url(), relay.made()]).toEqual([url, 1]);
  await expect.poll(() => relay.log).toContain(`made the invoice ${/inv_\w+/.exec(url)[0]}, for 49.99 USD`);
  expect((await Promise.all(heard)).join()).not.toContain(sandbox.apiKey);
});

test("a lost answer is not asked for again by a reload, only by a press", async ({ sell, page, checkout }) => {
  const relay = await sell("butterpay");
  loseOnce(relay, isCreation);
  await page.goto(`${relay.url}/buy/kettle`);
  await checkout.expectNotice("noInvoice");
  await page.reload();
  await expect(checkout.part("cause")).toContainText("earlier request got no answer");
  expect(relay.made()).toBe(1);
  await checkout.action("start-again").click();
  await checkout.expectState("open");
  expect(relay.made()).toBe(2);
});

test("after a lost answer, each provider is asked again only where that is safe", async ({ sell }) => {
  const isFinalize = ({ url }) => url.endsWith("/finalize");
  for (const [provider, lost, status] of [["swiftpay", isCreation, 200], ["pepay", isCreation, 200], ["btpay", isFinalize, 200], ["btpay", isCreation, 409]]) {
    const [relay, attempt] = [await sell(provider), randomUUID()];
    loseOnce(relay, lost);
    expect(await buy(relay, { attempt }), provider).toMatchObject({ status: 502, isSpent: status === 409 });
    const again = await buy(relay, { attempt });
    expect([provider, again.status, relay.made()]).toEqual([provider, status, 1]);
    if (again.id) expect(await (await fetch(`${relay.url}/v1/invoices/${again.id}`)).json()).toMatchObject({ status: "pending", amount: "49.99" });
  }
});

test("a provider's refusal is told to the payer and the log, without the key", async ({ sell, page, checkout, sandbox }) => {
  const relay = await sell("swiftpay", {}, { kettle: { ...KETTLE, network: "moon" } });
  await page.goto(`${relay.url}/buy/kettle?lang=de`);
  await expect(checkout.part("cause")).toContainText("unknown chain");
  await expect(checkout.part("notice")).not.toContainText("try again");
  relay.line.meddle = (_, response) => response.writeHead(400).end(JSON.stringify({ error: `<b>${sandbox.apiKey}</b>\nhas no wallet` }));
  await checkout.action("start-again").click();
  await expect(checkout.part("cause")).toContainText("<b>…</b> has no wallet");
  await expect.poll(() => relay.log).toMatch(/link kettle made no invoice: .*unknown chain\n.*has no wallet\n/);
  expect(relay.log).not.toContain(sandbox.apiKey);
});

test("a flood is limited for each client of a loopback proxy and in all, and an invoice still opens", async ({ sell, sandbox }) => {
  const relay = await sell("btpay", { PAYPANE_BUDGET: "200", PAYPANE_LINK_BUDGET: "8" });
  const flood = async (clients) => (await Promise.all(clients.map((client) => buy(relay, { client })))).filter(({ status, wait }) => status !== 429 || !wait).length;
  expect(await flood(Array.from({ length: 30 }, () => "192.0.2.1"))).toBe(2);
  expect(await flood(Array.from({ length: 60 }, (_, index) => `192.0.2.${index + 2}`))).toBe(2);
  expect([relay.made(), (await fetch(`${relay.url}/v1/invoices/${(await sandbox.deposit("btpay")).id}`)).status]).toEqual([4, 200]);
});

test("an edit counts at once, and a mistake is named and sells nothing", async ({ sell }) => {
  await expect(sell("pepay", {}, { kettle: { ...KETTLE, amount: "49,99" } })).rejects.toThrow(/PAYPANE_LINKS: links.kettle.amount must/);
  await expect(sell("butterpay", { PAYPANE_API_KEY: "" })).rejects.toThrow(/PAYPANE_API_KEY is not set/);
  const relay = await sell("pepay");
  writeFileSync(relay.file, '{ "version": 1,\n "links": { "kettle" } }');
  expect([(await buy(relay)).status, (await buy(relay)).status, relay.made()]).toEqual([500, 500, 0]);
  await expect.poll(() => relay.log.match(/PAYPANE_LINKS: line 2/g)).toHaveLength(1);
  writeFileSync(relay.file, JSON.stringify({ version: 1, links: { kettle: { ...KETTLE, amount: "0.1" } } }));
  expect(await (await fetch(`${relay.url}/v1/invoices/${(await buy(relay)).id}`)).json()).toMatchObject({ amount: "0.1" });
});

test("an expired invoice from a link offers to start again, unless money has reached it", async ({ sell, page, checkout, sandbox }) => {
  const relay = await sell("pepay");
  const [unpaid, partPaid] = [await sandbox.deposit("pepay", { lifetimeSeconds: 0 }), await sandbox.deposit("pepay", { lifetimeSeconds: 0 })];
  await partPaid.control({ receive: "1" });
  for (const [rest, notice] of [[`${partPaid.id}?link=kettle`, "closedWithFunds"], [`${unpaid.id}?link=//other.test`, "expired"]]) {
    await page.goto(`${relay.url}/pay/${rest}`);
    await checkout.expectNotice(notice);
    await expect(checkout.action("start-again")).toHaveCount(0);
  }
  await page.goto(`${relay.url}/pay/${unpaid.id}?link=kettle&theme=dark`);
  await checkout.action("start-again").click();
  await expect(checkout.action("get-address")).toBeVisible();
  expect([page.url(), relay.made()]).toEqual([expect.stringContaining("?link=kettle&theme=dark#session="), 1]);
});

test("after a lost answer and a new price, one press gets an invoice", async ({ sell, page, checkout }) => {
  const relay = await sell("swiftpay");
  relay.line.meddle = (request, response) => request.method === "POST" && (relay.line.meddle = () => false) && response.destroy();
  await page.goto(`${relay.url}/buy/kettle`);
  await checkout.expectNotice("noInvoice");
  writeFileSync(relay.file, JSON.stringify({ version: 1, links: { kettle: { ...KETTLE, network: "local", amount: "39.99" } } }));
  await checkout.action("start-again").click();
  await expect(checkout.part("due")).toContainText("39.99");
});

test("Back does not lead to the invoice that was replaced", async ({ sell, sandbox, page, checkout }) => {
  const [relay, expired] = [await sell("swiftpay"), await sandbox.deposit("swiftpay", { lifetimeSeconds: 0 })];
  await page.goto(`${relay.url}/pay/${expired.id}?link=kettle`);
  await checkout.action("start-again").click();
  await checkout.expectState("open");
  await page.goBack();
  expect(page.url()).toBe("about:blank");
});

test("a relay with no site makes no invoice that it could not show", async ({ sell, page, checkout }) => {
  const relay = await sell("swiftpay", { PAYPANE_SITE: "" });
  await page.goto(`${relay.url}/buy/kettle`);
  await expect(checkout.part("cause")).toContainText("no checkout at /pay/");
  expect(relay.made()).toBe(0);
});

test("a link that the provider would refuse each time stops the start, or sells nothing", async ({ sell }) => {
  await expect(sell("swiftpay", {}, { kettle: KETTLE })).rejects.toThrow(/links.kettle.network is missing/);
  await expect(sell("btpay", {}, { kettle: { ...KETTLE, currency: "PLN" } })).rejects.toThrow(/links.kettle.currency .*no rate for PLN, only for USD, EUR/);
  const relay = await sell("btpay", {}, { kettle: { ...KETTLE, currency: "EUR" } });
  expect((await buy(relay)).status).toBe(200);
  writeFileSync(relay.file, JSON.stringify({ version: 1, links: { kettle: { ...KETTLE, currency: "PLN" } } }));
  expect([(await buy(relay)).error, relay.made()]).toEqual([expect.stringContaining("no rate for PLN"), 1]);
});

test("BTPay's links stop short of the wallet's gap limit, until one is paid or the owner raises it", async ({ sell, sandbox }) => {
  const crowd = async (relay) => (await Promise.all(Array.from({ length: 25 }, () => buy(relay)))).filter(({ id }) => id);
  const relay = await sell("btpay", { PAYPANE_BUDGET: "10000" });
  const sold = await crowd(relay);
  expect([sold.length, (await buy(relay)).error]).toEqual([19, expect.stringContaining("PAYPANE_GAP_LIMIT")]);
  await sandbox.control(sold[0].id, { receive: "1", confirm: true });
  await expect.poll(async () => (await buy(relay)).status).toBe(200);
  expect(await crowd(await sell("btpay", { PAYPANE_BUDGET: "10000", PAYPANE_GAP_LIMIT: "100" }))).toHaveLength(25);
});
