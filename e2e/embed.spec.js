import { devices } from "@playwright/test";
import { readFileSync } from "node:fs";
import { Checkout, PAY } from "./support/checkout.js";
import { expect, test as base } from "./support/fixtures.js";

const test = base.extend({
  /** The sandbox lets its own shop alone frame the page. These tests are of a host that lets any site. */
  page: async ({ page, sandbox }, use) => {
    await page.route(
      ({ origin, pathname }) => origin === sandbox.checkout && /^\/(pay\/.*)?$/.test(pathname),
      async (route) => route.fulfill({ contentType: "text/html", body: await (await route.fetch()).body() }),
    );
    await use(page);
  },

  /** An allowed shop that has loaded embed.js and notes every message that reaches it. */
  shop: async ({ hostSite, sandbox, configure, page }, use) => {
    const url = await hostSite(`<!doctype html><button id="buy">Buy</button><div id="a"></div><div id="b"></div>
      <script src="${sandbox.checkout}/embed.js"></script>
      <script>heard = []; addEventListener("message", (event) => heard.push(event.data))</script>`);
    await configure((config) => (config.allowedOrigins = [url]));
    await page.goto(url);
    const heard = () => page.evaluate(() => window.heard.map(({ type }) => type).filter((type) => !["resize", "look"].includes(type)));
    await use({ url, heard, frame: new Checkout(page.frameLocator("iframe")) });
  },
});

const addFrame = (page, src, sandbox) =>
  page.evaluate(([url, flags]) => document.body.insertAdjacentHTML("beforeend", `<iframe src="${url}" width=420 height=900 ${flags ? `sandbox="${flags}"` : ""}></iframe>`), [src, sandbox]);

test("an inline frame fits its content, follows the host, and reports each event once", async ({ shop, page, sandbox, wallet }) => {
  const { id } = await sandbox.invoice();
  await page.evaluate((invoice) => (window.handle = Paypane.mount("#a", { invoice, theme: "light" }).on("paid", (message) => (window.paid = message))), id);
  await shop.frame.expectState("open");
  const overflow = () => shop.frame.root.locator("html").evaluate((root) => Math.abs(root.querySelector("body").offsetHeight - innerHeight));
  await expect.poll(overflow).toBeLessThanOrEqual(1);
  await page.evaluate(() => window.handle.update({ theme: "dark", lang: "de" }));
  await expect(shop.frame.root.locator("html[data-theme=dark][lang=de]")).toBeAttached();
  await shop.frame.pay();
  await expect.poll(shop.heard).toEqual(["ready", "submitted", "paid"]);
  expect(await page.evaluate(() => window.paid)).toEqual({ source: "paypane", version: 1, type: "paid", invoiceId: id, txHash: expect.stringMatching(/^0x/) });
  expect(wallet.sent).toHaveLength(2);
});

test("handles hear their own frame alone, and nothing after destroy", async ({ shop, page, sandbox }) => {
  const { id } = await sandbox.invoice();
  await page.evaluate((invoice) => {
    window.events = [];
    const mount = (target, name) => ["ready", "error", "paid"].reduce((handle, type) => handle.on(type, () => window.events.push(`${target} ${type}`)), Paypane.mount(target, { invoice: name }));
    mount("#a", invoice).destroy();
    mount("#a", invoice);
    mount("#b", "inv_nothing");
    postMessage({ source: "paypane", version: 1, type: "paid", invoiceId: invoice }, "*");
  }, id);
  await expect.poll(() => page.evaluate(() => window.events.toSorted())).toEqual(["#a ready", "#b error", "#b ready"]);
  await expect(page.locator("iframe")).toHaveCount(2);
  expect(await shop.heard()).toContain("paid");
});

test("the modal holds focus, warns during a payment, and gives focus back", async ({ shop, page, sandbox, wallet }) => {
  const { id } = await sandbox.invoice();
  await page.evaluate((invoice) => document.getElementById("buy").addEventListener("click", () => Paypane.open({ invoice })), id);
  await page.locator("#buy").click();
  await shop.frame.expectState("open");
  for (let press = 0; press < 12; press++) {
    await page.keyboard.press("Tab");
    expect(await page.evaluate(() => Boolean(document.activeElement.closest("dialog")))).toBe(true);
  }
  await page.keyboard.press("Escape");
  await expect(page.locator("dialog")).toHaveCount(0);
  await expect(page.locator("#buy")).toBeFocused();

  await page.setViewportSize({ width: 390, height: 800 });
  await page.locator("#buy").click();
  expect(await page.locator("iframe").boundingBox()).toMatchObject({ x: 0, width: 390, height: 756 });
  const prompt = wallet.hold(PAY);
  await shop.frame.pay();
  await prompt.opened;
  await page.getByRole("button", { name: "Close" }).click();
  await shop.frame.expectNotice("closing");
  await shop.frame.action("keep-open").click();
  prompt.release();
  await shop.frame.expectState("paid");
  await shop.frame.action("close").click();
  await expect(page.locator("dialog")).toHaveCount(0);
});

test("a hand-written, sandboxed frame with blocked storage pays, and never moves its host", async ({ shop, page, sandbox, wallet, context }) => {
  await context.addInitScript(() => (Storage.prototype.setItem = Storage.prototype.getItem = () => JSON.parse("blocked")));
  const { payUrl } = await sandbox.invoice();
  await addFrame(page, `${payUrl}?origin=${shop.url}&success_url=${shop.url}/done`, "allow-scripts allow-same-origin allow-popups allow-popups-to-escape-sandbox");
  await shop.frame.pay();
  await expect.poll(shop.heard).toEqual(["ready", "submitted", "paid"]);
  await expect(shop.frame.action("stay")).toHaveCount(0);
  expect([page.url(), wallet.sent.length]).toEqual([`${shop.url}/`, 2]);
});

test("a site that is not allowed hears nothing and changes nothing, whichever origin it claims", async ({ shop, page, sandbox, hostSite }) => {
  const stranger = await hostSite(`<script>heard = []; addEventListener("message", (event) => heard.push(event.data))</script><body>`);
  for (const claimed of [stranger, shop.url]) {
    const { payUrl } = await sandbox.invoice({ lifetimeSeconds: 3 });
    await page.goto(stranger);
    await addFrame(page, `${payUrl}?theme=light&origin=${claimed}`);
    await expect(shop.frame.part("language")).toBeVisible();
    await page.evaluate(() => frames[0].postMessage({ source: "paypane-host", type: "update", theme: "dark" }, "*"));
    await shop.frame.expectState("expired");
    await expect(shop.frame.root.locator("html")).toHaveAttribute("data-theme", "light");
    expect(await page.evaluate(() => window.heard)).toEqual([]);
  }
});

test("with no wallet in the frame, the payer goes on in a window and the host still hears", async ({ shop, page, sandbox, newWallet, context }) => {
  await (await newWallet()).install(context, { topOnly: true });
  const { id, payUrl } = await sandbox.invoice();
  await page.evaluate((invoice) => void Paypane.mount("#a", { invoice }), id);
  const [popup] = await Promise.all([context.waitForEvent("page"), shop.frame.action("open-window").click()]);
  await new Checkout(popup).pay();
  await expect.poll(shop.heard).toContain("paid");
  expect(popup.url()).toBe(`${payUrl}?lang=en&theme=light`);
});

test("a blocked pop-up leaves a plain link", async ({ shop, page, sandbox }) => {
  const { payUrl } = await sandbox.invoice();
  await addFrame(page, `${payUrl}?origin=${shop.url}`, "allow-scripts allow-same-origin");
  await shop.frame.action("open-window").click();
  await expect(shop.frame.root.getByRole("link", { name: payUrl })).toHaveAttribute("href", payUrl);
});

test("the return can be stopped, and is left out of the QR code", async ({ shop, open, page, checkout, wallet }) => {
  await page.clock.install();
  const invoice = await open({}, `?success_url=${encodeURIComponent(`${shop.url}/done?a=1`)}&cancel_url=${shop.url}/cart`);
  await expect(checkout.action("cancel")).toHaveAttribute("href", `${shop.url}/cart`);
  expect(await checkout.scanQr()).toBe(invoice.payUrl);
  await page.evaluate(() => navigation.addEventListener("navigate", ({ destination }) => (window.leftFor = destination.url)));
  await checkout.pay();
  await checkout.action("stay").click();
  await page.clock.runFor(10_000);
  expect([await page.evaluate(() => window.leftFor), new URL(page.url()).origin]).toEqual([undefined, new URL(invoice.payUrl).origin]);
  await expect(checkout.action("return")).toHaveAttribute("href", `${shop.url}/done?a=1&invoice_id=${invoice.id}`);
  expect(wallet.sent).toHaveLength(2);
});

test("return URLs on other origins are neither shown nor followed", async ({ shop, open, checkout, wallet }) => {
  await open({}, `?success_url=${shop.url}@evil.example&cancel_url=${shop.url}.evil.example`);
  await checkout.connect();
  await expect(checkout.action("cancel")).toHaveCount(0);
  await checkout.action("pay").click();
  await expect(checkout.part("note")).toHaveText("You can go back to where you started the order.");
  await expect(checkout.action("return")).toHaveCount(0);
  expect(wallet.sent).toHaveLength(2);
});

test("the HTML example in the docs takes a payment as printed", async ({ page, sandbox, hostSite, configure, wallet, chain }) => {
  const invoice = await sandbox.invoice();
  const [, example] = /```html\n([^]*?)```/.exec(readFileSync("docs/embedding.md", "utf8"));
  const url = await hostSite(example.replaceAll("https://pay.example.com", sandbox.checkout).replace("inv_123", invoice.id));
  await configure((config) => (config.allowedOrigins = [url]));
  await page.goto(url);
  await page.getByRole("button").click();
  await new Checkout(page.frameLocator("iframe")).pay();
  await expect(page.locator("#status")).toHaveText(/Thank you/);
  expect(await chain.balance("USDT", wallet.address)).toBe(50_010_000n);
});

test.describe("on a phone", () => {
  const { viewport, userAgent, hasTouch, isMobile } = devices["Pixel 7"];
  test.use({ viewport, userAgent, hasTouch, isMobile, permissions: ["clipboard-read", "clipboard-write"] });

  test("wallet links come first, until a wallet arrives late", async ({ open, page, checkout, newWallet, context, sandbox }) => {
    await (await newWallet()).install(context, { late: true });
    const { payUrl } = await open({}, `?success_url=${sandbox.shop}`);
    await expect(checkout.action("open-app").first()).toHaveAttribute("href", `https://link.metamask.io/dapp/${payUrl.slice(7)}`);
    await checkout.action("copy").click();
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(payUrl);
    await page.evaluate(() => void window.walletArrives());
    await expect(checkout.action("connect")).toBeVisible();
    await expect(checkout.action("open-app")).toHaveCount(0);
  });
});
