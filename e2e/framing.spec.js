// The embed on a checkout that is set up wrong, and on a shop that calls it carelessly.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Checkout, PAY } from "./support/checkout.js";
import { expect } from "./support/fixtures.js";
import { startOneProcess } from "./support/servers.js";
import { findings } from "./support/setup-check.js";
import { test as base } from "./support/shop.js";

const inFrame = (page) => new Checkout(page.frameLocator("iframe"));

const test = base.extend({
  /** Opens a shop whose `show(call, ...)` embeds the checkout and notes its events. */
  visit: ({ serveShop, sandbox, page }, use) =>
    use(async (body = "", serve = (html) => serveShop(() => html), checkout = sandbox.checkout) => {
      const logged = [];
      page.on("console", (message) => logged.push(message.text()));
      const url = await serve(`<!doctype html><script src="${checkout}/embed.js"></script><div id="box"></div>${body}<script>
        events = [];
        show = (call, ...given) => ["ready", "paid", "error", "busy", "close"].reduce((handle, type) => handle.on(type, ({ code }) => events.push(code ?? type)), Paypane[call](...given));
      </script>`);
      await page.goto(url);
      const show = (...given) => page.evaluate((all) => void (window.handle = window.show(...all)), given);
      return { url, show, events: () => page.evaluate(() => window.events), logged: () => logged.join("\n") };
    }),
});

for (const [header, value] of [["x-frame-options", "DENY"], ["content-security-policy", "frame-ancestors 'self'"]]) {
  test(`when ${header} blocks the frame, the shop hears, the console says why, and the payer gets a link`, async ({ visit, page, context, sandbox }) => {
    await page.clock.install();
    const [shop, { id }] = [await visit(), await sandbox.invoice()];
    await page.route("**/?invoice=*", (route) => route.fulfill({ contentType: "text/html", headers: { [header]: value }, body: "Never shown" }));
    await shop.show("open", { invoice: id });
    await page.clock.fastForward(19_000);
    expect(await shop.events()).toEqual(["frameBlocked"]);
    expect(shop.logged()).toMatch(new RegExp(`Paypane: .*X-Frame-Options.*${shop.url} in frame-ancestors`));
    await expect(page.locator("iframe")).toBeHidden();
    const [window] = await Promise.all([context.waitForEvent("page"), page.getByRole("link", { name: "Continue in a new window" }).click()]);
    await new Checkout(window).expectState("open");
    await page.getByRole("button", { name: "Close" }).click();
    await expect(page.locator("dialog")).toHaveCount(0);
  });
}

test("a frame that was only slow takes its place back", async ({ visit, page, sandbox }) => {
  await page.clock.install();
  const [shop, { id }] = [await visit(), await sandbox.invoice()];
  let release;
  const held = new Promise((resolve) => (release = resolve));
  await page.route("**/?invoice=*", (route) => held.then(() => route.fallback()));
  await shop.show("mount", "#box", { invoice: id, linkLabel: "Weiter" });
  await page.clock.fastForward(19_000);
  await expect(page.getByRole("link", { name: "Weiter" })).toBeVisible();
  release();
  await expect(inFrame(page).part("amount")).toBeVisible();
  await expect(page.getByRole("link")).toHaveCount(0);
});

test("a shop that is not in allowedOrigins is told so, hears no payment, and its modal still guards and closes", async ({ visit, page, sandbox, configure, wallet }) => {
  const [shop, { id }] = [await visit(), await sandbox.invoice()];
  await configure((config) => (config.allowedOrigins = []));
  await shop.show("open", { invoice: id });
  const [frame, prompt] = [inFrame(page), wallet.hold(PAY)];
  await frame.pay();
  await prompt.opened;
  await page.locator("dialog > div > button").click();
  await frame.action("keep-open").click();
  prompt.release();
  await frame.expectState("paid");
  await frame.action("close").click();
  await expect(page.locator("dialog")).toHaveCount(0);
  expect(await shop.events()).toEqual(["originNotAllowed", "busy", "close"]);
  expect(shop.logged()).toContain(`${shop.url} is not in allowedOrigins`);
});

test("the set-up check compares frame-ancestors with allowedOrigins, both ways", async ({ page, sandbox, configure }) => {
  await configure((config) => (config.allowedOrigins = ["https://blocked.test", "https://eu.shop.test", "https://plain.test"]));
  const headers = { "content-security-policy": "frame-ancestors 'self' https://*.shop.test plain.test:443 https://unheard.test" };
  await page.route(`${sandbox.checkout}/`, async (route) => route.fulfill({ headers, body: await (await route.fetch()).body() }));
  expect((await findings(page, sandbox.checkout, ["warn"])).join()).toMatch(/Add https:\/\/blocked.test to frame-ancestors[^]*Add https:\/\/unheard.test to allowedOrigins/);
});

test("a config that breaks is still framed, fires error, closes, and is named in the relay's log", async ({ visit, page, sandbox, unpack, own, hostSite }) => {
  const { folder, site } = unpack();
  const relay = own(await startOneProcess(folder, { site, api: sandbox.checkout }));
  const allow = async (html) => {
    const url = await hostSite(html);
    writeFileSync(join(site, "config.json"), JSON.stringify({ ...sandbox.config, allowedOrigins: [url] }));
    return url;
  };
  const shop = await visit("", allow, relay.url);
  writeFileSync(join(site, "config.json"), '{"version": 1,\n"chains" []}');
  await shop.show("open", { invoice: "inv_1" });
  await inFrame(page).action("close").click();
  await expect.poll(shop.events).toEqual(["misconfigured", "close"]);
  await expect.poll(() => [relay.log.match(/config.json: line 2/g), shop.logged()]).toEqual([["config.json: line 2"], expect.stringContaining("config.json: line 2")]);
});

test("a modal that a link to # opens stays, and Back closes it", async ({ visit, page, sandbox }) => {
  const shop = await visit(`<a href="#" onclick="show('open', { invoice: '${(await sandbox.invoice()).id}' })">Buy</a>`);
  await page.getByRole("link").click();
  await inFrame(page).expectState("open");
  await expect.poll(shop.events).toEqual(["ready"]);
  await page.evaluate(() => history.back());
  await expect(page.locator("dialog")).toHaveCount(0);
});

test("a second call leaves one modal and one frame, and never ends a payment", async ({ visit, page, sandbox, wallet }) => {
  const [shop, first, second] = [await visit(), await sandbox.invoice(), await sandbox.invoice({ amountUsd: "5" })];
  const twice = (...given) => page.evaluate((all) => [window.show(...all), window.show(...all)].length, given);
  // A frame that is taken away before its message has arrived is never heard.
  const expectOpened = async (count) => {
    await inFrame(page).expectState("open");
    await expect.poll(shop.events).toHaveLength(count);
  };
  await twice("mount", "#box", { invoice: first.id });
  await expectOpened(1);
  await shop.show("mount", "#box", { invoice: second.id });
  await expect(inFrame(page).part("amount")).toHaveText("$5.00");
  await expectOpened(2);
  await page.evaluate(() => window.handle.destroy());

  await twice("open", { invoice: first.id });
  await expectOpened(3);
  await shop.show("open", { invoice: second.id });
  await expect(inFrame(page).part("amount")).toHaveText("$5.00");
  const prompt = wallet.hold(PAY);
  await inFrame(page).pay();
  await prompt.opened;
  expect(await page.evaluate((invoice) => Paypane.open({ invoice }) === window.handle, second.id)).toBe(true);
  await shop.show("open", { invoice: first.id });
  await inFrame(page).expectNotice("closing");
  prompt.release();
  await expect.poll(shop.events).toEqual(["ready", "ready", "ready", "close", "ready", "busy", "close", "paid"]);
  await expect(page.locator("iframe")).toHaveCount(1);
});

test("a theme or a language that becomes undefined goes back to the default, and one that is left out stays", async ({ visit, page, sandbox }) => {
  const shop = await visit();
  await shop.show("mount", "#box", { invoice: (await sandbox.invoice()).id, theme: "dark", lang: "de" });
  const looks = (selector) => expect(inFrame(page).root.locator(`html${selector}`)).toBeAttached();
  await looks("[data-theme=dark][lang=de]");
  await page.evaluate(() => void window.handle.update({ lang: undefined }));
  await looks("[data-theme=dark][lang=en]");
  await page.evaluate(() => void window.handle.update({ theme: undefined }));
  await looks("[data-theme=light][lang=en]");
});

test("a Telegram Mini App's link opens its invoice, and shows the amount before the wasm arrives", async ({ page, sandbox, checkout }) => {
  await page.route("**/*.wasm", (route) => expect(checkout.part("amount")).toHaveText("$49.99").then(() => route.fallback()));
  await page.goto(`${sandbox.checkout}/?tgWebAppStartParam=${(await sandbox.invoice()).id}#tgWebAppData=query_id%3D1&tgWebAppVersion=8.0`);
  await checkout.expectState("open");
});
